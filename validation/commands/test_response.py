"""The responses of arrays and of designed filters."""

import numpy as np
import pytest
from scipy import optimize, signal, special
from support import read, refusal, run, summary, write_record
from waves import RATE, arrivals, scattered, vector, wave, white

PLACES = scattered(12)


def array_response(places, *options, ranks=None):
    record = write_record("in.h5", white(len(places), 16), places)
    return summary("response", record, *options, ranks=ranks)


@pytest.mark.parametrize("ranks", [None, 3])
def test_array_response_is_the_power_of_the_mean_phase(ranks):
    array_response(
        PLACES, "--band 0/4 --max-slowness 0.5 --step 0.005 --memory 3M -o r.h5", ranks=ranks
    )
    axis, frequencies = read("r.h5", "slowness_east"), read("r.h5", "frequency")
    assert frequencies == pytest.approx(np.arange(33) / 8)
    axis = axis[::7]
    expected = np.array(
        [np.abs(arrivals(PLACES, axis, axis, f).mean(-1)) ** 2 for f in frequencies]
    )
    assert np.abs(read("r.h5", "response/power")[:, ::7, ::7] - expected).max() < 1e-7
    assert np.abs(read("r.h5", "response/mean_power")[::7, ::7] - expected.mean(0)).max() < 1e-12
    assert read("r.h5", "response/incoherent_power") == pytest.approx(1 / 12)


def half_power_width(count, spacing_km):
    """Of evenly spaced sensors, whose response is Dirichlet's kernel."""
    half = optimize.brentq(lambda x: special.diric(x, count) ** 2 - 0.5, 0, 2 * np.pi / count)
    return half / (np.pi * spacing_km)


def test_limits_of_a_line():
    told = array_response(np.outer(0.25 * np.arange(20), [0.6, 0.8]), "--frequencies 2 -o r.h5")
    assert told["widest_lobe_per_km"] == pytest.approx(half_power_width(20, 0.25), rel=1e-5)
    assert told["limits"][0]["alias_s_per_km"] == pytest.approx(1 / (0.25 * 2), rel=1e-4)
    expected = special.diric(2 * np.pi * 2 * 0.25 * read("r.h5", "slowness"), 20) ** 2
    assert read("r.h5", "response/power")[0] == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(("turn_deg", "ranks"), [(0, None), (32, None), (-58, 3)])
def test_limits_of_a_rectangle(turn_deg, ranks):
    places = np.add.outer(0.5 * np.arange(12), 0.2j * np.arange(3)).ravel()
    places *= np.exp(1j * np.radians(turn_deg))
    told = array_response(np.c_[places.real, places.imag], ranks=ranks)
    assert told["narrowest_lobe_per_km"] == pytest.approx(half_power_width(12, 0.5), rel=1e-4)
    assert told["widest_lobe_per_km"] == pytest.approx(half_power_width(3, 0.2), rel=1e-4)
    assert told["alias_per_km"] == pytest.approx(1 / 0.5, rel=1e-3)


def test_a_triangle_aliases_on_its_reciprocal_lattice_and_a_random_array_nowhere():
    told = array_response([[0, 0], [1, 0], [0.5, np.sqrt(0.75)]])
    assert told["alias_per_km"] == pytest.approx(2 / np.sqrt(3), rel=1e-3)
    told = array_response(scattered(60))
    assert told["alias_per_km"] is None and "No side lobe" in told["remarks"][0]


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("--band 1/11", "Nyquist"),
        ("--frequencies 2,1", "must rise"),
        ("--frequencies 0", "must rise"),
        ("--band 1/2 --frequencies 1", "not both"),
        ("--filters in.h5", "either a record"),
        ("--beam 1", "belong to --filters"),
        ("--step 0.0001 --memory 64M -o r.h5", "needs --memory"),
    ],
)
def test_refusals(words, advice):
    assert advice in refusal("response", write_record("in.h5", white(12, 16), PLACES), words)


NOISES = [(90, 0.3, 10), (216.8698976, 0.25, 5)]  # back azimuth, slowness and RMS; on the grid
GRID = "--max-slowness 0.4 --step 0.05"


