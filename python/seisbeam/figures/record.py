"""A record section, with the array's map."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..result import Result
from ..view import View
from . import operators, parts
from .section import draw_section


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
    draw_section(axes["S"], result, traces, view)
    if "polarity" in result and not view.sorts:
        mark_first_motions(axes["S"], result)
    if placed:
        parts.draw_map(axes["M"], result)
    if below == 3:
        operators.draw_trace_operator(list(rows[1].subplots(1, below)), result, view)
    elif below:
        operators.draw_plane_operator(list(rows[1].subplots(1, below)), result)
    return f"{traces.duration_s:g} s at {traces.sample_rate_hz:g} Hz"
