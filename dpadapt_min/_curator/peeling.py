"""Report noisy min and mirror peeling (Algorithms 2 and 3)."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _labels
from .._calibration import Noise, calibrate
from .._checks import AnalysisWarning, Floats, Ints, PrivacyWarning, Seed
from .._choice import PrivateChoice, is_auto
from .._design import DECOY_REMEDY
from .._guarantee import make_guarantee
from .._release import Batch, MaskedRelease, Release, _positions
from .samplers import make_sampler
from .statistics import Statistics

Guide: TypeAlias = Callable[[MaskedRelease], ArrayLike]


def peel(
    stats: Statistics,
    *,
    m: int | str = "auto",
    mu: float | None = None,
    epsilon: float | None = None,
    delta: float | None = None,
    mechanism: str = "gumbel",
    guide: Guide | None = None,
    batches: int = 3,
    alpha: float = 0.1,
    rng: Seed = None,
    secure: bool = False,
) -> Release:
    """Privately select the m most extreme hypotheses, and release them with noise.

    This is mirror peeling (Algorithm 3), and the only step of DP-AdaPT that spends privacy.
    Every call spends the budget again. The list of hypotheses and their order must be public.

    Parameters
    ----------
    stats
        The private test results.
    m
        How many hypotheses to release. ``"auto"`` spends 4% of μ² on choosing it privately, and
        needs the default mechanism. A number must be chosen without looking at the data. If it is
        n or more, all are released and nothing is selected. The same happens if `stats` has an
        ``l2_sensitivity`` that makes this the less noisy course.
    mu
        The budget, as a GDP parameter.
    epsilon
        With `delta`, the budget as (ε, δ), in place of `mu`.
    delta
        The δ of that budget. Keep it far below one over the number of people.
    mechanism
        ``"gumbel"`` is `mu`-GDP. ``"laplace"`` is Theorem 3, and takes `epsilon` and `delta`.
        ``"gaussian"`` is Algorithm 3 as printed: it warns, and has no guarantee.
    guide
        A function from a :class:`MaskedRelease` to n bonuses, which are added to the larger of each
        pair before the next batch is selected. It must not read private data. If it fails,
        the bonus is zero.
    batches
        With a `guide`, the number of batches in which the m are selected.
    alpha
        The target FDR that ``m="auto"`` plans for, with at least 2/`alpha` places for AdaPT. The
        release can be analysed at any other. For :func:`adjust`, leave it as it is.
    rng
        A seed or generator, or None to seed from the operating system. A seeded run is private
        only while the seed is secret, and is never used for another run.
    secure
        Select with the operating system's random bits and draw the other noise through OpenDP, as
        a real release should: NumPy's floating-point noise is open to known attacks. It needs the
        extra ``secure``, takes no `rng`, and switches on OpenDP's ``"contrib"`` features. With
        Laplace noise it is slow, and warns of how long it will take.

    Examples
    --------
    >>> stats = dp.from_zscores([0.1, 6.0, -0.4, -5.0], sensitivity=0.01, alternative="greater")
    >>> release = dp.peel(stats, mu=1, m=2, rng=0)
    >>> release.index, release.pvalues.round(3)
    (array([1, 3]), array([0., 1.]))
    """
    available, alpha = count_available(stats), _checks.probability("alpha", alpha)
    facts = _facts(stats, mu=mu, epsilon=epsilon, delta=delta, n=available)
    plan: Noise | PrivateChoice
    if is_auto(m, mechanism):
        plan = PrivateChoice(stats._design, stats.transform, alpha, guide is not None, **facts)
    else:
        plan = calibrate(m=cast(int, m), mechanism=mechanism, **facts)
    if guide is not None and not callable(guide):
        raise ValueError("guide must be a function of a MaskedRelease, or None.")
    if guide is not None and hasattr(guide, "_for_rows"):
        guide, covariates = guide._for_rows(len(stats), stats._labels)
        stats = stats._with_public(covariates)
    batches = _checks.count("batches", batches)
    run = _Run(stats, mechanism, rng, secure)
    magnitudes = run.magnitudes()
    magnitudes[stats._missing] = -np.inf
    if isinstance(plan, PrivateChoice):
        m, noise = plan.choose(run.noisy_ranks(magnitudes))
    else:
        m, noise = int(m) if plan.selection_scale else available, plan
    _warn_if_swamped(stats, m)
    run.sampler.warn_if_slow(available, m, noise)
    if not noise.selection_scale:
        return run.release(np.flatnonzero(~np.isnan(stats._scores)), noise)

    sizes = _batch_sizes(m, 1 if guide is None else batches)
    release = run.release(run.sampler.select(magnitudes, sizes[0], noise), noise)
    for size in sizes[1:]:
        magnitudes[release.batches[-1].index] = -np.inf
        bonus = _ask(cast(Guide, guide), release)
        release = run.release(run.sampler.select(magnitudes, size, noise, bonus), noise, bonus)
    return release


def report_noisy_min(
    stats: Statistics,
    *,
    mu: float | None = None,
    epsilon: float | None = None,
    delta: float | None = None,
    mechanism: str = "gumbel",
    rng: Seed = None,
    secure: bool = False,
) -> Release:
    """Privately select the smallest p-value, and release it with noise (Algorithm 2).

    The arguments are those of :func:`peel`.

    Examples
    --------
    >>> stats = dp.from_pvalues([0.4, 1e-4, 1 - 1e-7], sensitivity=0.01)
    >>> dp.report_noisy_min(stats, mu=1, rng=0).index
    array([1])
    """
    count_available(stats)
    noise = calibrate(
        m=1, mechanism=mechanism, **_facts(stats, mu=mu, epsilon=epsilon, delta=delta)
    )
    run = _Run(stats, mechanism, rng, secure)
    run.sampler.warn_if_slow(len(stats), 1, noise)
    evidence = stats._evidence(stats._scores)
    evidence[stats._missing] = -np.inf
    return run.release(run.sampler.select(evidence, 1, noise), noise)


def count_available(stats: Statistics) -> int:
    if not isinstance(stats, Statistics):
        raise TypeError(
            f"stats must be a Statistics, not {type(stats).__name__}. "
            "Wrap your values with dp.from_pvalues or dp.from_zscores."
        )
    return len(stats) - stats._missing.size


def _facts(stats: Statistics, **more: Any) -> dict[str, Any]:
    """What the calibration needs, all of it public."""
    names = "sensitivity", "l2_sensitivity", "rival"
    return {name: getattr(stats, name) for name in names} | more


def _warn_if_swamped(stats: Statistics, m: int) -> None:
    if stats._far_mirrors >= max(10, m / 10):
        _checks.warn(
            f"{stats._far_mirrors:,} p-values are at or next to 1. Each is the mirror image of a "
            f"very strong signal, so it takes one of the m = {m:,} places and counts against the "
            f"discoveries. {DECOY_REMEDY}",
            AnalysisWarning,
        )


class _Run:
    """One spending of the budget. It adds the release noise, batch by batch."""

    def __init__(self, stats: Statistics, mechanism: str, rng: Seed, secure: bool) -> None:
        self.stats, self.is_seeded = stats, rng is not None
        self.sampler = make_sampler(mechanism, rng, secure)
        if mechanism == "gaussian":
            _checks.warn(
                'mechanism="gaussian" is the paper\'s Algorithm 3, which can leak more than its '
                "stated mu. It has no privacy guarantee; use the default for real data.",
                PrivacyWarning,
            )
        self.decoys = None if stats.rival == "mirror" else stats._draw_decoys(self.sampler.rng)
        self._batches: list[Batch] = []
        self._noisy_scores: list[Floats] = []
        self._noisy_decoys: list[Floats] = []

    def magnitudes(self) -> Floats:
        """The larger of each pair, which does not show which of the two is real."""
        stats = self.stats
        if self.decoys is None:
            return np.abs(stats._scores)
        return np.maximum(stats._evidence(stats._scores), stats._evidence(self.decoys))

    def noisy_ranks(self, magnitudes: Floats) -> Callable[[int, float], float]:
        """A function of k and a standard deviation, for the k-th largest magnitude with noise."""
        ordered = cache(lambda: np.sort(magnitudes))

        def ask(rank: int, sd: float) -> float:
            return float(self.sampler.add_noise(ordered()[[-rank]], sd)[0])

        return ask

    def release(self, index: Ints, noise: Noise, bonus: Floats | None = None) -> Release:
        """Add a batch, and return all that has been released."""
        self._batches.append(Batch(index, bonus))
        self._noisy_scores.append(self.sampler.perturb(self.stats._scores[index], noise))
        if self.decoys is not None:
            self._noisy_decoys.append(self.sampler.perturb(self.decoys[index], noise))
        stats, released = self.stats, _positions(self._batches)
        scores, signs, estimates = np.concatenate(self._noisy_scores), None, None
        decoys = np.concatenate(self._noisy_decoys) if self._noisy_decoys else None
        if stats._units is not None:
            origin, step = (np.broadcast_to(part, len(stats))[released] for part in stats._units)
            estimates = origin + step * scores
            signs = np.where((scores if stats.two_sided else -step) < 0, -1, 1)
            if stats.two_sided and decoys is not None:
                # A guide or model that saw one sign of a pair could tell which is real.
                scores, decoys = np.abs(scores), np.abs(decoys)
        is_named = _labels.are_names(stats._labels)
        return Release(
            len(stats),
            tuple(self._batches),
            scores,
            decoys,
            stats.transform,
            noise,
            make_guarantee(
                noise, stats.sensitivity, stats._assumptions, self.sampler.name, self.is_seeded
            ),
            tuple(_labels.as_text(stats._labels[released])) if is_named else None,
            stats._labels,
            stats._design,
            signs,
            estimates,
        )


def _batch_sizes(m: int, batches: int) -> list[int]:
    return [size for j in range(batches) if (size := len(range(j, m, batches)))]


def _ask(guide: Guide, release: Release) -> Floats | None:
    try:
        answer = guide(release._masked())
        bonus = np.array(_labels.matched(answer, release._labels, "it", "the tests"), dtype=float)
        # Beside a huge bonus, floats are too coarse for the selection noise.
        if bonus.shape != (release.n,) or not -1e6 <= bonus.min() <= bonus.max() <= 1e6:
            raise ValueError(f"it must return {release.n} numbers between -1e6 and 1e6")
    except Exception as error:
        _checks.warn(f"The guide failed ({error}), so this batch has no bonus.", AnalysisWarning)
        return None
    return bonus if bonus.any() else None
