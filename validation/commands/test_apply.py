"""Stored filters on other records."""

import numpy as np
import pytest
from beamed import DESIGNED, beam, distortion, gain_db, noisy_record, pulse, reported_gain_db
from support import read, refusal, rms, run, summary, write_record
from waves import scattered

IDS = [f"XX.S{k:03d}..HHZ" for k in range(11)]
ALL = list(range(11))


@pytest.fixture(autouse=True)
def filters(in_scratch_folder):
    run("beam", noisy_record(), DESIGNED, "-o filters.h5")


def write_channels(path, waveforms, channels, **options):
    return write_record(path, waveforms[channels], ids=[IDS[k] for k in channels], **options)


@pytest.mark.parametrize(("channels", "ranks"), [(ALL, None), (ALL[::-1], 3)])
def test_the_same_record_gives_the_same_beam_in_any_order(channels, ranks):
    write_channels("other.h5", read("record.h5", "waveforms"), channels)
    run("apply other.h5 --filters filters.h5 -o beams.h5", ranks=ranks)
    assert rms(beam("beams.h5") - beam("filters.h5")) < 1e-4 * rms(beam("filters.h5"))


@pytest.mark.parametrize(("channels", "ranks"), [(ALL, None), (ALL[1:5] + ALL[6:], 2)])
def test_a_pulse_from_the_steered_direction_is_unchanged(channels, ranks):
    write_channels("pulse.h5", pulse(scattered(11)), channels)
    log = run("apply pulse.h5 --filters filters.h5 -o beams.h5", ranks=ranks).stderr
    assert beam("beams.h5") == pytest.approx(pulse(np.zeros((1, 2)))[0], abs=1e-3)
    assert distortion("beams.h5") < 1e-12
    assert ("lacks 2" in log) == (channels != ALL)


def test_offsets_that_have_drifted_are_measured_afresh():
    write_channels("other.h5", read("record.h5", "waveforms") + 100, ALL)
    assert "own means" in run("apply other.h5 --filters filters.h5 -o beams.h5").stderr
    assert rms(beam("beams.h5") - beam("filters.h5")) < 0.1 * rms(beam("filters.h5"))


def test_a_channel_that_has_died_is_replaced():
    waveforms = read("record.h5", "waveforms")
    waveforms[4] = 0
    write_channels("other.h5", waveforms, ALL)
    assert IDS[4] in run("apply other.h5 --filters filters.h5 -o beams.h5").stderr
    assert len(read("beams.h5", "channels/id")) == 10
    assert distortion("beams.h5") < 1e-12
    assert gain_db("beams.h5") > 0


def test_a_noise_window_measures_the_gain():
    result = summary("apply record.h5 --filters filters.h5 --noise 250/360 -o beams.h5")
    assert result["beams"][0]["noise_removed_db"] == pytest.approx(gain_db("beams.h5"), abs=0.5)
    assert reported_gain_db("beams.h5", (0, 10)) == pytest.approx(gain_db("beams.h5"), abs=0.5)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("few.h5 --filters filters.h5", "only 3 of the 11"),
        ("fast.h5 --filters filters.h5", "--rate 20"),
        ("record.h5 --filters record.h5", "record.h5"),
        ("record.h5 --filters absent.h5", "absent.h5"),
        ("record.h5", "--filters"),
    ],
)
def test_filters_that_do_not_suit_are_refused(words, cause):
    waveforms = read("record.h5", "waveforms")
    write_channels("few.h5", waveforms, ALL[:3])
    write_channels("fast.h5", waveforms, ALL, rate=40.0)
    assert cause in refusal("apply", words, "-o beams.h5", ranks=2)
