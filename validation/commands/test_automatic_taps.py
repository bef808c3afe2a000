"""--taps auto chooses the filters' length on held-out noise."""

import numpy as np
import pytest
from beamed import STEERED, beam, gain_db, noisy_record
from support import read, refusal, run, summary, write_record
from waves import scattered, white

JOB = f"beam record.h5 {STEERED}"
LATER = slice(30500, 39000)


def write_echoes(delay):
    """Six sensors hear one noise at times up to `delay` samples apart."""
    source = white(1, 40000 + delay)[0]
    heard = np.array([source[k * delay // 5 :][:40000] for k in (0, 3, 1, 5, 2, 4)])
    write_record("record.h5", heard + 0.01 * white(7, 40000)[1:], scattered(6, 0.1))


def test_slow_noise_gets_longer_taps_and_the_default_says_so():
    write_echoes(40)
    default = summary(JOB, "--noise 0/1500 -o default.h5")
    assert any("--taps auto" in remark for remark in default["remarks"])
    chosen = summary(JOB, "--noise 0/1500 --taps auto -o chosen.h5", ranks=2)
    assert chosen["taps"] > 257
    assert [row["taps"] for row in chosen["taps_tried"]][:3] == [257, 513, 1025]
    assert not any("--taps auto" in remark for remark in chosen["remarks"])
    assert gain_db("chosen.h5", LATER) > gain_db("default.h5", LATER) + 2


def test_incoherent_noise_keeps_the_default():
    write_record("record.h5", white(6, 12000), scattered(6))
    assert not any("auto" in r for r in summary(JOB, "--noise 0/500 -o out.h5")["remarks"])
    assert summary(JOB, "--noise 0/500 --taps auto -o out.h5")["taps"] == 257


@pytest.mark.parametrize(
    ("options", "ranks"),
    [
        ("--baz 300 --noise 0/240", None),
        ("--baz 300,310 --noise 0/100", 3),
        ("--baz 300 --noise 0/30 --method levin", None),  # too short for the usual taps
        ("--baz 300 --noise 0/100 --redesign 200", None),
        ("--baz 300 --noise 0/100 --redesign 200 --stretches-at-once 2", 2),
    ],
)
def test_the_beams_are_those_of_the_chosen_length(options, ranks):
    job = ("beam", noisy_record(), "--slowness 0.06 --precision double", options)
    taps = summary(*job, "--taps auto -o chosen.h5", ranks=ranks)["taps"]
    run(*job, "--taps", taps, "-o stated.h5", ranks=ranks)
    assert abs(beam("chosen.h5", -1) - beam("stated.h5", -1)).max() < 1e-9
    assert read("chosen.h5", "quality/beam_psd") == pytest.approx(
        read("stated.h5", "quality/beam_psd")
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--redesign 100", "needs --noise"),
        ("--noise 0/2", "too short"),
        ("--noise 0/240 --method adaptive", "capon or levin or causal"),
        ("--noise 0/240 --calibrate 360/380", "calibration"),
    ],
)
def test_refusals(options, message):
    assert message in refusal("beam", noisy_record(), STEERED, "--taps auto -o out.h5", options)
