"""A result as arrays and tables, and its traces as an ObsPy Stream."""

from __future__ import annotations

import os
import re
import uuid
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from obspy import Stream

FORMAT_VERSION = 1
Array = NDArray[Any]


class ResultError(ValueError):
    """The file is not a result, or lacks what was asked of it."""


class SeisbeamWarning(UserWarning):
    """Something that a job found, and that you may have to act on."""


def numbered_id(index: int) -> str:
    return f".{index:05d}.."


def plain(value: Any) -> Any:
    """An attribute as Python's own text or number, however it was stored."""
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def parse_time(text: str) -> datetime:
    """ISO 8601, to the microsecond; UTC unless it says otherwise."""
    whole, fraction, zone = re.split(r"((?:[.,]\d+)?)(?=Z?$|[+-]\d\d:\d\d$)", text, maxsplit=1)
    time = datetime.fromisoformat(whole + zone.removesuffix("Z"))
    time += timedelta(seconds=float("0" + fraction.replace(",", ".")))
    return time.astimezone(timezone.utc) if time.tzinfo else time.replace(tzinfo=timezone.utc)


@dataclass(frozen=True)
class Traces:
    """Traces on one time axis. `samples[trace, time]` reads from the file as it is indexed."""

    samples: h5py.Dataset
    ids: list[str]
    sample_rate_hz: float
    start: datetime
    units: str
    headers: dict[str, list[Any]] = field(default_factory=dict)  # more of each trace, for ObsPy

    @property
    def duration_s(self) -> float:
        return float(self.samples.shape[-1] / self.sample_rate_hz)

    def row(self, index: int, times: slice = slice(None)) -> Array:
        """One trace, or a part of it. Missing samples are NaN."""
        values = self.samples[times] if self.samples.ndim == 1 else self.samples[index, times]
        return np.asarray(values, np.result_type(values.dtype, np.float32))

    def to_stream(self, id: str | None = None) -> Stream:
        """All traces, split at their gaps, with their units, and directions or coordinates.

        `id` is NET.STA.LOC.CHA in place of their own, where a run of # counts them from 0.
        Needs ObsPy.
        """
        import obspy

        if id and "#" not in id and len(self.ids) > 1:
            raise ResultError(f"{len(self.ids)} traces cannot all be {id}: count them with ###")
        stream = obspy.Stream()
        for index, name in enumerate(self.ids):
            before, marks, after = re.split(r"(#+|$)", id or name, maxsplit=1)
            name = before + str(index).zfill(len(marks)) + after if id and marks else id or name
            codes = name.split(".", 3) if name.count(".") >= 3 else ["", name, "", ""]
            header: dict[str, Any] = dict(
                zip(["network", "station", "location", "channel"], codes, strict=True)
            )
            header.update(sampling_rate=self.sample_rate_hz, starttime=self.start, units=self.units)
            header.update({key: values[index] for key, values in self.headers.items()})
            pieces = obspy.Trace(np.ma.masked_invalid(self.row(index)), header).split()
            for piece in pieces:
                piece.stats.pop("processing", None)
            stream += pieces
        return stream


