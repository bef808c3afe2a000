"""The taps and responses of filters."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..result import Array, Result
from ..view import View
from . import parts


def transfer(result: Result, channel: int, cycles: Array) -> Array:
    """An operator's complex response, at frequencies in cycles a sample."""
    delay = np.exp(-2j * np.pi * cycles)
    response = np.polyval(result.dataset("operators/taps")[channel][::-1], delay)
    if "operators/feedback" in result:
        with np.errstate(divide="ignore", invalid="ignore"):
            response /= np.polyval(result.dataset("operators/feedback")[channel][::-1], delay)
    return np.asarray(response * delay ** result["operators/first_lag"][channel])


def draw_trace_operator(axes: list[Axes], result: Result, view: View) -> None:
    """One channel's taps, amplitude and phase."""
    count = len(result.dataset("operators/taps"))
    channel = view.pick(count)
    taps = result.dataset("operators/taps")[channel]
    rate = result.attributes("operators").get("sample_rate_hz")
    lag = (result["operators/first_lag"][channel] + np.arange(len(taps))) / (rate or 1)
    parts.draw_spikes(axes[0], lag, taps)
    if "operators/feedback" in result:
        feedback = result.dataset("operators/feedback")[channel]
        lag = np.arange(len(feedback)) / (rate or 1)
        axes[0].plot(lag, feedback, "s:", ms=3, color=parts.ORANGE, label="feedback")
        axes[0].legend()
    axes[0].set(xlabel="Lag (s)" if rate else "Lag (samples)", ylabel="Weight")
    axes[0].set_title(f"Taps for {result['channels/id'][channel]}" if count > 1 else "Taps")
    cycles = np.linspace(0, 0.5, 1025)
    response, frequency = transfer(result, channel, cycles), cycles * (rate or 1)
    level = parts.decibels(np.abs(response) ** 2)
    axes[1].plot(frequency, np.maximum(level, parts.greatest(level, 0) - 100), color=parts.BLUE)
    axes[2].plot(frequency, np.angle(response, deg=True), ".", ms=1.5, color=parts.BLUE)
    along = parts.label("Frequency", "Hz" if rate else "cycles a sample")
    axes[1].set(xlabel=along, ylabel="Gain (dB)", title="Amplitude response")
    axes[2].set(xlabel=along, ylabel="Phase (°)", title="Phase response", ylim=(-190, 190))
    axes[2].set_yticks(range(-180, 181, 90))


def draw_plane_operator(axes: list[Axes], result: Result) -> None:
    """A two-dimensional operator, or the middle row of a three-dimensional one."""
    for panel, name in zip(axes, ["operator/coefficients", "operator/transfer"], strict=True):
        values, x, y = result[name], result.axis(name), result.axis(name, -2)
        if values.ndim == 3:
            values = values[np.argmin(np.abs(result.axis(name, 0)))]
        if np.iscomplexobj(values):
            parts.draw_image(panel, x, y, np.abs(values), "Amplitude", vmin=0)
            panel.set(xlabel="Frequency (Hz)", ylabel="Wavenumber (cycles/km)", title="Response")
        else:
            parts.draw_signed_image(panel, x, y, values, "Weight")
            panel.set_xlabel(parts.label("Lag", result.units("time_lag") or "samples"))
            panel.set_ylabel(parts.label("Offset", result.units("channel_lag") or "channels"))
            panel.set_title("Coefficients")


def draw_operator(figure: Figure, result: Result, view: View) -> str:
    draw_trace_operator(list(parts.panels(figure, "TAP", 3.8).values()), result, view)
    return f"{result.attributes('operators').get('kind', '')} operator".strip()
