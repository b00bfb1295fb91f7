"""One trial, from a seed that depends on nothing but its name."""

import time
import warnings
import zlib
from typing import Any

import numpy as np

from .._checks import AnalysisWarning, PrivacyWarning
from ._designs import DESIGNS
from ._methods import METHODS
from ._problems import draw


def run_trial(
    name: str, setting: dict[str, Any], trial: int, methods: tuple[str, ...] | None = None
) -> list[dict[str, Any]]:
    """One row per method and level. All methods see the same data."""
    design = DESIGNS[name]
    described = [
        f"{key}={v if isinstance(v, str) else float(v)}" for key, v in sorted(setting.items())
    ]

    def stream(purpose: str) -> np.random.Generator:
        words = [zlib.crc32(word.encode()) for word in (name, *described, purpose)]
        return np.random.default_rng([trial, *words])

    problem, rows = draw(setting, stream("data")), []
    for method in methods or design.methods:
        start = time.process_time()
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", AnalysisWarning)
            warnings.simplefilter("ignore", PrivacyWarning)
            rejections = METHODS[method](problem, setting, stream(method))
        extra = {"seconds": round(time.process_time() - start, 3)} if design.timed else {}
        warned = any(issubclass(warning.category, AnalysisWarning) for warning in caught)
        for alpha in design.alphas:
            rejected = rejections(alpha)
            counts = {
                "true": int((rejected & problem.signal).sum()),
                "false": int((rejected & ~problem.signal).sum()),
                "missed": int((~rejected & problem.signal).sum()),
                "warned": int(warned),
            }
            rows.append(
                {**setting, "method": method, "alpha": alpha, "trial": trial, **counts, **extra}
            )
    return rows
