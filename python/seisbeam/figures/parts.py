"""The pieces that figures are made of."""

import io
import re
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..result import Array, Result, Traces
from ..view import View

# From Okabe and Ito's palette, which the colour-blind can tell apart.
BLUE, ORANGE, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#666666"
SEQUENTIAL, DIVERGING = "viridis", "RdBu_r"

WIDTH = 11  # inches
COLUMNS = 1500  # more points than this along an axis cannot be told apart


class NotebookFigure(Figure):
    """A notebook shows it even if pyplot has not been imported."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def panels(
    figure: Figure, layout: str, height: float, **ratios: Sequence[float]
) -> dict[str, Axes]:
    """Axes by letter, from rows of letters parted by ";". The height is in inches."""
    figure.set_size_inches(WIDTH, height)
    return dict(figure.subplot_mosaic(layout, gridspec_kw=ratios))


def label(quantity: str, units: str) -> str:
    units = re.sub(r"\((\w+)\)", r"\1", units).replace("^2", "²")
    return f"{quantity} ({units})" if units else quantity


def level_label(quantity: str, units: str) -> str:
    return label(quantity, f"dB re 1 {units}" if units else "dB")


def direction(back_azimuth_deg: float, slowness: float) -> str:
    azimuth = f"{back_azimuth_deg:.1f}°, " if np.isfinite(back_azimuth_deg) else ""
    return f"{azimuth}{slowness:.4g} s/km"


def time_label(start: datetime) -> str:
    return f"Time from {start:%Y-%m-%d %H:%M:%S.%f}".rstrip("0").rstrip(".") + " UTC (s)"


def decibels(power: Array) -> Array:
    """NaN, which is not drawn, where there is no power."""
    return np.asarray(10 * np.log10(np.where(power > 0, power, np.nan)))


def greatest(values: Array, otherwise: float = 1.0) -> float:
    finite = values[np.isfinite(values)]
    return float(finite.max()) if finite.size else otherwise


def typical_peak(values: Array) -> float:
    """A magnitude that few values exceed, and never 0: the end of a colour scale."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.percentile(sizes, 99.5)) if sizes.size else 1.0


def centred(samples: Array) -> Array:
    present = np.isfinite(samples)
    return samples - samples[present].mean() if present.any() else samples


def extremes(values: Array) -> tuple[Array, Array, Array]:
    """The middle index, and the least and greatest value, of each of COLUMNS runs of values."""
    edges = np.linspace(0, len(values), min(COLUMNS, len(values)) + 1).astype(int)
    least, most = np.fmin.reduceat(values, edges[:-1]), np.fmax.reduceat(values, edges[:-1])
    return (edges[:-1] + edges[1:] - 1) / 2, least, most


def outline(values: Array) -> tuple[Array, Array]:
    """Indices and values of a line that looks like the whole series, every peak included."""
    if len(values) <= 4 * COLUMNS:
        return np.arange(len(values)), values
    middles, least, most = extremes(values)
    return np.repeat(middles, 2), np.column_stack([least, most]).ravel()


def seconds(traces: Traces, view: View, indices: Array) -> Array:
    """The times of samples that are counted from the start of the view."""
    return (view.times(traces).start + indices) / traces.sample_rate_hz


def time_limits(traces: Traces, view: View) -> tuple[float, float]:
    times = view.times(traces)
    return times.start / traces.sample_rate_hz, times.stop / traces.sample_rate_hz


def cell_limits(centres: Array) -> tuple[float, float]:
    half = (centres[-1] - centres[0]) / (len(centres) - 1) / 2 if len(centres) > 1 else 0.5
    return float(centres[0] - half), float(centres[-1] + half)


def draw_image(axes: Axes, x: Array, y: Array, values: Array, meaning: str, **style: Any) -> None:
    """values[y, x], with a colour bar."""
    style = {"cmap": SEQUENTIAL, **style}
    picture: Any
    if all(len(v) < 3 or np.allclose(np.diff(v), v[1] - v[0], atol=0, rtol=1e-3) for v in (x, y)):
        extent = (*cell_limits(x), *cell_limits(y))
        picture = axes.imshow(values, origin="lower", aspect="auto", extent=extent, **style)
    else:
        across, up = np.argsort(x), np.argsort(y)
        picture = axes.pcolormesh(
            x[across], y[up], values[np.ix_(up, across)], shading="auto", rasterized=True, **style
        )
    axes.figure.colorbar(picture, ax=axes, label=meaning, pad=0.02)
    axes.grid(False)


def draw_signed_image(axes: Axes, x: Array, y: Array, values: Array, meaning: str) -> None:
    peak = typical_peak(values)
    draw_image(axes, x, y, values, meaning, cmap=DIVERGING, vmin=-peak, vmax=peak)


def draw_level_image(
    axes: Axes, x: Array, y: Array, level_db: Array, meaning: str, depth_db: float
) -> None:
    """Levels in dB, down to `depth_db` below the highest."""
    top = greatest(level_db, 0)
    floor = max(top - depth_db, min(-greatest(-level_db, 0), top - 1e-3))
    draw_image(axes, x, y, level_db, meaning, vmin=floor, vmax=top)


def draw_raster(
    axes: Axes,
    traces: Traces,
    view: View,
    rows: Array,
    heights: Array,
    depth_db: float,
    delays_s: Array | float = 0,
) -> None:
    """Some traces' samples as colours or, where they are too many to tell apart, their envelope."""
    times = view.times(traces)
    shown = (centred(view.read(traces, *each)) for each in np.broadcast(rows, delays_s))
    units = traces.units
    if view.scale == "each":
        shown, units = (row / (greatest(np.abs(row)) or 1) for row in shown), "each trace's peak"
    if times.stop - times.start <= 4 * COLUMNS:
        time = seconds(traces, view, np.arange(times.stop - times.start))
        draw_signed_image(axes, time, heights, np.array(list(shown)), label("Amplitude", units))
    else:
        peaks = np.array([extremes(np.abs(samples))[2] for samples in shown], float)
        time = seconds(
            traces, view, (np.arange(COLUMNS) + 0.5) / COLUMNS * (times.stop - times.start)
        )
        meaning = level_label("Peak amplitude", units)
        draw_level_image(axes, time, heights, decibels(peaks**2), meaning, depth_db)


def draw_spikes(axes: Axes, x: Array, values: Array) -> None:
    """Stems or, where they would crowd, a line."""
    axes.axhline(0, color=GREY, lw=0.6)
    if len(values) > 100:
        axes.plot(x, values, color=BLUE)
    else:
        axes.vlines(x, 0, values, color=BLUE)
        axes.plot(x, values, "o", color=BLUE, ms=3)


def positions(result: Result) -> Array | None:
    """East and north of each channel, unless none is known."""
    if "channels/position_km" not in result:
        return None
    position = result["channels/position_km"][:, :2]
    return position if np.isfinite(position).any() else None


def draw_map(axes: Axes, result: Result) -> None:
    position = positions(result)
    if position is None:
        axes.set_axis_off()
        axes.text(0.5, 0.5, "No coordinates", ha="center", color=GREY, transform=axes.transAxes)
        return
    scale, units = (1000, "m") if greatest(np.abs(position)) < 0.5 else (1, "km")
    size = np.clip(1500 / len(position), 3, 40)
    axes.scatter(*(scale * position.T), s=size, marker="^", color=BLUE, linewidths=0)
    axes.set(xlabel=label("East", units), ylabel=label("North", units))
    axes.set_title(f"{len(position)} channel{'s' * (len(position) != 1)}")
    axes.set_aspect("equal", adjustable="datalim")
