"""A record section, with the array's map."""

from typing import Any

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


def mark_first_motions(axes: Axes, result: Result) -> None:
    time, sign = result["polarity/time_s"], result["polarity/sign"]
    for wanted, marker, colour, name in (
        (1, "^", parts.BLUE, "same"),
        (-1, "v", parts.ORANGE, "opposite"),
    ):
        rows = np.flatnonzero(sign == wanted)
        axes.scatter(time[rows], rows, marker=marker, color=colour, label=f"{name} sign", zorder=3)
    axes.legend(loc="upper left")


def draw_record(figure: Figure, result: Result, view: View) -> str:
    """A filtered record has its operator below it."""
    traces = result.traces()
    placed = parts.positions(result) is not None
    below = 3 if "operators/first_lag" in result else 2 if "operator" in result else 0
    figure.set_size_inches(parts.WIDTH, 9 if below else 6.5)
    # Each row is laid out on its own, so that a colour bar or long ids do not squeeze the other.
    rows: Any = figure.subfigures(2, height_ratios=[5, 2]) if below else [figure]
    axes = rows[0].subplot_mosaic(
        "SM;S." if placed else "S;S",
        gridspec_kw={"height_ratios": [2, 3], "width_ratios": [3, 1] if placed else [1]},
    )
    draw_section(axes["S"], traces, view)
    if "polarity" in result:
        mark_first_motions(axes["S"], result)
    if placed:
        parts.draw_map(axes["M"], result)
    if below == 3:
        operators.draw_trace_operator(list(rows[1].subplots(1, below)), result, view)
    elif below:
        operators.draw_plane_operator(list(rows[1].subplots(1, below)), result)
    return f"{traces.duration_s:g} s at {traces.sample_rate_hz:g} Hz"
