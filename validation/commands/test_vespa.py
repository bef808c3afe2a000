"""Vespagrams, against stacks of exactly shifted periodic traces."""

import numpy as np
import pytest
from scipy.signal import hilbert
from support import delayed, plane_wave_delays, read, refusal, ricker, rms, summary, write_record
from waves import RATE, band_noise, scattered, wave, white

PLACES = scattered(12)
PULSE = ricker(np.arange(1200) / RATE - 30, 2)


def vespa(waveforms, *options, places=PLACES, ranks=None):
    record = write_record("in.h5", waveforms, places)
    return summary("vespa", record, *options, "-o vespa.h5", ranks=ranks)


def root_stack(x, order):
    mean = np.mean(np.sign(x) * np.abs(x) ** (1 / order), 0)
    return np.sign(mean) * np.abs(mean) ** order


def phase_stack(x, power):
    return x.mean(0) * np.abs(np.exp(1j * np.angle(hilbert(x))).mean(0)) ** power


STACKS = {
    "linear": lambda x: x.mean(0),
    "root": lambda x: root_stack(x, 4),
    "root --power 3": lambda x: root_stack(x, 3),
    "phase": lambda x: phase_stack(x, 2),
    "phase --power 1.5": lambda x: phase_stack(x, 1.5),
}


@pytest.mark.parametrize(
    ("stack", "ranks"), [*((stack, None) for stack in STACKS), ("root", 2), ("phase", 3)]
)
def test_stacks_match_their_definitions(stack, ranks):
    own = np.array([band_noise(9000, 0.2, 8, seed) for seed in range(1, 13)])
    x = own + 2 * wave(band_noise(9000, 0.2, 8), PLACES, 70, 0.2)
    options = "--baz 70 --slowness=-0.1:0.4:0.1 --memory 1M --stack"
    vespa(x + 50 * white(12, 1), options, stack, ranks=ranks)
    beams = read("vespa.h5", "vespa/waveforms")
    for beam, slowness in zip(beams, np.arange(-1, 5) / 10, strict=True):
        delays = np.round(plane_wave_delays(PLACES, 70, slowness) * RATE * 32) / (RATE * 32)
        expected = STACKS[stack](
            np.vstack([delayed(*pair) for pair in zip(x, -delays, strict=True)])
        )
        assert rms((beam - expected)[600:-600]) < 1e-3 * rms(expected)
    assert read("vespa.h5", "vespa/rms") == pytest.approx(
        np.sqrt(np.nanmean(beams**2, 1)), rel=1e-5
    )


@pytest.mark.parametrize(("given", "ranks"), [("--baz 250", None), ("--slowness 0.24", 2)])
def test_a_pulse_is_placed_in_time_and_direction(given, ranks):
    places = 2 * PLACES
    x = 1e-20 * (wave(PULSE, places, 250, 0.24) + 0.001 * white(12, 1200))
    (peak,) = vespa(x, given, "--stack phase", places=places, ranks=ranks)["peak"]
    expected = {
        "time_s": 30,
        "back_azimuth_deg": 250,
        "slowness_s_per_km": 0.24,
        "amplitude": 1e-20,
    }
    assert peak == pytest.approx(expected, rel=0.003, abs=0)


def test_a_line_takes_signed_slownesses():
    along = 0.5 * np.arange(-5, 6)
    told = vespa(
        delayed(PULSE, -0.2 * along), "--slowness=-0.4:0.4:0.02", places=np.c_[along, along * 0]
    )
    assert told["peak"][0]["slowness_s_per_km"] == pytest.approx(-0.2)
    assert told["peak"][0]["back_azimuth_deg"] is None


def test_dead_channels_and_gaps_do_not_lower_the_stack():
    x = wave(PULSE, PLACES, 70, 0.2)
    x[3], x[5, 500:700], x[:8, 900:1000] = 4, np.nan, np.nan
    told = vespa(x, "--baz 70 --slowness 0.2")
    assert told["channels"] == 11 and "XX.S003..HHZ" in told["warnings"][0]
    (beam,) = read("vespa.h5", "vespa/waveforms")
    assert np.abs(beam - PULSE)[20:880].max() < 0.003 and np.isnan(beam[920:980]).all()


def test_equalise_evens_the_gains():
    gains = np.r_[[1.0] * 9, 30, 100, 0.01][:, None]
    told = vespa(gains * wave(PULSE, PLACES, 70, 0.2), "--baz 70 --slowness 0.2 --equalise")
    assert told["peak"][0]["amplitude"] == pytest.approx(1, abs=0.003)


def test_adjacent_windows_join():
    x, options = white(12, 2000), "--baz 70 --slowness 0.3"
    vespa(x, options)
    whole = read("vespa.h5", "vespa/waveforms")[0, 600:1000]
    vespa(x, options, "--window 30/50")
    assert np.ptp(read("vespa.h5", "vespa/waveforms")[0] - whole) < 1e-5


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("", "as a single value"),
        ("--baz 0,10 --slowness 0.1,0.2", "as a single value"),
        ("--baz 0 --power 2", "belongs to --stack"),
        ("--baz 0 --stack root --power 0.5", "from 1 to 32"),
        ("--baz 0 --slowness 1e300", "in s/km"),
        ("--baz 0 --slowness 300", "no beam has half"),
        ("--baz 0 --slowness 0:1:0.0001 --memory 1M", "needs --memory"),
    ],
)
def test_refusals(words, advice):
    assert advice in refusal(
        "vespa", write_record("in.h5", white(12, 200), PLACES), words, "-o v.h5"
    )
