"""Slowness scans: a waveform, peaks through time and on the plane, and dispersion."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..result import Array, Result, ResultError, parse_time
from ..view import View
from . import parts
from .slowness import ALONG_LINE, PLANE, draw_slowness_map, plane_points

Peaks = dict[str, Array]  # by the names of the datasets


def band_peaks(result: Result, view: View) -> Peaks:
    """The first peak of each window in each band that is shown, as [window, band]."""
    if "all_peaks/low_hz" in result:
        peaks = {name: data[:, :, 0] for name, data in result.file["all_peaks"].items()}
    else:
        peaks = {name: data[()][:, None] for name, data in result.file["peaks"].items()}
    low, high = peaks["low_hz"][0], peaks["high_hz"][0]
    peaks["band"] = np.broadcast_to(np.arange(len(low)), peaks["low_hz"].shape)
    first, last = view.band or (0, np.inf)
    shown = (
        np.minimum(high, last) - np.maximum(low, first) >= np.minimum(high - low, last - first) / 2
    )
    if not shown.any():
        raise ResultError(
            f"--band misses the scan's bands, from {low[0]:g} to {high[-1]:g} Hz: run fk again"
        )
    return {name: values[:, shown] for name, values in peaks.items()}


def strongest(peaks: Peaks) -> Peaks:
    """Each window's most coherent band."""
    best = np.argmax(np.nan_to_num(peaks["relative_power"]), axis=1)
    return {name: values[np.arange(len(best)), best] for name, values in peaks.items()}


def draw_peaks(axes: Axes, result: Result, peaks: Peaks) -> None:
    """Every window's peak, for a scan that kept no maps."""
    power, grid = peaks["relative_power"], result.attributes("peaks")
    reach = grid["max_slowness_s_per_km"]
    x, y = (grid.get(f"centre_{part}_s_per_km", 0) for part in ("east", "north"))
    xlim, ylim = (x - reach, x + reach), (y - reach, y + reach)
    slowness = peaks["slowness_s_per_km"]
    if "line_azimuth_deg" in result.attributes("channels"):
        axes.scatter(slowness, power, color=parts.BLUE, s=14)
        axes.set(xlabel=ALONG_LINE, ylabel="Relative power", xlim=xlim, ylim=(0, 1.05))
    else:
        east, north = plane_points(peaks["back_azimuth_deg"], slowness)
        scatter_by_power(axes, east, north, power)
        axes.set(xlim=xlim, ylim=ylim, **PLANE)
        axes.figure.colorbar(axes.collections[0], ax=axes, label="Relative power", pad=0.02)
    axes.set_title("Peaks (--maps keeps whole maps)")


def scatter_by_power(axes: Axes, x: Array, y: Array, power: Array) -> None:
    order = np.argsort(np.nan_to_num(power))  # the strongest on top
    size = np.clip(3000 / len(power), 5, 50)
    style = {"cmap": parts.SEQUENTIAL, "vmin": 0, "vmax": 1, "linewidths": 0}
    axes.scatter(x[order], y[order], size, power[order], rasterized=len(power) > 5000, **style)


def draw_window_map(axes: Axes, result: Result, peaks: Peaks, window: int) -> None:
    """The map of the band that holds the window's peak."""
    power = result.dataset("maps/power")[window, peaks["band"][window]]
    level = parts.decibels(power / (parts.greatest(power) or 1))
    draw_slowness_map(axes, result, "maps/power", level, "Power (dB from the peak)", 20)
    if power.ndim == 2:
        peak = (peaks[name][window] for name in ["back_azimuth_deg", "slowness_s_per_km"])
        axes.plot(*plane_points(*peak), "+", color="black", scalex=False, scaley=False)
    axes.set_title(f"Window {window}, from {peaks['time_s'][window]:g} s")


def draw_waveform(axes: Axes, result: Result, peaks: Peaks, view: View) -> None:
    """One sensor's trace, filtered to the band of the scan."""
    traces = result.traces("sensor/waveform")
    low, high = np.nanmin(peaks["low_hz"]), np.nanmax(peaks["high_hz"])
    band = View(band=(float(low), min(float(high), traces.sample_rate_hz / 2)))
    time, samples = result.axis("sensor/waveform"), band.read(traces, 0)
    start = parse_time(result.attributes("peaks")["start_time"])
    first, last = view.limits(start, (time[0], time[-1]))
    shown = (time >= first) & (time <= last)
    indices, values = parts.outline(samples[shown])
    axes.plot(time[shown][indices.astype(int)], values, color=parts.GREY, lw=0.6)
    axes.set(xlim=(first, last), ylabel=traces.units or "Amplitude")
    axes.set_title(f"One sensor, {traces.ids[0]}, from {low:.3g} to {high:.3g} Hz")


