"""Single-trace operators and spectra, against dense least squares and SciPy."""

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, signal
from support import read, refusal, rms, run, summary, write_record


@pytest.fixture
def rng():
    return np.random.default_rng(6)


def typed(values):
    return ",".join(repr(float(value)) for value in values)


def design(kind, *words, **lists):
    options = [f"--{name.replace('_', '-')}={typed(values)}" for name, values in lists.items()]
    return summary("filter", kind, *words, *options)


def acf(x, lags):
    return np.correlate(np.r_[x, np.zeros(lags - 1)], x, "valid")


def rows(x, taps):
    """Each row gives an output that lies wholly within x."""
    return linalg.convolution_matrix(x, taps, "valid")


def coloured(rng, *shape, poles=(1, -1.2, 0.7)):
    return signal.lfilter([1], poles, rng.standard_normal(shape))


def filtered(path, x):
    """The traces that the stored operators make of x, by the manual's formula."""
    with h5py.File(path) as file:
        operators = file["operators"]
        for k, trace in enumerate(np.nan_to_num(x - file["channels/offset"][()][:, None])):
            feedback = operators["feedback"][k] if "feedback" in operators else [1]
            lag = operators["first_lag"][k]
            padded = np.r_[np.zeros(max(lag, 0)), trace, np.zeros(max(-lag, 0))]
            yield signal.lfilter(operators["taps"][k], feedback, padded)[max(-lag, 0) :][
                : len(trace)
            ]


def test_shaping_in_noise_finds_the_best_delay(rng):
    wavelet, desired, noise = rng.standard_normal(9), [1, 2, 1], acf([1, 0.5, 0.2], 12)
    matrix = linalg.convolution_matrix(np.r_[wavelet, 0, 0], 12)
    normal = matrix.T @ matrix + 0.3 * linalg.toeplitz(noise)
    targets = linalg.convolution_matrix(desired, 20)
    taps = np.linalg.solve(normal, matrix.T @ targets)
    errors = 6 - np.sum(targets * (matrix @ taps), axis=0)
    words = "--taps 12 --delay best --noise-weight 0.3"
    found = design("shape", words, wavelet=wavelet, desired=desired, noise_acf=noise)
    assert_allclose(found["squared_errors"], errors, atol=1e-12)
    assert found["delay"] == -found["first_lag"] == errors.argmin()
    assert_allclose(found["taps"], taps[:, errors.argmin()], atol=1e-12)


def test_matched_is_the_reversed_wavelet_over_the_noise():
    found = summary("filter matched --wavelet 3,-1,2 --noise-acf 21,10,4")
    assert_allclose(found["taps"], linalg.solve_toeplitz([21, 10, 4], [2, -1, 3]))
    assert summary("filter matched --wavelet 3,-1,2")["taps"] == [2, -1, 3]


@pytest.mark.parametrize(("form", "mode"), [("toeplitz", "full"), ("covariance", "valid")])
def test_gapped_prediction_is_least_squares(rng, form, mode):
    x = coloured(rng, 200)
    matrix = linalg.convolution_matrix(x, 23, mode)
    normal = matrix[:, 4:].T @ matrix[:, 4:]
    normal += 0.01 * np.mean(np.diag(normal)) * np.eye(19)
    taps = np.r_[1, 0, 0, 0, -np.linalg.solve(normal, matrix[:, 4:].T @ matrix[:, 0])]
    found = design("predict", "--taps 23 --gap 4 --loading 0.01 --form", form, series=x)
    assert_allclose(found["taps"], taps, atol=1e-11)
    assert_allclose(found["filtered"], np.convolve(x, taps)[:200], atol=1e-10)
    assert_allclose(found["error_power"], np.sum((matrix @ taps) ** 2) / min(len(matrix), 200))


