"""The peer of detect.py: STA/LTA and the F statistic on a grid of plain stacks, in SciPy.

It takes a record at 20 Hz, and prints the seconds that it computed for and each detector's best
time. It stacks by phase in single precision, and keeps only envelopes at 5 Hz.
"""

import sys
import time

import h5py
import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

RATE, ENVELOPE_RATE, STEP, REACH = 20, 5, 0.0125, 8
BANDS = [(0.5, 1), (0.75, 1.5), (1, 2), (1.5, 3), (2, 4), (0.5, 2), (1, 4)]
SHORT, LONG = (2 * ENVELOPE_RATE, 5 * ENVELOPE_RATE), 60 * ENVELOPE_RATE

with h5py.File(sys.argv[1]) as file:
    samples, places = file["waveforms"][()], file["channels/position_km"][:, :2]
start = time.perf_counter()
count = samples.shape[1] * ENVELOPE_RATE // RATE
hz = np.arange(count) * RATE / samples.shape[1]
channels = fft.rfft((samples / samples.std()).astype(np.float32))[:, :count]
side = range(-REACH, REACH + 1)
grid = STEP * np.array([(i, j) for i in side for j in side if i * i + j * j <= REACH**2])
stacks = np.empty((len(grid), count), np.complex64)
for stack, early_s in zip(stacks, grid @ places.T, strict=True):
    radians = (-2 * np.pi * np.outer(early_s, hz)).astype(np.float32)
    stack[:] = (channels * (np.cos(radians) + 1j * np.sin(radians))).mean(0)

scores = np.zeros((2, count))
for low, high in BANDS:
    passed = ((hz >= low) & (hz <= high)).astype(np.float32)
    beams, sensors = (np.abs(fft.ifft(rows * passed)) ** 2 for rows in (stacks, channels))
    earlier = np.roll(uniform_filter1d(beams, LONG), LONG // 2 + SHORT[1] // 2, 1)
    for length in SHORT:
        recent = uniform_filter1d(beams, length)
        levels = earlier, uniform_filter1d(sensors.mean(0), length)
        for best, level in zip(scores, levels, strict=True):
            ratio = np.cbrt(recent / level)
            usual, high_side = np.percentile(ratio[:, ::ENVELOPE_RATE], [50, 84])
            np.maximum(best, (ratio.max(0) - usual) / (high_side - usual), out=best)
print(time.perf_counter() - start, *scores.argmax(1) / ENVELOPE_RATE)
