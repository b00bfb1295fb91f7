"""The counterpart of one of the paper's Figures 2–9, two panels across so that it fits a phone."""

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
    figure.legend(handles=handles, loc="outside upper center", ncols=2, fontsize="medium")
    return figure


def _panels(rows: Any, number: int, methods: list[str]) -> Figure:
    on_grid, is_fdr = number >= 6, number % 2 == 0
    # On the grid, panels of one signal size look alike, so they are kept together.
    panels = sorted(set(rows.panel), key=lambda name: name.split(":")[::-1])
    down = max(math.ceil(len(panels) / 2), 1)
    size = (5.2, 0.8 + down * (1.8 if on_grid else 2.2))
    figure, axes = plt.subplots(
        down, 2, figsize=size, sharey=True, squeeze=False, layout="constrained"
    )
    for place, (ax, panel) in enumerate(zip(axes.flat, panels, strict=False)):
        shown = rows[rows.panel == panel]
        for order, method in enumerate(methods):
            curve, colour = shown[shown.method == method], COLORS[method]
            # Each line is thinner than the one before, so curves that coincide stay visible.
            ax.plot(curve.x, curve.ours, color=colour, lw=max(2.4 - 0.3 * order, 1))
            band = curve.ours - 2 * curve.se, curve.ours + 2 * curve.se
            ax.fill_between(curve.x, *band, color=colour, alpha=0.2, lw=0)
            crosses = {"ms": 5, "lw": 0.8, "markevery": 3 if on_grid else 1, "zorder": 3}
            ax.plot(curve.x, curve.published, "x:", color=colour, **crosses)
        if is_fdr:
            ends = [shown.x.min(), shown.x.max()]
            ax.plot(ends, ends if on_grid else [0.1, 0.1], color="0.6", lw=0.8, zorder=0)
        if place % 2 == 0:
            ax.set_ylabel("FDR" if is_fdr else "power")
        if not on_grid:
            ax.set_xlabel(_AXES[panel])
            continue
        ax.set_title("Pattern " + panel.replace(":beta=", ", β = "))
        if place >= len(panels) - 2:
            ax.set_xlabel("FDR level α")
    for ax in axes.flat[len(panels) :]:
        ax.remove()
    return figure
