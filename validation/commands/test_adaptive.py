"""beam --method adaptive."""

import numpy as np
import pytest
from beamed import QUIET, STEERED, beam, gain_db, noise, noisy_record, pulse
from support import read, refusal, rms, run, summary, write_record
from waves import band_noise, scattered, wave, white

PLACES = scattered(11)
DESIGN = f"{STEERED} --noise 0/100 --taps 17"
ADAPTIVE = f"{DESIGN} --method adaptive"


def moving_noise():
    first, second = (wave(band_noise(8000, 1, 4, seed=baz), PLACES, baz, 0.4) for baz in (40, 170))
    return np.where(np.arange(8000) < 4000, first, second) + 0.02 * white(11, 8000)


@pytest.mark.parametrize("update", ["", "--sign-update"])
def test_it_recovers_when_the_source_moves_and_a_fixed_filter_does_not(update):
    record = write_record("record.h5", moving_noise(), PLACES)
    run("beam", record, DESIGN, "--method levin -o fixed.h5")
    run("beam", record, ADAPTIVE, update, "-o out.h5")
    before, after = slice(2500, 3900), slice(7000, 7900)
    assert gain_db("fixed.h5", after) < 3
    assert min(gain_db("out.h5", before), gain_db("out.h5", after)) > 15
    left, stack = (read("out.h5", f"stretches/{n}_psd")[-1, 0].sum() for n in ("beam", "stack"))
    assert 10 * np.log10(stack / left) == pytest.approx(gain_db("out.h5", after), abs=2)


def test_the_wave_is_undistorted_and_any_ranks_give_one_beam():
    record = write_record("record.h5", 1e-5 * noise(PLACES) + pulse(PLACES), PLACES)
    job = ("beam", record, ADAPTIVE, "--first-lag 0 --precision double")
    run(*job, "-o one.h5")
    assert abs(beam("one.h5") - pulse(np.zeros((1, 2)))[0]).max() < 1e-3
    assert abs(read("one.h5", "stretches/taps").sum(2) - (np.arange(17) == 0)).max() < 1e-12
    run(*job, "-o three.h5", ranks=3)
    assert rms((beam("three.h5") - beam("one.h5"))[QUIET]) < 1e-8 * rms(beam("one.h5")[QUIET])


def test_the_filters_hold_still_where_they_are_frozen():
    run("beam", noisy_record(), ADAPTIVE, "--redesign 20s --freeze 195/300 -o out.h5")
    changes = abs(np.diff(read("out.h5", "stretches/taps"), axis=0)).max((1, 2, 3))
    assert list(np.flatnonzero(changes < 1e-12)) == [10, 11, 12, 13, 14]


def test_a_burst_of_spikes_hardly_moves_the_taps_of_the_sign_update():
    samples = noise(PLACES)
    samples[4, 4000:4200:20] += 100
    job = ("beam", write_record("record.h5", samples, PLACES), ADAPTIVE, "--keep-transients")

    def moved(update):
        run(*job, update, "--redesign 10 -o out.h5")
        taps = read("out.h5", "stretches/taps")
        return rms(taps[21] - taps[20])

    assert moved("--sign-update") < moved("") / 3


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (f"{DESIGN} --freeze 10/20", "belong to --method adaptive"),
        (f"{ADAPTIVE} --step 2", "up to 1"),
        (f"{STEERED} --method adaptive --redesign 100", "needs --noise"),
    ],
)
def test_options_that_do_not_suit_it_are_refused(options, words):
    assert words in refusal("beam", noisy_record(), options, "-o out.h5")


def test_a_lasting_rise_is_listed_and_then_learnt():
    samples = moving_noise() * np.where(np.arange(8000) < 4000, 1, 5)
    done = summary("beam", write_record("record.h5", samples, PLACES), ADAPTIVE, "-o out.h5")
    (rise,) = done["transients"]
    assert 198 < rise["start_s"] < 202 and rise["end_s"] < 260
    assert gain_db("out.h5", slice(7000, 7900)) > 12


def test_a_quiet_start_does_not_stop_it_learning():
    samples = moving_noise() * np.minimum(np.arange(8000) / 400, 1) ** 2
    run("beam", write_record("record.h5", samples, PLACES), ADAPTIVE, "-o out.h5")
    assert gain_db("out.h5", slice(2500, 3900)) > 15
