"""What `beam` and `apply` say they gained is what they gained."""

import h5py
import numpy as np
import pytest
from beamed import DESIGNED, RATE, SECONDS, STEERED, beam, noise, noisy_record, pulse
from scipy import signal
from support import read, run, summary, write_record
from waves import band_noise, scattered, wave, white

SAMPLES = int(SECONDS * RATE)
POSITIONS = scattered(11)


def microseisms(level=300):
    """Two strong, narrow waves over each sensor's own noise."""
    waves = [
        wave(band_noise(SAMPLES, 0.15, 0.3, seed=baz), POSITIONS, baz, 0.3) for baz in (20, 200)
    ]
    return level * sum(waves) + white(11, SAMPLES)


def turning_noise(path, at_s):
    """From `at_s` on, the noise comes from other directions."""
    waveforms, later = noise(POSITIONS), slice(int(at_s * RATE), None)
    turned = noise(POSITIONS @ [[0, 1], [-1, 0]])
    waveforms[:, later] = turned[:, later]
    return write_record(path, waveforms, POSITIONS)


def column(done, key):
    return [octave[key] for octave in done["octaves"]]


def test_mere_weighting_gains_nothing_over_the_weighted_stack():
    sigma = np.geomspace(1, 30, 11)
    record = write_record("record.h5", sigma[:, None] * white(11, SAMPLES), POSITIONS)
    done = summary("beam", record, "--slowness 0 --noise 0/400 --method stack --weighted -o out.h5")
    best = 1 / np.sum(sigma**-2.0) / (RATE / 2)
    assert read("out.h5", "quality/weighted_psd").mean() == pytest.approx(best, rel=0.06)
    assert done["beams"][0]["noise_removed_db"] > 13
    assert abs(done["beams"][0]["over_weighted_db"]) < 0.3


def test_the_weighted_stack_weights_each_frequency_by_itself():
    loud = [band_noise(SAMPLES, *((0, 4), (6, 10))[k % 2], seed=k) for k in range(8)]
    record = write_record("record.h5", white(8, SAMPLES) + 30 * np.array(loud), scattered(8))
    run("beam", record, "--slowness 0 --noise 0/400 --method stack -o out.h5")
    f, psd = read("out.h5", "quality/frequency_hz"), read("out.h5", "quality/weighted_psd")[0]
    for band in (f > 1) & (f < 3), (f > 7) & (f < 9):
        assert psd[band].mean() == pytest.approx(1 / 4 / (RATE / 2), rel=0.1)


@pytest.mark.parametrize("ranks", [None, 3])
def test_the_gain_through_time_is_that_of_the_output(ranks):
    job = "--baz 280,300 --slowness 0.06 --noise 0/240 --taps 65 --redesign 130 -o out.h5"
    run("beam", noisy_record(), job, ranks=ranks)
    starts = np.round(read("out.h5", "quality/time_s") * RATE).astype(int)
    assert starts[0] == 0
    assert len(starts) > 10
    beams, stacks = (
        np.array([part.var(1) for part in np.split(read("out.h5", name), starts[1:], 1)]).T
        for name in ("beams/waveforms", "beams/stack")
    )
    stored = read("out.h5", "quality/noise_removed_db")
    assert stored == pytest.approx(10 * np.log10(stacks / beams), abs=1e-3)


def test_steady_noise_delivers_the_held_out_gain_without_a_warning():
    done = summary("beam", noisy_record(), DESIGNED, "-o out.h5")
    first = done["beams"][0]
    assert first["delivered_db"] == pytest.approx(first["noise_removed_db"], abs=2)
    assert not done["warnings"]


def test_a_gain_that_falls_draws_a_warning_with_its_time():
    done = summary("beam", turning_noise("record.h5", 270), DESIGNED, "-o out.h5")
    assert done["beams"][0]["delivered_db"] < done["beams"][0]["noise_removed_db"] - 6
    assert any("from 270 to 400 s the beam removes" in text for text in done["warnings"])


def test_stored_filters_are_held_to_the_gain_that_they_had():
    run("beam", noisy_record(), DESIGNED, "-o filters.h5")
    assert not summary("apply record.h5 --filters filters.h5 -o same.h5")["warnings"]
    done = summary("apply", turning_noise("other.h5", 0), "--filters filters.h5 -o out.h5")
    assert any("from 0 to 400 s the beam removes" in text for text in done["warnings"])
    assert read("out.h5", "quality/noise_removed_db").max() < 6


def test_a_long_wave_in_the_beam_is_not_taken_for_a_fall():
    def add_wave(waveforms):
        series = 30 * band_noise(SAMPLES, 0.5, 3, seed=9) * (np.arange(SAMPLES) > 300 * RATE)
        waveforms += wave(series, POSITIONS, 300, 0.06)

    done = summary("beam", noisy_record(spoil=add_wave), DESIGNED, "-o out.h5")
    assert not done["warnings"]
    assert any("leaves out 100 s" in text for text in done["remarks"])


