"""--redesign: filters that follow the noise and the channels' health."""

import h5py
import numpy as np
import pytest
from beamed import STEERED, beam, gain_db, noise
from support import plane_wave_delays, read, refusal, ricker, rms, run, summary, write_record
from waves import RATE, band_noise, scattered, wave, white

PLACES = scattered(30)
TIME_S = np.arange(8000) / RATE
JOB = f"{STEERED} --redesign 100 --taps 17 --precision double"


# In each stretch, on each join, inside a blend, and as sensors come and go.
ONSETS_S = [*range(50, 400, 50), 101.5, 138, 162]


def pulses(delays_s):
    return sum(ricker(TIME_S - onset - delays_s, 1.5) for onset in ONSETS_S)


def spoil(waveforms, dead):
    """A tenth of the sensors die, and another tenth join, inside the second stretch."""
    waveforms[3:30:10, int(162 * RATE) :] = dead
    waveforms[5:30:10, : int(138 * RATE)] = dead
    return waveforms


@pytest.mark.parametrize(("dead", "ranks"), [(np.nan, None), (0, 3)])
def test_the_pulse_is_undistorted_while_sensors_die_and_join(dead, ranks):
    samples = 1e-5 * noise(PLACES) + pulses(plane_wave_delays(PLACES, 300, 0.06)[:, None])
    record = write_record("record.h5", spoil(samples, dead), PLACES)
    run("beam", record, JOB, "-o beams.h5", ranks=ranks)
    assert abs(beam("beams.h5") - pulses(0)).max() < 1e-3  # a pulse on a join is in the offsets
    assert gain_db("beams.h5", slice(6200, 6800)) > 5

    used = read("beams.h5", "stretches/amplitude") != 0
    assert not used[:2, 5].any() and used[3, 5]
    assert used[:2, 3].all() and not used[3, 3]
    spikes = read("beams.h5", "stretches/taps").sum(2)[:, 0]
    assert abs(spikes - (np.arange(17) == 8)).max() < 1e-9


def test_the_filters_follow_noise_that_moves():
    first, second = (wave(band_noise(8000, 1, 4, seed=baz), PLACES, baz, 0.4) for baz in (40, 170))
    samples = np.where(TIME_S < 200, first, second) + 0.01 * white(30, 8000)
    record = write_record("record.h5", samples, PLACES)
    run("beam", record, STEERED, "--noise 0/100 --taps 17 -o fixed.h5")
    assert summary("beam", record, JOB, "-o moving.h5")["stretches"] == 4
    last = slice(6200, 7800)
    assert gain_db("moving.h5", last) > gain_db("fixed.h5", last) + 10
    with h5py.File("moving.h5") as file:
        assert "filters" not in file
        assert list(file["stretches/start_s"]) == [0, 100, 200, 300]
        left, stack = (file[f"stretches/{n}_psd"][:, 0].sum(-1) for n in ("beam", "stack"))
        assert (left < stack / 10).all()


def test_a_stretch_is_designed_from_the_noise_before_it():
    record = write_record("record.h5", noise(PLACES), PLACES)
    run("beam", record, JOB, "--noise 300/400 -o all.h5")
    for stretch, window in ((0, "300/400"), (2, "100/200")):
        run("beam", record, STEERED, "--taps 17 --precision double --noise", window, "-o one.h5")
        taps = read("one.h5", "filters/taps")
        assert abs(read("all.h5", "stretches/taps")[stretch] - taps).max() < 1e-9 * rms(taps)


def test_an_outage_of_the_whole_array_is_survived():
    samples = noise(PLACES)
    samples[:, 1900:4100] = np.nan
    done = summary("beam", write_record("record.h5", samples, PLACES), JOB, "-o out.h5")
    assert any("from 200 s is designed from itself" in text for text in done["warnings"])
    assert np.isfinite(beam("out.h5")[4200:]).all()
    assert (read("out.h5", "beams/missing_channels")[2000:4000] == 30).all()
    assert gain_db("out.h5", slice(4400, 7800)) > 5


def test_whole_stretches_without_samples_are_missing():
    samples = noise(PLACES)
    samples[:, 1900:6100] = np.nan
    run("beam", write_record("record.h5", samples, PLACES), JOB, "-o out.h5")
    assert np.isnan(beam("out.h5")[2000:6000]).all()
    assert np.isfinite(beam("out.h5")[6200:]).all()
    assert (read("out.h5", "beams/missing_channels")[2000:6000] == 30).all()


def test_one_set_of_sensors_may_take_over_from_another():
    samples = noise(PLACES)
    samples[:15, 4000:] = samples[15:, :4000] = np.nan
    run("beam", write_record("record.h5", samples, PLACES), JOB, "-o out.h5")
    assert np.isfinite(beam("out.h5")[4200:]).all()


def test_a_stretch_too_short_for_the_taps_is_refused():
    record = write_record("record.h5", noise(PLACES), PLACES)
    assert "--redesign is too short" in refusal("beam", record, STEERED, "--redesign 5 -o out.h5")


def test_a_transient_in_several_designs_is_listed_once():
    samples = noise(PLACES)
    samples[:, 2400:2600] *= 20
    job = (STEERED, "--noise 0/200 --redesign 50 --taps 17 -o out.h5")
    done = summary("beam", write_record("record.h5", samples, PLACES), *job)
    assert len(done["transients"]) == 1
    assert 10 <= done["transient_s"] < 25
