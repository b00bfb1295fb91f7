"""The counterpart of one of the paper's Figures 2–9, narrow enough to fit a phone."""

import math
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..plots import COLORS

_AXES = {
    "beta": "signal size β",
    "epsilon": "privacy budget ε",
    "log10_sensitivity": "log₁₀ sensitivity",
    "signals": "number of signals",
}


def draw(rows: Any, number: int, methods: list[str]) -> Figure:
    rows = rows[rows.method.isin(methods)]
    figure = _panels(rows, number, methods)
    handles = [Line2D([], [], color=COLORS[method], label=method) for method in methods]
    if rows.published.notna().any():
        handles.append(Line2D([], [], color="0.4", marker="x", ls=":", label="published"))
    figure.legend(handles=handles, loc="outside upper center", ncols=2)
    return figure


def _panels(rows: Any, number: int, methods: list[str]) -> Figure:
    on_grid, is_fdr = number >= 6, number % 2 == 0
    # On the grid, a row is one signal size and a column is one pattern.
    panels = sorted(set(rows.panel), key=lambda name: name.split(":")[::-1])
    across = len({name.split(":")[0] for name in panels}) if on_grid else 2
    down = max(math.ceil(len(panels) / across), 1)
    size = (5.2, 0.9 + down * (1.7 if on_grid else 2.2))
    figure, axes = plt.subplots(
        down, across, figsize=size, sharex=on_grid, sharey=True, squeeze=False, layout="constrained"
    )
    for place, (ax, panel) in enumerate(zip(axes.flat, panels, strict=False)):
        shown = rows[rows.panel == panel]
        for order, method in enumerate(methods):
            curve, colour = shown[shown.method == method], COLORS[method]
            # Each line is thinner than the one before, so curves that coincide stay visible.
            ax.plot(curve.x, curve.ours, color=colour, lw=max(2.4 - 0.3 * order, 1))
            band = curve.ours - 2 * curve.se, curve.ours + 2 * curve.se
            ax.fill_between(curve.x, *band, color=colour, alpha=0.2, lw=0)
            crosses = {"ms": 5, "lw": 0.8, "markevery": 4 if on_grid else 1, "zorder": 3}
            ax.plot(curve.x, curve.published, "x:", color=colour, **crosses)
        if is_fdr:
            ends = [shown.x.min(), shown.x.max()]
            ax.plot(ends, ends if on_grid else [0.1, 0.1], color="0.6", lw=0.8, zorder=0)
        if place % across == 0:
            ax.set_ylabel("FDR" if is_fdr else "power")
        if on_grid:
            ax.set_title(panel.replace(":beta=", ", β = "))
        if not on_grid or place >= len(panels) - across:
            ax.set_xlabel("FDR level α" if on_grid else _AXES[panel])
    for ax in axes.flat[len(panels) :]:
        ax.remove()
    return figure
