"""Every stored experiment: its settings, methods and number of trials."""

import itertools
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Design:
    base: dict[str, Any]
    changes: list[dict[str, Any]]
    methods: tuple[str, ...]
    trials: int = 100
    alphas: tuple[float, ...] = (0.1,)
    timed: bool = False

    @property
    def settings(self) -> list[dict[str, Any]]:
        settings = [self.base | change for change in self.changes]
        return [setting for i, setting in enumerate(settings) if setting not in settings[:i]]


def _cross(**values: Any) -> list[dict[str, Any]]:
    return [dict(zip(values, row, strict=True)) for row in itertools.product(*values.values())]


_SHARED = {"null": "uniform", "log10_sensitivity": -4.0, "m": 500}
_SPARSE = _SHARED | {"n": 100_000, "signals": 100, "beta": 4.0, "epsilon": 0.5}
_GRID = _SHARED | {"pattern": "I", "beta": 2.5, "mu": 0.24}
_PATTERNS = ("I", "II", "III")
_GRID_CHANGES = _cross(null=("uniform", "4p^3"), pattern=_PATTERNS, beta=(2.5, 3.5, 4.5))
_LEVELS = tuple(step / 100 for step in range(1, 31))
_SWEEPS: dict[str, Any] = {
    "beta": range(1, 8),
    "epsilon": [step / 10 for step in range(1, 11)],
    "log10_sensitivity": [step / 4 for step in range(-20, -7)],
    "signals": range(50, 301, 50),
}
_PAPER = ("DP-BH", "AdaPT", "DP-AdaPT as printed", "DP-AdaPT")
_LADDER = ("DP-AdaPT, no covariates", "DP-AdaPT, unguided", "DP-AdaPT")
_SHAPES = ("ring", "stripes", "clusters", "speck", "gradient", "groups", "2 of 8 covariates")
PLACES_PER_SIGNAL = (0.5, 0.75, 1, 1.5, 2, 3, 5, 10)
_SIZED = ("DP-AdaPT, auto m", *(f"DP-AdaPT, m = {f:g} × signals" for f in PLACES_PER_SIGNAL))
_UNSIZED = {"null": "uniform", "log10_sensitivity": -2.0, "beta": 3.5, "sides": 1, "mu": 1.0}

DESIGNS = {
    "auto_m": Design(
        _UNSIZED | {"n": 10_000, "signals": 200},
        _cross(
            signals=(40, 200, 1000), beta=(3.5, 5), log10_sensitivity=(-2.5, -1.5), sides=(1, 2)
        ),
        _SIZED,
        trials=160,
    ),
    "auto_m_covariates": Design(
        _UNSIZED | {"pattern": "I"},
        _cross(pattern=("II", "gradient"), log10_sensitivity=(-2.5, -1.6), sides=(1, 2)),
        (_SIZED[0], *_SIZED[3:8]),
        trials=20,
    ),
    "ablation": Design(
        _GRID,
        [*_cross(pattern=_PATTERNS), {"pattern": "useless", "beta": 3.5}],
        (*_LADDER, "DP-AdaPT, pyGAM", "DP-AdaPT, selected only"),
    ),
    "shapes": Design(
        _GRID, [*_cross(pattern=_SHAPES), {"pattern": "dense", "m": 4000}], _LADDER, 40
    ),
    "guided_fdr": Design(
        _GRID | {"sides": 1}, _cross(sides=(1, 2), pattern=("none", "III")), ("DP-AdaPT",), 400
    ),
    "two_sided": Design(
        _SPARSE | {"n": 20_000, "sides": 2, "mu": 0.24},
        _cross(signals=(0, 150)),
        ("BH", "DP-AdaPT"),
        1000,
    ),
    "sparse": Design(
        _SPARSE,
        [
            change
            for name, values in _SWEEPS.items()
            for change in _cross(null=("uniform", "Beta(2, 2)"), **{name: values})
        ],
        (*_PAPER, "DP-Bonferroni", "DP-AdaPT, equal budget", "DP-AdaPT, Laplace"),
    ),
    "choice_of_m": Design(
        _SPARSE,
        _cross(
            log10_sensitivity=(-4.0, -3.0, -2.5),
            m=(10, 20, 35, 50, 75, 100, 150, 250, 500, 1000, 2500, 10_000),
        ),
        ("DP-AdaPT",),
    ),
    "grid": Design(_GRID, _GRID_CHANGES, _PAPER, alphas=_LEVELS),
    "smoothing": Design(
        _GRID | {"beta": 3.5, "smoothing": 0.6},
        _cross(smoothing=(0.006, 0.6, 60.0, 6000.0)),
        ("DP-AdaPT as printed",),
        trials=40,
    ),
    "timing": Design(
        _GRID,
        _GRID_CHANGES,
        ("AdaPT, pyGAM", "AdaPT, pyGAM, screened", "DP-AdaPT as printed", "AdaPT", "DP-AdaPT"),
        trials=20,
        alphas=_LEVELS,
        timed=True,
    ),
}
