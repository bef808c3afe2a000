"""Python's values as the text of options, and as the contents of the files that options name."""

import csv
import io
import os
from collections.abc import Iterable, Mapping
from datetime import date, datetime, timedelta, timezone
from typing import Any

import numpy as np

from .library import InputError, Option, python_name

LISTS = ("numbers", "slownesses", "strings")
# By an attribute of an Inventory, a Catalog, an Event, and a Trace whose header has an event.
OBSPY_FORMATS = {
    "networks": "STATIONXML",
    "events": "QUAKEML",
    "origins": "QUAKEML",
    "stats": "SAC",
}


def is_path(value: Any) -> bool:
    return isinstance(value, str | bytes | os.PathLike)


def is_sequence(value: Any) -> bool:
    return isinstance(value, Iterable) and not is_path(value) and getattr(value, "ndim", 1) > 0


def scalar_text(value: Any) -> str:
    if is_path(value):
        return os.fsdecode(value)
    if hasattr(value, "ns"):  # ObsPy's UTCDateTime
        value = np.datetime64(value.ns, "ns")
    if isinstance(value, datetime):
        value = value.astimezone(timezone.utc).replace(tzinfo=None) if value.tzinfo else value
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, timedelta | np.timedelta64):
        return f"{np.timedelta64(value) / np.timedelta64(1, 's')}s"
    if getattr(value, "ndim", None) == 0 and not isinstance(value, np.generic):
        return scalar_text(np.asarray(value)[()])
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    return repr(float(value)) if isinstance(value, np.floating) else str(value)


def option_text(option: Option, value: Any) -> str:
    """Sequences are joined as the option's placeholder shows: (60, 1500) is 60/1500."""
    if not is_sequence(value):
        return scalar_text(value)
    items = list(value)
    slashed = "/" in option.placeholder and option.kind not in LISTS
    if option.placeholder.endswith("..."):
        slashed &= not all(is_sequence(item) or "/" in str(item) for item in items)
    joint = "x" if option.kind == "grid" else "/" if slashed else ","
    return joint.join(option_text(option, item) for item in items)


def table_rows(option: Option, table: Any, ids: list[str]) -> list[Any]:
    if isinstance(table, Mapping):
        return [[name, *np.atleast_1d(row)] for name, row in table.items()]
    if getattr(getattr(table, "dtype", None), "names", None):
        return [table.dtype.names, *table]
    rows = list(table)
    if all(is_sequence(row) or isinstance(row, np.void) for row in rows):
        return rows
    if len(rows) != len(ids):
        raise InputError(
            f"`{python_name(option.key)}` has {len(rows)} values for {len(ids)} channels in "
            "memory: give one for each, or a dict by station"
        )
    return list(zip(ids, rows, strict=True))


def file_contents(option: Option, value: Any, ids: list[str]) -> bytes:
    """What a file would hold of an Inventory, events, a table or an open file. `ids` are those of
    the channels in memory, for a table that has just a value for each."""
    value = value.traces[0] if hasattr(value, "traces") else value
    for mark, name in OBSPY_FORMATS.items():
        if hasattr(value, mark):
            written = io.BytesIO()
            value.write(written, format=name)
            return written.getvalue()
    if hasattr(value, "read"):
        text = value.read()
        return text if isinstance(text, bytes) else str(text).encode()
    if hasattr(value, "columns"):  # a DataFrame, whose index may name the stations
        return str(value.to_csv(index=value.index.dtype.kind not in "iu")).encode()
    if not is_sequence(value):
        raise TypeError(f"`{python_name(option.key)}` takes a path or a table, not {value!r}")
    is_labelled = hasattr(value, "to_dict") and all(map(is_path, getattr(value, "index", [0])))
    rows = table_rows(option, value.to_dict() if is_labelled else value, ids)
    lines = io.StringIO()
    csv.writer(lines).writerows([scalar_text(cell) for cell in row] for row in rows)
    return lines.getvalue().encode()
