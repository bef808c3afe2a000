"""Spectral matrices and what is drawn from them, against SciPy and their definitions."""

import h5py
import numpy as np
import pytest
from scipy import signal, special
from support import delayed, plane_wave_delays, read, refusal, run, summary, write_record
from waves import RATE, band_noise, scattered, wave, white

PLACES = scattered(21, 0.5)
STEER = "--baz 300 --slowness 0.06"


def spectra(waveforms, *options, places=PLACES, ranks=None):
    record = write_record("in.h5", waveforms, places)
    return summary("spectra", record, *options, "-o s.h5", ranks=ranks)


def field(count=3000, places=PLACES):
    coherent = wave(band_noise(count, 1, 6), places, 40, 0.4)
    return 3 * coherent + white(len(places), count) + 10 * white(len(places), 1)


def welch_matrices(x, length, overlap):
    x = x - x.mean(1, keepdims=True)
    cross = signal.csd(x[None], x[:, None], RATE, "hann", length, overlap, detrend=False)[1]
    cross[..., [0, -1]] *= 2
    return np.moveaxis(cross, -1, 0)


def bartlett_matrices(x, length):
    """Capon and Greenfield's equation 71, term by term."""
    x, count = x - x.mean(1, keepdims=True), x.shape[1]
    ahead = np.array([x[:, lag:] @ x[:, : count - lag].T / count for lag in range(length + 1)])
    covariances, lags = np.r_[ahead[:0:-1].swapaxes(1, 2), ahead], np.arange(-length, length + 1)
    phases = np.exp(-2j * np.pi * np.outer(np.arange(length // 2 + 1), lags) / length)
    return 2 / RATE * np.tensordot(phases * (1 - np.abs(lags) / (length + 1)), covariances, 1)


def gain_terms(matrices, places=PLACES):
    f = np.linspace(0, RATE / 2, len(matrices))
    a = np.exp(-2j * np.pi * np.outer(f, plane_wave_delays(places, 300, 0.06)))
    stack = np.einsum("fj,fjk,fk->f", a.conj(), matrices, a).real / len(places) ** 2
    return stack, 1 / np.einsum("fj,fjk,fk->f", a.conj(), np.linalg.inv(matrices), a).real


@pytest.mark.parametrize("method", ["welch", "bartlett"])
@pytest.mark.parametrize(
    ("ranks", "options", "tolerance"),
    [
        (None, "", 1e-11),
        (None, "--precision single", 2e-4),
        (3, "--memory 3M", 1e-11),
        (4, "--grid 2x2", 1e-11),
        (4, "--grid 1x2 --precision single", 2e-4),
    ],
)
def test_matrices_eigenvalues_and_gain(method, ranks, options, tolerance):
    x = 1e-9 * field()
    spectra(x, STEER, "--length 32 --method", method, options, ranks=ranks)
    expected = welch_matrices(x, 32, 16) if method == "welch" else bartlett_matrices(x, 32)
    error = tolerance * np.abs(expected).max() / 10
    assert np.abs(read("s.h5", "spectra/matrices") - expected).max() < error
    assert np.abs(read("s.h5", "spectra/psd") - np.einsum("fkk->fk", expected)).max() < error
    eigenvalues = np.linalg.eigvalsh(expected)[:, ::-1]
    assert np.abs(read("s.h5", "spectra/eigenvalues") - eigenvalues).max() < 10 * error
    for name, terms in zip(("stack_psd", "optimum_psd"), gain_terms(expected), strict=True):
        assert read("s.h5", f"gain/{name}") == pytest.approx(terms, rel=tolerance, abs=0)
    assert read("s.h5", "spectra/frequency_hz") == pytest.approx(np.linspace(0, 10, 17))


@pytest.mark.parametrize("method", ["welch", "bartlett"])
def test_many_batches_and_panels_give_the_same_file(method):
    places = scattered(70)
    x, options = field(1000, places), f"--length 64 --method {method}"
    spectra(x, options, places=places)
    names = "spectra/matrices", "spectra/eigenvalues", "coherence/squared"
    whole = [read("s.h5", name) for name in names]
    spectra(x, options, "--memory 4M", places=places)
    for name, values in zip(names, whole, strict=True):
        assert np.allclose(read("s.h5", name), values, rtol=0, atol=1e-9, equal_nan=True)


def test_more_ranks_than_bins_or_channels():
    x = white(2, 400)
    assert spectra(x, "--length 4", places=None, ranks=4)["grid"] == [1, 1]
    expected = np.linalg.eigvalsh(welch_matrices(x, 4, 2))[:, ::-1]
    assert read("s.h5", "spectra/eigenvalues") == pytest.approx(expected)


def test_a_later_channel_lags_in_phase_and_white_noise_has_its_density():
    x = delayed(2 * white(40000), [0, 0.1])
    told = spectra(x, "--length 6.4s --overlap 0.75 --no-eigenvalues", places=None)
    with h5py.File("s.h5") as file:
        assert file["spectra"].attrs["snapshots"] == told["snapshots"] == (40000 - 128) // 32 + 1
        assert "coherence" not in file and "eigenvalues" not in file["spectra"]
        matrices, f = file["spectra/matrices"][()], file["spectra/frequency_hz"][()]
    assert np.mean(matrices[:, 1, 0] * np.exp(2j * np.pi * f * 0.1)) == pytest.approx(0.4, rel=0.03)


@pytest.mark.parametrize("ranks", [None, 2])
def test_coherence_of_waves_from_all_round_is_bessels(ranks):
    series = [band_noise(30000, 0.5, 6, seed) for seed in range(24)]
    x = sum(wave(one, PLACES, 15 * i, 0.3) for i, one in enumerate(series))
    spectra(x, "--length 128 --no-matrices --grid 1x2" if ranks else "--length 128", ranks=ranks)
    f, centres = read("s.h5", "frequency")[6:30], read("s.h5", "distance")
    km = np.linalg.norm(PLACES[:, None] - PLACES, axis=-1)[np.triu_indices(21, 1)]
    classes = np.abs(km[:, None] - centres).argmin(1)
    assert list(read("s.h5", "coherence/pairs")) == list(np.bincount(classes))
    for index in np.unique(classes):
        bessel = special.j0(2 * np.pi * 0.3 * np.outer(f, km[classes == index]))
        for name, expected in ("real", bessel), ("squared", bessel**2):
            stored = read("s.h5", f"coherence/{name}")[6:30, index]
            assert stored == pytest.approx(expected.mean(1), abs=0.1)


@pytest.mark.parametrize("options", ["", "--overlap 0", "--overlap 0.75", "--method bartlett"])
def test_the_gain_on_unrelated_noise_is_the_stated_chance(options):
    told = spectra(white(21, 256 * 24), STEER, options)
    assert told["chance_gain_db"] > 1.5
    assert told["promised_gain_db"] == pytest.approx(told["chance_gain_db"], rel=0.1)


def test_a_line_takes_a_signed_slowness():
    along = 0.1 * np.arange(8)
    x = delayed(10 * white(4000), -0.3 * along) + white(8, 4000)
    gains = [
        spectra(x, f"--length 128 --slowness={s}", places=np.c_[along, 0 * along])[
            "promised_gain_db"
        ]
        for s in (-0.3, 0.3)
    ]
    assert gains[0] < 1 and gains[1] > 6


def test_prewhitening_stops_leakage_and_keeps_the_level():
    x = signal.lfilter([1], [1, -1.98, 0.99], white(2, 40000))
    true = 2 / RATE * np.abs(signal.freqz([1], [1, -1.98, 0.99], 129, include_nyquist=True)[1]) ** 2
    excess = []
    for order in 0, 8:
        spectra(x, "--method bartlett --prewhiten", order, places=None)
        excess.append(np.mean(read("s.h5", "spectra/psd")[30:] / true[30:, None]))
    assert excess[0] > 10 and excess[1] == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("method", ["welch", "bartlett"])
def test_dead_channels_gaps_and_transients(method):
    x = white(21, 20000)
    x[4], x[7, 3000:3500] = 0, np.nan
    x[:, 10000:10300] *= 30
    told = spectra(x, "--drop-transients --method", method)
    assert told["channels"] == 20 and "XX.S004..HHZ" in told["warnings"][0]
    assert 900 < told["used_s"] < 960
    assert read("s.h5", "spectra/psd").mean() == pytest.approx(2 / RATE, rel=0.02)


def test_a_singular_matrix_predicts_nothing():
    x = field()
    x[5] = x[6] + x[7]
    told = spectra(x, STEER, "--length 32")
    assert told["promised_gain_db"] is None and "17 of 17 matrices" in told["warnings"][0]


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("--length 4000", "to the record's 3000"),
        ("--overlap 1", "under 1"),
        ("--prewhiten 1000", "from 0 to 128"),
        ("--baz 10", "needs --slowness"),
        ("--slowness 0.1", "needs --baz"),
        (f"{STEER} --length 512", "as many snapshots"),
        ("--grid 2x2", "--grid"),
        ("--length 2048 --memory 1M", "needs --memory"),
    ],
)
def test_refusals(words, advice):
    assert advice in refusal("spectra", write_record("in.h5", field(), PLACES), words, "-o s.h5")


def test_a_record_that_is_all_gaps_is_refused_on_every_rank():
    x = field()
    x[:, ::200] = np.nan
    record = write_record("in.h5", x, PLACES)
    assert "shorter --length" in refusal("spectra", record, "-o s.h5", ranks=2)


def test_beam_designs_from_the_file_with_the_predicted_gain():
    told = spectra(field(40000), STEER, "--overlap 0.75")
    run("beam in.h5 --spectra s.h5 --tolerance 0 -o beams.h5", STEER)
    beam, stack = (
        read("beams.h5", f"beams/{name}")[0, 500:-500] for name in ("waveforms", "stack")
    )
    assert told["promised_gain_db"] > 10
    assert 10 * np.log10(stack.var() / beam.var()) == pytest.approx(
        told["promised_gain_db"], abs=0.7
    )
