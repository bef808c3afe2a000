"""One bulletin on any ranks, from any cuts of a recording, and after a kill."""

import subprocess
import time
from itertools import pairwise
from pathlib import Path

import h5py
import numpy as np
import pytest
from support import command, read, run, summary, write_record
from waves import RATE, scattered, wave, white

SECONDS, BLOCK = 8000, 819.2
SCAN = "--band 1/3 --max-slowness 0.1 --false-alarms 10"
EDGE = -1577836800 % BLOCK + 3 * BLOCK  # between two blocks
TIMES = [1000, EDGE, 3999.7, 6000]


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    places, series = scattered(8, 3), np.zeros(int(SECONDS * RATE))
    for time_s in TIMES:
        series[int(time_s * RATE) :][:60] = 4 * white(60)
    x = white(8, len(series)) + wave(series, places, 70, 0.07)
    return write_record(tmp_path_factory.mktemp("detect") / "in.h5", x.astype("f4"), places)


def assert_same(path, other):
    with h5py.File(path) as file:
        names = [f"{group}/{name}" for group in ("detections", "timeline") for name in file[group]]
    for name in names:
        np.testing.assert_array_equal(read(path, name), read(other, name), name)


@pytest.mark.parametrize(
    ("words", "ranks"),
    [(SCAN, 3), (f"{SCAN} --window 900/1100", 4), ("--template 1000/1004 --band 1/3", 2)],
)
def test_ranks_share_blocks_or_the_bins_and_directions_of_one(record, words, ranks):
    assert summary("detect", record, words, "-o one.h5")["count"] > 0
    run("detect", record, words, "-o many.h5", ranks=ranks)
    assert_same("one.h5", "many.h5")


def test_adjacent_cuts_neither_lose_nor_double_an_arrival(record):
    whole = summary("detect", record, SCAN)["detections"]
    sure = [row["time_s"] for row in whole if row["score"] > 5]
    assert sure == pytest.approx(TIMES, abs=1.5)
    edges, rows = [0, round(EDGE), 4000, SECONDS], []
    for first, end in pairwise(edges):
        rows += summary("detect", record, SCAN, f"--window {first}/{end}")["detections"]
    assert [row["time_utc"] for row in rows] == [row["time_utc"] for row in whole]


def test_a_killed_run_resumes_on_other_ranks(record):
    line = command("detect", record, SCAN, "--step 0.004 -o out.h5")
    with subprocess.Popen(line, stdout=subprocess.DEVNULL) as process:
        while not Path("out.h5.checkpoint/step-1-sizes.h5").exists():
            assert process.poll() is None
            time.sleep(0.0005)
        process.kill()
    assert not Path("out.h5").exists()
    done = summary("detect", record, SCAN, "--step 0.004 --resume -o out.h5", ranks=3)
    assert done["steps_resumed"] >= 2
    run("detect", record, SCAN, "--step 0.004 -o whole.h5")
    assert_same("whole.h5", "out.h5")
    assert not Path("out.h5.checkpoint").exists()


def test_little_memory_shortens_the_blocks_and_says_so(record):
    done = run("detect", record, SCAN, "--memory 4M -o out.h5")
    assert "the noise is learnt over only" in done.stderr
    sure = read("out.h5", "detections/time_s")[read("out.h5", "detections/score") > 5]
    assert sure == pytest.approx(TIMES, abs=1.5)
