"""A record section: in the order of the channels or by distance, and perhaps aligned on a wave."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from ..result import Array, Result, ResultError, Traces, load
from ..view import View
from . import parts

MOST_WIGGLES, MOST_ROWS = 64, 600
MOST_PLACED_WIGGLES = 200
EARTH_KM, REGIONAL_KM = 6371.0, 500


@dataclass
class Layout:
    rows: Array  # the traces to show
    heights: Array  # and where each stands
    delays_s: Array  # and how much earlier each is drawn
    label: str = ""  # of the heights, unless they only count the channels


def distances_km(result: Result, position: Array, source: tuple[float, ...]) -> Array:
    """From the source to each channel, and then to the reference point: on a sphere, or in the
    plane of a survey."""
    origin = result.attributes("channels")
    places = np.vstack([position, [0, 0]])
    if not np.isfinite(origin.get("reference_latitude_deg", np.nan)):
        offset = np.nan_to_num([origin.get(f"reference_{axis}_km", 0) for axis in "xy"])
        return np.asarray(np.hypot(*(places + offset - source[:2]).T))
    here, there = np.radians([origin["reference_latitude_deg"], source[0]])
    apart = np.radians(source[1] - origin["reference_longitude_deg"])
    towards = [
        np.cos(there) * np.sin(apart),
        np.cos(here) * np.sin(there) - np.sin(here) * np.cos(there) * np.cos(apart),
        np.sin(here) * np.sin(there) + np.cos(here) * np.cos(there) * np.cos(apart),
    ]
    flat = places / EARTH_KM
    sensors = np.column_stack([flat, np.sqrt(1 - (flat**2).sum(axis=1))])
    return np.asarray(2 * EARTH_KM * np.arcsin(np.linalg.norm(sensors - towards, axis=1) / 2))


def stored_delays(beams: Result, ids: list[str], view: View) -> tuple[Array, float]:
    """The delays of one beam, with NaN for a channel that it lacks, and its back azimuth."""
    delays = beams["stretches/delay_s" if "stretches" in beams else "filters/delay_s"]
    beam = view.pick(len(delays))
    by_id = dict(zip(beams["channels/id"], delays[beam], strict=True))
    back_azimuth = beams["beams/back_azimuth_deg"][beam]
    return np.array([by_id.get(name, np.nan) for name in ids]), back_azimuth


def lay_out(result: Result, traces: Traces, view: View) -> Layout:
    heights, delays, label, baz = np.arange(len(traces.ids), dtype=float), None, "", view.baz
    position = parts.positions(result)
    if view.delays is not None and view.slowness is not None:
        raise ResultError("--delays and --slowness both align the traces: keep one")
    if view.source and len(view.source) not in (2, 3):
        raise ResultError("--source is LAT,LON, or X,Y in km where the coordinates are planar")
    if view.source and baz is not None:
        raise ResultError("--source and --baz both sort the traces: keep one")
    if isinstance(view.delays, Result):
        delays, stored_baz = stored_delays(view.delays, traces.ids, view)
    elif view.delays is not None:
        with load(view.delays) as beams:
            delays, stored_baz = stored_delays(beams, traces.ids, view)
    if delays is not None and baz is None and position is not None and np.isfinite(stored_baz):
        baz = stored_baz
    if view.source or baz is not None:
        if position is None:
            raise ResultError(f"{result.path} has no coordinates: convert it with --stations")
        if view.source:
            *distance, reference = distances_km(result, position, view.source)
            heights, label = np.array(distance), "Distance from the source (km)"
        else:
            angle, reference = np.radians(baz or 0), 0
            heights = -position @ [np.sin(angle), np.cos(angle)]
            label = f"Distance along a wave from {baz:.4g}° (km)"
        if view.slowness is not None:
            delays = view.slowness * (heights - reference)
        if view.source and np.nanmin(heights) > REGIONAL_KM:
            heights, label = np.degrees(heights / EARTH_KM), "Distance from the source (°)"
    elif view.slowness is not None:
        raise ResultError("--slowness needs a direction: add --baz or --source")
    delays = np.zeros(len(heights)) if delays is None else delays
    rows = np.flatnonzero(np.isfinite(heights + delays))
    if not rows.size:
        raise ResultError("--delays has none of this record's channels")
    rows = rows[np.argsort(heights[rows], kind="stable")]
    rows = rows[:: -(-len(rows) // MOST_ROWS)]
    return Layout(rows, heights[rows], delays[rows], label)


def draw_wiggles(axes: Axes, traces: Traces, view: View, layout: Layout) -> None:
    lines = [
        parts.outline(parts.centred(view.read(traces, row, delay)))
        for row, delay in zip(layout.rows, layout.delays_s, strict=True)
    ]
    peaks = np.array([parts.greatest(np.abs(values), 0) for _, values in lines])
    if view.scale == "common":
        peaks[:] = peaks.max()
    span = np.ptp(layout.heights) or 1
    reach = max(span / len(lines), span / 40) if layout.label else -0.6
    for (indices, values), height, peak in zip(lines, layout.heights, peaks, strict=True):
        time = parts.seconds(traces, view, indices)
        axes.plot(time, height + reach * values / (peak or 1), color="black", lw=0.4)
    if not layout.label:
        axes.set_ylim(len(traces.ids) - 0.2, -0.8)
    if len(lines) <= MOST_WIGGLES:
        names = axes.secondary_yaxis("right") if layout.label else axes
        ids = [traces.ids[row] for row in layout.rows]
        least_spacing = span / 45 if layout.label else 0  # so that no two names overlap
        clear = np.diff(layout.heights, prepend=-np.inf) > least_spacing
        names.set_yticks(
            layout.heights[clear], np.array(ids)[clear], fontsize=min(8, 380 / len(ids))
        )
    axes.grid(False, axis="y")
    common = parts.label(f"One scale, with a peak of {peaks[0]:.3g}", traces.units)
    axes.set_title(common if view.scale == "common" else "Each trace scaled to its own peak")


def draw_section(axes: Axes, result: Result, traces: Traces, view: View) -> None:
    if view.scale not in (None, "each", "common"):
        raise ResultError(f"--scale {view.scale}: expected each or common")
    layout = lay_out(result, traces, view)
    axes.set_ylabel(layout.label)
    if len(layout.rows) <= (MOST_PLACED_WIGGLES if layout.label else MOST_WIGGLES):
        draw_wiggles(axes, traces, view, layout)
    else:
        parts.draw_raster(axes, traces, view, layout.rows, layout.heights, 60, layout.delays_s)
        if not layout.label:
            step = -(-len(traces.ids) // MOST_ROWS)
            axes.set_ylabel("Channel" if step == 1 else f"Channel (one in {step})")
            axes.invert_yaxis()
    aligned = ", at the reference point" if layout.delays_s.any() else ""
    axes.set(xlabel=parts.time_label(traces.start) + aligned, xlim=parts.time_limits(traces, view))
