"""Gaps, bursts and wrong gains: what is found, and that the beam hardly suffers from it."""

import h5py
import numpy as np
import pytest
from beamed import convolved
from support import plane_wave_delays, read, ricker, rms, run, summary, write_record
from waves import RATE, band_noise, scattered, wave, white

SAMPLES, PULSE = 24000, 23400
AIM = "--baz 300 --slowness 0.06 --noise 0/720 --taps 129"
LATER = slice(15000, 23000)


def array(count=24):
    """Microseisms and three slow waves, 30 dB over each sensor's own noise; then a pulse."""
    places = scattered(count, 1.0)
    waves = [(280, 0.3, 0.1, 0.4), (40, 0.4, 0.3, 2), (150, 0.35, 1, 4), (230, 0.45, 0.5, 6)]
    noise = sum(
        wave(band_noise(SAMPLES, low, high, seed=baz), places, baz, slowness)
        for baz, slowness, low, high in waves
    )
    time_s = (np.arange(SAMPLES) - PULSE) / RATE - plane_wave_delays(places, 300, 0.06)[:, None]
    return noise + 0.03 * white(count, SAMPLES) + 20 * ricker(time_s, 1.5), places


def beam_of(waveforms, places, *options, ranks=None):
    write_record("record.h5", waveforms, places)
    log = run("beam record.h5", AIM, *options, "-o beams.h5", ranks=ranks).stderr
    return read("beams.h5", "beams/waveforms")[0].astype(float), log


def gaps(share, length):
    def spoil(x):
        rng = np.random.default_rng(1)
        for trace in x:
            for start in rng.integers(0, SAMPLES - length, round(share * SAMPLES / length)):
                trace[start : start + length] = np.nan

    return spoil


def assign(where, value):
    def spoil(x):
        x[where] = value(x[where]) if callable(value) else value

    return spoil


def bursts(x):
    for k, trace in enumerate(x):
        trace[900 * k + 500 :][:200] += 30 * np.hanning(200) * white(200, seed=k)


WEAR = {
    "one stops": assign(np.s_[5, 14500:], np.nan),
    "one sticks": assign(np.s_[5, 14500:], 3),
    "one fades to a whisper": assign(np.s_[5, 14500:], 1e-3 * white(9500)),
    "one gives only its own noise": assign(np.s_[5, 14500:], 0.03 * white(9500)),
    "one turns loud": assign(np.s_[5, 14500:], 50 * white(9500)),
    "one is loud for most of the record": assign(np.s_[5, 9000:], 50 * white(15000)),
    "lone samples": gaps(0.0002, 1),
    "short gaps": gaps(0.01, 20),
    "dense short gaps": gaps(0.05, 10),
    "long gaps": gaps(0.05, 600),
    "bursts": bursts,
    "wild samples": assign(([2, 9], [3000, 17000]), 1e6),
    "markers": assign(np.s_[4, 16000:16010], -(2.0**31)),
    "zeros": assign(np.s_[4, 16000:16030], 0),
    "a tenth of the gain": assign(7, lambda trace: 0.1 * trace),
    "four times the gain": assign(7, lambda trace: 4 * trace),
    "reversed": assign(7, np.negative),
}


@pytest.mark.parametrize("wear", WEAR)
def test_a_worn_array_keeps_its_gain_and_its_wave(wear):
    x, places = array()
    perfect, log = beam_of(x, places)
    assert "warning" not in log
    assert np.all(read("beams.h5", "channels/amplitude") == 1)
    WEAR[wear](x)
    worn, log = beam_of(x, places)
    assert "XX.S0" in log
    assert 20 * np.log10(rms(worn[LATER]) / rms(perfect[LATER])) < 2
    assert np.abs(worn[LATER]).max() < 5.5 * rms(worn[LATER])
    assert worn[PULSE] == pytest.approx(20, rel=0.01)


