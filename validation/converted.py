"""What `convert` makes of some files, for the tests of reading them."""

from datetime import datetime

import h5py
import numpy as np
from seed import EPOCH
from support import run


def wave(t):
    return 100 + np.sin(2 * np.pi * 0.7 * t) + np.cos(2 * np.pi * 3.1 * t + 1)


class Record:
    """Its times count from the start of 2020."""

    def __init__(self, *words, ranks=None):
        self.log = run("convert", *words, "--precision double -o out.h5", ranks=ranks).stderr
        with h5py.File("out.h5") as file:
            stored = file["waveforms"]
            self.samples, self.rate = stored[()], stored.attrs["sample_rate_hz"]
            self.units = text(stored.attrs["units"])
            start = datetime.fromisoformat(text(stored.attrs["start_time"]).rstrip("Z"))
            self.ids = [name.decode() for name in file["channels/id"]]
            self.positions = file["channels/position_km"][()]
            self.conditioning = text(file["channels"].attrs.get("conditioning", ""))
        count = self.samples.shape[1]
        self.times = (start - EPOCH).total_seconds() + np.arange(count) / self.rate

    def error(self, signal=wave, start=-np.inf, end=np.inf):
        inside = (self.times >= start) & (self.times < end)
        return np.abs(self.samples - signal(self.times))[:, inside].max()


def text(value):
    return value.decode() if isinstance(value, bytes) else value
