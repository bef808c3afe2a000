"""Power spectra: of each channel, travelling, and over wavenumber."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..result import Array, Result, parse_time
from ..view import View
from . import parts

MOST_NAMED, MOST_LINES = 10, 200


def draw_channel_spectra(axes: Axes, result: Result, frequency: Array, psd: Array) -> None:
    """psd[channel, frequency]: each by name or, if there are many, about their median."""
    shown = frequency > 0
    frequency, level = frequency[shown], parts.decibels(psd[:, shown])
    if len(level) <= MOST_NAMED:
        for index, row in enumerate(level):
            name = result["channels/id"][index] if "channels/id" in result else None
            axes.semilogx(frequency, row, label=name)
    else:
        some = level[:: -(-len(level) // MOST_LINES)]
        axes.semilogx(frequency, some.T, color=parts.GREY, alpha=0.3, lw=0.5, rasterized=True)
        median = np.ma.median(np.ma.masked_invalid(level), axis=0)
        axes.semilogx(frequency, median, color=parts.BLUE, label=f"median of {len(level)} channels")
    if axes.get_legend_handles_labels()[0]:
        axes.legend()
    axes.set_xlabel("Frequency (Hz)")


def draw_spectrum(figure: Figure, result: Result, view: View) -> str:
    psd, frequency = result.dataset("spectrum/psd"), result.axis("spectrum/psd")
    attributes = result.attributes("spectrum")
    meaning = parts.level_label("Power", result.units("spectrum/psd"))
    axes = parts.panels(figure, "S", 5.5)["S"]
    shown = view.frequencies(frequency)
    if psd.ndim == 2:
        draw_channel_spectra(axes, result, frequency[shown], psd[:, shown])
        axes.set_ylabel(meaning)
        return f"{attributes['method'].title()} spectrum"
    channel, start = view.pick(len(psd)), parse_time(attributes["start_time"])
    time, level = result.axis("spectrum/psd", 1), parts.decibels(psd[channel, :, shown].T)
    parts.draw_level_image(axes, time, frequency[shown], level, meaning, 90)
    axes.set(xlabel=parts.time_label(start), ylabel="Frequency (Hz)")
    axes.set_xlim(view.limits(start, parts.cell_limits(time)))
    name = f" of {result['channels/id'][channel]}" if "channels/id" in result else ""
    return f"travelling {attributes['method'].title()} spectrum{name}"


def draw_line_spectrum(figure: Figure, result: Result, view: View) -> str:
    wavenumber, frequency = result.axis("spectrum/psd", 0), result.axis("spectrum/psd", 1)
    shown = view.frequencies(frequency)
    level = parts.decibels(result.dataset("spectrum/psd")[:, shown].T)
    meaning = parts.level_label("Power", result.units("spectrum/psd"))
    axes = parts.panels(figure, "S", 6.5)["S"]
    parts.draw_level_image(axes, wavenumber, frequency[shown], level, meaning, 60)
    axes.set_xlabel("Wavenumber (cycles/km), positive for waves that move towards later channels")
    axes.set_ylabel("Frequency (Hz)")
    return "frequency-wavenumber spectrum"
