"""AdaPT on a release or on plain p-values."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _checks, _design, _labels
from .._checks import AnalysisWarning, Floats, Ints, Seed
from .._release import Release
from ..transforms import NORMAL
from .covariates import Covariates, covariates_for
from .models.gam import TwoGroupsGAM, require_pygam
from .models.mixture import SelectionAwareModel
from .result import Result
from .reveal import Model, by_masked_value, reveal
from .view import MaskedView, view_of_pairs, view_of_release


def adapt(
    data: Release | ArrayLike,
    x: Any = None,
    *,
    alpha: float = 0.1,
    model: str | Model = "auto",
    step: int | None = None,
    rival: str | None = None,
    rng: Seed = None,
) -> Result:
    """Control the FDR with AdaPT :cite:p:`lei2018adapt` (Algorithm 1).

    The FDR is at most `alpha` if the nulls are independent of each other and of the rest, and have
    the right shape (Theorem 4). Against the mirror, their p-values must be mirror-conservative.
    Against decoys, they need a non-decreasing density, or the decoys' law. Shuffled decoys need
    what :func:`two_group_test` states. That holds for any working model, provided you choose it
    before you see the results.

    Parameters
    ----------
    data
        A :class:`Release`, whose analysis costs no further privacy. Or plain p-values, whose
        analysis **is not private**.
    x
        Public side information for all n hypotheses: an array of shape (n,) or (n, d), a
        Series or a DataFrame. Text, categories, dates and missing values are welcome. Rows are
        matched to the hypotheses by name if both have names, and otherwise by position.
    alpha
        The target FDR. It does not affect the q-values.
    model
        ``"auto"``, ``"gam"`` (Algorithm 5), or your own function of a :class:`MaskedView`. It
        returns each row's promise, and the least promising rows are revealed first. To have
        thresholds drawn, return instead an increasing function from masked values to promises.
        Without covariates the named models order by masked value. With one-sided or shuffled
        decoys they weigh the partner too.
    step
        How many hypotheses to reveal between fits. The default makes 10 to 20 fits.
    rival
        For plain p-values, ``rival="decoy"`` compares each with a uniform draw from `rng`, and not
        with its mirror image. The null p-values must then have a non-decreasing density.
    rng
        A seed or a generator for those draws.

    Examples
    --------
    >>> genes = dp.datasets.bottomly()
    >>> dp.adapt(genes.pvalue, alpha=0.1)
    AdaPT: 1,850 of 13,932 hypotheses rejected at FDR 0.1 (not private).
    """
    alpha = _checks.probability("alpha", alpha)
    check_model(model)
    step = None if step is None else _checks.count("step", step)
    if isinstance(data, Release):
        if rival not in (None, data.rival):
            raise ValueError(f"This release's rival is {data.rival!r}, and cannot be changed now.")
        _checks.floor("m", data.m, alpha)
        covariates = covariates_for(x, data.n, data._row_labels())
        return analyse_release(data, covariates, alpha, model, step)
    if hasattr(data, "sensitivity"):
        raise TypeError("adapt cannot read private Statistics. Pass them to dp_adapt or peel.")

    p = _checks.pvalues("p", data)
    covariates = covariates_for(x, p.size, _labels.of(data))
    index = np.flatnonzero(~np.isnan(p))
    _checks.floor("the number of p-values", index.size, alpha)
    if missing := _checks.describe_missing("p", p):
        _checks.warn(missing, AnalysisWarning)
    _checks.warn_if_hits_only("p", bool((p > 0.5).any()), index.size)
    design = _design.choose(False, rival)
    if design.rival == "mirror":
        masked = _masked_scores(p[index], single=_checks.is_single_precision(data))
        partner, is_larger = 0 - masked, p[index] < 0.5
    else:
        pair = -NORMAL.scores([p[index], _checks.own_stream(rng).random(index.size)]) + 0.0
        masked, partner, is_larger = pair.max(axis=0), pair.min(axis=0), pair[0] > pair[1]
    view, order = view_of_pairs(masked, partner, index, covariates, design.rival)
    index = index[order]
    path = reveal(view, _sides(is_larger)[order], _make_model(model, view), step)
    return _warned(Result(alpha, None, index, p[index], covariates, path, design))


def analyse_release(
    release: Release, covariates: Covariates, alpha: float, model: str | Model, step: int | None
) -> Result:
    view, order = view_of_release(release._masked(), covariates)
    real, rival = release._real_and_rival()
    path = reveal(view, _sides(real > rival)[order], _make_model(model, view), step)
    index, pvalues = release.index[order], release.pvalues[order]
    return _warned(Result(alpha, release, index, pvalues, covariates, path, release._design))


def check_model(model: Any) -> None:
    if isinstance(model, type) or not (callable(model) or model in ("auto", "gam")):
        raise ValueError(f'model must be "auto", "gam" or a function of a view, not {model!r}.')
    if isinstance(model, str) and model == "gam":
        require_pygam()


def _make_model(model: str | Model, view: MaskedView) -> Model:
    if not isinstance(model, str):
        return model
    if not view.levels and view.rival != "shuffle":
        return by_masked_value
    return TwoGroupsGAM() if model == "gam" else SelectionAwareModel()


def _sides(on_discovery_side: Any) -> Ints:
    return np.where(on_discovery_side, 1, -1)


def _masked_scores(p: Floats, single: bool) -> Floats:
    """|Φ⁻¹(p)|, equal to the last bit for p and 1 − p, and clipped at 6.

    In floating point 1 − 0.99 is not 0.01, which would give the side away. So both tails go on
    one grid, whose cell edges avoid decimal and binary fractions.
    """
    cells = 1e6 if single else 1e12
    tail = np.floor(np.where(p > 0.5, 1 - p, p) * cells + 0.382) / cells
    return np.minimum(0 - special.ndtri(tail), 6.0)


def _warned(result: Result) -> Result:
    if result._path.failure:
        _checks.warn(result.notes[0], AnalysisWarning)
    return result
