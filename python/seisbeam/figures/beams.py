"""A beam over the stack over one sensor; the noise that each leaves; the taps; the array."""

import contextlib

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..result import Result, Traces
from ..view import View, parse_window, seconds_into
from . import parts


def mark_windows(axes: Axes, result: Result, traces: Traces) -> None:
    """Shades the windows that the design was given. Those in unusual notations are left out."""
    for option, colour in [("noise", parts.GREY), ("signal", parts.GREEN)]:
        for count, window in enumerate(str(result.attributes().get(option, "")).split(",")):
            with contextlib.suppress(ValueError):
                start, end = (seconds_into(traces.start, time) for time in parse_window(window))
                left, right = axes.get_xlim()
                name = f"{option} window" if count == 0 and start < right and end > left else None
                axes.axvspan(start, end, color=colour, alpha=0.12, lw=0, label=name)


def draw_trace(axes: Axes, traces: Traces, index: int, view: View, colour: str) -> None:
    indices, values = parts.outline(view.read(traces, index))
    axes.plot(parts.seconds(traces, view, indices), values, color=colour, lw=0.6)
    axes.set(xlim=parts.time_limits(traces, view), ylabel=traces.units or "Amplitude")
    axes.tick_params(labelbottom=False)


def trace_rows(result: Result) -> list[tuple[str, str, str]]:
    """The dataset, title and colour of each trace. A plain stack is not drawn twice."""
    options = result.attributes()
    is_plain = options.get("method") == "stack" and options.get("weighted") != "true"
    rows = [("waveforms", "Beam", parts.BLUE), ("stack", "Stack", parts.ORANGE)][is_plain:]
    return rows + [("sensor", "One sensor", parts.GREY)] * ("beams/sensor" in result)


def draw_traces(axes: list[Axes], result: Result, beam: int, view: View) -> None:
    rows = trace_rows(result)
    for panel, (name, title, colour) in zip(axes, rows, strict=True):
        traces = result.traces(f"beams/{name}")
        draw_trace(panel, traces, beam if len(traces.ids) > 1 else 0, view, colour)
        if result.attributes().get("command") != "apply":
            mark_windows(panel, result, traces)
        panel.set_title(f"{title}, {traces.ids[0]}" if name == "sensor" else title)
    reach = [limit for panel in axes[:2] for limit in panel.get_ylim()]
    for panel in axes[:2]:  # the first two traces are compared on one scale
        panel.set_ylim(min(reach), max(reach))
    if axes[0].get_legend_handles_labels()[0]:
        axes[0].legend(loc="upper left")


def draw_delivered(axes: Axes, result: Result, beam: int, view: View) -> None:
    """The gain in each block of the output, beside that on held-out noise."""
    traces, gains = result.traces(), result.dataset("quality/noise_removed_db")[beam]
    end_s = result.dataset("beams/waveforms").shape[1] / traces.sample_rate_hz
    axes.axhline(0, color=parts.ORANGE)
    axes.stairs(gains, [*result["quality/time_s"], end_s], baseline=None, color=parts.BLUE)
    if "quality/beam_psd" in result:
        stack, left = (
            result.dataset(f"quality/{n}_psd")[beam][1:].sum() for n in ["stack", "beam"]
        )
        if left > 0 and stack > 0:
            axes.axhline(10 * np.log10(stack / left), color=parts.GREY, ls="--", label="held out")
            axes.legend(loc="lower left")
    axes.set(xlim=parts.time_limits(traces, view), ylabel="dB", title="Noise removed")


def draw_quality(spectra: Axes, gain: Axes, result: Result, beam: int) -> None:
    frequency = result["quality/frequency_hz"]
    shown = frequency > 0
    level = {
        name: parts.decibels(result.dataset(f"quality/{name}_psd")[beam])[shown]
        for name in ["stack", "weighted", "beam"]
        if f"quality/{name}_psd" in result
    }
    if "quality/sensor_psd" in result:
        sensor = parts.decibels(result["quality/sensor_psd"])[shown]
        spectra.semilogx(frequency[shown], sensor, color=parts.GREY, label="sensor")
    spectra.semilogx(frequency[shown], level["stack"], color=parts.ORANGE, label="stack")
    if "weighted" in level:
        spectra.semilogx(frequency[shown], level["weighted"], color=parts.GREEN, label="weighted")
        gain.semilogx(frequency[shown], level["stack"] - level["weighted"], color=parts.GREEN)
    spectra.semilogx(frequency[shown], level["beam"], color=parts.BLUE, label="beam")
    spectra.set(xlabel="Frequency (Hz)", title="Held-out noise")
    spectra.set_ylabel(parts.level_label("Power", result.units("quality/beam_psd")))
    spectra.legend(handlelength=1, labelspacing=0.2, borderpad=0.3)
    gain.axhline(0, color=parts.ORANGE)
    gain.semilogx(frequency[shown], level["stack"] - level["beam"], color=parts.BLUE)
    gain.set(xlabel="Frequency (Hz)", ylabel="Noise removed (dB)", title="Over the stack")


def draw_taps(axes: Axes, result: Result, beam: int) -> None:
    """Of filters that change with time, the last."""
    fixed = "filters/taps" in result
    name = "filters/taps" if fixed else "stretches/taps"
    taps = result.dataset(name)[beam if fixed else (-1, beam)]
    lags = result.attributes(name)["first_lag"] + np.arange(taps.shape[1])
    lag_s = lags / result.traces().sample_rate_hz
    parts.draw_signed_image(axes, lag_s, np.arange(len(taps)), taps, "Weight")
    axes.set(xlabel="Lag (s)", ylabel="Channel", title="Taps" if fixed else "Last stretch's taps")
    axes.yaxis.get_major_locator().set_params(integer=True)


def describe(result: Result, beam: int) -> str:
    count = len(result.dataset("beams/waveforms"))
    which = f"beam {beam} (of 0 to {count - 1})" if count > 1 else "beam"
    steered = [result[f"beams/{name}"][beam] for name in ["back_azimuth_deg", "slowness_s_per_km"]]
    where = f" at {parts.direction(*steered)}" if np.isfinite(steered[1]) else ""
    return f"{result.attributes().get('method', '')} {which}{where}".strip()


def draw_beams(figure: Figure, result: Result, view: View) -> str:
    beam = view.pick(len(result.dataset("beams/waveforms")))
    taps = [name for name in ["filters/taps", "stretches/taps"] if name in result]
    has_taps = bool(taps) and result.dataset(taps[0]).shape[-1] > 1
    gains = "quality/noise_removed_db"  # which are zeros for a plain stack
    has_gain = gains in result and bool(np.any(np.abs(result[gains]) > 0.01))
    figure.set_size_inches(parts.WIDTH, 7.5 + has_gain)
    # The rows share no columns, and one grid for both leaves the lower panels no room.
    above, below = figure.subfigures(2, 1, height_ratios=[1.6 + 0.4 * has_gain, 1])
    rows = len(trace_rows(result))
    panels = list(above.subplots(rows + has_gain))
    draw_traces(panels[:rows], result, beam, view)
    if has_gain:
        draw_delivered(panels[-1], result, beam, view)
    panels[-1].tick_params(labelbottom=True)
    panels[-1].set_xlabel(parts.time_label(result.traces().start))
    axes = below.subplot_mosaic("PG" * ("quality/beam_psd" in result) + "T" * has_taps + "M")
    if "P" in axes:
        draw_quality(axes["P"], axes["G"], result, beam)
    if "T" in axes:
        draw_taps(axes["T"], result, beam)
    parts.draw_map(axes["M"], result)
    return describe(result, beam)
