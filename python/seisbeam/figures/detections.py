"""Bulletins of detections."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..result import Array, Result
from ..view import View, band_pass
from . import parts

Table = dict[str, Array]


def draw_time_line(axes: dict[str, Axes], result: Result, view: View, rows: Table) -> None:
    """The scores against the threshold, over the beam."""
    traces = result.traces("timeline/beam")
    limits = parts.time_limits(traces, view)
    time = result.axis("timeline/score")
    shown = (time >= limits[0]) & (time <= limits[1])
    indices, scores = parts.outline(result["timeline/score"][shown])
    rate = result.attributes("detections")["false_alarms_per_hour"]
    axes["S"].plot(time[shown][indices.astype(int)], scores, color=parts.GREY, lw=0.7)
    axes["S"].axhline(-np.log10(rate), color=parts.GREEN, label=f"{rate:g} false alarms an hour")
    axes["S"].plot(rows["time_s"], rows["score"], "v", color=parts.ORANGE, label="Detections")
    axes["S"].set_yscale("symlog", linthresh=3)
    axes["S"].set(ylabel="Score", xlim=limits)
    axes["S"].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderpad=0)

    indices, samples = parts.outline(view.read(traces, 0))
    axes["B"].plot(parts.seconds(traces, view, indices), samples, color=parts.BLUE, lw=0.5)
    spans = list(zip(rows["time_s"], rows["duration_s"], strict=True))
    across = axes["B"].get_xaxis_transform()
    axes["B"].broken_barh(spans, (0, 1), transform=across, color=parts.ORANGE, alpha=0.25)
    if parts.greatest(np.abs(samples)) > 30:
        axes["B"].set_yscale("symlog", linthresh=10, linscale=2)
    name = "Correlation" if "template" in rows else "Whitened beam"
    axes["B"].set(ylabel=f"{name} / noise", xlim=limits, xlabel=parts.time_label(traces.start))


def draw_waveform(axes: Axes, result: Result, view: View, rows: Table, chosen: int) -> None:
    row = {key: column[chosen] for key, column in rows.items()}
    time = row["waveform_start_s"] + result.axis("detections/waveforms")
    samples = result.dataset("detections/waveforms")[chosen]
    if view.band:
        samples = band_pass(samples, *(hz * (time[1] - time[0]) for hz in view.band))
    axes.plot(time, samples, color=parts.BLUE, lw=0.8)
    axes.axvline(row["time_s"], color=parts.ORANGE)
    if "template" in rows:
        found = f"template {row['template']}, relative size {row['relative_amplitude']:.3g}"
        meaning = "Correlation / the template's own"
    else:
        found = parts.direction(row["back_azimuth_deg"], row["slowness_s_per_km"])
        meaning = parts.label("Optimum beam", result.units("detections/waveforms"))
    axes.set(xlabel="Time (s)", ylabel=meaning, xlim=time[[0, -1]])
    axes.set_title(f"Row {chosen}: {row['time_utc']}, {found}, SNR {row['snr_db']:.1f} dB")


def draw_rows(axes: Axes, rows: Table, shown: Array, chosen: int) -> None:
    """Where each came from or, if that is not known, its size or its slowness through time."""
    x, names = rows["time_s"], ("Time (s)", "Slowness (s/km)")
    y = rows["slowness_s_per_km"]
    if "template" in rows:
        y, names = np.abs(rows["relative_amplitude"]), ("Time (s)", "Relative size")
        axes.set_yscale("log")
    elif "x_km" in rows:
        x, y, names = rows["x_km"], rows["y_km"], ("x (km)", "y (km)")
    elif "latitude_deg" in rows:
        x, y, names = rows["longitude_deg"], rows["latitude_deg"], ("Longitude (°)", "Latitude (°)")
    elif np.isfinite(rows["back_azimuth_deg"]).any():
        x, names = rows["back_azimuth_deg"], ("Back azimuth (°)", names[1])
        axes.set(xlim=(0, 360), xticks=range(0, 361, 90), ylim=(0, 1.1 * parts.greatest(y) or 1))
    axes.scatter(x[shown], y[shown], np.clip(3 * rows["snr_db"][shown], 8, 120), color=parts.BLUE)
    axes.plot(x[chosen], y[chosen], "o", ms=14, mfc="none", mec=parts.ORANGE)
    axes.set(xlabel=names[0], ylabel=names[1], title="Larger marks are stronger")


def draw_detections(figure: Figure, result: Result, view: View) -> str:
    rows = result.table("detections")
    count = len(rows["time_s"])
    first, end = parts.time_limits(result.traces("timeline/beam"), view)
    shown = (rows["time_s"] >= first) & (rows["time_s"] < end)
    chosen = view.pick(
        count, int(np.where(shown, rows["snr_db"], -np.inf).argmax()) if count else 0
    )
    if shown.any() or view.index is not None:
        axes = parts.panels(figure, "SSS;BBB;WWR", 8)
        draw_waveform(axes["W"], result, view, rows, chosen)
        draw_rows(axes["R"], rows, shown, chosen)
    else:
        axes = parts.panels(figure, "S;B", 5.5)
    draw_time_line(axes, result, view, rows)
    return f"{count} detection{'s' * (count != 1)}"