class Result:
    """What a command made, in memory or in an open file.

    `result["beams/waveforms"]` reads a whole dataset. If a function of this package returned it,
    `summary` holds what --json prints, and printing the result shows that for a person.
    """

    text = ""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self.summary: dict[str, Any] = {}
        try:
            self.file = h5py.File(self.path, "r")
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno else "it is not a whole HDF5 file"
            cure = "give a result of seisbeam, or a record that `seisbeam convert` has made"
            raise ResultError(f"cannot read {path}: {cause}; {cure}") from error
        version = self.attributes().get("format_version", 1)
        if version > FORMAT_VERSION:
            self.close()
            raise ResultError(f"{path} has format_version {version}: it needs a newer seisbeam")

    @classmethod
    def empty(cls, name: str) -> Result:
        """One in memory, to be filled."""
        result = cls.__new__(cls)
        result.path, result.summary = Path(name), {}
        result.file = h5py.File(uuid.uuid4().hex, "w", driver="core", backing_store=False)
        return result

    @property
    def in_memory(self) -> bool:
        return bool(self.file.driver == "core")

    def image(self) -> bytes:
        """The bytes of its HDF5 file."""
        self.file.flush()
        return bytes(self.file.id.get_file_image())

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Writes the file that the command would have. It appears only when whole."""
        partial = Path(f"{path}.{os.getpid()}.partial")
        try:
            partial.write_bytes(self.image())
            return partial.replace(Path(path))
        finally:
            partial.unlink(missing_ok=True)

    def __repr__(self) -> str:
        return self.text.rstrip() or f"<seisbeam.Result of {self.path}>"

    def names(self) -> list[str]:
        """Those of all its datasets."""
        found: list[str] = []
        self.file.visit(found.append)
        return [name for name in found if isinstance(self.file[name], h5py.Dataset)]

    def close(self) -> None:
        self.file.close()

    def __enter__(self) -> Result:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __contains__(self, name: str) -> bool:
        return name in self.file

    def __getitem__(self, name: str) -> Array:
        dataset = self.dataset(name)
        if h5py.check_string_dtype(dataset.dtype):
            return np.array(dataset.asstr("utf-8", "replace")[()], str)
        return np.asarray(dataset[()])

    @property
    def content(self) -> str:
        """The kind of result: "record", "beams", "fk" and so on; empty if it is none."""
        return str(self.attributes().get("content", "record" if "waveforms" in self else ""))

    def dataset(self, name: str) -> h5py.Dataset:
        """A dataset, unread."""
        if not isinstance(self.file.get(name), h5py.Dataset):
            raise ResultError(f"{self.path} has no dataset /{name.lstrip('/')}")
        return self.file[name]

    def attributes(self, name: str = "/") -> dict[str, Any]:
        """Those of the root include every option of the run."""
        stored = self.file[name].attrs
        return {key: plain(stored[key]) for key in stored if not key.endswith("_LIST")}

    def units(self, name: str) -> str:
        """Empty for a pure number."""
        units = str(plain(self.dataset(name).attrs.get("units", "")))
        return "" if units == "1" else units

    def axis(self, name: str, dimension: int = -1) -> Array:
        """The values along one dimension of a dataset."""
        dataset = self.dataset(name)
        scales = dataset.dims[dimension % dataset.ndim]
        return np.asarray(scales[0][()]) if len(scales) else np.arange(dataset.shape[dimension])

    def traces(self, name: str | None = None) -> Traces:
        """A dataset of waveforms: by default the record's, or the beams."""
        name = name or ("beams/waveforms" if "beams/waveforms" in self else "waveforms")
        samples, attributes = self.dataset(name), self.attributes(name)
        try:
            rate = float(attributes["sample_rate_hz"])
            start = parse_time(attributes.get("start_time", "1970-01-01"))
        except (KeyError, ValueError) as error:
            raise ResultError(f"{self.path}: /{name} lacks a sample rate or a start") from error
        if not (samples.size and 0 < rate < np.inf):
            raise ResultError(f"{self.path}: /{name} has no samples, or no positive sample rate")
        ids = self.trace_ids(name)
        return Traces(samples, ids, rate, start, self.units(name), self.trace_headers(name))

    def trace_headers(self, name: str) -> dict[str, list[Any]]:
        dataset = self.dataset(name)
        if dataset.ndim == 1:
            return {}
        if dataset.parent.name == "/beams":
            keys = [
                key for key in ["back_azimuth_deg", "slowness_s_per_km"] if key in dataset.parent
            ]
            return {key: self[f"beams/{key}"].tolist() for key in keys}
        positions = np.asarray(self.file.get("channels/position_km", []), float)
        if np.shape(positions) != (len(dataset), 3) or np.isnan(positions).any():
            return {}
        return {"coordinates": [{"x": x, "y": y, "elevation": z} for x, y, z in positions]}

    def table(self, group: str | None = None) -> dict[str, Array]:
        """A group's datasets as the columns of one table, which pandas.DataFrame takes.

        By default it is the detections or the peaks. There is a row for each combination of the
        axes that most of the datasets have, and datasets with other axes are left out.
        """
        group = group or next(
            (name for name in ["detections", "all_peaks", "peaks"] if name in self), ""
        )
        if not group or not isinstance(self.file.get(group), h5py.Group):
            raise ResultError(f"{self.path} has no table {group or 'of detections or peaks'}")
        axes = {
            key: tuple(scales.keys()[0] if len(scales) else "" for scales in dataset.dims)
            for key, dataset in self.file[group].items()
            if isinstance(dataset, h5py.Dataset)
        }
        usual = max(axes.values(), key=list(axes.values()).count)
        columns = {
            key: np.expand_dims(
                self[f"{group}/{key}"], [i for i, n in enumerate(usual) if n not in own]
            )
            for key, own in axes.items()
            if own == tuple(name for name in usual if name in own)
        }
        return dict(
            zip(columns, map(np.ravel, np.broadcast_arrays(*columns.values())), strict=True)
        )

    def trace_ids(self, name: str) -> list[str]:
        dataset = self.dataset(name)
        if dataset.ndim == 1:
            return [self.attributes(name).get("id", "")]
        group = "beams" if dataset.parent.name == "/beams" else "channels"
        if f"{group}/id" in self and len(self.dataset(f"{group}/id")) == len(dataset):
            return list(self[f"{group}/id"].tolist())
        return [numbered_id(index) for index in range(len(dataset))]


def load(path: str | os.PathLike[str]) -> Result:
    """Opens any file that seisbeam writes, or raises ResultError."""
    return Result(path)