@pytest.mark.parametrize("method", ["levin --taps 33", "causal --taps 33", "adaptive --taps 17"])
def test_every_method_works_on_the_repaired_record(method):
    x, places = array(12)
    words = f"--method {method}"
    aim = AIM.removesuffix(" --taps 129")
    levels = []
    for spoil in (lambda x: None, WEAR["short gaps"]):
        spoil(x)
        run("beam", write_record("record.h5", x, places), aim, words, "-o beams.h5")
        levels.append(rms(read("beams.h5", "beams/waveforms")[0, LATER]))
    assert levels[1] < 1.15 * levels[0]


def test_repair_is_the_same_on_any_ranks_and_in_clusters():
    x, places = array(110)
    gaps(0.01, 40)(x)
    x[3] *= -0.3
    beams = [beam_of(x, places, "--precision double", ranks=ranks)[0] for ranks in (None, 3)]
    assert beams[1] == pytest.approx(beams[0], abs=1e-9)
    assert beams[0][PULSE] == pytest.approx(20, rel=0.01)


def test_the_output_lists_what_was_repaired():
    x, places = array()
    x[3, 2000:2100] = np.nan
    x[8, 5000] = 1e4
    beam_of(x, places)
    with h5py.File("beams.h5") as file:
        rows = np.transpose([file[f"faults/{n}"] for n in ("channel_index", "start_s", "end_s")])
        assert list(file["faults/burst"]) == [0, 1]
        marked = file["beams/missing_channels"][()]
    assert list(rows[0]) == [3, 100, 105]
    assert rows[1, 0] == 8 and 240 < rows[1, 1] <= 250 < rows[1, 2] < 260
    assert marked[2050] == marked[5000] == 1 and marked[3000] == 0
    for option in ("--keep-bursts", "--keep-transients"):
        beam_of(x, places, option)
        assert list(read("beams.h5", "faults/burst")) == [0]


@pytest.mark.parametrize("slowness", [0, 3])
def test_a_wave_is_no_burst_however_sharp_slow_or_local(slowness):
    places = scattered(30, 5.0)
    x = white(30, 6000) * np.geomspace(0.3, 3, 30)[:, None]
    x[
        np.arange(30), 3000 + np.rint(RATE * plane_wave_delays(places, 20, slowness)).astype(int)
    ] += 1e4
    distance = np.hypot(np.hypot(*(places - places[0]).T), 3)[:, None]
    x += 300 / distance * ricker(np.arange(6000) / RATE - 50 - distance / 2, 3)
    rows = summary("info", write_record("record.h5", x, places))["per_channel"]
    assert [row["burst_percent"] for row in rows] == [0] * 30


def test_the_quiet_before_a_long_earthquake_is_no_fault():
    x = white(12, 6000) * np.geomspace(0.1, 3, 12)[:, None]
    x[:, 1500:] += 20 * band_noise(4500, 0.1, 1)
    rows = summary("info", write_record("record.h5", x, scattered(12)))["per_channel"]
    assert [row["missing_percent"] for row in rows] == [0] * 12


def test_rounding_errors_are_not_taken_for_noise():
    places = scattered(12)
    pulse = ricker(np.arange(SAMPLES) / RATE - 600, 1)
    record = write_record("record.h5", wave(pulse, places, 300, 0.06), places)
    assert not summary("beam", record, "--baz 300 --slowness 0.06 --method stack -o b.h5")[
        "warnings"
    ]
    assert read("b.h5", "beams/waveforms")[0] == pytest.approx(pulse, abs=1e-4)


def test_where_all_channels_are_out_the_beam_is_missing():
    x, places = array()
    x[:, 16000:16400] = np.nan
    beam, _ = beam_of(x, places)
    stack = read("beams.h5", "beams/stack")[0]
    assert np.isnan(beam[16005:16395]).all() and np.isnan(stack[16005:16395]).all()
    assert np.isfinite(np.delete(beam, np.s_[16000:16400])).all()