def test_burg_chooses_the_order_ignores_spikes_and_takes_complex_series(rng):
    x = coloured(rng, 3000)
    assert_allclose(design("burg", "--criterion mdl", series=x)["taps"], [1, -1.2, 0.7], atol=0.04)
    x = coloured(rng, 3000, poles=(1, -0.8))
    x[::100] += 60
    assert abs(design("burg", "--taps 2", series=x)["taps"][1]) < 0.2
    assert_allclose(design("burg", "--taps 2 --norm median", series=x)["taps"][1], -0.8, atol=0.05)

    poles = np.poly([0.9 * np.exp(0.5j), 0.7 * np.exp(-2j), 0.5j])
    z = signal.lfilter([1], poles, rng.standard_normal((3000, 2)) @ [1, 1j])
    found = design("burg", "--taps 4", series=z.real, imaginary=z.imag)
    assert_allclose(found["taps"] + 1j * np.array(found["taps_imaginary"]), poles, atol=0.05)


@pytest.mark.parametrize("norm", ["l2", "l1", "median"])
def test_lms_follows_the_textbook_and_converges_at_any_scale(rng, norm):
    x = coloured(rng, 4000)
    padded, weights, errors = np.r_[0, 0, x[:50]], np.zeros(2), []
    for t in range(50):
        past = padded[t : t + 2][::-1]
        errors.append(error := x[t] - weights @ past)
        weights += (0.01 * (error if norm == "l2" else np.sign(error))) * (
            np.sign(past) if norm == "median" else past
        )
    found = design("lms", "--taps 3 --step 0.01 --plain-step --norm", norm, series=x[:50])
    assert_allclose(found["filtered"], errors, atol=1e-12)
    assert_allclose(found["taps"], np.r_[1, -weights], atol=1e-12)
    found = design("lms", "--taps 3 --step 0.01 --norm", norm, series=1e6 * x)
    assert_allclose(found["taps"], [1, -1.2, 0.7], atol=0.15)


@pytest.mark.parametrize("delay", [-2, 0, 3])
def test_wiener_in_time(delay):
    s, n = 0.8 ** np.arange(120), np.r_[1, -0.4, np.zeros(6)]
    found = design("wiener", f"--taps 8 --delay {delay}", signal_acf=s, noise_acf=n[:2])
    right = s[np.abs(np.arange(8) - delay)]
    assert_allclose(found["taps"], linalg.solve_toeplitz(s[:8] + n, right), atol=1e-12)


def test_wiener_of_a_wavelet_is_claerbouts_second_example():
    found = summary("filter wiener --wavelet 2,1 --noise-acf 1 --taps 3 --delay 0")
    assert_allclose(found["taps"], np.array([34, 3, -1]) / 42)


@pytest.mark.parametrize("domain", ["time", "frequency"])
def test_long_wiener_operators_have_smiths_responses(domain):
    z = np.exp(-1j * np.linspace(0, np.pi, 65))
    s, n = np.abs(1 + 0.5 * z) ** 2, np.abs(1 - 0.3 * z) ** 2

    def response(**lists):
        table = design("wiener", "--taps 81 --response 65 --domain", domain, **lists)["response"]
        return [row["amplitude"] * np.exp(1j * np.radians(row["phase_deg"])) for row in table]

    noise = {"noise_acf": [1.09, -0.3]}
    assert_allclose(response(signal_psd=2 * s, **noise), s / (s + n), atol=1e-3)
    found = response(signal_acf=[1.25, 0.5], cross_correlation=[0, 0, 0.2], **noise)
    assert_allclose(found, (s + 0.2 * z) / (s + n + 0.4 * z.real), atol=1e-9)
    assert_allclose(response(**noise), (1 - 0.3**2) / n, atol=1e-9)


