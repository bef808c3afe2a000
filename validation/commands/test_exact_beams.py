"""The beams that are designed in time: levin, wiener with a solver, and causal."""

import numpy as np
import pytest
from beamed import STEERED, beam, convolved, distortion, gain_db, noisy_record, reported_gain_db
from scipy import linalg
from support import read, refusal, rms, run, summary, write_record
from waves import scattered, white

CHANNELS, TAPS, SAMPLES = 5, 7, 3000
TEXTBOOK = (
    "--slowness 0 --noise 0/150 --loading 0 --prewhiten 0 --keep-transients --precision double "
    f"--taps {TAPS} -o out.h5"
)
SOLVERS = ("cg", "levinson", "dense")


def mixed_noise():
    """Each channel is a different mixture of the recent past of all the sources."""
    sources = white(CHANNELS + 1, SAMPLES + 1000)
    mixtures = white(4, CHANNELS, CHANNELS + 1)
    return 3 + sum(mix @ np.roll(sources, lag, 1) for lag, mix in enumerate(mixtures))


def covariance_matrix(waveforms, taps=TAPS):
    """Of the samples under the taps, [channel, tap] on each side."""
    window = waveforms[:, :SAMPLES] - waveforms[:, :SAMPLES].mean(1)[:, None]
    under = np.array([np.pad(x, (j, taps - 1 - j)) for x in window for j in range(taps)])
    return under @ under.T / SAMPLES


def levin_taps(matrix, first_lag):
    sums = np.tile(np.eye(TAPS), (CHANNELS, 1))
    solved = np.linalg.solve(matrix, sums)
    return (solved @ np.linalg.inv(sums.T @ solved)[:, -first_lag]).reshape(CHANNELS, TAPS)


@pytest.fixture
def record():
    return write_record("record.h5", mixed_noise(), scattered(CHANNELS))


@pytest.mark.parametrize("ranks", [None, 2, 3, 4])
def test_the_solvers_give_the_constrained_solution(record, ranks):
    matrix = covariance_matrix(mixed_noise())
    cases = [(solver, first_lag) for solver in SOLVERS for first_lag in (-3, 0)]
    words = TEXTBOOK.replace("--keep-transients", "--keep-transients yes").split()[:-2]
    common = "".join(f"{k[2:]} = {v}\n" for k, v in zip(words[::2], words[1::2], strict=True))
    with open("job.ini", "w") as job:
        for solver, lag in cases:
            job.write(f"[beam]\ninput = {record}\n{common}method = levin\nsolver = {solver}\n")
            job.write(f"first-lag = {lag}\noutput = {solver}{lag}.h5\n")
    steps = summary("run job.ini", ranks=ranks)["steps"]
    for (solver, lag), step in zip(cases, steps, strict=True):
        assert step["solver"] == solver
        assert ("solver_steps" in step) == (solver == "cg")
        taps = read(f"{solver}{lag}.h5", "filters/taps")[0]
        assert abs(taps - levin_taps(matrix, lag)).max() < 1e-8


def test_loading_is_a_share_of_the_mean_power(record):
    matrix = covariance_matrix(mixed_noise())
    matrix += 0.05 * np.diag(matrix).mean() * np.eye(len(matrix))
    run("beam", record, TEXTBOOK.replace("--loading 0", "--loading 0.05"), "--method levin")
    assert abs(read("out.h5", "filters/taps")[0] - levin_taps(matrix, -3)).max() < 1e-8


@pytest.mark.parametrize(
    ("solver", "lag", "ranks"), [("cg", -3, 2), ("dense", 0, 3), ("auto", -6, 1)]
)
def test_the_finite_wiener_filter_solves_its_normal_equations(record, solver, lag, ranks):
    signal = np.r_[4, 2, 0.5, np.zeros(TAPS - 3)]
    matrix = covariance_matrix(mixed_noise())
    matrix += np.kron(np.ones((CHANNELS, CHANNELS)), linalg.toeplitz(signal))
    expected = np.linalg.solve(matrix, np.tile(signal[abs(lag + np.arange(TAPS))], CHANNELS))
    options = f"--method wiener --signal-acf 4,2,0.5 --solver {solver} --first-lag {lag}"
    run("beam", record, TEXTBOOK, options, ranks=ranks)
    assert abs(read("out.h5", "filters/taps").ravel() - expected).max() < 1e-8


