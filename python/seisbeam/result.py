"""A result file as arrays, and its traces as an ObsPy Stream."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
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

    @property
    def duration_s(self) -> float:
        return float(self.samples.shape[-1] / self.sample_rate_hz)

    def row(self, index: int, times: slice = slice(None)) -> Array:
        """One trace, or a part of it. Missing samples are NaN."""
        values = self.samples[times] if self.samples.ndim == 1 else self.samples[index, times]
        return np.asarray(values, np.result_type(values.dtype, np.float32))

    def to_stream(self) -> Stream:
        """All traces, split at their gaps. Needs ObsPy."""
        import obspy

        stream = obspy.Stream()
        for index, name in enumerate(self.ids):
            codes = name.split(".", 3) if name.count(".") >= 3 else ["", name, "", ""]
            header: dict[str, Any] = dict(
                zip(["network", "station", "location", "channel"], codes, strict=True)
            )
            header.update(sampling_rate=self.sample_rate_hz, starttime=self.start)
            stream += obspy.Trace(np.ma.masked_invalid(self.row(index)), header).split()
        return stream


class Result:
    """An open file. `result["beams/waveforms"]` reads a whole dataset."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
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
        return Traces(samples, self.trace_ids(name), rate, start, self.units(name))

    def trace_ids(self, name: str) -> list[str]:
        dataset = self.dataset(name)
        if dataset.ndim == 1:
            return [self.attributes(name).get("id", "")]
        group = "beams" if dataset.parent.name == "/beams" else "channels"
        if f"{group}/id" in self and len(self.dataset(f"{group}/id")) == len(dataset):
            return list(self[f"{group}/id"].tolist())
        return [f".{index:05d}.." for index in range(len(dataset))]


def load(path: str | os.PathLike[str]) -> Result:
    """Opens any file that seisbeam writes, or raises ResultError."""
    return Result(path)
