"""Which part of a result to draw."""

import os
from dataclasses import dataclass
from datetime import datetime, timezone

import numpy as np

from .result import Array, Result, ResultError, Traces, parse_time

Time = float | datetime | str  # seconds from the record's start, or a time, by default in UTC


@dataclass(frozen=True)
class View:
    window: tuple[Time, Time] | None = None
    band: tuple[float, float] | None = None  # in Hz: traces are filtered to it, without delay
    index: int | None = None  # which beam, window or channel, where a figure shows one of many

    # For a record section.
    source: tuple[float, ...] | None = None  # sort by distance from this latitude and longitude
    baz: float | None = None  # or along a plane wave from this back azimuth
    slowness: float | None = None  # align on a wave of this slowness, in s/km
    delays: Result | os.PathLike[str] | str | None = None  # or by the delays of these beams
    scale: str | None = None  # "each" trace to its own peak, or "common" to all

    @property
    def sorts(self) -> bool:
        return any(x is not None for x in (self.source, self.baz, self.slowness, self.delays))

    def pick(self, count: int, default: int = 0) -> int:
        if self.index is not None and not 0 <= self.index < count:
            raise ResultError(f"--index {self.index} is not in the file: give 0 to {count - 1}")
        return default if self.index is None else self.index

    def limits(self, start: datetime, whole: tuple[float, float]) -> tuple[float, float]:
        """The seconds to show of a series that spans `whole`."""
        if not self.window:
            return whole
        first, end = (seconds_into(start, time) for time in self.window)
        if max(first, whole[0]) >= min(end, whole[1]):
            raise ResultError(
                f"--window misses the result, which spans {whole[0]:g} to {whole[1]:g} s from "
                f"{start:%Y-%m-%dT%H:%M:%S}"
            )
        return max(first, whole[0]), min(end, whole[1])

    def frequencies(self, frequency_hz: Array) -> slice:
        """The part of a spectrum to show."""
        low, high = self.band or (-np.inf, np.inf)
        inside = np.flatnonzero((low <= frequency_hz) & (frequency_hz <= high))
        if not inside.size:
            raise ResultError(f"--band misses the spectrum, which ends at {frequency_hz[-1]:g} Hz")
        return slice(inside[0], inside[-1] + 1)

    def times(self, traces: Traces) -> slice:
        """The samples to show."""
        edges = self.limits(traces.start, (0, traces.duration_s))
        first, end = (int(np.ceil(time * traces.sample_rate_hz - 1e-6)) for time in edges)
        if end == first:
            raise ResultError("--window holds no sample: lengthen it")
        return slice(first, end)

    def read(self, traces: Traces, index: int, delay_s: float = 0) -> Array:
        """One trace within the window and the band, made earlier by a whole number of samples."""
        times, shift = self.times(traces), round(delay_s * traces.sample_rate_hz)
        wanted = times.start + shift, times.stop + shift
        first, end = np.clip(wanted, 0, traces.samples.shape[-1])
        if first == end:
            return np.full(times.stop - times.start, np.nan)
        samples = self.filtered(traces, index, slice(first, end))
        return np.pad(samples, (first - wanted[0], wanted[1] - end), constant_values=np.nan)

    def filtered(self, traces: Traces, index: int, times: slice) -> Array:
        if not self.band:
            return traces.row(index, times)
        rate, (low, high) = traces.sample_rate_hz, self.band
        if low >= rate / 2:
            raise ResultError(f"--band lies above the Nyquist frequency, {rate / 2:g} Hz")
        margin = min(int(8 * rate / (low or high)), traces.samples.shape[-1])
        first = max(times.start - margin, 0)
        padded = traces.row(index, slice(first, times.stop + margin))
        return band_pass(padded, low / rate, high / rate)[times.start - first : times.stop - first]


def parse_moment(text: str) -> Time:
    try:
        return float(text)
    except ValueError:
        return parse_time(text)


def parse_window(text: str) -> tuple[Time, Time]:
    start, end = map(parse_moment, text.split("/"))
    return start, end


def seconds_into(start: datetime, time: Time) -> float:
    time = parse_moment(time) if isinstance(time, str) else time
    time = getattr(time, "datetime", time)  # of ObsPy's UTCDateTime
    if isinstance(time, datetime) and not time.tzinfo:
        time = time.replace(tzinfo=timezone.utc)
    return (time - start).total_seconds() if isinstance(time, datetime) else float(time)


def band_pass(samples: Array, low: float, high: float) -> Array:
    """Four Butterworth poles at each corner, forwards and backwards; corners in cycles a sample."""
    present = np.isfinite(samples)
    if not present.any():
        return samples
    indices = np.arange(len(samples))
    bridged = samples if present.all() else np.interp(indices, indices[present], samples[present])
    # Without the line through its ends, the trace joins the zeros that follow it.
    level = bridged - np.linspace(bridged[0], bridged[-1], len(bridged))
    length = 1 << int(1.25 * len(level)).bit_length()
    frequency = np.maximum(np.fft.rfftfreq(length, 1), 1e-20)
    gain = 1 / (1 + (frequency / high) ** 8) / (1 + (low / frequency) ** 8)
    passed = np.fft.irfft(np.fft.rfft(level, length) * gain, length)[: len(level)]
    return np.where(present, passed if low else passed + bridged - level, np.nan)
