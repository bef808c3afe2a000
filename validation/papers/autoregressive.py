"""The two noises of Capon and Greenfield's section V, sampled once a second."""

import h5py
import numpy as np
from support import write_record
from waves import white

POLES = (0.55, 0.9)
ALPHA, BETA = 0.6, 0.3  # of equations 84 to 89
FREQUENCY_HZ = np.linspace(0, 0.5, 513)


def densities(pole):
    """[frequency, channel], one-sided."""
    z = np.exp(-2j * np.pi * FREQUENCY_HZ)
    return 2 / np.abs(1 - np.outer(z, [pole, 1 / (2 * pole)])) ** 2


def correlated_matrices():
    """Some that meet equations 84 and 85."""
    z = np.exp(-2j * np.pi * FREQUENCY_HZ)[:, None, None]
    shared = 2 / np.abs(1 - ALPHA * z) ** 2
    return shared * ([[4, 3], [3, 2]] + np.abs(1 - BETA * z) ** 2 * [[0, 0], [0, 1]])


def write_inputs(folder):
    """The exact spectral matrices of each example, and a record that only names the channels."""
    write_record(folder / "record.h5", white(2, 4000), rate=1.0, ids=["A", "B"])
    examples = {pole: densities(pole)[:, :, None] * np.eye(2) for pole in POLES}
    for name, matrices in (examples | {"correlated": correlated_matrices()}).items():
        with h5py.File(folder / f"spectra-{name}.h5", "w") as file:
            file["channels/id"] = ["A", "B"]
            file["spectra/frequency_hz"] = FREQUENCY_HZ
            file["spectra/matrices"] = matrices.astype(complex)


def variance_left(taps, pole):
    """By a filter's [channel, lag] taps."""
    responses = np.fft.rfft(taps, 2 * (len(FREQUENCY_HZ) - 1)).T
    left = np.sum(np.abs(responses) ** 2 * densities(pole), 1)
    return (left[1:] + left[:-1]).mean() / 4
