"""The two noises of Capon and Greenfield's section V, sampled once a second."""

import h5py
import numpy as np
from support import write_record
from waves import white

POLES = (0.55, 0.9)
FREQUENCY_HZ = np.linspace(0, 0.5, 513)


def densities(pole):
    """[frequency, channel], one-sided."""
    z = np.exp(-2j * np.pi * FREQUENCY_HZ)
    return 2 / np.abs(1 - np.outer(z, [pole, 1 / (2 * pole)])) ** 2


def write_inputs(folder):
    """The exact spectral matrices for each pole, and a record that only names the channels."""
    write_record(folder / "record.h5", white(2, 4000), rate=1.0, ids=["A", "B"])
    for pole in POLES:
        with h5py.File(folder / f"spectra-{pole}.h5", "w") as file:
            file["channels/id"] = ["A", "B"]
            file["spectra/frequency_hz"] = FREQUENCY_HZ
            file["spectra/matrices"] = densities(pole)[:, :, None] * np.eye(2, dtype=complex)


def variance_left(taps, pole):
    """By a filter's [channel, lag] taps."""
    responses = np.fft.rfft(taps, 2 * (len(FREQUENCY_HZ) - 1)).T
    left = np.sum(np.abs(responses) ** 2 * densities(pole), 1)
    return (left[1:] + left[:-1]).mean() / 4
