"""A reflection series and the impedances that it implies."""

import numpy as np
from matplotlib.figure import Figure

from ..result import Result
from ..view import View
from . import parts


def draw_layers(figure: Figure, result: Result, view: View) -> str:
    time, count = result.axis("layers/reflection"), len(result.dataset("layers/reflection"))
    channel = view.pick(count)
    reflection, reflection_error, impedance, impedance_error = (
        result.dataset(f"layers/{name}{suffix}")[channel]
        for name in ["reflection", "impedance"]
        for suffix in ["", "_error"]
    )
    marine = bool(np.isfinite(impedance).any())  # on land there are no impedances
    letters = "S" * (count > 1) + "R" + "Z" * marine
    axes = parts.panels(figure, ";".join(letters), 2 + 2 * len(letters))
    parts.draw_spikes(axes["R"], time, reflection)
    # The last layer is drawn as thick as the others.
    edges = np.append(time, 2 * time[-1] - time[-2] if len(time) > 1 else time[-1] + 1)
    if marine:
        axes["Z"].stairs(impedance, edges, baseline=None, color=parts.BLUE, lw=1.4)
        axes["Z"].set_ylabel("Impedance")
        axes["Z"].use_sticky_edges = False
    if np.isfinite(reflection_error).any():
        name = "two standard errors"
        axes["R"].errorbar(
            time, reflection, 2 * reflection_error, fmt="none", color=parts.ORANGE, label=name
        )
        low, high = impedance - 2 * impedance_error, impedance + 2 * impedance_error
        axes["Z"].stairs(high, edges, baseline=low, fill=True, color=parts.ORANGE, alpha=0.25)
        axes["R"].legend()
    axes["R"].set_ylabel("Reflection coefficient")
    axes[letters[-1]].set_xlabel(parts.label("Two-way time", result.units("two_way_time")))
    if count > 1:
        section = result["layers/reflection"]
        parts.draw_signed_image(
            axes["S"], time, np.arange(count), section, "Reflection coefficient"
        )
        axes["S"].set_ylabel("Channel")
    for panel in axes.values():
        panel.set_xlim(parts.cell_limits(edges))
    return "reflection series" + (f", and that of channel {channel}" if count > 1 else "")
