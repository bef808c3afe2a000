"""The layered earth, against a response computed frequency by frequency and against chance."""

import numpy as np
import pytest
from support import read, refusal, run, summary, write_record

WAVELET = np.array([1, 2, -1, 0.5])
LONG_WAVELET = np.array([0.5, 1, 2, 1, -1, -2, -0.5, 0.7, 0.3, -0.1])
EARTH = np.array([1, 0.3, -0.2, 0.4, 0.1])


def listed(values):
    return ",".join(map(repr, np.asarray(values, float).tolist()))


def model(reflection, *options, wavelet=WAVELET):
    words = f"layers model --reflection {listed(reflection)} --wavelet {listed(wavelet)}"
    return np.array(summary(words, "--layer-samples 2", *options)["trace"])


def inversion(wavelet=WAVELET):
    return f"layers invert --wavelet {listed(wavelet)} --layer-samples 2"


def invert(trace, *options, wavelet=WAVELET):
    np.savetxt("trace.txt", trace)
    return summary(inversion(wavelet), "--series trace.txt", *options)


@pytest.mark.parametrize(("surface", "receiver"), [(1, "auto"), (0.5, "auto"), (-0.4, "below")])
def test_response_is_the_continued_fraction(surface, receiver):
    reflection = np.r_[surface, np.random.default_rng(1).uniform(-0.3, 0.3, 6)]
    damping = 0.97 ** np.arange(2048)  # keeps the transform from wrapping round
    z = (0.97 * np.exp(-2j * np.pi * np.arange(1025) / 2048)) ** 4
    beneath = 0
    for r in reflection[:0:-1]:
        beneath = z * (r + beneath) / (1 + r * beneath)
    below = surface == 1 or receiver == "below"
    response = ((1 + surface) * beneath if below else surface + beneath) / (1 + surface * beneath)
    spectrum = response * np.fft.rfft(WAVELET * damping[:4], 2048)
    expected = (np.fft.irfft(spectrum) / damping)[:150]
    assert model(reflection, "--samples 150 --receiver", receiver) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(5))
def test_two_hundred_layers_come_back(seed):
    reflection = np.r_[1, np.random.default_rng(seed).uniform(-0.2, 0.2, 200)]
    found = invert(model(reflection), "--impedance 1.5")
    assert np.abs(found["reflection"] - reflection).max() < 1e-8
    assert found["warnings"] == []
    impedance = np.array(found["impedance"])
    assert impedance[0] == 1.5
    assert np.diff(impedance) / (impedance[1:] + impedance[:-1]) == pytest.approx(reflection[1:])


def test_strong_contrasts_draw_a_warning():
    reflection = np.r_[1, np.random.default_rng(1).uniform(-0.7, 0.7, 200)]
    assert "ill-conditioned" in invert(model(reflection))["warnings"][0]


def test_spike_needs_no_wavelet():
    found = summary("layers invert --series 0,0,0.6,0,-0.544 --layer-samples 1")
    assert found["reflection"] == pytest.approx([1, 0.3, -0.2])


@pytest.mark.parametrize(("wavelet", "ranks"), [(WAVELET, None), (LONG_WAVELET, 3)])
def test_standard_errors_match_monte_carlo(wavelet, ranks):
    reflection = np.r_[EARTH, -0.3, 0.2, 0.25]
    trace = model(reflection, "--samples 80", wavelet=wavelet)
    options = "--layers 7 --noise-level 0.02 --shape"
    stated = invert(trace, options, wavelet=wavelet)
    assert stated["reflection"] == pytest.approx(reflection, abs=1e-10)
    write_record("noisy.h5", trace + np.random.default_rng(1).normal(0, 0.02, (4000, 80)))
    run(inversion(wavelet), "noisy.h5 -o out.h5", options, ranks=ranks)
    for name in "reflection", "impedance":
        found = read("out.h5", f"layers/{name}")
        assert found.std(axis=0) == pytest.approx(stated[f"{name}_error"], rel=0.05)
        bias = np.abs(found.mean(axis=0) - stated[name])  # of second order in the noise
        assert np.all(bias <= 0.1 * found.std(axis=0))


def test_indefinite_matrix_keeps_the_layers_above():
    trace = model(EARTH)
    trace[12:16] += 3 * WAVELET
    found = invert(trace)
    assert found["reflection"] == pytest.approx(EARTH[:3])
    assert found["stopped_at_layer"] == 3
    assert "stopped at layer 3" in found["warnings"][0]


def test_a_trace_that_is_not_echoes_of_the_wavelet_draws_a_warning():
    trace = model(EARTH, "--samples 40")
    assert "outside echoes" in invert(np.roll(trace, 1))["warnings"][0]
    assert "outside echoes" in invert(trace + np.r_[2 * WAVELET, np.zeros(36)])["warnings"][0]
    faint = model([1, 0.01], "--samples 40 --noise-level 0.02")
    assert "--noise-level" in invert(faint)["warnings"][0]
    assert invert(faint, "--noise-level 0.02")["warnings"] == []


def test_land_gives_the_two_ends():
    trace = model([0.5, 0.3, -0.2, 0.4], "--samples 800")
    found = invert(trace, "--land --layers 3")
    assert found["reflection"] == [pytest.approx(0.5), None, None, pytest.approx(0.4)]
    assert found["warnings"] == []
    assert "not died away" in invert(trace[:30], "--land --layers 3")["warnings"][0]


def test_bad_traces_of_a_gather_are_reported_and_the_rest_done():
    gather = np.tile(model(EARTH), (4, 1))
    gather[1], gather[2, 9] = 0, np.nan
    done = summary(inversion(), write_record("gather.h5", gather), "-o out.h5")
    assert "S001" in done["warnings"][0] and done["troubled_channels"] == 2
    found = read("out.h5", "layers/reflection")
    assert np.isnan(found[1:3]).all() and np.allclose(found[[0, 3]], EARTH)


def test_added_noise_has_its_level():
    noise = model([1, 0], "--samples 5000 --noise-level 0.1 --seed 3")
    assert noise.std() == pytest.approx(0.1, rel=0.05)


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("model --reflection 1,1.2", "1.2 at interface 1"),
        ("model --reflection 1,.2 --wavelet 0,0", "all zeros"),
        ("model --reflection 1,.2 --samples 1e12", "too many"),
        ("invert --series 0,0,0,0,0", "all zeros"),
        ("invert --series 0,0,1,0,0 --wavelet 1,2,3", "--shape"),
        ("invert --series 0,0,1,0,0 --layers 9", "needs 19 samples"),
        ("invert --series 0,0,1,0,0 --land", "--layers"),
        ("invert", "--series"),
    ],
)
def test_refusals(words, advice):
    assert advice in refusal("layers", words, "--layer-samples 1")