def test_fit_and_ratio(rng):
    x, known = coloured(rng, 90), rng.standard_normal(90)
    matrix = rows(x, 7)
    found = design("fit", "--taps 7 --delay 2", series=x, desired=known)
    assert_allclose(found["taps"], linalg.lstsq(matrix, known[4:-2])[0], atol=1e-11)
    taps = np.array(design("fit", "--taps 7 --hold 1,0.5 --hold-at 2,5", series=x)["taps"])
    assert_array_equal(taps[[2, 5]], [1, 0.5])
    assert_allclose(np.delete(matrix.T @ matrix @ taps, [2, 5]), 0, atol=1e-9)

    found = design("ratio", "--taps 7", wavelet=known[:40], noise_series=x)
    wanted = rows(known[:40], 7)
    ratios = linalg.eigvalsh(wanted.T @ wanted / 34, matrix.T @ matrix / 84)
    assert_allclose(found["eigenvalues"], ratios[::-1])
    assert_allclose((rms(wanted @ found["taps"]) / rms(matrix @ found["taps"])) ** 2, ratios[-1])


def test_band():
    corners = "--frequencies 5,10,20,20 --amplitudes 0.2,1,2,0"
    found = design("band", "--taps 31 --sample-rate 100", corners)["taps"]
    pieces, levels = [0, 5, 5, 10, 10, 20, 20, 50], [0.2, 0.2, 0.2, 1, 1, 2, 0, 0]
    assert_allclose(found, signal.firls(31, pieces, levels, fs=100), atol=1e-12)
    found = design("band", "--taps 0.3s --sample-rate 100 --stop 10/20 --kaiser 6")["taps"]
    expected = signal.firwin(31, [10, 20], window=("kaiser", 6), scale=False, fs=100)
    assert_allclose(found, expected, atol=1e-12)


def test_minimum_phase_inverse_and_rational():
    early, mixed = np.convolve([2, 1], [1, -1, 0.9]), np.convolve([1, 2], [1, -1, 0.9])
    assert_allclose(design("minimum-phase", acf=acf(mixed, 4))["wavelet"], early, atol=1e-11)
    found = design("minimum-phase", wavelet=mixed)
    assert_allclose(found["wavelet"], early, atol=1e-11)
    assert not found["is_minimum_phase"]
    assert design("minimum-phase", wavelet=early)["is_minimum_phase"]
    assert "touches zero" in design("minimum-phase", acf=[2, 1])["warnings"][0]

    spikes = np.r_[1, 0, 0, -2, np.zeros(4)]
    found = design("inverse", wavelet=early, series=np.convolve(early, spikes)[:8])
    assert_allclose(found["filtered"], spikes, atol=1e-12)

    series = signal.lfilter([1, 3], early / 2, np.eye(30)[0])
    found = design("rational", "--taps 2 --feedback-taps 4", series=series)
    assert_allclose(found["taps"] + found["feedback"], [1, 3, *early / 2], atol=1e-12)
    found = design("rational", "--taps 2 --feedback-taps 2", series=[1, 1, 1 / 2])
    assert_allclose(found["taps"] + found["feedback"], [1, 0.5, 1, -0.5])  # Pade's for exp(z)
    assert design("rational", "--taps 2 --feedback-taps 2", series=[1, 2, 0, 0])["taps"] == [1, 2]
    growing = {"series": 1.5 ** np.arange(8)}
    assert not design("rational", "--taps 1 --feedback-taps 2", **growing)["is_stable"]
    assert design("rational", "--taps 1 --feedback-taps 2 --form toeplitz", **growing)["is_stable"]


def test_response_of_given_coefficients():
    run(
        "filter apply --coefficients 2,-1 --feedback 2,-1.8 --first-lag 1 --response 9",
        "--sample-rate 40 -o out.h5",
    )
    hz, expected = signal.freqz([0, 2, -1], [2, -1.8], np.linspace(0, 20, 9), fs=40)
    assert_allclose(read("out.h5", "frequency"), hz)
    phase = np.radians(read("out.h5", "operators/phase_deg"))
    assert_allclose(read("out.h5", "operators/amplitude") * np.exp(1j * phase), [expected])


