"""The peer of backproject.py. Takes its record, a count of threads and a file for the peak.

It works in single precision and rounds delays to whole samples. It gathers a few channels at a
time, so that they stay in cache and NumPy holds the interpreter's lock as little as it can.
"""

import sys
from concurrent.futures import ThreadPoolExecutor

import h5py
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

RATE, VELOCITY, DEPTH_KM, FIRST, COUNT, DURATION, AT_ONCE = 200, 3.0, 1.0, 1000, 6000, 13, 32

with h5py.File(sys.argv[1]) as file:
    samples, places = file["waveforms"][()], file["channels/position_km"][:, :2]
hz = np.fft.rfftfreq(samples.shape[1], 1 / RATE)
samples = np.fft.irfft(np.fft.rfft(samples) * ((hz >= 10) & (hz <= 40)))
samples = (samples / samples.std(1, keepdims=True)).astype(np.float32)
stretches = sliding_window_view(samples.ravel(), COUNT)
rows = np.arange(len(samples)) * samples.shape[1] + FIRST
side = -2 + 0.04 * np.arange(100)
points = np.array([(x, y) for y in side for x in side])


def power(point: int) -> float:
    reach = np.hypot(np.hypot(*(places - points[point]).T), DEPTH_KM)
    reach -= np.hypot(np.hypot(*points[point]), DEPTH_KM)
    starts = rows + np.rint(reach / VELOCITY * RATE).astype(int)
    beam = np.zeros(COUNT, np.float32)
    for first in range(0, len(starts), AT_ONCE):
        beam += stretches[starts[first : first + AT_ONCE]].sum(0)
    energy = np.cumsum(beam**2, dtype=float)
    return float((energy[DURATION:] - energy[:-DURATION]).max())


with ThreadPoolExecutor(int(sys.argv[2])) as pool:
    np.savetxt(sys.argv[3], points[np.argmax(list(pool.map(power, range(len(points)))))])
