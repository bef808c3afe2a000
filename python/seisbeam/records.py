"""Samples in memory, as the library takes them: a Record, and labelled arrays as Records."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from ctypes import c_char_p
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .library import InputArray, InputError
from .result import Array, numbered_id
from .values import scalar_text

SAMPLE_TYPES = [np.dtype(name) for name in ("float32", "float64", "int16", "int32")]
FRAMES = ["reference", "survey", "geographic"]  # in the order of sb_coordinate_frame
KM = {"m": 1e-3, "meter": 1e-3, "metre": 1e-3, "km": 1, "kilometer": 1, "ft": 3.048e-4}


@dataclass(frozen=True, eq=False)
class Record:
    """Evenly spaced samples [channel, time], with NaN where one is missing.

    They are not copied if they are float32, float64, int16 or int32, in any order in memory.
    `positions_km` has a row for each channel: east; east and north; or east, north and up. They
    are measured from the origin of delays, as in a stored record. With `frame="survey"` that
    origin is their centroid, and with `frame="geographic"` they are latitude, longitude and
    height in km.
    """

    samples: ArrayLike
    sample_rate_hz: float
    positions_km: ArrayLike | None = None
    _: KW_ONLY
    start: Any = None  # ISO 8601 text, a datetime or a UTCDateTime; by default 1970
    ids: Sequence[str] | None = None  # NET.STA.LOC.CHA, or stations; by default numbers
    units: str = ""  # by default counts
    frame: str = "reference"
    orientations_deg: ArrayLike | None = None  # [channel, azimuth and dip]
    sensitivities: ArrayLike | None = None  # counts for each of the units, to divide by


def readable(samples: ArrayLike) -> Array:
    """The samples themselves, unless the library cannot read them as they lie."""
    values = np.atleast_2d(np.asanyarray(samples))
    if values.ndim != 2 or values.dtype.kind not in "iuf" or not values.size:
        found = f"{values.dtype} of shape {values.shape}"
        raise InputError(f"the samples must be real numbers [channel, time], and are {found}")
    wider = np.result_type(values.dtype, np.float32) if values.itemsize <= 8 else np.float64
    if np.ma.is_masked(values):
        return np.asarray(np.ma.filled(values.astype(wider), np.nan))
    fits = values.dtype in SAMPLE_TYPES and values.flags.aligned
    return np.asarray(values if fits else values.astype(wider))


def by_channel(name: str, values: ArrayLike | None, channels: int, width: int) -> Array | None:
    """Padded with zeros to the width."""
    if values is None:
        return None
    given = np.asarray(values, float)
    rows = given[:, None] if given.ndim == 1 else given
    if rows.ndim != 2 or len(rows) != channels or not 1 <= rows.shape[1] <= width:
        raise InputError(
            f"{name} has shape {given.shape}, and needs a row for each of the {channels} channels "
            "of the samples, which are [channel, time]"
        )
    return np.ascontiguousarray(np.pad(rows, [(0, 0), (0, width - rows.shape[1])]))


def ids_of(record: Record) -> list[str]:
    channels = np.shape(record.samples)[0] if np.ndim(record.samples) > 1 else 1
    if record.ids is None:
        return [numbered_id(k) for k in range(channels)]
    ids = [scalar_text(name) for name in record.ids]
    if not len(ids) == len(set(ids)) == channels:
        raise InputError(f"ids must have one name for each of the {channels} channels, all unlike")
    return [name if "." in name else f".{name}.." for name in ids]


def input_array(record: Record) -> Any:
    """An sb_input_array, which keeps alive all that it points to."""
    samples = readable(record.samples)
    channels, length = samples.shape
    if record.frame not in FRAMES:
        raise InputError(f"frame must be one of {', '.join(FRAMES)}, and is {record.frame!r}")
    tables = {
        "coordinates": by_channel("positions_km", record.positions_km, channels, 3),
        "orientation_deg": by_channel("orientations_deg", record.orientations_deg, channels, 2),
        "sensitivity": by_channel("sensitivities", record.sensitivities, channels, 1),
    }
    array = InputArray(
        channels=channels,
        samples=length,
        values=samples.ctypes.data,
        type=samples.dtype.name.encode(),
        channel_stride=samples.strides[0] // samples.itemsize,
        sample_stride=samples.strides[1] // samples.itemsize,
        sample_rate_hz=float(record.sample_rate_hz),
        start_time=None if record.start is None else scalar_text(record.start).encode(),
        ids=(c_char_p * channels)(*(name.encode() for name in ids_of(record))),
        units=record.units.encode(),
        frame=FRAMES.index(record.frame),
        **{name: table.ctypes.data for name, table in tables.items() if table is not None},
    )
    array.kept = samples, tables
    return array


def coordinate(array: Any, *names: str) -> tuple[Array | None, str]:
    """The values and units of the first of these that an xarray, xdas or DASCore array has."""
    for name in names:
        if name in getattr(array.coords, "coord_map", array.coords):
            found = array.get_coord(name) if hasattr(array, "get_coord") else array.coords[name]
            units = str(getattr(found, "units", None) or "").removeprefix("1 ")
            return np.asarray(getattr(found, "values", found)), units
    return None, ""


def attribute(array: Any, *names: str) -> Any:
    attributes = getattr(array, "attrs", {})
    for name in names:
        value = attributes.get(name) if hasattr(attributes, "get") else getattr(attributes, name, 0)
        if value:
            return value
    return None


def kilometres(array: Any, *names: str) -> Array | None:
    """A length without units is in metres, as DASCore has it, unless its name ends in _km."""
    values, _ = coordinate(array, *(f"{name}_km" for name in names))
    if values is not None:
        return values
    values, units = coordinate(array, *names)
    scale = KM.get(units.lower().removesuffix("s") or "m")
    if scale is None:
        raise InputError(f"the array's {names[0]} is in '{units}': give it in m, km or ft")
    return None if values is None else values * scale


def placed(array: Any) -> dict[str, Any]:
    latitude, longitude = coordinate(array, "latitude")[0], coordinate(array, "longitude")[0]
    east, north = kilometres(array, "x", "east"), kilometres(array, "y", "north")
    columns, frame = [latitude, longitude], "geographic"
    if latitude is None or longitude is None:
        along = kilometres(array, "distance", "x")
        columns, frame = [along] if east is None or north is None else [east, north], "survey"
    height = kilometres(array, "z", "elevation") if len(columns) == 2 else None
    known = [column for column in [*columns, height] if column is not None]
    return {"positions_km": np.column_stack(known) if known else None, "frame": frame}


def even_stretches(seconds: Array) -> tuple[float, list[slice]]:
    """The sample rate of a time axis, and the parts between its gaps."""
    steps = np.diff(seconds)
    if not (steps.size and (steps > 0).all()):
        raise InputError("the array's times must rise, and there must be two or more")
    edges = [0, *(np.flatnonzero(steps > 1.5 * np.median(steps)) + 1), len(seconds)]
    parts = [slice(first, end) for first, end in pairwise(edges)]
    longest = max((seconds[part] for part in parts), key=len)
    rate = float(f"{(len(longest) - 1) / (longest[-1] - longest[0]):.9g}")
    for times in (seconds[part] for part in parts):
        if np.abs((times - times[0]) * rate - np.arange(len(times))).max() > 0.25:
            raise InputError("the array's times are not evenly spaced: resample it")
    return rate, parts


def labelled_records(array: Any) -> Iterator[Record]:
    """An array with named dimensions, as a Record for each stretch between gaps."""
    names = list(array.dims)
    times, time_units = coordinate(array, "time")
    if "time" not in names or len(names) > 2 or times is None:
        raise InputError(f"the array has dimensions {names}: it needs `time`, with its values")
    samples = np.asanyarray(array.data)
    samples = np.atleast_2d(samples.T if names[0] == "time" else samples)
    if times.dtype.kind == "M":
        start, seconds = times[0], (times - times[0]) / np.timedelta64(1, "s")
    elif times.dtype.kind == "m" or time_units in ("", "s", "second", "seconds"):
        start = np.datetime64(str(attribute(array, "start_time") or 1970).removesuffix("Z"), "ns")
        seconds = times / np.timedelta64(1, "s") if times.dtype.kind == "m" else times.astype(float)
    else:
        raise InputError(f"the array's time is in '{time_units}': give dates, or seconds")
    rate, parts = even_stretches(seconds)
    labels, _ = coordinate(array, "id", "station", *(name for name in names if name != "time"))
    units = str(attribute(array, "units", "data_units") or "").removeprefix("1 ").replace(" ", "")
    facts = placed(array)
    if labels is not None and labels.dtype.kind in "OSU":
        facts["ids"] = np.ravel(labels)
    for part in parts:
        first = start + np.timedelta64(round(1e9 * seconds[part.start]), "ns")
        yield Record(samples[:, part], rate, start=first, units=units, **facts)
