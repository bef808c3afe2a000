"""`detect`: arrivals that were planted in noise, and noise alone."""

import csv
from pathlib import Path

import numpy as np
import pytest
import seisbeam
from support import (
    in_obspy,
    needs,
    needs_python_library,
    plane_wave_delays,
    read,
    refusal,
    ricker,
    rms,
    summary,
    write_record,
)
from waves import RATE, band_noise, scattered, wave, white

PLACES = scattered(12, 5)
SCAN = "--band 0.5/4 --max-slowness 0.12 --false-alarms 0.01"
ARRIVALS = [(200, 40, 0.06), (520, 250, 0.1), (840, 130, 0.08)]  # time, back azimuth, slowness


def noise(seconds, places=PLACES):
    """A slow wave that is ten times as strong as each sensor's own noise."""
    count = int(seconds * RATE)
    return white(len(places), count) + 10 * wave(band_noise(count, 0.3, 5), places, 300, 0.3)


def pulse(count, time_s, delays_s, hz=1.5):
    return ricker(np.arange(count) / RATE - time_s - np.asarray(delays_s)[:, None], hz)


def planted(size=5, places=PLACES, arrivals=ARRIVALS, seconds=1000):
    x = noise(seconds, places)
    for time_s, *direction in arrivals:
        x += size * pulse(x.shape[1], time_s, plane_wave_delays(places, *direction))
    return x


def detections(*words):
    rows = summary("detect", *words)["detections"]
    return {key: np.array([row[key] for row in rows]) for key in rows[0]} if rows else {}


@pytest.mark.parametrize("size", [4, 4000])
def test_each_arrival_is_one_row_with_its_direction_and_waveform(size):
    found = detections(write_record("in.h5", planted(size), PLACES), SCAN, "-o out.h5")
    time_s, back_azimuth, slowness = np.transpose(ARRIVALS)
    assert found["time_s"] == pytest.approx(time_s - 0.5, abs=0.7)
    assert found["back_azimuth_deg"] == pytest.approx(back_azimuth, abs=6)
    assert found["slowness_s_per_km"] == pytest.approx(slowness, abs=0.008)
    assert found["velocity_km_per_s"] == pytest.approx(1 / found["slowness_s_per_km"])
    assert found["time_utc"][1].startswith("2020-01-01T00:08:3")
    beams, starts = (read("out.h5", f"detections/{n}") for n in ("waveforms", "waveform_start_s"))
    assert starts + beams.argmax(1) / RATE == pytest.approx(time_s, abs=0.06)
    assert beams.max(1) == pytest.approx(size, rel=0.25)


def test_the_errors_of_directions_are_honest():
    arrivals = [(time_s, 37 * time_s % 360, 0.08) for time_s in range(100, 3000, 97)]
    x = planted(5, arrivals=arrivals, seconds=3100)
    found = detections(write_record("in.h5", x, PLACES), SCAN)
    turn = (found["back_azimuth_deg"] - np.array(arrivals)[:, 1] + 180) % 360 - 180
    assert 0.5 < rms(turn / found["back_azimuth_error_deg"]) < 2
    assert 0.5 < rms((found["slowness_s_per_km"] - 0.08) / found["slowness_error_s_per_km"]) < 2


@pytest.mark.parametrize("search", ["--max-slowness 0.1", "--template 100/110"])
def test_noise_gives_the_false_alarms_that_were_asked_for(search):
    places = scattered(6, 2)
    record = write_record("in.h5", noise(5 * 3600, places).astype("f4"), places)
    scores = detections(record, search, "--band 1/4 --false-alarms 20")["score"]
    assert 50 < len(scores) < 200
    assert 10 < np.sum(scores > -np.log10(5)) < 50


@pytest.mark.parametrize("size", [5, 200])
def test_close_arrivals_keep_their_own_onsets_and_directions(size):
    arrivals = [(300, 40, 0.07), (310, 200, 0.07), (700, 40, 0.07), (712, 40, 0.07)]
    found = detections(write_record("in.h5", planted(size, arrivals=arrivals), PLACES), SCAN)
    assert found["time_s"] == pytest.approx([299.5, 309.5, 699.5], abs=0.7)
    assert found["back_azimuth_deg"] == pytest.approx([40, 200, 40], abs=4)
    assert found["duration_s"][2] > 12


