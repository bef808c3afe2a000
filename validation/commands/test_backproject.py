"""Locating sources by beam power over a grid."""

import csv
from pathlib import Path

import numpy as np
import pytest
import seisbeam
from buried import RATE, SOURCE, at_reference, pulses, travel_times, write_buried
from support import delayed, read, refusal, ricker, run, summary, write_record
from waves import scattered, white

GRID = "--region -0.5/1/-1/0.5 --step 0.05 --velocity 3 --band 5/20"


def place(peak):
    return [peak[name] for name in ("x_km", "y_km", "depth_km")]


def test_a_source_that_no_trace_shows_is_placed_within_a_step_on_any_ranks():
    write_buried("in.h5", sensors=60, noise=0.7)
    assert np.abs(read("in.h5", "waveforms")[:, :350]).max(1).min() > 1  # the pulse's own peak
    maps = []
    for ranks in None, 2, 3, 4:
        job = ("backproject in.h5", GRID, "--depth 0.6:1.4:0.1 --window 2/7 -o out.h5")
        (peak,) = summary(*job, ranks=ranks)["peaks"]
        assert (np.abs(place(peak) - SOURCE) < [0.05, 0.05, 0.101]).all()
        assert peak["origin_s"] == pytest.approx(4, abs=0.06)
        maps.append(read("out.h5", "maps/greatest_power"))
    assert all(np.array_equal(one, maps[0]) for one in maps)


@pytest.mark.parametrize("hz", [1.5, 30])
def test_the_map_is_the_power_of_the_exactly_shifted_stack(hz):
    """A steady tone, whose stack has a closed form. Its 80 s take more than one piece."""
    places = scattered(9)
    times = travel_times(places)
    gains = np.linspace(1, 50, 9)[:, None]
    tones = np.sin(2 * np.pi * hz * (np.arange(10000) / RATE - times[:, None]))
    write_record("in.h5", gains * tones, places, RATE)
    grid = f"--region 0.22/0.42/-0.31/-0.11 --step 0.05 --depth 1,1.5 --band {hz / 2}/{1.1 * hz}"
    run(
        "backproject in.h5",
        grid,
        "--velocity 3 --gains given --window 10/90 --length 20 --maps -o out.h5",
    )
    points = np.meshgrid(*(read("out.h5", axis) for axis in ("depth", "y", "x")), indexing="ij")
    shifts = np.array([travel_times(places, p) for p in np.reshape(points[::-1], (3, -1)).T])
    expected = np.abs(np.exp(2j * np.pi * hz * (shifts - times)).mean(1)) ** 2
    maps = read("out.h5", "maps/power").reshape(7, -1)
    assert maps == pytest.approx(np.tile(expected, (7, 1)), abs=0.03)
    assert read("out.h5", "peaks/time_s") == pytest.approx(np.arange(10, 71, 10))
    assert read("out.h5", "peaks/semblance") == pytest.approx(1, abs=0.01)


def test_sliding_windows_follow_two_sources_past_a_gap_and_a_dead_sensor():
    places, second = scattered(20), np.array([-0.2, 0.3, 1])
    samples = pulses(3 + travel_times(places), 40) + pulses(35 + travel_times(places, second), 40)
    samples += 0.02 * white(20, 4000) + 1e4
    samples[3, 300:380], samples[7] = np.nan, 5
    write_record("in.h5", samples, places, RATE)
    run("backproject in.h5", GRID, "--depth 1 --length 2 --hop 2 --csv peaks.csv -o out.h5")
    rows = list(csv.DictReader(Path("peaks.csv").read_text().splitlines()))
    strong = [row for row in rows if float(row["semblance"]) > 0.5]
    assert [row["time"][14:19] for row in strong] == ["00:02", "00:34"] and len(rows) == 20
    found = np.array([place(row) for row in strong], float)
    assert found == pytest.approx(np.array([SOURCE, second]), abs=0.03)
    with seisbeam.load("out.h5") as result:
        figure = seisbeam.draw(result)
    assert "back-projection, peak at x" in figure.texts[0].get_text()


def test_a_burst_and_a_zero_filled_gap_are_no_sources():
    places = write_buried("in.h5", seconds=60, origin_s=30, noise=0.3)
    samples = read("in.h5", "waveforms") + 500
    samples[4, 1000:1100] += 300 * white(1, 100)[0]
    samples[5:15, 4500:4800] = 0
    write_record("in.h5", samples, places, RATE)
    told = summary("backproject in.h5", GRID, "--depth 1")
    assert place(told["peaks"][0]) == pytest.approx(SOURCE, abs=0.05)
    assert told["peaks"][0]["origin_s"] == pytest.approx(30, abs=0.06)
    assert [row["id"][3:7] for row in told["faults"] if row["burst_s"] > 0] == ["S004"]