WINDOWS = "--noise 0/40 --signal 50/52"
KINDS = [
    f"spike {WINDOWS} --taps 30 --delay best",
    f"shape {WINDOWS} --desired 1,2,1 --signal-from XX.S001..HHZ",
    f"matched {WINDOWS}",
    f"max-energy {WINDOWS} --taps 8 --design-on XX.S002..HHZ",
    "predict --taps 1s --gap 3 --form covariance",
    "burg --design 5/30",
    f"wiener {WINDOWS} --taps 15 --delay -2",
    "fit --noise 0/40 --taps 9 --hold 1,0",
    f"ratio {WINDOWS} --taps 5",
    "band --pass 1/4 --taps 41",
    "minimum-phase --taps 12",
    "inverse --wavelet 2,1",
]


@pytest.mark.parametrize("words", KINDS)
def test_a_record_is_filtered_by_the_operators_stored(rng, words):
    x = coloured(rng, 4, 1500) + 100
    x[:, 1000:1040] += 20 * rng.standard_normal(40)
    x[0, 1300:1310] = x[1, :7] = np.nan
    x[3] = 0
    found = summary("filter", words, write_record("in.h5", x), "--precision double -o out.h5")
    assert found["passed_through"] == [{"id": "XX.S003..HHZ"}]
    assert (
        "XX.S003..HHZ is passed through unfiltered: the trace is all zero" in found["warnings"][0]
    )
    assert_array_equal(read("out.h5", "operators/filtered"), [1, 1, 1, 0])
    expected = np.where(np.isnan(x), np.nan, list(filtered("out.h5", x)))
    assert_allclose(read("out.h5", "waveforms"), expected, atol=1e-9)


def test_each_trace_has_its_own_operator_and_a_bad_one_is_passed_through(rng):
    x = coloured(rng, 5, 600) + 7
    x[2, :400], x[4, 10:400:10] = 0.1, np.nan
    words = "filter predict --taps 12 --noise 0/20 --signal 25/30 --precision double -o out.h5"
    found = summary(words, write_record("in.h5", x), ranks=3)
    assert "XX.S002..HHZ is passed through unfiltered: --noise is all zero" in found["warnings"][0]
    assert "XX.S004..HHZ is passed through unfiltered: --noise has 10 samp" in found["warnings"][1]
    out = read("out.h5", "waveforms")
    assert_array_equal(out[[2, 4]], x[[2, 4]])
    for k in 0, 1, 3:
        r = acf(x[k, :400] - x[k, :400].mean(), 12)
        taps = np.r_[1, -linalg.solve_toeplitz(r[:11], r[1:])]
        assert_allclose(read("out.h5", "operators/taps")[k], taps, atol=1e-11)
        ratio = 10 * np.log10(out[k, 500:].var() / out[k, :400].var())
        assert_allclose(found["traces"][k]["snr_after_db"], ratio)


