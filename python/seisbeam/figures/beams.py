"""A beam over the stack over one sensor; the noise that each leaves; the taps; the array."""

import contextlib

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..result import Array, Result, Traces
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


def draw_traces(axes: list[Axes], result: Result, beam: int, view: View) -> None:
    rows = [("waveforms", "Beam", parts.BLUE), ("stack", "Stack", parts.ORANGE)]
    for panel, (name, title, colour) in zip(
        axes, [*rows, ("sensor", "One sensor", parts.GREY)], strict=False
    ):
        traces = result.traces(f"beams/{name}")
        draw_trace(panel, traces, beam if len(traces.ids) > 1 else 0, view, colour)
        if result.attributes().get("command") != "apply":
            mark_windows(panel, result, traces)
        panel.set_title(f"{title}, {traces.ids[0]}" if name == "sensor" else title)
    if axes[0].get_legend_handles_labels()[0]:
        axes[0].legend(loc="upper left")
    axes[-1].tick_params(labelbottom=True)
    axes[-1].set_xlabel(parts.time_label(traces.start))


def of_beam(result: Result, name: str, beam: int, dimensions: int) -> Array:
    """A beam's part of a dataset; with a stretch axis before it, [stretch, ...]."""
    dataset = result.dataset(name)
    return np.asarray(dataset[beam] if dataset.ndim == dimensions + 1 else dataset[:, beam])


def draw_quality(spectra: Axes, gain: Axes, result: Result, beam: int) -> None:
    frequency = result["quality/frequency_hz"]
    shown = frequency > 0
    level = {
        name: parts.decibels(result.dataset(f"quality/{name}_psd")[beam])[shown]
        for name in ["stack", "beam"]
    }
    if "quality/sensor_psd" in result:
        sensor = parts.decibels(result["quality/sensor_psd"])[shown]
        spectra.semilogx(frequency[shown], sensor, color=parts.GREY, label="sensor")
    spectra.semilogx(frequency[shown], level["stack"], color=parts.ORANGE, label="stack")
    spectra.semilogx(frequency[shown], level["beam"], color=parts.BLUE, label="beam")
    spectra.set(xlabel="Frequency (Hz)", title="Held-out noise")
    spectra.set_ylabel(parts.level_label("Power", result.units("quality/beam_psd")))
    spectra.legend()
    gain.axhline(0, color=parts.ORANGE)
    gain.semilogx(frequency[shown], level["stack"] - level["beam"], color=parts.BLUE)
    gain.set(xlabel="Frequency (Hz)", ylabel="Gain (dB)", title="Noise removed, over the stack")


def draw_taps(axes: Axes, result: Result, beam: int) -> None:
    taps = result.dataset("filters/taps")[beam]
    first_lag = result.attributes("filters/taps")["first_lag"]
    lag_s = (first_lag + np.arange(taps.shape[1])) / result.traces().sample_rate_hz
    parts.draw_signed_image(axes, lag_s, np.arange(len(taps)), taps, "Weight")
    axes.set(xlabel="Lag (s)", ylabel="Channel", title="Taps")
    axes.yaxis.get_major_locator().set_params(integer=True)


def draw_beams(figure: Figure, result: Result, view: View) -> str:
    count = len(result.dataset("beams/waveforms"))
    beam = view.pick(count)
    below = "PG" * ("quality/beam_psd" in result) + "T" * ("filters/taps" in result) + "M"
    above = "BSO" if "beams/sensor" in result else "BS"
    layout = ";".join([*(letter * len(below) for letter in above), below])
    axes = parts.panels(figure, layout, 7.5, height_ratios=[*[1.0] * len(above), 1.9])
    draw_traces([axes[letter] for letter in above], result, beam, view)
    if "P" in axes:
        draw_quality(axes["P"], axes["G"], result, beam)
    if "T" in axes:
        draw_taps(axes["T"], result, beam)
    parts.draw_map(axes["M"], result)
    which = f"beam {beam} (of 0 to {count - 1})" if count > 1 else "beam"
    return (
        f"{result.attributes().get('method', '')} {which} at "
        f"{result['beams/back_azimuth_deg'][beam]:g}°, "
        f"{result['beams/slowness_s_per_km'][beam]:.4g} s/km"
    ).strip()