def test_whitening_finds_a_source_under_a_louder_one_on_any_ranks():
    """A pump near the surface is far stronger than the pulse, and the sensors' noise varies."""
    places = scattered(24)
    pump = delayed(10 * white(1, 6000)[0], travel_times(places, np.array([-0.3, 0.3, 0.1])), RATE)
    own = np.geomspace(0.1, 1, 24)[:, None] * white(24, 6000)
    write_record("in.h5", 3 * pulses(30 + travel_times(places), 60) + pump + own, places, RATE)
    job = "backproject in.h5", GRID, "--depth 1 --window 27/34 -o out.h5"
    assert np.abs(place(summary(*job)["peaks"][0]) - SOURCE).max() > 0.3
    maps = []
    for ranks in None, 3:
        (peak,) = summary(*job, "--whiten", ranks=ranks)["peaks"]
        assert place(peak) == pytest.approx(SOURCE, abs=0.05)
        assert peak["origin_s"] == pytest.approx(30, abs=0.06)
        maps.append(read("out.h5", "maps/greatest_power"))
    assert maps[1] == pytest.approx(maps[0], rel=1e-4)


def test_a_far_source_is_placed_across_the_date_line():
    stations = np.c_[40 + 4 * scattered(16)[:, 0], -115 + 4 * scattered(16)[:, 1]]
    rows = "".join(f"S{k:03d},{north},{east}\n" for k, (north, east) in enumerate(stations))
    Path("stations.csv").write_text("station,latitude,longitude\n" + rows)
    write_record("in.h5", white(16, 3000))
    record = "in.h5 --stations stations.csv"
    run("beam", record, "--source -21.3,-179.6,600 --method stack -o beam.h5")
    front = read("beam.h5", "filters/delay_s")[0]
    write_record(
        "in.h5", ricker(np.arange(3000) / 20 - 75 - front[:, None], 1) + 0.01 * white(16, 3000)
    )
    grid = "--region -23/-20/179/-178 --step 10 --band 0.5/2 --window 65/85"
    (peak,) = summary("backproject", record, grid, "--source -22,179.5,600 -o out.h5")["peaks"]
    assert (peak["latitude_deg"], peak["longitude_deg"]) == pytest.approx((-21.3, -179.6), abs=0.1)
    assert (peak["depth_km"], peak["arrival_s"]) == pytest.approx((600, 75), abs=0.3)
    assert np.diff(read("out.h5", "longitude")) == pytest.approx(0.09666, abs=1e-4)


def test_a_peak_at_the_edge_draws_a_warning():
    write_buried("in.h5")
    job = "backproject in.h5 --step 0.05 --depth 1 --velocity 3 --band 5/20 --region"
    assert "edge of the grid" in run(job, "-0.5/0.25/-1/0.5").stderr
    (peak,) = summary(job, "0/0.6/-0.5/0.1")["peaks"]
    assert peak["arrival_s"] == pytest.approx(4 + at_reference(), abs=0.02)
    assert "edge" not in run(job, "0/0.6/-0.5/0.1").stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--region 0/1/0/1 --step 0.1 --velocity 3", "--depth KM"),
        ("--region 0/1/0/1 --step 0.1 --depth 1", "give --velocity"),
        ("--region 1/0/0/1 --step 0.1 --depth 1 --velocity 3", "lesser of each pair"),
        ("--region 0/1/0 --step 0.1 --depth 1 --velocity 3", "X1/X2/Y1/Y2"),
        ("--region 0/1/0/1 --step 1e-6 --depth 1 --velocity 3", "larger --step"),
        ("--region 0/1/0/1 --step 0.1 --depth 1000 --velocity 3", "km below sea level"),
        ("--region 0/1/0/1 --step 0.001 --depth 1 --velocity 3 --memory 64M", "--memory"),
        ("--region 0/1/0/1 --step 0.1 --depth 1 --velocity 3 --length 9", "must fit"),
        ("--region 0/1/0/1 --step 0.1 --depth 1 --velocity 3 --whiten", "to learn the noise"),
        ("--region 0/1/0/1 --step 0.1 --depth 1 --velocity 3 --align 4/5", "--source or --event"),
    ],
)
def test_a_grid_that_makes_no_sense_is_refused(words, cause):
    write_buried("in.h5")
    assert cause in refusal("backproject in.h5 --band 5/20", words, "-o out.h5")