def design(*options, places=PLACES):
    """A filter for white waves from two directions, and unit noise on each sensor."""
    waves = (rms * wave(white(60000, seed=rms), places, *way) for *way, rms in NOISES)
    record = write_record("in.h5", sum(waves) + white(len(places), 60000), places)
    run("beam", record, "--noise 0/1500 --tolerance 0 -o beams.h5", *options)


def power_at(back_azimuth, slowness):
    place, axis = vector(back_azimuth, slowness), read("r.h5", "slowness_east")
    east, north = (np.abs(axis - part).argmin() for part in (place.real, place.imag))
    assert abs(axis[east] + 1j * axis[north] - place) < 1e-8
    return read("r.h5", "response/power")[:, north, east]


@pytest.mark.parametrize("ranks", [None, 3])
def test_capon_passes_the_steered_wave_and_equation_94_gives_its_output(ranks):
    design("--baz 180,0 --slowness 0.1")
    run(
        "response --filters beams.h5 --beam 1 --frequencies 0:10:0.01", GRID, "-o r.h5", ranks=ranks
    )
    f = read("r.h5", "frequency")
    assert power_at(0, 0.1) == pytest.approx(1, abs=1e-5)
    assert read("r.h5", "response/steered_power") == pytest.approx(1, abs=1e-5)
    passed = [power_at(*way) for *way, _ in NOISES]
    assert max(power[(f > 1) & (f < 8)].mean() for power in passed) < 1e-4

    predicted = read("r.h5", "response/incoherent_power")
    predicted += sum(rms**2 * power for power, (*_, rms) in zip(passed, NOISES, strict=True))
    unseen = read("beams.h5", "beams/waveforms")[1, 30000:-1000]
    measured = signal.welch(unseen, RATE, nperseg=2000)[1] * RATE / 2
    for low in 0.2, 2, 4, 6:
        band = (low <= f) & (f < low + 2)
        assert measured[band].mean() == pytest.approx(predicted[band].mean(), rel=0.06)


@pytest.mark.parametrize("method", ["capon", "stack"])
@pytest.mark.parametrize("flatten", [1, 0])
def test_filter_response_is_equation_95(method, flatten):
    places = PLACES * [1, flatten]
    design("--baz 250 --slowness 0.17 --taps 17 --method", method, places=places)
    run("response --filters beams.h5 --frequencies 0.7,3.1", GRID, "-o r.h5")
    (taps,), (delays,) = read("beams.h5", "filters/taps"), read("beams.h5", "filters/delay_s")
    axis = np.arange(-8, 9) * 0.05
    east = axis if flatten else axis * np.sign(places[0, 0] - places[-1, 0])
    for f, power in zip([0.7, 3.1], read("r.h5", "response/power"), strict=True):
        weights = taps @ np.exp(-2j * np.pi * f * np.arange(taps.shape[1]) / RATE)
        steered = arrivals(places, east, axis, f) @ (weights * np.exp(2j * np.pi * f * delays))
        assert np.allclose(power, np.abs(steered) ** 2, rtol=1e-6, atol=1e-9)


def test_each_stretch_has_its_own_response():
    x = [10 * wave(white(20000), PLACES, *way) + white(12, 20000) for *way, _ in NOISES]
    record = write_record("in.h5", np.hstack(x), PLACES)
    run("beam", record, "--baz 0 --slowness 0.1 --taps 65 --redesign 250 -o beams.h5")
    nulled = []
    for stretch in "--stretch 2", "":
        run("response --filters beams.h5 --band 1/6", GRID, stretch, "-o r.h5")
        nulled.append([power_at(*way).mean() < 1e-3 for *way, _ in NOISES])
    assert nulled == [[True, False], [False, True]]


def test_refusals_of_filters():
    design("--baz 0 --slowness 0.1 --taps 17")
    assert "has 0 to 0" in refusal("response --filters beams.h5 --beam 1", ranks=2)
    assert "no --stretch 2" in refusal("response --filters beams.h5 --stretch 2")
    assert "holds no beam filters" in refusal("response --filters in.h5")
    assert "would replace an input" in refusal("response --filters beams.h5 -o beams.h5")
    assert "--filters" in refusal("response beams.h5")