@pytest.mark.parametrize(
    "words",
    [
        "filter lms --taps 6 --noise 0/50",
        "filter apply --coefficients 1,-1 --feedback 1,-0.9",
        "filter spike --signal 900/901 --delay best",
        "spectrum --length 100",
    ],
)
def test_memory_and_ranks_do_not_change_the_answer(rng, words):
    record = write_record("in.h5", coloured(rng, 3, 40000))
    dataset = "waveforms" if "filter" in words else "spectrum/psd"
    run(words, record, "-o whole.h5")
    run(words, record, "--memory 400K -o cut.h5", ranks=4 if "apply" not in words else None)
    assert_allclose(read("cut.h5", dataset), read("whole.h5", dataset), rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize(
    ("density", "words", "ranks"), [(0, "", None), (0.1, "--design-on all", 2)]
)
def test_a_gap_removes_water_layer_multiples(rng, density, words, ranks):
    """Harm to the primaries counts as multiple left. Dense reflections correlate by chance, which
    one trace of this length cannot tell from multiples, so there the traces are pooled."""
    t = np.arange(30)
    wavelet, layer = np.exp(-t / 5) * np.sin(0.7 * t + 0.7), np.r_[1, np.zeros(49), 0.6]
    reflections = rng.standard_normal((24, 2000)) * (rng.random((24, 2000)) < density)
    reflections[:, [100, 420, 900]] += [1, -0.7, 0.4]
    primaries = signal.lfilter(wavelet, [1], reflections)
    x = signal.lfilter([1], layer, primaries)
    record = write_record("in.h5", x, rate=250)
    run("filter predict --gap 48 --taps 54 --loading 0.001 -o out.h5", words, record, ranks=ranks)
    removed = 20 * np.log10(rms(x - primaries) / rms(read("out.h5", "waveforms") - primaries))
    print(f"multiples removed by {removed:.1f} dB")
    assert removed > 20


def test_wiener_from_windows_comes_near_the_best(rng):
    wanted = coloured(rng, 1, 20000, poles=(1, 1.2, 0.8))
    wanted[:, :10000] = 0
    x = wanted + coloured(rng, 1, 20000)
    z = np.exp(-1j * np.linspace(0, np.pi, 500))
    s, n = (np.abs(np.polyval(poles, z)) ** -2 for poles in ([1, 1.2, 0.8], [1, -1.2, 0.7]))
    words = "filter wiener --noise 0/500 --signal 500/1000 --taps 31 -o out.h5"
    run(words, write_record("in.h5", x))
    error = (read("out.h5", "waveforms") - wanted)[:, 10000:]
    assert rms(error) ** 2 < 1.1 * np.mean(s * n / (s + n))


def test_polarity(rng):
    t = np.arange(50)
    x = coloured(rng, 5, 2000, poles=(1, -0.95)) * 0.1
    for k, (size, shift) in enumerate([(40, 0), (3, 12), (-3, -9), (-2, 30)]):
        x[k, 1515 + shift :][:50] += size * t * np.exp(-t / 6) * np.sin(0.9 * t) / 2
    words = "filter polarity --design-on XX.S000..HHZ --signal 75/79 --noise 0/70"
    found = summary(words, write_record("in.h5", x))["traces"]
    assert [trace["sign"] for trace in found[:4]] == [1, 1, -1, -1]
    assert_allclose([trace["time_s"] for trace in found[:4]], [75, 75.6, 74.55, 76.5])
    assert min(trace["confidence"] for trace in found[:4]) > 0.5 > found[4]["confidence"]


def test_polarity_of_a_typed_wavelet_ignores_an_offset(rng):
    t = np.arange(30)
    wavelet, x = t * np.exp(-t / 5) * np.sin(0.9 * t), rng.normal(50, 0.05, (2, 1000))
    x[0, 300:330] += wavelet
    x[1, 400:430] -= wavelet
    found = design("polarity", write_record("in.h5", x), wavelet=wavelet)["traces"]
    assert [(trace["sign"], trace["time_s"]) for trace in found] == [(1, 15), (-1, 20)]
    assert "misplaces" in refusal("filter polarity in.h5 --taper 0.2 --wavelet", typed(wavelet))


def test_polarity_is_seldom_sure_and_wrong_when_wavelets_differ(rng):
    t, x, signs = np.arange(60), rng.normal(0, 0.02, (400, 800)), np.resize([1, -1], 400)
    for k, (decay, pitch) in enumerate([(1, 1), *rng.lognormal(0, 0.25, (399, 2))]):
        x[k, 615:675] += signs[k] * t * np.exp(-t / (6 * decay)) * np.sin(0.8 * pitch * t)
    words = "filter polarity --design-on XX.S000..HHZ --signal 30/34 --noise 0/25"
    found = summary(words, write_record("in.h5", x))["traces"]
    right = np.array([trace["sign"] for trace in found]) == signs
    sure = np.array([trace["confidence"] for trace in found]) > 0.9
    assert sure.sum() > 100 and right[sure].mean() > 0.97 and right[~sure].mean() < 0.8


def test_a_poor_design_on_another_rank_is_reported():
    x = np.zeros((3, 100))
    x[:, 20:22], x[2, 20] = [2, 1], 0.1
    words = "filter spike --signal 1/1.1 --keep-mean -o out.h5"
    (warning,) = summary(words, write_record("in.h5", x), ranks=2)["warnings"]
    assert "1 of the traces, from XX.S002..HHZ on" in warning and "--delay best" in warning
    assert_array_equal(read("out.h5", "operators/doubtful"), [0, 0, 1])


def test_welch_and_travelling_spectra_equal_scipys(rng):
    x = coloured(rng, 2, 3000) + 5
    record = write_record("in.h5", x)
    run("spectrum --segment 125 -o out.h5", record)
    hz, expected = signal.welch(x, 20, nperseg=125)
    assert_allclose(read("out.h5", "frequency"), hz)
    assert_allclose(read("out.h5", "spectrum/psd"), expected)
    run("spectrum --length 5 --hop 2 --segment 5s -o out.h5", record)
    _, times, expected = signal.spectrogram(x, 20, "hann", nperseg=100, noverlap=60)
    assert_allclose(read("out.h5", "window"), times)
    assert_allclose(read("out.h5", "spectrum/psd"), expected.swapaxes(1, 2))


def test_burgs_spectrum_is_scaled(rng):
    x = coloured(rng, 4000)
    found = summary("spectrum --method burg --taps 3 --sample-rate 50 --series", typed(x))
    assert_allclose(np.sum(found["psd"]) * found["frequency_step_hz"], x.var())
    true = 2 / 50 / np.abs(signal.freqz([1, -1.2, 0.7], 1, 4096)[1]) ** 2
    assert_allclose(found["psd"][1:-1], true[1:], rtol=0.2)


@pytest.mark.parametrize("frequencies", [5, 129, 4097])
def test_burgs_spectrum_keeps_the_power_of_a_narrow_line(rng, frequencies):
    x = np.sin(1.234 * np.arange(2000)) + 0.01 * rng.standard_normal(2000)
    found = summary(f"spectrum --method burg --frequencies {frequencies} --series", typed(x))
    assert_allclose(np.sum(found["psd"]) * found["frequency_step_hz"], x.var(), rtol=0.01)
    assert found["warnings"] == []


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("filter spike --wavelet 0,0", "--wavelet is all zero"),
        ("filter burg --series 0,0,0 --taps 2", "--series is all zero"),
        ("filter predict dead.h5 --taps 3 -o x.h5", "no trace could be filtered"),
        ("spectrum dead.h5", "every trace is all zero"),
        ("spectrum --series 1,-1,1,-1,1,-1 --method burg", "predicted exactly"),
        ("filter spike --wavelet 1e-200,1e-200", "too small or large to square"),
        ("filter lms dead.h5 --taps 2 --series 1,2,3", "--series would go unused"),
        ("filter burg --series 1,2,3,1 --taps 2 --most-taps 3", "drop it, or --taps"),
        ("filter matched --wavelet 1,2 --noise-acf 1,2", "not an autocorrelation"),
        ("filter shape --wavelet 9,1 --desired 1 --noise-acf 1,.9,.1", "up to lag 2"),
        ("filter minimum-phase --acf 1,0.6", "its spectrum is negative"),
        ("filter burg --series 1,2,3 --taps 4", "--series has 3 samples"),
        ("filter predict dead.h5 --taps 101", "the trace has 100 samples"),
        ("filter band dead.h5 --pass 1/2 --taps 101", "the record has 100 samples"),
        ("filter predict --series 1:9:1 --taps 3 --gap 3", "counts the gap"),
        ("filter predict --series 1:20:1 --taps 6 --form covariance", "singular"),
        ("filter spike --wavelet 1,2 --taps 1e7", "allows 65536"),
        ("filter spike --wavelet 1,2 --taps 2s", "needs a sample rate"),
        ("filter spike --wavelet 1,2 --delay 3", "from 0 to 2"),
        ("filter inverse --wavelet 1,2", "not minimum phase"),
        ("filter apply --coefficients 1 --feedback 1,-2", "grow without bound"),
        ("filter lms --series 1:99:1 --taps 3 --step 1 --plain-step", "diverges"),
        ("filter polarity dead.h5 --signal 1/2 --design-on S1", "no such channel"),
    ],
)
def test_refusals(words, message):
    write_record("dead.h5", np.zeros((2, 100)))
    assert message in refusal(words)
