"""Small arrays, and plane waves that cross them at 20 samples a second."""

import numpy as np
from support import delayed, plane_wave_delays

RATE = 20.0


def scattered(count, radius_km=2.0):
    """Sensors at random on a disc, about their centroid."""
    spread, turn = np.random.default_rng(count).random((2, count))
    places = radius_km * np.sqrt(spread) * np.exp(2j * np.pi * turn)
    return np.c_[places.real, places.imag] - [places.real.mean(), places.imag.mean()]


def white(*shape, seed=0):
    return np.random.default_rng([seed, *shape]).standard_normal(shape)


def band_noise(count, low_hz, high_hz, seed=0):
    """A periodic series of unit variance."""
    f = np.fft.rfftfreq(count, 1 / RATE)
    series = np.fft.irfft(np.fft.rfft(white(count, seed=seed)) * (low_hz < f) * (f < high_hz))
    return series / series.std()


def wave(series, position_km, back_azimuth, slowness):
    return delayed(series, plane_wave_delays(position_km, back_azimuth, slowness))


def vector(back_azimuth, slowness):
    """East + i north, of a slowness that points at the source."""
    return 1j * slowness * np.exp(-1j * np.radians(back_azimuth))


def arrivals(position_km, east, north, frequency_hz):
    """[north, east, channel]: how a unit wave of each slowness appears on the sensors."""
    early = np.multiply.outer(north, position_km[:, 1])[:, None] + np.outer(east, position_km[:, 0])
    return np.exp(2j * np.pi * frequency_hz * early)
