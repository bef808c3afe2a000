"""`filter multichannel`, against least squares on the written-out convolution matrix."""

import numpy as np
import pytest
from scipy import signal
from support import read, refusal, rms, run, summary, write_record


def delayed_copies(x, lags, pad):
    """One column for each channel and lag, of a record that is zero beyond its ends."""
    padded = np.pad(x, ((0, 0), (pad, pad)))
    return np.array([np.roll(channel, lag) for channel in padded for lag in lags]).T


@pytest.fixture
def mixed():
    """Five channels of coloured noise that lead and lag each other, on very different scales."""
    rng = np.random.default_rng(1)
    x = signal.lfilter([1], [1, -0.8], rng.standard_normal((5, 1500)))
    for k in range(1, 5):
        x[k] += 0.7 * np.roll(x[k - 1], 3 - 2 * k)
    x = (x + 3) * np.array([1, 1e-9, 1, 1e4, 1])[:, None]
    write_record("mixed.h5", x)
    return x


@pytest.mark.parametrize(
    ("solver", "ranks"), [("cg", None), ("levinson", None), ("dense", None), ("dense", 4)]
)
def test_several_outputs_are_the_least_squares_ones(mixed, solver, ranks):
    run(
        "filter multichannel mixed.h5 --desired *S000*,*S004* --taps 9 --first-lag -6",
        f"--design 5/60 --precision double --solver {solver} -o out.h5",
        ranks=ranks,
    )
    x = mixed - mixed[:, 100:1200].mean(1, keepdims=True)
    scales = np.repeat(x[1:4].std(1), 9)
    matrix = delayed_copies(x[1:4, 100:1200], range(-6, 3), 10) / scales
    desired = np.pad(x[[0, 4], 100:1200], ((0, 0), (10, 10)))
    expected = np.linalg.lstsq(matrix, desired.T, rcond=None)[0].T
    taps = read("out.h5", "filters/taps").reshape(2, -1)
    np.testing.assert_allclose(taps * scales, expected, atol=1e-8)
    estimates = taps @ delayed_copies(x[1:4], range(-6, 3), 10)[10:-10].T
    np.testing.assert_allclose(read("out.h5", "waveforms"), x[[0, 4]] - estimates, atol=1e-10)
    assert list(read("out.h5", "filters/input_id")) == [b"XX.S00%d..HHZ" % k for k in (1, 2, 3)]


def test_vector_prediction_recovers_the_innovations():
    innovations = np.random.default_rng(2).standard_normal((2, 20000))
    feedback = np.array([[0.5, 0.4], [-0.3, 0.6]])
    x = innovations.copy()
    for t in range(1, x.shape[1]):
        x[:, t] += feedback @ x[:, t - 1]
    write_record("var.h5", x)
    assert summary("filter multichannel var.h5 --taps 2 -o out.h5")["first_lag"] == 1
    taps = read("out.h5", "filters/taps")
    np.testing.assert_allclose(taps, np.dstack([feedback, 0 * feedback]), atol=0.03)
    assert rms(read("out.h5", "waveforms") - innovations) < 0.03


def test_a_reference_sensor_cancels_noise_outside_the_design_window():
    rng = np.random.default_rng(3)
    machine, quiet = rng.standard_normal((2, 6000))
    x = np.array([np.convolve(machine, [0.5, 2, -1], "same") + 0.02 * quiet, machine])
    x[1, 5000] = np.nan
    write_record("pair.h5", x)
    words = "filter multichannel pair.h5 --desired *S000* --taps 5 --design 0/200"
    (removed,) = summary(words, "-o error.h5")["removed"]
    assert removed["elsewhere_db"] == pytest.approx(10 * np.log10(5.25 / 0.02**2), abs=0.5)
    run(words, "--keep estimate -o estimate.h5")
    both = (read("error.h5", "waveforms") + read("estimate.h5", "waveforms"))[0]
    assert list(np.flatnonzero(np.isnan(both))) == list(range(4998, 5003))
    np.testing.assert_allclose(both[:4998], x[0, :4998] - x[0, :4000].mean(), atol=1e-5)


@pytest.mark.parametrize("solver", ["cg", "levinson", "dense"])
def test_dependent_inputs_are_refused_until_loaded(mixed, solver):
    write_record("twice.h5", np.vstack([mixed, mixed[0] - 2 * mixed[2]]))
    words = f"filter multichannel twice.h5 --taps 12 --solver {solver} -o out.h5"
    assert "singular" in refusal(words)
    run(words, "--loading 1e-6")


def test_an_unfinished_iteration_warns(mixed):
    found = summary("filter multichannel mixed.h5 --solver cg --max-steps 2 -o out.h5")
    assert found["solver_steps"] == 2
    assert any("did not converge" in warning for warning in found["warnings"])


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("--desired nothing", "matches no channel"),
        ("--first-lag 0", "would be copied"),
        ("--first-lag 1000000000000", "beyond"),
        ("--taps 99999999999", "--taps"),
        ("--loading -1", "--loading"),
        ("--solver wiener-masani", "only factors"),
        ("--taps 1400 --solver dense --memory 100M", "dense solver"),
    ],
)
def test_bad_requests(mixed, options, reason):
    assert reason in refusal("filter multichannel mixed.h5 -o out.h5", options)