@pytest.mark.parametrize("options", ["", "--keep-transients"])
def test_one_wild_sample_does_not_raise_the_gain(options):
    def spike(waveforms):
        waveforms[2, 3000] = 3e4

    clean = summary("beam", noisy_record(), DESIGNED, options, "-o out.h5")
    spoilt = summary("beam", noisy_record(spoil=spike), DESIGNED, options, "-o out.h5")
    assert spoilt["beams"][0]["noise_removed_db"] < clean["beams"][0]["noise_removed_db"] + 1


@pytest.mark.parametrize("options", ["", "--band 1/3"])
@pytest.mark.parametrize("start", [262, 305, 351])
def test_a_signal_window_of_pure_noise_shows_no_change(start, options):
    record = write_record("record.h5", microseisms(), POSITIONS)
    done = summary("beam", record, DESIGNED, options, f"--signal {start}/{start + 10} -o out.h5")
    assert set(column(done, "signal_change_db")) == {None}


def test_a_weak_pulse_under_microseisms_is_measured_unchanged():
    click = np.diff(np.arange(SAMPLES + 1) == 305 * RATE, prepend=0)[1:] * 100.0
    waveforms = microseisms() + wave(click, POSITIONS, 300, 0.06)
    record = write_record("record.h5", waveforms, POSITIONS)
    done = summary("beam", record, DESIGNED, "--signal 300/310 -o out.h5")
    changes = dict(zip(column(done, "low_hz"), column(done, "signal_change_db"), strict=True))
    assert [changes[2], changes[4]] == pytest.approx([0, 0], abs=0.5)
    assert changes[0.25] is None


@pytest.mark.parametrize("coherent", [0, 100])
def test_octaves_are_right_on_twice_integrated_noise(coherent):
    steps = white(11, 30000) + coherent * wave(white(30000), POSITIONS, 40, 0.4)
    record = write_record("record.h5", np.cumsum(np.cumsum(steps, 1), 1), POSITIONS)
    done = summary("beam", record, STEERED, "--noise 0/900 --taps 65 --precision double -o out.h5")
    both = np.array([read("out.h5", "beams/stack")[0], beam("out.h5")])[:, 18100:29500]
    f, psd = signal.welch(np.diff(both, 2), RATE, nperseg=1024)
    for octave in done["octaves"]:
        inside = (octave["low_hz"] <= f) & (f < octave["high_hz"])
        stack, left = psd[:, inside] @ np.sin(np.pi * f[inside] / RATE) ** -4
        assert octave["noise_removed_db"] == pytest.approx(10 * np.log10(stack / left), abs=3)
    assert "at 0 Hz" not in " ".join(done["remarks"])


def test_many_beams_are_all_summarised():
    job = "--baz 0:350:10 --slowness 0.06 --noise 0/240 --taps 33 --signal 365/375 -o out.h5"
    record = write_record("record.h5", noise(POSITIONS) + 30 * pulse(POSITIONS), POSITIONS)
    done = summary("beam", record, job)
    gains = [row["noise_removed_db"] for row in done["beams"]]
    spread = [row["noise_removed_db"] for row in done["all_beams"]]
    assert spread == pytest.approx([min(gains), np.median(gains), max(gains)])
    assert any("stack of beam 30, at 300 deg" in text for text in done["remarks"])
    assert "All beams" in run("beam record.h5", job).stdout


def test_a_plain_stack_prints_no_gains():
    text = run("beam", noisy_record(), STEERED, "--method stack --noise 0/240 -o out.h5").stdout
    assert "0.0 dB" not in text
    assert "300 deg" in text


def test_the_blas_is_named_in_the_file_and_not_in_the_log():
    log = run("beam", noisy_record(), DESIGNED, "-o out.h5").stderr
    with h5py.File("out.h5") as file:
        assert file.attrs["blas"] not in log


def test_info_sums_up_many_channels_and_lists_the_troubled():
    samples = white(200, 1000)
    samples[17] = 0
    record = write_record("in.h5", samples, [[0.01 * k, 0] for k in range(200)])
    printed = run("info", record).stdout
    rows = [line.split() for line in printed.splitlines()]
    assert [row[0] for row in rows if row and row[0].startswith("XX.")] == ["XX.S017..HHZ"]
    rms = {row[0]: float(row[-1]) for row in rows if row[:1] in (["least"], ["median"])}
    assert rms == pytest.approx({"least": 0, "median": 1}, abs=0.02)
    assert "1 of the 200" in printed and len(summary("info", record)["per_channel"]) == 200
