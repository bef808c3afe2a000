"""Maps on the slowness plane, array responses and vespagrams."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..result import Array, Result
from ..view import View
from . import parts

PLANE = {"xlabel": "East slowness (s/km)", "ylabel": "North slowness (s/km)", "aspect": "equal"}
ALONG_LINE = "Slowness along the line (s/km)"
PASSED = "Power passed (dB)"
KM_PER_DEGREE = 111.195
SLOWEST_IN_DEGREES = 60  # s/°: slower waves are of the soil or the air


def plane_points(back_azimuth_deg: Array, slowness: Array) -> tuple[Array, Array]:
    """East and north of vectors that point at the source."""
    angle = np.radians(np.nan_to_num(back_azimuth_deg))
    return slowness * np.sin(angle), slowness * np.cos(angle)


def draw_slowness_map(
    axes: Axes, result: Result, name: str, level: Array, meaning: str, depth_db: float
) -> None:
    """One map from a dataset of them, in dB, on the plane or along a line."""
    if level.ndim == 1:
        axes.plot(result.axis(name), level, color=parts.BLUE)
        axes.set(
            xlabel=ALONG_LINE, ylabel=meaning, ylim=(-2 * depth_db, parts.greatest(level, 0) + 2)
        )
    else:
        parts.draw_level_image(
            axes, result.axis(name), result.axis(name, -2), level, meaning, depth_db
        )
        axes.set(**PLANE)


def draw_response_curves(axes: Axes, result: Result) -> None:
    frequency = result.axis("response/power", 0)
    curves = {"steered": "the steered wave", "incoherent": "noise that no two sensors share"}
    for (name, meaning), colour in zip(curves.items(), [parts.BLUE, parts.ORANGE], strict=True):
        level = parts.decibels(result[f"response/{name}_power"])
        axes.plot(frequency, level, ".-", color=colour, label=meaning)
    axes.set(xlabel="Frequency (Hz)", ylabel=PASSED)
    axes.legend()


def draw_response(figure: Figure, result: Result, view: View) -> str:
    frequency, stored = result.axis("response/power", 0), result.dataset("response/power")
    attributes = result.attributes("response")
    steered = [attributes[k] for k in ("back_azimuth_deg", "slowness_s_per_km") if k in attributes]
    axes = parts.panels(figure, "KC;KM" if steered else "KM", 5.5, width_ratios=[1.4, 1])
    parts.draw_map(axes["M"], result)
    shown = view.frequencies(frequency)
    words = f"from {frequency[shown][0]:.3g} to {frequency[shown][-1]:.3g} Hz"
    depth_db = 50 if steered else 20
    single = view.index is not None or len(frequency) == 1
    if single:
        words = f"at {frequency[view.pick(len(frequency))]:.3g} Hz"
    if single or stored.ndim == 3:
        level = parts.decibels(
            stored[view.pick(len(frequency))] if single else stored[shown].mean(axis=0)
        )
        draw_slowness_map(axes["K"], result, "response/power", level, PASSED, depth_db)
    else:
        slowness, level = result.axis("response/power"), parts.decibels(stored[shown])
        parts.draw_level_image(axes["K"], slowness, frequency[shown], level, PASSED, depth_db + 10)
        axes["K"].set(xlabel=ALONG_LINE, ylabel="Frequency (Hz)")
    if not steered:
        return f"array response {words}"
    draw_response_curves(axes["C"], result)
    if stored.ndim == 3:
        axes["K"].plot(*plane_points(*steered), "+", color="black", scalex=False, scaley=False)
    return f"response of the filter for {parts.direction(*steered)}, {words}"


def mark_phases(axes: Axes, result: Result) -> None:
    """Where iasp91 puts them or, if the origin time is not known, a line at each slowness."""
    (first, last), (least, most) = axes.get_xlim(), sorted(axes.get_ylim())
    phases = result.table("phases")
    backing = {"boxstyle": "round,pad=0.15", "color": "white", "alpha": 0.8}
    for place, at in enumerate(np.argsort(phases["slowness_s_per_km"])):
        time, slowness = phases["time_s"][at], phases["slowness_s_per_km"][at]
        if not least <= slowness <= most or time < first or time > last:
            continue
        if np.isnan(time):
            axes.axhline(slowness, color=parts.GREY, lw=0.6, ls=":")
            time = last - (last - first) * 0.06 * (place % 4)
        else:
            axes.plot(time, slowness, "o", color="black", mec="white", scalex=False, scaley=False)
        axes.annotate(
            phases["name"][at],
            (time, slowness),
            (-5, 4),
            ha="right",
            textcoords="offset points",
            bbox=backing,
        )


def draw_vespa(figure: Figure, result: Result, view: View) -> str:
    traces = result.traces("vespa/waveforms")
    by_slowness = result.attributes("vespa")["varies"] == "slowness"
    varied = result["vespa/slowness_s_per_km" if by_slowness else "vespa/back_azimuth_deg"]
    axes = parts.panels(figure, "VR", 5.5, width_ratios=[5, 1])
    parts.draw_raster(axes["V"], traces, view, np.arange(len(varied)), varied, depth_db=30)
    axes["V"].set(xlabel=parts.time_label(traces.start), xlim=parts.time_limits(traces, view))
    axes["V"].set_ylabel("Slowness (s/km)" if by_slowness else "Back azimuth (°)")
    axes["R"].plot(result["vespa/rms"], varied, color=parts.BLUE)
    axes["R"].set(xlabel=parts.label("RMS", traces.units), ylim=axes["V"].get_ylim())
    axes["R"].tick_params(labelleft=False)
    if by_slowness:
        to_degrees = (
            lambda per_km: per_km * KM_PER_DEGREE,
            lambda per_deg: per_deg / KM_PER_DEGREE,
        )
        if np.abs(varied).max() * KM_PER_DEGREE < SLOWEST_IN_DEGREES:
            axes["R"].secondary_yaxis("right", functions=to_degrees).set_ylabel("Slowness (s/°)")
        if "phases" in result:
            mark_phases(axes["V"], result)
        azimuth = result["vespa/back_azimuth_deg"][0]
        return (
            f"vespagram at {azimuth:.4g}°" if np.isfinite(azimuth) else "vespagram along the line"
        )
    return f"vespagram at {result['vespa/slowness_s_per_km'][0]:.4g} s/km"
