"""A small record to beam, and what a beams file should hold, worked out without the program."""

import h5py
import numpy as np
from scipy import signal, special
from support import plane_wave_delays, read, ricker, rms, write_record
from waves import RATE, band_noise, scattered, wave, white

SECONDS, PULSE_S = 400, 370
STEERED = "--baz 300 --slowness 0.06"
DESIGNED = f"{STEERED} --noise 0/240 --taps 65"
QUIET = slice(int(250 * RATE), int(360 * RATE))


def pulse(position_km):
    time_s = np.arange(int(SECONDS * RATE)) / RATE - PULSE_S
    return ricker(time_s - plane_wave_delays(position_km, 300, 0.06)[:, None], 1.5)


def noise(position_km):
    """Three slow waves, each sensor's own noise, and an offset."""
    count, samples = len(position_km), int(SECONDS * RATE)
    waves = [(40, 0.4, 0.3, 2), (150, 0.35, 1, 4), (230, 0.45, 0.5, 6)]
    coherent = sum(
        wave(band_noise(samples, low, high, seed=baz), position_km, baz, slowness)
        for baz, slowness, low, high in waves
    )
    return coherent + 0.03 * white(count, samples) + 5 * white(count, 1)


def noisy_record(path="record.h5", count=11, spoil=None):
    """`spoil` may change the samples in place before they are written."""
    position_km = scattered(count)
    waveforms = noise(position_km) + pulse(position_km)
    if spoil:
        spoil(waveforms)
    return write_record(path, waveforms, position_km)


def beam(path, index=0):
    return read(path, "beams/waveforms")[index].astype(float)


def gain_db(path, samples=QUIET, index=0):
    stack = read(path, "beams/stack")[index]
    return 20 * np.log10(rms(stack[samples]) / rms(beam(path, index)[samples]))


def distortion(path):
    """How far the taps' sum over channels is from a spike at lag 0."""
    with h5py.File(path) as file:
        taps = file["filters/taps"]
        lags = taps.attrs["first_lag"] + np.arange(taps.shape[2])
        return np.abs(taps[()].sum(1) - (lags == 0)).max()


def delay_kernel(fraction):
    """As docs/files.md gives it."""
    x = np.arange(-32, 33) - fraction
    kernel = np.sinc(x) * special.i0(11 * np.sqrt(1 - (x / 32.5) ** 2))
    return kernel / kernel.sum()


def convolved(record, path, index=0):
    """The beam of a file's taps, by direct convolution of the record's channels."""
    waveforms = dict(zip(read(record, "channels/id"), read(record, "waveforms"), strict=True))
    with h5py.File(path) as file:
        first_lag, samples = file["filters/taps"].attrs["first_lag"], len(file["time"])
        columns = [file[name] for name in ("channels/id", "channels/offset")]
        columns += [file[name][index] for name in ("filters/delay_s", "filters/taps")]
        total = 0
        for channel, offset, delay_s, taps in zip(*columns, strict=True):
            whole = round(delay_s * RATE)
            response = np.convolve(delay_kernel(delay_s * RATE - whole)[::-1], taps)
            filtered = np.pad(np.convolve(waveforms[channel] - offset, response), samples)
            total = total + filtered[samples + whole + 32 - first_lag :][:samples]
    return total


def band_power(series, band, rate=RATE, segment=256):
    f, psd = signal.welch(np.asarray(series), rate, nperseg=segment)
    return psd[..., (band[0] <= f) & (f <= band[1])].sum(-1) * f[1]


def reported_gain_db(path, band, index=0):
    f = read(path, "quality/frequency_hz")
    inside = (band[0] <= f) & (f <= band[1])
    stack, left = (read(path, f"quality/{n}_psd")[index, inside].sum() for n in ("stack", "beam"))
    return 10 * np.log10(stack / left)
