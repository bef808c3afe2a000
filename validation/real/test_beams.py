"""Beams of the Yellowknife array, and of the FORGE nodes."""

import numpy as np
import pytest
from beamed import beam
from scipy import signal
from support import DATA, needs_data, read, rms, run, summary
from yellowknife import FILES, judged

pytestmark = needs_data


@pytest.mark.parametrize(("noise", "ranks"), [("60/1500", 2), ("900/2400", None)])
def test_beam_gains_in_every_band_and_keeps_the_signal(noise, ranks):
    verdict = judged(f"--noise {noise}", ranks)
    assert np.all(verdict.net_gain_db >= [1.0, 2.1, 0.8])
    assert np.all(np.abs(verdict.signal_change_db) < 1)
    assert verdict.correlation[1] >= 0.99


def test_an_earthquake_in_the_window_is_listed():
    last = judged("--noise 900/2400").summary["transients"][-1]
    assert 2260 < last["start_s"] < 2270
    assert last["end_s"] == 2400


def test_a_short_window_does_no_harm():
    verdict = judged("--noise 1380/1500")
    assert np.all(verdict.net_gain_db >= -0.3)
    assert any("window is too short" in remark for remark in verdict.summary["remarks"])


def test_most_of_the_signal_that_no_tolerance_costs_is_lost_to_one_low_gain():
    assert np.all(judged("--noise 60/1500 --tolerance 0").signal_change_db > -2.5)


def test_without_tolerance_the_summary_shows_the_signal_that_goes_with_the_noise():
    verdict = judged("--noise 60/1500 --tolerance 0 --gains given --keep-bursts --signal 2265/2295")
    assert verdict.noise_removed_db[0] > 11
    assert verdict.signal_change_db[0] < -6
    octave = next(row for row in verdict.summary["octaves"] if row["low_hz"] == 0.125)
    assert octave["noise_removed_db"] > 11
    assert octave["signal_change_db"] < -6
    assert octave["mismatch_cost_db"] > 6
    assert any("less of the signal" in remark for remark in verdict.summary["remarks"])


def test_levin_gains_more_and_a_short_window_does_it_no_harm():
    verdict = judged("--noise 60/1500 --method levin", 2)
    assert np.all(verdict.net_gain_db >= [1.0, 2.7, 1.3])
    assert np.all(np.abs(verdict.signal_change_db) < 1)
    assert np.all(judged("--noise 1380/1500 --method levin").net_gain_db >= -0.3)


@pytest.mark.parametrize("method", ["causal", "levin --first-lag 0"])
def test_a_causal_beam_gains_and_has_no_precursor(method):
    verdict = judged(f"--noise 60/1500 --method {method}")
    assert np.all(verdict.net_gain_db >= [0.7, 1.4, 0.8])
    assert np.all(np.abs(verdict.signal_change_db) < 1)
    ours, stack = verdict.pair[:, 2268 * 20 : 2270 * 20]
    assert 20 * np.log10(rms(ours) / rms(stack)) < 3


@pytest.mark.parametrize("method", ["levin", "causal"])
@pytest.mark.parametrize("conditioning", ["--band 1/3", "--band 2/5", "--band 0.5/2", "--rate 40"])
def test_designs_in_time_bear_empty_bands(method, conditioning):
    job = f"--baz 305.6 --slowness 0.0647 --noise 60/1500 --method {method} -o out.h5"
    done = summary("beam", *FILES, job, conditioning)
    assert all("in bursts" in text or "YKB8" in text for text in done["warnings"])
    assert done["beams"][0]["delivered_db"] > 0.5


def test_a_calibration_on_the_coda_serves_the_onset():
    assert np.all(judged("--noise 60/1500 --calibrate 2300/2450").net_gain_db >= [1.5, 2.6, 1.5])


def test_an_adaptive_beam_removes_noise_and_adds_none():
    verdict = judged("--noise 60/1500 --method adaptive")
    assert np.all(verdict.noise_removed_db >= [0, 2, 0])
    assert np.all(np.abs(verdict.signal_change_db) < 1)


def test_on_unequal_nodes_no_octave_is_worse_than_the_weighted_stack():
    folder = DATA / "forge-2019-nodes"
    files = (folder / "waveforms.mseed", "--stations", folder / "stations.csv", "--channels *E")
    run("convert", *files, "-o record.h5")
    run("beam record.h5 --baz 0 --slowness 0 --noise 5/240 -o beams.h5")
    x = signal.detrend(np.nan_to_num(read("record.h5", "waveforms")), type="constant")
    f, psd = signal.welch(x[:, 5 * 125 : 240 * 125], 125)
    later = slice(312 * 125, 590 * 125)
    weighted = (signal.stft(x[:, later])[2] / psd[..., None]).sum(0) / (1 / psd).sum(0)[:, None]
    powers = (abs(np.array([weighted, signal.stft(beam("beams.h5")[later])[2]])) ** 2).sum(2)
    octaves = np.array([powers[:, (low <= f) & (f < 2 * low)].sum(1) for low in (2, 4, 8, 16)])
    assert np.all(10 * np.log10(octaves[:, 0] / octaves[:, 1]) > [0, 0, 2, 0])