@pytest.mark.parametrize("conditioning", ["", "--band 0.5/4", "--rate 10"])
@pytest.mark.parametrize(("value", "count"), [(0, 160), (0, 12), (-(2.0**31), 3), (5e6, 1)])
def test_dropouts_are_found_before_they_can_ring(conditioning, value, count):
    x, places = array(8)
    x = np.rint(1000 * x + 200000)
    clean = summary("info", write_record("clean.h5", x, places), conditioning)["per_channel"][2]
    x[2, 9000 : 9000 + count] = value
    worn = summary("info", write_record("worn.h5", x, places), conditioning)["per_channel"][2]
    if count == 1 and not conditioning:  # a lone wild sample is a burst, which statistics include
        assert worn["most"] == value and worn["burst_percent"] > 0
    else:
        assert worn["rms"] == pytest.approx(clean["rms"], rel=0.01)
    if count > 1:
        assert worn["missing_percent"] == pytest.approx(100 * count / SAMPLES, abs=0.01)


def test_a_wild_sample_does_not_flatter_the_gain():
    x, places = array(8)
    gains = []
    for value in (x[2, 9000], 2.0**31 - 1):
        x[2, 9000] = value
        result = summary("beam", write_record("record.h5", x, places), AIM, "-o beams.h5")
        gains.append(result["beams"][0]["noise_removed_db"])
    assert gains[1] == pytest.approx(gains[0], abs=0.3)
    assert summary("info record.h5")["per_channel"][2]["health"] == "spiky"


def test_a_large_offset_costs_single_precision_nothing():
    x, places = array(8)
    x = np.rint(100 * x)
    plain, _ = beam_of(x, places)
    lifted, _ = beam_of(x + 2e9, places)
    assert rms(lifted - plain) < 0.01 * rms(plain[LATER])
    assert read("beams.h5", "channels/offset") == pytest.approx(2e9, abs=10)


def test_a_stored_gain_describes_the_recording_and_apply_repeats_the_beam():
    x, places = array()
    x[7] *= -0.25
    beam, _ = beam_of(x, places)
    expected = np.where(np.arange(24) == 7, pytest.approx(-0.25, rel=0.03), 1)
    assert list(read("beams.h5", "channels/amplitude")) == list(expected)
    assert convolved("record.h5", "beams.h5") == pytest.approx(beam, abs=1e-3)
    run("apply record.h5 --filters beams.h5 -o again.h5")
    for name in ("beams/waveforms", "beams/stack"):
        assert read("again.h5", name) == pytest.approx(read("beams.h5", name), abs=1e-3)
    beam_of(x, places, "--gains given")
    assert np.all(read("beams.h5", "channels/amplitude") == 1)


def test_noise_from_nearby_and_narrow_lines_are_no_wrong_gain():
    places = scattered(24, 1.0)
    distance = np.hypot(np.hypot(*(places - [0.9, 0]).T), 0.2)
    near = np.fft.irfft(
        np.fft.rfft(band_noise(SAMPLES, 0.2, 3))
        * np.exp(-2j * np.pi * np.fft.rfftfreq(SAMPLES, 1 / RATE) * 0.5 * distance[:, None])
    )
    line = np.sin(0.7 * np.pi * np.arange(SAMPLES)) * np.where(np.arange(24) == 4, 0.1, 1)[:, None]
    for coherent in (near / distance[:, None], line):
        record = write_record("record.h5", coherent + 0.05 * white(24, SAMPLES), places)
        assert {row["gain"] for row in summary("info", record)["per_channel"]} == {1}


@pytest.mark.parametrize(("factor", "late"), [(1, 8), (-1, 0)])
def test_a_late_sensor_is_told_from_a_reversed_one(factor, late):
    places = scattered(12, 1.0)
    x = wave(band_noise(SAMPLES, 1, 4), places, 300, 0.06) + 0.05 * white(12, SAMPLES)
    x[4] = factor * np.roll(x[4], late)  # 8 samples are half a period at 1.25 Hz
    rows = summary("info", write_record("record.h5", x, places))["per_channel"]
    assert [row["gain"] for row in rows] == [1] * 4 + [factor] + [1] * 7


