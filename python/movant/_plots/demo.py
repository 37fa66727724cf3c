# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo's picture: each layout, above the constellation that the users receive from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from .._scenario import Scenario
from .layout import draw_layout


@dataclass
class MeasuredLayout:
    name: str
    positions_m: np.ndarray
    theory_db: float
    measured_db: float
    symbols: np.ndarray


def demo_figure(scenario: Scenario, layouts: list[MeasuredLayout]) -> Figure:
    figure = Figure(figsize=(8, 8), layout="constrained")
    for (above, below), layout in zip(figure.subplots(2, 2).T, layouts):
        draw_layout(above, scenario, layout.positions_m)
        above.set_title(f"{layout.name.capitalize()} layout")
        below.plot(layout.symbols.real, layout.symbols.imag, ".", markersize=2, alpha=0.6)
        below.set(
            title=f"Received QPSK, worst user {layout.measured_db:.1f} dB",
            aspect="equal",
            xlabel="In-phase",
            ylabel="Quadrature",
            xlim=(-2, 2),
            ylim=(-2, 2),
        )
    return figure
