"""Guided peeling: a bonus for the hypotheses whose covariates look promising."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._checks import Floats
from .._release import MaskedRelease
from .covariates import Covariates, read_covariates
from .models.mixture import first_fit
from .reveal import invert
from .view import view_of_release

_COMMON_ODDS = 3.0
_STRICTEST = 6.0  # so that a strong signal in an unpromising place can still be selected


def covariate_guide(x: Any) -> Callable[[MaskedRelease], Floats]:
    """The guide that :func:`dp_adapt` uses, to pass to :func:`peel` as `guide`.

    It fits :class:`SelectionAwareModel` to the masked releases so far. The bonus is minus the
    absolute score at which the fitted odds of the discovery side reach 3 to 1. `x` must be public.

    Examples
    --------
    >>> x, signal = dp.simulate.grid(), dp.simulate.pattern("I")
    >>> stats = dp.from_pvalues(dp.simulate.pvalues(signal, 2.5, rng=0), sensitivity=1e-4)
    >>> release = dp.peel(stats, mu=0.24, m=500, guide=dp.covariate_guide(x), rng=0)
    >>> bool(signal[release.index].sum() > 110)
    True
    """
    return CovariateGuide(read_covariates(x))


class CovariateGuide:
    def __init__(self, covariates: Covariates) -> None:
        self._covariates = covariates

    def _for_rows(self, n: int, labels: Any) -> tuple["CovariateGuide", tuple[str, ...]]:
        """This guide matched to the tests, and its columns. `peel` asks before it spends."""
        covariates = self._covariates.for_rows(n, labels, "guide")
        return CovariateGuide(covariates), covariates.names

    def __call__(self, release: MaskedRelease) -> Floats:
        if not self._covariates.levels:
            return np.zeros(release.n)
        fit = first_fit(view_of_release(release, self._covariates)[0])
        if not fit.uses_covariates:
            return np.zeros(release.n)
        cells = self._covariates.cells
        odds = fit.odds(cells.features, None)
        needed = invert(odds, math.log(_COMMON_ODDS), cells.size.size, _STRICTEST, halvings=14)
        return (-release.transform._from_normal(needed))[cells.of_row]