@pytest.mark.parametrize(("count", "slowness"), [(8, 0.1), (8, 0.4), (16, 0.25), (16, 0.45)])
def test_waves_shorter_than_the_spacing_show_no_reversal(count, slowness):
    places = scattered(count)
    x = wave(band_noise(2000, 1, 6), places, 70, slowness) + 0.1 * white(count, 2000)
    rows = summary("info", write_record("record.h5", x, places))["per_channel"]
    assert {row["gain"] for row in rows} == {1}


def test_a_sensor_that_takes_over_by_being_quiet_draws_a_warning():
    x, places = white(12, SAMPLES), scattered(12)
    x[7] *= 0.15
    _, log = beam_of(x, places)
    assert "XX.S007..HHZ" in log and "quiet" in log


def test_a_majority_of_dead_sensors_does_not_make_a_silent_beam():
    x, places = array(12)
    x[5:] = 0
    beam, log = beam_of(x, places)
    assert "XX.S005..HHZ" in log
    assert beam[PULSE] == pytest.approx(20, rel=0.05)


def test_several_quiet_sensors_that_share_the_weight_draw_a_warning():
    x, places = white(12, SAMPLES), scattered(12)
    x[[2, 5, 7, 9, 10]] *= 0.15
    _, log = beam_of(x, places)
    assert "XX.S002..HHZ" in log and "are quiet" in log


@pytest.mark.parametrize("value", [-(2.0**31), 1e6])
@pytest.mark.parametrize("at", [0, 1, 15999, 16100, 16102, 16110, 17030, 23989])
def test_a_wild_sample_is_found_beside_a_gap_or_an_end(at, value):
    x, places = array(8)
    x = x[:, :23990]
    x[2, 16000:16100] = x[2, 17035:17200] = np.nan
    x[2, at] = value
    beam, _ = beam_of(x, places)
    assert np.abs(beam).max() < 21


def test_a_channel_of_fifty_times_the_rms_is_loud_at_any_frequency():
    x, places = white(8, SAMPLES), scattered(8)
    x[3] += 50 * band_noise(SAMPLES, 0, 0.01)
    assert (
        summary("info", write_record("record.h5", x, places))["per_channel"][3]["health"] == "loud"
    )


def one_wave(spoil):
    places = scattered(6, 1.0)
    x = 1000 * wave(band_noise(2400, 0.5, 4), places, 60, 0.3) + 100 * white(6, 2400) + 20000
    spoil(x)
    return write_record("record.h5", x, places)


def test_vespa_leaves_out_a_loud_channel():
    record = one_wave(assign(2, 1e6 * white(2400)))
    result = summary("vespa", record, "--slowness 0.3 -o vespa.h5")
    assert np.argmax(read("vespa.h5", "vespa/rms")) == 30
    assert "XX.S002..HHZ" in result["warnings"][0]


@pytest.mark.parametrize("spoil", [assign(np.s_[:, 800:1600], 0), assign(2, 1e6 * white(2400))])
def test_fk_is_misled_by_no_fault(spoil):
    run("fk", one_wave(spoil), "--length 10 --hop 5 --band 0.5/4 --max-slowness 0.6 -o fk.h5")
    azimuths = read("fk.h5", "peaks/back_azimuth_deg").ravel()
    assert np.isfinite(azimuths).sum() >= 14
    assert azimuths[np.isfinite(azimuths)] == pytest.approx(60, abs=2)


def test_spectra_are_those_of_the_whole_record_despite_scattered_gaps():
    x, places = array(12)
    matrices = []
    for spoil in (lambda x: None, WEAR["short gaps"]):
        spoil(x)
        run("spectra", write_record("record.h5", x[:, :23000], places), "-o spectra.h5")
        matrices.append(read("spectra.h5", "spectra/matrices"))
    assert np.linalg.norm(matrices[1] - matrices[0]) < 0.02 * np.linalg.norm(matrices[0])