@pytest.mark.parametrize("size", [1.1, 1.2, 1.3])
def test_a_faint_arrival_does_not_take_the_onset_of_a_later_one(size):
    faint = [(time_s, 40, 0.07) for time_s in (200, 500, 800)]
    x = planted(size, arrivals=faint)
    for time_s, *direction in faint:
        x += 10 * pulse(x.shape[1], time_s + 14, plane_wave_delays(PLACES, *direction))
    found = detections(write_record("in.h5", x, PLACES), "--band 0.5/4 --max-slowness 0.12")
    assert found["time_s"][found["score"] > 20] == pytest.approx([213.5, 513.5, 813.5], abs=0.7)


def test_strong_noise_that_breaks_off_is_no_arrival():
    x = noise(2000) + 100 * wave(band_noise(40000, 0.8, 3, seed=1), PLACES, 170, 0.2)
    for start in range(3000, 39000, 3333):
        x[:, start : start + 400] = np.nan
    assert not detections(write_record("in.h5", x, PLACES), SCAN)


def test_faults_of_sensors_are_not_arrivals():
    x = planted()
    x[0, 6000:] = np.nan
    x[1, 2000:3200] = 0
    x[:, 13000:13400] = np.nan
    x[2:5, 8000] += 1e4
    x[5:7, 15000:15200] += 300 * white(200)
    x[7, 18000:] += 100 * white(2000)
    found = detections(write_record("in.h5", x, PLACES), SCAN)
    assert found["time_s"] == pytest.approx([row[0] - 0.5 for row in ARRIVALS], abs=1.5)


def test_a_long_outage_of_half_the_array_is_no_arrival():
    x = planted(8, seconds=2400)
    x[::2, 7000:] = np.nan
    found = detections(write_record("in.h5", x, PLACES), SCAN)
    assert found["time_s"] == pytest.approx([row[0] - 0.5 for row in ARRIVALS], abs=1.5)


@pytest.mark.parametrize("dead", [np.nan, 0])
def test_two_live_channels_give_no_directions(dead):
    x = planted()
    x[2:] = dead
    assert "only 2 of the 12" in refusal("detect", write_record("in.h5", x, PLACES), SCAN)


def test_a_line_gives_signed_slownesses():
    line = np.c_[np.linspace(-5, 5, 12), np.zeros(12)]
    x = planted(5, line, [(200, 270, 0.08), (600, 90, 0.05)])
    found = detections(write_record("in.h5", x, line), SCAN)
    assert found["slowness_s_per_km"] == pytest.approx([0.08, -0.05], abs=0.005)


def test_channels_may_outnumber_the_segments():
    places = scattered(260, 5)
    x = planted(1, places, ARRIVALS[:1], seconds=420)
    found = detections(write_record("in.h5", x, places), "--band 1/3 --max-slowness 0.08")
    assert found["back_azimuth_deg"] == pytest.approx([40], abs=5)


def test_a_grid_of_sources_gives_places_and_origin_times():
    x, sources = noise(1000), [(300, 1, -2), (700, -3, 0.5)]
    for origin_s, *place in sources:
        travel_s = np.hypot(np.linalg.norm(PLACES - place, axis=1), 3) / 5
        x += 6 * pulse(x.shape[1], origin_s, travel_s, 2)
    grid = "--region -4/4/-4/4 --step 0.5 --depth 3 --velocity 5 --band 1/4 --false-alarms 0.01"
    found = detections(write_record("in.h5", x, PLACES), grid)
    rows = np.c_[found["origin_s"], found["x_km"], found["y_km"]]
    assert rows == pytest.approx(np.array(sources), abs=0.8)


def test_a_source_beyond_the_grid_draws_a_warning():
    x = noise(1000)
    x += 6 * pulse(x.shape[1], 300, np.hypot(np.linalg.norm(PLACES - (3, 0), axis=1), 3) / 5, 2)
    grid = "--region -2/2/-2/2 --step 0.5 --source 0,0,3 --velocity 5 --band 1/4"
    told = summary("detect", write_record("in.h5", x, PLACES), grid)
    assert [(row["x_km"], row["depth_km"]) for row in told["detections"]] == [(2, 3)]
    assert "edge of the grid" in told["warnings"][0]


