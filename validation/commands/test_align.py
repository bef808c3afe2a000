"""--align measures how stations differ on an arrival, and --alignment uses that again."""

import numpy as np
import pytest
from buried import AIM, RATE, pulses, travel_times
from support import delayed, plane_wave_delays, read, refusal, ricker, run, summary, write_record
from waves import scattered, white

STACK = f"{AIM} --method stack"
LAGS = np.array([0, 0.031, -0.047, 0.012, 0.083, -0.066, -0.004, 0.02, -0.025, 0])
GAINS = np.array([1, 0.5, -1, 2, 1, -0.7, 1.3, 1, 0.9, 0])
PLACES = scattered(10)


def write_uneven(path, origin_s=4):
    """The last sensor records only noise."""
    samples = GAINS[:, None] * pulses(origin_s + travel_times(PLACES) + LAGS, 8)
    noise = white(10, 800) * np.where(GAINS == 0, 0.05, 0.005)[:, None]
    write_record(path, samples + noise + 100, PLACES, RATE)


@pytest.mark.parametrize(("band", "ranks"), [("", None), ("--align-band 2/30", None), ("", 3)])
def test_planted_lags_signs_and_gains_are_found(band, ranks):
    write_uneven("in.h5")
    told = summary("beam in.h5", STACK, "--align 3.6/5.2", band, "-o out.h5", ranks=ranks)
    assert read("out.h5", "channels/lag_s") == pytest.approx(LAGS, abs=5e-4)
    assert read("out.h5", "channels/amplitude") == pytest.approx([*GAINS[:-1], 1], abs=0.02)
    correlation = read("out.h5", "channels/correlation")
    assert correlation[:-1] == pytest.approx(np.sign(GAINS[:-1]), abs=0.01)
    assert [row["correlation"] for row in told["alignment"]] == pytest.approx(correlation)
    warnings = " ".join(told["warnings"])
    assert "XX.S002..HHZ and XX.S005..HHZ reversed" in warnings
    assert "leaves XX.S009..HHZ uncorrected" in warnings


@pytest.mark.parametrize(("value", "count"), [(-(2.0**31), 3), (np.nan, 25), (1e4, 1)])
def test_a_fault_in_the_arrival_is_not_taken_for_a_gain(value, count):
    samples = pulses(4 + travel_times(PLACES), 8) + 0.005 * white(10, 800)
    peak = samples[3].argmax()
    samples[3, peak : peak + count] = value
    run("beam", write_record("in.h5", samples, PLACES, RATE), STACK, "--align 3.6/5.2 -o out.h5")
    assert read("out.h5", "channels/amplitude") == pytest.approx(1, abs=0.02)
    assert read("out.h5", "beams/waveforms").max() == pytest.approx(1, abs=0.06)
    for scan in "fk --window 3.6/5.2 --band 5/20 --max-slowness 0.2", "vespa -o vespa.h5":
        rows = summary(scan, "in.h5", AIM, "--align 3.6/5.2")["alignment"]
        assert [row["aligned_gain"] for row in rows] == pytest.approx([1] * 10, abs=0.02)


def test_a_stored_alignment_restores_the_pulse_of_another_event():
    write_uneven("in.h5")
    write_uneven("later.h5", origin_s=6)
    assert "XX.S004..HHZ  +0.083 s" in run("beam in.h5", STACK, "--align 3.6/5.2 -o a.h5").stdout
    run("beam later.h5 --channels 1:8", STACK, "--alignment a.h5 -o out.h5")
    beam = read("out.h5", "beams/waveforms")[0, 500:720]
    arrival_s = 6 + read("out.h5", "sources/travel_time_s")
    assert beam == pytest.approx(pulses(arrival_s, 8)[0, 500:720], abs=0.02)
    grid = "--region 0/0.6/-0.5/0.1 --step 0.02 --depth 1 --velocity 3 --band 5/20"
    (peak,) = summary("backproject later.h5", grid, "--alignment a.h5")["peaks"]
    assert (peak["x_km"], peak["y_km"]) == pytest.approx((0.32, -0.21), abs=0.011)
    assert peak["semblance"] > 0.85
    scan = "fk later.h5 --channels :8", AIM, "--window 5.5/7.5 --band 5/20 --max-slowness 0.2"
    assert summary(*scan)["peaks"][0]["relative_power"] < 0.6
    assert summary(*scan, "--alignment a.h5")["peaks"][0]["relative_power"] > 0.99


@pytest.mark.parametrize("aim", ["--baz 60 --slowness 0.1", "--steer 290/296"])
def test_a_gain_that_the_noise_shows_too_is_corrected_once(aim):
    places, gains = scattered(16), np.ones(16)
    gains[8] = 4
    noise = delayed(white(1, 6000)[0], plane_wave_delays(places, 200, 0.4)) + 0.05 * white(16, 6000)
    pulse = 100 * ricker(np.arange(6000) / 20 - 293, 2)
    samples = noise + delayed(pulse, plane_wave_delays(places, 60, 0.1))
    write_record("in.h5", gains[:, None] * samples, places)
    job = "beam in.h5 --noise 0/280 --method stack", aim
    faults = summary(*job, "-o out.h5")["faults"]
    assert [row["gain"] for row in faults] == pytest.approx([4], rel=0.1)
    for alignment, path in ("--align 290/296", "first.h5"), ("--alignment first.h5", "out.h5"):
        run(*job, alignment, "-o", path)
        assert read(path, "channels/amplitude") == pytest.approx(gains, rel=0.03)
        assert read(path, "beams/waveforms")[0].max() == pytest.approx(100, rel=0.03)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (f"{STACK} --align 0.5/3", "no common arrival"),
        (f"{STACK} --align 4/4.03", "too short"),
        (f"{STACK} --align 4/5 --max-lag 2", "--max-lag 2 is longer"),
        (f"{STACK} --alignment in.h5", "holds no alignment"),
        ("--baz 0,90 --slowness 0.1 --method stack --align 4/5", "against one beam"),
    ],
)
def test_an_alignment_that_cannot_be_made_is_refused(words, cause):
    write_uneven("in.h5")
    assert cause in refusal("beam in.h5", words, "-o out.h5")
