"""Automatic loading follows each channel's own power, and falls back on the weighted stack."""

import numpy as np
import pytest
from beamed import band_power, beam, distortion
from scipy import signal
from support import read, rms, run, write_record
from waves import RATE, scattered, white

CHANNELS, SAMPLES = 40, 6000
JOB = "beam record.h5 --baz 0 --slowness 0 --noise 0/30 --taps 33 --gains given"
LATER = slice(1000, 5900)


def write(waveforms):
    write_record("record.h5", waveforms, scattered(len(waveforms)))


def unequal_noise():
    """Independent noise. Half of the sensors are loud below 5 Hz, and the others above."""
    x = white(CHANNELS, SAMPLES)
    x[::2] += signal.lfilter([3, 6, 3], 1, white(CHANNELS, SAMPLES)[::-2, ::-1])
    x[1::2] += signal.lfilter([3, -6, 3], 1, white(CHANNELS, SAMPLES)[::2, ::-1])
    return x


@pytest.mark.parametrize(
    ("options", "ranks"),
    [
        ("--space channels", None),
        ("--space snapshots", 3),
        ("--estimator bartlett", 2),
        ("--method levin", 2),
    ],
)
def test_a_short_window_is_enough_to_match_the_weighted_stack(options, ranks):
    x = unequal_noise()
    write(x)
    run(JOB, options, "-o beams.h5", ranks=ranks)
    assert distortion("beams.h5") < 1e-9
    f, psd = signal.welch(x, RATE, nperseg=64)
    best = 1 / (1 / psd).sum(0)
    for low, high in ((0.5, 2), (8, 9.5)):
        least = best[(low <= f) & (f <= high)].sum() * f[1]
        left = band_power(beam("beams.h5")[LATER], (low, high), segment=64)
        assert 10 * np.log10(left / least) < 1


def test_ranks_do_not_change_the_filters():
    write(unequal_noise())
    run(JOB, "--precision double -o one.h5")
    run(JOB, "--precision double -o three.h5", ranks=3)
    assert abs(beam("one.h5") - beam("three.h5")).max() < 1e-9 * rms(beam("one.h5"))


def test_a_stated_loading_is_the_same_for_all_channels():
    write(unequal_noise())
    run(JOB, "--loading 1e9 -o beams.h5")
    assert read("beams.h5", "filters/taps")[0, :, 16] == pytest.approx(1 / CHANNELS, rel=1e-3)


def test_a_quiet_sensor_does_not_take_over_the_stack():
    x = unequal_noise()
    x[7] *= 0.07
    write(x)
    run(JOB, "--tolerance 0.9 -o beams.h5")  # so that the beam stays close to its fallback
    assert read("beams.h5", "filters/taps")[0, 7, 16] < 0.25