def repeats(sizes):
    """Events with unrelated waveforms on every channel, at 100 s, 300 s and so on."""
    event, x = white(len(PLACES), 100, seed=5) * np.hanning(100), noise(1000)
    for index, size in enumerate(sizes):
        x[:, 2000 + 4000 * index :][:, :100] += size * event
    return x


def test_a_template_finds_its_repeats_and_their_sizes():
    sizes = np.array([40, 1, 4, 400])
    found = detections(write_record("in.h5", repeats(sizes)), "--template 100/105")
    assert found["time_s"] == pytest.approx([100, 300, 500, 700], abs=0.02)
    assert found["relative_amplitude"] == pytest.approx(sizes / 40, rel=0.2)


@pytest.mark.parametrize("band", ["0.5/8", "2/8"])
def test_strong_microseisms_do_not_shrink_a_match(band):
    x = repeats([400, 100]) + 3000 * wave(band_noise(20000, 0.1, 0.3), PLACES, 20, 0.3)
    found = detections(write_record("in.h5", x), "--template 100/105 --band", band)
    assert found["relative_amplitude"] == pytest.approx([1, 0.25], rel=0.2)


def test_a_match_at_the_first_sample_is_listed():
    found = detections(write_record("in.h5", repeats([40, 4])[:, 2000:]), "--template 0/5")
    assert found["time_s"] == pytest.approx([0, 200], abs=0.02)


def test_templates_may_come_from_another_file_with_its_channels_in_another_order():
    ids = [f"XX.S{k:03d}..HHZ" for k in range(len(PLACES))]
    write_record("old.h5", repeats([0, 40])[::-1], start="2019-01-01T00:00:00Z", ids=ids[::-1])
    write_record("in.h5", repeats([0, 0, 2, 0, 4]))
    found = detections("in.h5 --template-from old.h5 --template 50/55 --template 300/305")
    repeated = found["template"] == 1
    assert found["time_s"][repeated] == pytest.approx([500, 900], abs=0.02)
    assert found["relative_amplitude"][repeated] == pytest.approx([0.05, 0.1], rel=0.25)


def picks(path):
    from obspy import read_events
    from obspy.io.quakeml.core import _validate

    assert _validate(path)
    found = [event.picks[0] for event in read_events(path)]
    return [[p.time.timestamp, p.backazimuth, p.horizontal_slowness] for p in found]


@needs("obspy")
def test_the_tables_agree_and_obspy_reads_the_quakeml():
    found = detections(
        write_record("in.h5", planted(), PLACES), SCAN, "--csv a.csv --quakeml a.xml"
    )
    rows = list(csv.DictReader(Path("a.csv").read_text().splitlines()))
    assert [float(row["score"]) for row in rows] == pytest.approx(found["score"], rel=1e-3)
    time, back_azimuth, slowness = np.transpose(in_obspy(picks, "a.xml"))
    assert time - 1577836800 == pytest.approx(found["time_s"], abs=1e-3)
    assert back_azimuth == pytest.approx(found["back_azimuth_deg"])
    assert slowness == pytest.approx(found["slowness_s_per_km"] * 111.19, rel=1e-3)


@needs("matplotlib")
@needs_python_library
@pytest.mark.parametrize("size", [0, 5])
def test_python_gets_the_bulletin_and_draws_it(size):
    record = seisbeam.Record(planted(size), RATE, PLACES)
    result = seisbeam.detect(record, band=(0.5, 4), max_slowness=0.12, false_alarms=0.01)
    assert len(result.table()["time_s"]) == (3 if size else 0)
    assert len(seisbeam.draw(result).axes) == (4 if size else 2)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--band 1/15", "Nyquist"),
        ("--band 0.01/0.05", "learning the noise takes"),
        ("--channels 0:1", "3 channels or more"),
        ("--min-slowness 0.2 --max-slowness 0.1", "--min-slowness"),
        ("--template 10/10.1", "too short"),
        ("--template 10/15 --max-slowness 0.1", "the options of one"),
        ("--template-from absent.h5", "absent.h5"),
        ("--region 0/1/0/1 --velocity 3", "--band"),
        ("--band 1/4 --memory 1M", "--memory"),
    ],
)
def test_refusals_name_their_cause(words, cause):
    assert cause in refusal("detect", write_record("in.h5", noise(400), PLACES), words, "-o out.h5")
