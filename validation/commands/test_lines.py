"""Operators and spectra over space and time, on lines and grids."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from support import read, refusal, ricker, rms, run, summary, write_record

RATE, SPACING = 200.0, 0.005  # Hz, km


def noise(*shape):
    return np.random.default_rng(sum(shape)).standard_normal(shape)


def line(waveforms, name="line.h5", **options):
    along = SPACING * np.arange(len(waveforms))
    return write_record(name, waveforms, np.outer(along, [0.6, 0.8]), RATE, **options)


def grid_positions(rows, columns):
    return SPACING * np.array([[x, y] for y in range(rows) for x in range(columns)], float)


def convolved(x, operator, first_lag):
    """The defining sum, with zeros outside the record."""
    margin = 12
    padded, out = np.pad(x, margin), np.zeros_like(x)
    for index, coefficient in np.ndenumerate(operator):
        starts = margin - np.add(index, first_lag)
        out += coefficient * padded[tuple(map(slice, starts, starts + x.shape))]
    return out


def apply(record, operator, *options, ranks=None):
    np.savetxt("operator.txt", operator.reshape(-1, operator.shape[-1]))
    size = ",".join(map(str, operator.shape))
    words = f"--coefficients operator.txt --size {size} -o out.h5"
    return summary("filter 2d", record, words, *options, ranks=ranks)


def filtered(record, *options, ranks=None):
    run("filter 2d", record, *options, "-o out.h5", ranks=ranks)
    return read("out.h5", "waveforms")


@pytest.mark.parametrize(
    ("ranks", "channels", "first_lag"),
    [
        (None, 13, (-2, -3)),
        (None, 2, (-9, -9)),
        (2, 13, (1, 2)),
        (3, 13, (-5, 0)),
        (4, 2, (-1, -1)),
    ],
)
def test_operator_is_direct_convolution(ranks, channels, first_lag):
    x, operator = noise(channels, 9000), noise(4, 7)
    options = "--precision double --memory 1M --first-lag={},{}".format(*first_lag)
    apply(line(x), operator, options, ranks=ranks)
    assert np.abs(read("out.h5", "waveforms") - convolved(x, operator, first_lag)).max() < 1e-12
    k, f = read("out.h5", "wavenumber"), read("out.h5", "frequency")
    in_space = np.exp(2j * np.pi * np.outer(k, SPACING * (first_lag[0] + np.arange(4))))
    in_time = np.exp(-2j * np.pi * np.outer(first_lag[1] + np.arange(7), f) / RATE)
    assert np.allclose(read("out.h5", "operator/transfer"), in_space @ operator @ in_time)


@pytest.mark.parametrize("ranks", [None, 3])
def test_grid_operator_is_direct_convolution(ranks):
    x, operator = noise(4, 5, 300), noise(3, 4, 5)
    record = write_record("grid.h5", x.reshape(20, -1), grid_positions(4, 5), RATE)
    assert apply(record, operator, ranks=ranks)["rows"] == 4
    expected = convolved(x, operator, (-1, -1, -2)).reshape(20, -1)
    assert np.abs(read("out.h5", "waveforms") - expected).max() < 3e-5


def test_missing_samples_stay_missing_and_spread_no_further():
    x, operator = noise(6, 200), noise(3, 3)
    x[2, 50:60] = np.nan
    assert "10 missing" in apply(write_record("bare.h5", x), operator)["warnings"][0]
    expected = convolved(np.nan_to_num(x), operator, (-1, -1)) + 0 * x
    assert np.allclose(read("out.h5", "waveforms"), expected, atol=1e-5, equal_nan=True)


def wave(velocity, peak_hz=25):
    distance_km = SPACING * np.arange(-60, 60)
    return ricker(np.arange(-200, 200) / RATE - distance_km[:, None] / velocity, peak_hz)


def gain_db(x, *options):
    """Of the traces that the whole operator covers."""
    return 20 * np.log10(rms(filtered(line(x), *options)[20:-20]) / rms(x[20:-20]))


def test_fan_removes_a_slow_wave_and_keeps_a_fast_one():
    fan = "--pass 4 --stop 0.5"
    assert gain_db(wave(0.5), fan) < -30 and gain_db(wave(-0.5), fan) < -30
    assert abs(gain_db(wave(4), fan)) < 0.5
    assert rms((read("out.h5", "waveforms") - wave(4))[20:-20]) < 0.03 * rms(wave(4))


def test_fan_may_keep_the_slow_wave_or_one_direction():
    assert gain_db(wave(4), "--pass 0.5 --stop 4") < -30
    one_way = "--pass 4 --stop 0.5 --stop-travel forward"
    # From 50 Hz up the two directions are each other's aliases, so these pulses stay below that.
    assert gain_db(wave(0.5, 18), one_way) < -30 and abs(gain_db(wave(-0.5, 18), one_way)) < 0.5


@pytest.mark.parametrize(
    "spacing_m, peak_hz, told",
    [(5, 25, None), (0.6, 25, "under an octave"), (5, 2, "under a tenth of its power")],
)
def test_fan_warns_of_a_band_that_is_of_no_use(spacing_m, peak_hz, told):
    write_record("line.h5", wave(4, peak_hz), rate=RATE)
    log = run("filter 2d line.h5 --pass 4 --stop 0.5 -o out.h5 --spacing", spacing_m).stderr
    assert told in log if told else "warning" not in log


def test_fan_on_a_grid_is_a_cone_that_holds_in_its_stated_band():
    record = write_record("grid.h5", noise(225, 20), grid_positions(15, 15), RATE)
    low, high = summary("filter 2d", record, "--pass 4 --stop 0.5 -o out.h5")["band_hz"]
    k, f = read("out.h5", "wavenumber"), read("out.h5", "frequency")
    inside = (low < f) & (f < high)
    slowness = np.hypot(read("out.h5", "row_wavenumber")[:, None], k)[..., None] / f[inside]
    gain = np.abs(read("out.h5", "operator/transfer"))[..., inside]
    assert gain[slowness >= 2].max() < 0.03 and np.abs(gain[slowness <= 0.25] - 1).max() < 0.03


@pytest.mark.parametrize("ranks", [None, 3])
def test_fit_recovers_the_operator_that_made_the_desired_record(ranks):
    x, operator = noise(9, 5000), noise(3, 4)
    desired = convolved(x, operator, (-1, -1))[:, 200:4500]
    desired[4, 10] = x[6, 300] = np.nan
    line(desired, "desired.h5", start="2020-01-01T00:00:01Z")
    filtered(line(x), "--desired desired.h5 --size 3,4 --loading 1e-14", ranks=ranks)
    assert np.abs(read("out.h5", "operator/coefficients") - operator).max() < 1e-10


def test_noise_fit_is_the_constrained_least_squares_answer():
    series = np.convolve(noise(600), [1, 0, -1], "same")
    x = np.array([np.roll(series, 2 * k) for k in range(6)]) + 0.01 * noise(6, 600)
    filtered(line(x), "--noise 0/2 --size 3,5 --loading 1e-14")
    patches = sliding_window_view(x[:, :400], (3, 5))[..., ::-1, ::-1].reshape(-1, 3, 5)
    differences = (patches[:, ::2] - patches[:, 1:2]).reshape(-1, 10)
    sides = np.linalg.lstsq(differences, -patches[:, 1, 2], rcond=None)[0].reshape(2, 5)
    expected = [sides[0], (np.arange(5) == 2) - sides.sum(axis=0), sides[1]]
    assert np.abs(read("out.h5", "operator/coefficients") - expected).max() < 1e-8


@pytest.mark.parametrize("ranks", [None, 3])
def test_spectrum_places_a_wave_and_keeps_its_power(ranks):
    time = np.arange(5000) / RATE + SPACING * np.arange(64)[:, None] / 0.8  # towards channel 0
    x = 3 * np.sin(2 * np.pi * 25 * time) + 2 * noise(64, 5000) + 7
    found = summary("spectrum2d", line(x), "--length 256 -o out.h5", ranks=ranks)
    assert (found["peak_frequency_hz"], found["peak_slowness_s_per_km"]) == pytest.approx(
        (25, -1.25)
    )
    k, f, psd = (read("out.h5", name) for name in ("wavenumber", "frequency", "spectrum/psd"))
    assert k[psd.max(axis=1).argmax()] == pytest.approx(-1.25 * 25)
    assert psd.sum() * (k[1] - k[0]) * f[1] == pytest.approx(4.5 + 4, rel=0.02)
    assert psd[k > 0, 5:-1].mean() == pytest.approx(4 * 2 * SPACING / RATE, rel=0.02)


def test_uneven_spacing_is_refused_by_name():
    record = write_record("uneven.h5", noise(5, 50), np.c_[[0, 0.01, 0.02, 0.04, 0.05], [0] * 5])
    for words in "filter 2d --pass 4 --stop 1", "spectrum2d":
        assert "XX.S003..HHZ is 20 m from XX.S002..HHZ" in refusal(words, record, "-o out.h5")
    positions = grid_positions(3, 4)
    positions[6, 1] += SPACING / 3
    record = write_record("uneven.h5", noise(12, 50), positions)
    assert "XX.S006..HHZ is off" in refusal("filter 2d", record, "--pass 4 --stop 1 -o out.h5")


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("", "just one of"),
        ("--pass 3", "both --pass and --stop"),
        ("--pass 3 --stop 1 --size 4,21", "odd"),
        ("--pass 3 --stop 1e-9", "in km/s"),
        ("--coefficients 1,2,3 --size 2,2", "calls for 4"),
        ("--coefficients 1 --size 1,1,1", "two numbers on a line"),
        ("--noise 0/0.2 --size 9,3", "offers 0 places"),
    ],
)
def test_refusals(words, advice):
    assert advice in refusal("filter 2d", line(noise(5, 50)), words, "-o out.h5")