def test_wiener_in_time_agrees_with_wiener_by_frequency():
    job = ("beam", noisy_record(), STEERED, "--noise 0/240 --taps 65 --method wiener")
    job = (*job, "--signal-band 0.5/3 --snr 0")
    run(*job, "-o frequency.h5")
    run(*job, "--solver auto -o time.h5")
    arrival = slice(7360, 7440)
    assert np.corrcoef(beam("frequency.h5")[arrival], beam("time.h5")[arrival])[0, 1] > 0.98
    assert gain_db("time.h5") > gain_db("frequency.h5") - 1


@pytest.mark.parametrize("method", ["levin", "levin --first-lag 0", "causal"])
def test_a_beam_is_its_taps_and_its_report_is_honest(method):
    record = noisy_record()
    job = ("beam", record, STEERED, "--noise 0/240 --taps 33 --precision double --method", method)
    run(*job, "-o out.h5")
    assert distortion("out.h5") < 1e-12
    assert abs(beam("out.h5") - convolved(record, "out.h5")).max() < 1e-9
    assert gain_db("out.h5") > 10
    assert reported_gain_db("out.h5", (0, 10)) == pytest.approx(gain_db("out.h5"), abs=1.5)
    run(*job, "-o three.h5", ranks=3)
    assert abs(beam("three.h5") - beam("out.h5")).max() < 1e-7 * rms(beam("out.h5"))


def test_the_cost_of_causality_is_what_a_two_sided_filter_gains(record):
    job = ("beam", record, TEXTBOOK.replace(f"--taps {TAPS}", "--taps 21"), "--method")
    cost_db = summary(*job, "causal")["causality_cost_db"]
    causal = beam("out.h5")[:SAMPLES]
    run(*job, "levin")
    assert cost_db > 1
    assert cost_db == pytest.approx(
        20 * np.log10(rms(causal / rms(beam("out.h5")[:SAMPLES]))), abs=1
    )


@pytest.mark.parametrize("method", ["causal", *(f"levin --solver {name}" for name in SOLVERS)])
def test_a_singular_system_is_refused(method):
    waveforms = mixed_noise()
    waveforms[4] = 0.3 * waveforms[0] + 0.7 * waveforms[1]
    record = write_record("record.h5", waveforms, scattered(CHANNELS))
    assert "singular" in refusal("beam", record, TEXTBOOK, "--method", method, ranks=2)


def test_an_unfinished_iteration_is_a_warning(record):
    done = summary("beam", record, TEXTBOOK, "--method levin --solver cg --max-steps 2")
    assert any("did not converge" in text for text in done["warnings"])
    assert distortion("out.h5") < 1e-12


@pytest.mark.parametrize("method", ["levin --solver cg", "levin --solver levinson", "causal"])
@pytest.mark.parametrize("conditioning", ["--band 1/3 --rate 20", "--rate 50"])
def test_bands_that_conditioning_has_emptied_leave_the_equations_sound(method, conditioning):
    job = f"--noise 0/240 --taps 129 --method {method} {conditioning} -o out.h5"
    done = summary("beam", noisy_record(), STEERED, job)
    assert not done["warnings"]
    assert done["beams"][0]["delivered_db"] > 10


def test_a_series_that_does_not_converge_is_an_error():
    job = ("beam", noisy_record(), STEERED, "--noise 0/240 --taps 17 --loading 1e-6 -o out.h5")
    series = "--method causal --solver wiener-masani --max-steps 20"
    assert "did not converge" in refusal(*job, series, status=1)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--first-lag 0", "--first-lag belongs"),
        ("--solver cg", "--solver"),
        ("--method levin --first-lag 1", "no tap at lag 0"),
        ("--method levin --taps 9 --first-lag -9", "from -8 to 0"),
        ("--method levin --taps 8", "even"),
        ("--method levin --solver wiener-masani", "only factors"),
        ("--method causal --solver cg", "cannot factor"),
        ("--method causal --first-lag -1", "starts at lag 0"),
        ("--method wiener --signal-acf 1,2", "autocorrelation"),
        ("--method levin --taps 401 --solver dense --memory 20M", "needs --memory"),
    ],
)
def test_options_that_do_not_suit_the_method_are_refused(record, options, words):
    assert words in refusal("beam", record, "--slowness 0 --noise 0/150 -o out.h5", options)
