"""A record section, with the array's map."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..result import Result, Traces
from ..view import View
from . import operators, parts

MOST_WIGGLES, MOST_ROWS = 64, 600


def draw_wiggles(axes: Axes, traces: Traces, view: View) -> None:
    for index in range(len(traces.ids)):
        indices, values = parts.outline(parts.centred(view.read(traces, index)))
        scaled = 0.6 * values / (parts.greatest(np.abs(values)) or 1)
        axes.plot(parts.seconds(traces, view, indices), index - scaled, color="black", lw=0.4)
    axes.set_yticks(range(len(traces.ids)), traces.ids, fontsize=min(8, 380 / len(traces.ids)))
    axes.set_ylim(len(traces.ids) - 0.2, -0.8)
    axes.grid(False, axis="y")
    axes.set_title("Each trace scaled to its own peak")


def draw_section(axes: Axes, traces: Traces, view: View) -> None:
    if len(traces.ids) <= MOST_WIGGLES:
        draw_wiggles(axes, traces, view)
    else:
        step = -(-len(traces.ids) // MOST_ROWS)
        rows = np.arange(0, len(traces.ids), step)
        parts.draw_raster(axes, traces, view, rows, rows, depth_db=60)
        axes.set_ylabel("Channel" if step == 1 else f"Channel (one in {step})")
        axes.invert_yaxis()
    axes.set(xlabel=parts.time_label(traces.start), xlim=parts.time_limits(traces, view))


def draw_record(figure: Figure, result: Result, view: View) -> str:
    """A filtered record has its operator below it."""
    traces = result.traces()
    placed = parts.positions(result) is not None
    rows = ["SSSSSSSSSMMM", "SSSSSSSSS..."] if placed else ["S" * 12] * 2
    below = "TTTTAAAAPPPP" * ("operators/first_lag" in result) or "TTTTTTAAAAAA" * (
        "operator" in result
    )
    rows += [below] if below else []
    axes = parts.panels(
        figure, ";".join(rows), 9 if below else 6.5, height_ratios=[2, 3, 2][: len(rows)]
    )
    draw_section(axes["S"], traces, view)
    if placed:
        parts.draw_map(axes["M"], result)
    if "P" in axes:
        operators.draw_trace_operator([axes[letter] for letter in "TAP"], result, view)
    elif "T" in axes:
        operators.draw_plane_operator([axes[letter] for letter in "TA"], result)
    return f"{traces.duration_s:g} s at {traces.sample_rate_hz:g} Hz"