def draw_peak_series(axes: list[Axes], result: Result, peaks: Peaks, view: View) -> None:
    attributes, power = result.attributes("peaks"), peaks["relative_power"]
    start = parse_time(attributes["start_time"])
    middle = peaks["time_s"] + attributes["length_s"] / 2
    rows = [("relative_power", "Relative power"), ("slowness_s_per_km", "Slowness (s/km)")]
    for panel, (name, meaning) in zip(
        axes, [*rows, ("back_azimuth_deg", "Back azimuth (°)")], strict=False
    ):
        scatter_by_power(panel, middle, peaks[name], power)
        panel.set_ylabel(meaning)
        panel.set_xlim(view.limits(start, parts.cell_limits(middle)))
        panel.tick_params(labelbottom=panel is axes[-1])
    axes[0].set(
        ylim=(0, 1.05), title="Each window's peak, at its middle, coloured by relative power"
    )
    axes[-1].set_xlabel(parts.time_label(start))
    if len(axes) > len(rows):
        axes[-1].set(ylim=(0, 360), yticks=range(0, 361, 90))


def draw_dispersion(axes: list[Axes], result: Result, peaks: Peaks) -> None:
    """Every window's peak against frequency, under the medians of the dispersion table."""
    frequency = (peaks["low_hz"] + peaks["high_hz"]) / 2
    slowness = np.abs(peaks["slowness_s_per_km"])
    peaks = peaks | {"velocity_km_per_s": 1 / np.where(slowness > 0, slowness, np.nan)}
    rows = {
        "velocity_km_per_s": "Velocity (km/s)",
        "back_azimuth_deg": "Back azimuth (°)",
        "ellipticity_angle_deg": "Ellipticity angle (°)",
    }
    for panel, (name, meaning) in zip(axes, rows.items(), strict=False):
        scatter_by_power(
            panel, frequency.ravel(), peaks[name].ravel(), peaks["relative_power"].ravel()
        )
        if f"dispersion/{name}" in result:
            medians = result[f"dispersion/{name}"][peaks["band"][0]]
            style = "o" if name == "back_azimuth_deg" else "o-"
            panel.plot(frequency[0], medians, style, color=parts.ORANGE, markersize=4)
        panel.set(xlabel="Frequency (Hz)", ylabel=meaning)
    fastest = max(np.median(np.nan_to_num(peaks["velocity_km_per_s"]), axis=0))
    axes[0].set(ylim=(0, 1.5 * fastest or 1), title="Each window's peak, and their median")
    axes[1].set(ylim=(0, 360), yticks=range(0, 361, 90), title="With their circular mean")
    for panel in axes[2:]:
        panel.set(ylim=(-90, 90), yticks=range(-90, 91, 45), title="Negative is retrograde")


def draw_fk(figure: Figure, result: Result, view: View) -> str:
    bands = band_peaks(result, view)
    peaks = strongest(bands)
    windows, band_count = bands["low_hz"].shape
    window = view.pick(windows, int(np.argmax(np.nan_to_num(peaks["relative_power"]))))
    on_line = "line_azimuth_deg" in result.attributes("channels")
    has_trace = "sensor/waveform" in result
    height, extra = 5 + 1.5 * has_trace if windows == 1 else 7, 3.5 * (band_count > 1)
    figure.set_size_inches(parts.WIDTH, height + extra)
    heights = [height, extra] if extra else [height]
    top, *below = figure.subfigures(len(heights), squeeze=False, height_ratios=heights).flat
    for bottom in below:
        count = 3 if "ellipticity_angle_deg" in bands else 2
        draw_dispersion(list(bottom.subplots(1, count)), result, bands)
    if windows == 1:
        ratios = {"width_ratios": [1.3, 1], "height_ratios": [4, 1] if has_trace else [1]}
        axes = top.subplot_mosaic("KM;WW" if has_trace else "KM", gridspec_kw=ratios)
        if has_trace:
            draw_waveform(axes["W"], result, bands, view)
            axes["W"].set_xlabel(
                parts.time_label(parse_time(result.attributes("peaks")["start_time"]))
            )
    else:
        left, right = top.subfigures(1, 2, width_ratios=[1.7, 1])
        series = list(left.subplots(has_trace + (2 if on_line else 3), sharex=True))
        draw_peak_series(series[has_trace:], result, peaks, view)
        if has_trace:
            draw_waveform(series[0], result, bands, view)
        axes = right.subplot_mosaic("K;M")
    if "maps/power" in result:
        draw_window_map(axes["K"], result, peaks, window)
    else:
        draw_peaks(axes["K"], result, peaks)
    parts.draw_map(axes["M"], result)
    options = result.attributes()
    wave = options.get("wave", "vertical")
    kind = "whitened" if "noise" in options else options.get("method", "")
    return (
        f"{kind if wave == 'vertical' else wave.title() + ' wave'} scan of "
        f"{bands['low_hz'][0, 0]:.3g} to {bands['high_hz'][0, -1]:.3g} Hz, peak at "
        + parts.direction(peaks["back_azimuth_deg"][window], peaks["slowness_s_per_km"][window])
    ).strip()
