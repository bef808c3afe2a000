"""What a beam is told of the wave: other waves, errors in steering, amplitudes and calibration."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from beamed import STEERED, beam, distortion, gain_db, noise, noisy_record, pulse
from support import delayed, plane_wave_delays, read, refusal, rms, run, summary, write_record
from waves import RATE, band_noise, scattered, wave, white

PLACES = scattered(15)
DESIGN = f"{STEERED} --noise 0/240 --taps 129 -o out.h5"
BAND = "--constraint-band 1/3"
METHODS = ["capon", "levin"]


def response(back_azimuth, slowness):
    """Of the finished taps to a plane wave, across BAND."""
    with h5py.File("out.h5") as file:
        taps = file["filters/taps"]
        lags_s = (taps.attrs["first_lag"] + np.arange(taps.shape[2])) / RATE
        late_s = plane_wave_delays(PLACES, back_azimuth, slowness) - file["filters/delay_s"][0]
        turns = -2j * np.pi * np.linspace(1, 3, 701)
        weights = taps[0] @ np.exp(np.outer(lags_s, turns))
        return np.sum(weights * np.exp(np.outer(late_s, turns)), 0)


def change_db(path, signal):
    """How much of a known signal is in the beam."""
    return 20 * np.log10(abs(beam(path) @ signal) / (signal @ signal))


@pytest.mark.parametrize(("method", "ranks"), [("capon", None), ("levin", 3)])
def test_waves_are_passed_and_nulled_across_their_band(method, ranks):
    waves = "--pass 100/0.15 --null 10/0.3,200/0.25"
    record = noisy_record(count=15)
    done = summary("beam", record, DESIGN, "--method", method, waves, BAND, ranks=ranks)
    assert distortion("out.h5") < 1e-10
    assert abs(response(100, 0.15) - 1).max() < 0.01
    depth_db = -20 * np.log10(abs(np.r_[response(10, 0.3), response(200, 0.25)]).max())
    assert depth_db > 40
    assert done["null_depth_db"] == pytest.approx(depth_db, abs=1)
    assert gain_db("out.h5") > 5


def test_a_null_shares_the_static_corrections():
    statics = np.round(0.05 * white(15), 4)
    rows = (f"S{k:03d},{static}" for k, static in enumerate(statics))
    Path("statics.csv").write_text("\n".join(["station,delay", *rows]))
    samples = noise(PLACES)
    loud = delayed(band_noise(8000, 1.2, 2.8), plane_wave_delays(PLACES, 10, 0.3) + statics)
    samples[:, 5000:] += 30 * loud[:, 5000:]
    samples[2] = 0
    record = write_record("record.h5", samples, PLACES)
    run("beam", record, DESIGN, "--delays statics.csv --null 10/0.3", BAND)
    assert rms(beam("out.h5")[5500:7500]) < 0.3


def test_a_stretch_with_too_few_sensors_for_its_nulls_is_only_stacked():
    samples = noise(PLACES)
    samples[2:, 2000:6000] = np.nan
    job = ("beam", write_record("record.h5", samples, PLACES), STEERED, "--redesign 100 --taps 65")
    done = summary(*job, "--null 10/0.3,200/0.25", BAND, "-o out.h5")
    assert any("from 200 s is only stacked" in text for text in done["warnings"])


@pytest.mark.parametrize("method", METHODS)
def test_a_stated_error_in_steering_costs_no_signal(method):
    signal = wave(band_noise(8000, 1, 3), PLACES, 310, 0.065)
    record = write_record("record.h5", noise(PLACES) + 3 * signal, PLACES)
    job = ("beam", record, DESIGN, "--loading 1e-3 --method", method)
    run(*job)
    assert np.median(abs(response(310, 0.065))) < 0.5
    run(*job, "--steering-error 0.015", BAND)
    assert abs(20 * np.log10(abs(response(310, 0.065)))).mean() < 1


@pytest.mark.parametrize("method", METHODS)
def test_the_tolerant_rule_keeps_a_signal_that_is_in_the_noise_window(method):
    signal = 3 * band_noise(8000, 1, 3)
    gains = 1 + 0.05 * white(15, 1)
    record = write_record(
        "record.h5", gains * (noise(PLACES) + wave(signal, PLACES, 300, 0.06)), PLACES
    )
    run("beam", record, DESIGN, "--method", method, "--tolerance 0")
    assert change_db("out.h5", signal) < -10
    run("beam", record, DESIGN, "--method", method)
    assert abs(change_db("out.h5", signal)) < 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--null 10/0.3", "--constraint-band"),
        (BAND, "--constraint-band"),
        ("--null 10/0.3 --constraint-band 0/3", "contradicts"),
        (f"--null 300/0.06 {BAND}", "--null 300/0.06 contradicts"),
        (f"--pass 10/0.3 --null 10/0.3 {BAND} --method levin", "contradicts"),
        (f"--pass 10/2 {BAND} --taps 3", "too few"),
        (f"--steering-error 0.3 {BAND}", "as wide as"),
        (f"--null 10/0.3 {BAND} --method causal", "capon or levin"),
        ("--null 10/0.3 --constraint-band 1/30", "between 0 and 10 Hz"),
        (f"--null 10 {BAND}", "BACK_AZIMUTH/SLOWNESS"),
        ("--calibrate 250/300", "no arrival"),
        ("--calibrate 369/371 --taps 129", "shorter than the taps"),
        ("--calibrate 360/380 --method levin", "belong to --method capon"),
        ("--calibration record.h5", "holds no calibration"),
    ],
)
def test_what_cannot_be_met_is_refused_with_the_reason(options, words):
    job = ("beam", noisy_record(count=15), STEERED, "--noise 0/240 -o out.h5")
    assert words in refusal(*job, options)


@pytest.mark.parametrize("method", ["stack", "capon", "levin", "causal", "adaptive"])
def test_signed_amplitudes_pass_the_wave_on_a_bent_cable(method):
    amplitudes = np.round(np.cos(np.linspace(0, np.pi, 15)), 3)
    rows = [f"S{k:03d},{amplitude}" for k, amplitude in enumerate(amplitudes)]
    Path("cable.csv").write_text("\n".join(["station,amplitude", *rows[::-1]]))
    samples = 1e-5 * noise(PLACES) + amplitudes[:, None] * pulse(PLACES)
    job = ("beam", write_record("record.h5", samples, PLACES), STEERED, "--noise 0/240 --taps 33")
    job = (*job, "--amplitudes cable.csv -o out.h5 --method", method)
    run(*job, ranks=2)
    assert abs(beam("out.h5") - pulse(np.zeros((1, 2)))[0]).max() < 1e-3
    assert method == "stack" or gain_db("out.h5") > 5
    Path("cable.csv").write_text("\n".join(["station,amplitude", *rows[1:]]))
    assert "no amplitude for XX.S000" in refusal(*job)


def test_a_calibration_pulls_out_a_weaker_event_and_can_be_used_again():
    strong, weak = (
        band_noise(8000, 1, 4, seed=start) * (abs(np.arange(8000) / RATE - start - 25) < 25)
        for start in (250, 330)
    )
    bent = PLACES + 2 * white(15, 2)
    arrivals = (1 + 0.3 * white(15, 1)) * wave(30 * strong + weak, bent, 300, 0.06)
    record = write_record("record.h5", noise(PLACES) + arrivals, PLACES)
    job = ("beam", record, STEERED, "--noise 0/240 --precision double")
    event = slice(6700, 7500)

    clean = write_record("clean.h5", arrivals, PLACES)
    run("beam", clean, STEERED, "--method stack -o stack.h5")
    wanted = beam("stack.h5")[event]

    def error_db(path):
        return 20 * np.log10(rms(beam(path)[event] - wanted) / rms(wanted))

    run(*job, "--taps 129 -o plane.h5")
    run(*job, "--taps 129 --calibrate 250/300 -o measured.h5", ranks=3)
    assert error_db("measured.h5") < min(error_db("plane.h5") - 10, -15)
    assert read("measured.h5", "calibration/response").mean(0) == pytest.approx(1)
    run(*job, "--taps 129 --calibration measured.h5 -o again.h5")
    assert abs(beam("again.h5") - beam("measured.h5")).max() < 1e-8
    run(*job, "--taps 97 --calibration measured.h5 --redesign 200 --exclude 250/400 -o other.h5")
    assert error_db("other.h5") < -12
