"""The symmetric distributions G that turn a p-value into a score z = G⁻¹(p) (Section 3.1)."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from . import _checks
from ._checks import Floats, Seed

__all__ = ["LOGISTIC", "NORMAL", "Transform", "noisy_pvalues", "truncated_normal"]

# Doubles near 1 are too coarse to place a score beyond 6.7, so one-sided p-values stop at Φ(-6).
_SMALLEST_TAIL = float(special.ndtr(-6.0))
# Φ(-37) is still a normal double, so a score within this bound survives a trip through p.
_WIDE_BOUND = 37.0


@dataclass(frozen=True)
class Transform:
    """A distribution that is symmetric about 0, given by its CDF and quantile function.

    Wherever a transform is asked for, a frozen SciPy distribution will do, and so will the
    names ``"normal"`` and ``"logistic"``.

    Examples
    --------
    >>> dp.transforms.NORMAL.scores([0, 0.025, 0.5, 1]).round(2)
    array([-6.  , -1.96,  0.  ,  6.  ])
    """

    name: str
    cdf: Callable[[Any], Any] = field(repr=False, compare=False)
    ppf: Callable[[Any], Any] = field(repr=False, compare=False)

    def __post_init__(self) -> None:
        tails = np.array([0.001, 0.1, 0.3, 0.5])
        z = np.asarray(self.ppf(tails))
        symmetric = np.allclose(self.cdf(z), tails) and np.allclose(self.cdf(-z), 1 - tails)
        if not (symmetric and np.isfinite(z).all() and (np.diff(z) > 0).all()):
            raise ValueError(
                "transform must be a continuous distribution that is symmetric about 0, "
                f"and {self.name} is not. Try dp.transforms.NORMAL."
            )

    def scores(self, p: ArrayLike) -> Floats:
        """G⁻¹(p), with both tails clipped at probability Φ(−6), about 10⁻⁹."""
        p = np.asarray(p, dtype=float)
        upper = p > 0.5
        tail = np.maximum(np.where(upper, 1 - p, p), _SMALLEST_TAIL)
        z = self.ppf(tail)
        return np.where(upper, -z, z)

    def _to_normal(self, magnitude: Floats) -> Floats:
        if self.cdf is special.ndtr:
            return magnitude
        return np.clip(-special.ndtri(self.cdf(-magnitude)), -_WIDE_BOUND, _WIDE_BOUND)

    def _from_normal(self, magnitude: Floats) -> Floats:
        if self.cdf is special.ndtr:
            return magnitude
        return -self.scores(special.ndtr(-magnitude))


#: The standard normal distribution, G = Φ.
NORMAL = Transform("normal", special.ndtr, special.ndtri)
#: The standard logistic distribution, whose score is the log-odds of p.
LOGISTIC = Transform("logistic", special.expit, special.logit)


def truncated_normal(bound: float) -> Transform:
    """The standard normal distribution restricted to `[-bound, bound]` (Example 2).

    Examples
    --------
    >>> dp.transforms.truncated_normal(2).scores([0, 0.5, 1]).round(2)
    array([-2.,  0.,  2.])
    """
    bound = _checks.positive("bound", bound)
    lost = float(special.ndtr(-bound))
    return Transform(
        f"truncated_normal({bound!r})", partial(_truncated_cdf, lost), partial(_truncated_ppf, lost)
    )


def noisy_pvalues(
    p: ArrayLike,
    scale: float,
    *,
    transform: Any = NORMAL,
    noise: str = "gaussian",
    rng: Seed = None,
) -> Floats:
    """G(G⁻¹(p) + Z), which is mirror-conservative whenever p is (Theorem 1).

    This is the bare transform, for study. It keeps no budget; :func:`~dpadapt_min.peel` does.

    Parameters
    ----------
    p
        The p-values.
    scale
        The standard deviation of Z if `noise` is ``"gaussian"``, its scale if ``"laplace"``.

    Examples
    --------
    >>> dp.noisy_pvalues([0.001, 0.5], scale=0.01, rng=0).round(1)
    array([0. , 0.5])
    """
    transform = _as_transform(transform)
    z = transform.scores(_checks.pvalues("p", p))
    scale = _checks.positive("scale", scale)
    gaussian = _checks.one_of("noise", noise, ("gaussian", "laplace")) == "gaussian"
    generator = _checks.own_stream(rng)
    return transform.cdf((generator.normal if gaussian else generator.laplace)(z, scale))


def _truncated_cdf(lost: float, z: Floats) -> Floats:
    return np.clip((special.ndtr(z) - lost) / (1 - 2 * lost), 0, 1)


def _truncated_ppf(lost: float, p: Floats) -> Floats:
    return special.ndtri(lost + (1 - 2 * lost) * np.asarray(p))


def _as_transform(transform: Any) -> Transform:
    if isinstance(transform, Transform):
        return transform
    if hasattr(transform, "cdf") and hasattr(transform, "ppf"):
        family = getattr(getattr(transform, "dist", transform), "name", "distribution")
        return Transform(f"custom {family}", transform.cdf, transform.ppf)
    name = _checks.one_of("transform", transform, ("normal", "logistic"))
    return NORMAL if name == "normal" else LOGISTIC
