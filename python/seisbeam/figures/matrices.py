"""Spectral matrices: power, coherence against distance, eigenvalues and the predicted gain."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..result import Result
from ..view import View
from . import parts
from .spectra import draw_channel_spectra


def draw_power(axes: Axes, result: Result, shown: slice) -> None:
    """A file that another program wrote for `beam --spectra` may hold the matrices alone."""
    name = "spectra/psd" if "spectra/psd" in result else "spectra/matrices"
    rows = (result.dataset(name)[index] for index in range(shown.start, shown.stop))
    psd = np.array([row if row.ndim == 1 else row.diagonal().real for row in rows])
    draw_channel_spectra(axes, result, result["spectra/frequency_hz"][shown], psd.T)
    axes.set(ylabel=parts.level_label("Power", result.units(name)), title="Each channel's spectrum")


def draw_coherence(axes: Axes, result: Result, shown: slice) -> None:
    frequency, squared = result.axis("coherence/squared", 0), result["coherence/squared"]
    distance = result.axis("coherence/squared")
    meaning = "Mean squared coherence"
    parts.draw_image(axes, frequency[shown], distance, squared[shown].T, meaning, vmin=0, vmax=1)
    axes.set(xlabel="Frequency (Hz)", ylabel="Distance between sensors (km)", title="Coherence")


def draw_eigenvalues(axes: Axes, result: Result, shown: slice) -> None:
    values = result.dataset("spectra/eigenvalues")[shown]
    level = parts.decibels(values / np.where(values[:, :1] > 0, values[:, :1], np.nan))
    frequency, rank = result["spectra/frequency_hz"][shown], 1 + np.arange(values.shape[1])
    parts.draw_level_image(axes, frequency, rank, level.T, "Level (dB from the greatest)", 60)
    axes.set(xlabel="Frequency (Hz)", ylabel="Rank", title="Eigenvalues")
    axes.locator_params("y", integer=True)
    axes.invert_yaxis()


def draw_gain(axes: Axes, result: Result, shown: slice) -> None:
    ratio = result["gain/stack_psd"][shown] / result["gain/optimum_psd"][shown]
    frequency, chance = (
        result["spectra/frequency_hz"][shown],
        result.attributes("gain")["chance_gain_db"],
    )
    axes.plot(frequency, parts.decibels(ratio), color=parts.BLUE, label="predicted")
    axes.axhline(chance, color=parts.GREY, ls="--", label="what chance alone gives")
    axes.set(xlabel="Frequency (Hz)", ylabel="Gain (dB)", title="Optimum beam over the stack")
    axes.set_ylim(bottom=0)
    axes.legend()


def draw_spectra(figure: Figure, result: Result, view: View) -> str:
    shown = view.frequencies(result["spectra/frequency_hz"])
    extras = {
        "coherence": draw_coherence,
        "spectra/eigenvalues": draw_eigenvalues,
        "gain": draw_gain,
    }
    drawers = [draw for name, draw in extras.items() if name in result]
    axes = parts.panels(
        figure, ["PM", "P0", "P0;1M", "P0;12"][len(drawers)], 8 if drawers[1:] else 5
    )
    draw_power(axes["P"], result, shown)
    for index, draw in enumerate(drawers):
        draw(axes[str(index)], result, shown)
    if "M" in axes:
        parts.draw_map(axes["M"], result)
    snapshots = result.attributes("spectra").get("snapshots")
    return (
        f"spectral matrices from {snapshots} snapshots" if snapshots else "exact spectral matrices"
    )
