"""A record section, with the array's map."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..result import Array, Result, Traces
from ..view import View
from . import parts

MOST_WIGGLES, MOST_ROWS = 64, 600


def centred(view: View, traces: Traces, index: int) -> Array:
    samples = view.read(traces, index)
    present = np.isfinite(samples)
    return samples - samples[present].mean() if present.any() else samples


def draw_wiggles(axes: Axes, traces: Traces, view: View, colour: str = "black") -> None:
    for index in range(len(traces.ids)):
        indices, values = parts.outline(centred(view, traces, index))
        scaled = 0.6 * values / (parts.greatest(np.abs(values)) or 1)
        axes.plot(parts.seconds(traces, view, indices), index - scaled, color=colour, lw=0.4)
    axes.set_yticks(range(len(traces.ids)), traces.ids, fontsize=min(8, 380 / len(traces.ids)))
    axes.set_ylim(len(traces.ids) - 0.2, -0.8)
    axes.grid(False, axis="y")
    axes.set_title("Each trace scaled to its own peak")


def draw_raster(axes: Axes, traces: Traces, view: View) -> None:
    """Samples as colours or, where they are too many to tell apart, their envelope."""
    rows = np.arange(0, len(traces.ids), -(-len(traces.ids) // MOST_ROWS))
    times = view.times(traces)
    if times.stop - times.start <= 4 * parts.COLUMNS:
        values = np.array([centred(view, traces, row) for row in rows])
        time = parts.seconds(traces, view, np.arange(values.shape[1]))
        parts.draw_signed_image(axes, time, rows, values, parts.label("Amplitude", traces.units))
    else:
        runs = [parts.extremes(centred(view, traces, row)) for row in rows]
        level = parts.decibels(np.array([np.fmax(-low, high) for _, low, high in runs], float) ** 2)
        time = np.linspace(*parts.seconds(traces, view, runs[0][0][[0, -1]]), level.shape[1])
        meaning = parts.level_label("Peak amplitude", traces.units)
        parts.draw_level_image(axes, time, rows, level, meaning, 60)
    axes.set_ylabel("Channel" if len(rows) == len(traces.ids) else f"Channel (one in {rows[1]})")
    axes.invert_yaxis()


def draw_section(axes: Axes, traces: Traces, view: View) -> None:
    (draw_wiggles if len(traces.ids) <= MOST_WIGGLES else draw_raster)(axes, traces, view)
    axes.set(xlabel=parts.time_label(traces), xlim=parts.time_limits(traces, view))


def draw_record(figure: Figure, result: Result, view: View) -> str:
    traces = result.traces()
    if parts.positions(result) is None:
        axes = parts.panels(figure, "S", 6.5)
    else:
        axes = parts.panels(figure, "SM;S.", 6.5, width_ratios=[3.2, 1], height_ratios=[2, 3])
        parts.draw_map(axes["M"], result)
    draw_section(axes["S"], traces, view)
    return f"{traces.duration_s:g} s at {traces.sample_rate_hz:g} Hz"
