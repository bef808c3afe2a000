"""beam --steer, which finds the direction of a signal from its time alone."""

import numpy as np
import pytest
from support import delayed, read, refusal, ricker, summary, write_record
from waves import RATE, band_noise, scattered, vector, wave, white

PLACES = scattered(16, 3)
COUNT = 8000
PULSE = ricker(np.arange(COUNT) / RATE - 350, 2)
BEAM = "--noise 0/300 --taps 65 -o beams.h5"


def record(*waves, places=PLACES):
    return write_record("in.h5", sum(waves) + 0.05 * white(len(places), COUNT), places)


def steered():
    names = "back_azimuth_deg", "slowness_s_per_km"
    return vector(*(read("beams.h5", f"beams/{name}")[0] for name in names))


@pytest.mark.parametrize("ranks", [None, 3])
def test_whitening_finds_a_pulse_under_louder_surf(ranks):
    surf = 3 * wave(band_noise(COUNT, 0.2, 0.6), PLACES, 250, 0.3)
    path = record(surf, wave(PULSE, PLACES, 40, 0.08))
    (plain,) = summary("fk", path, "--window 345/355 --band 0.2/4")["peaks"]
    assert plain["back_azimuth_deg"] == pytest.approx(250, abs=10)
    summary("beam", path, "--steer 345/355", BEAM, ranks=ranks)
    assert steered() == pytest.approx(vector(40, 0.08), abs=0.003)


def test_bounds_choose_between_two_waves():
    path = record(wave(PULSE, PLACES, 40, 0.08), wave(np.roll(PULSE, 40), PLACES, 200, 0.35))
    for bound, wanted in ("--max-slowness", (40, 0.08)), ("--min-slowness", (200, 0.35)):
        summary("beam", path, "--steer 345/355", bound, 0.2, BEAM)
        assert steered() == pytest.approx(vector(*wanted), abs=0.005)


@pytest.mark.parametrize("slowness", [-0.2, 0.2])
def test_a_line_is_steered_by_its_signed_slowness(slowness):
    along = 0.4 * np.arange(-7.5, 8)
    path = record(delayed(PULSE, slowness * along), places=np.outer(along, [0.6, 0.8]))
    summary("beam", path, "--steer 345/355", BEAM)
    assert read("beams.h5", "filters/delay_s")[0] == pytest.approx(slowness * along, abs=0.005)


@pytest.mark.parametrize("ranks", [None, 2])
def test_a_window_of_noise_is_refused(ranks):
    path = record(wave(band_noise(COUNT, 0.5, 4), PLACES, 250, 0.3))
    assert "no wave stronger" in refusal("beam", path, "--steer 345/355", BEAM, ranks=ranks)


def test_a_burst_that_is_no_plane_wave_is_refused():
    burst = np.zeros((16, COUNT))
    burst[3, 6950:7050] = 50 * white(100)
    assert "no plane wave" in refusal("beam", record(burst), "--steer 345/355", BEAM)
