"""In double precision, the number of ranks changes a beam only by rounding."""

import numpy as np
import pytest
from beamed import STEERED
from support import read, rms, run, write_record
from waves import band_noise, scattered, wave, white

CHANNELS, SAMPLES = 13, 6000


def steep_noise(seed):
    """A microseism far above the rest, which makes the whitening filter ill-conditioned."""
    position_km = scattered(CHANNELS)
    microseism = wave(band_noise(SAMPLES, 0.1, 0.4, seed=seed), position_km, 280, 0.3)
    machine = wave(band_noise(SAMPLES, 1, 4, seed=seed + 100), position_km, 40, 0.4)
    return 3e3 * microseism + 10 * machine + white(CHANNELS, SAMPLES, seed=seed)


def tied_noise(seed):
    """The same trace on every channel: all loadings give the stack, and their scores are tied."""
    return np.tile(white(1, SAMPLES, seed=seed), (CHANNELS, 1)) + np.arange(CHANNELS)[:, None]


@pytest.mark.parametrize(
    ("noise", "seed", "steering"),
    [*((steep_noise, seed, STEERED) for seed in range(4)), (tied_noise, 0, "--baz 0 --slowness 0")],
)
def test_one_two_and_three_ranks_agree(noise, seed, steering):
    record = write_record("record.h5", noise(seed), scattered(CHANNELS))
    job = ("beam", record, steering, "--noise 0/280 --taps 33 --precision double")
    run(*job, "-o 1.h5")
    for ranks in (2, 3):
        run(*job, f"-o {ranks}.h5", ranks=ranks)
        for name in ("beams/waveforms", "filters/taps"):
            expected = read("1.h5", name)
            assert abs(read(f"{ranks}.h5", name) - expected).max() < 1e-9 * rms(expected), name
