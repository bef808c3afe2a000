"""--memory and --dry-run."""

import re
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from beamed import DESIGNED, STEERED, noisy_record
from support import SANITIZED, command, read, refusal, rms, run, summary, write_record
from waves import scattered, white

WIDE = f"{STEERED} --noise 0/100 --taps 65 --loading 0.01 --space channels"


def hollow_record(channels, samples):
    """A record whose samples were never written, and take no room."""
    path = write_record("hollow.h5", np.zeros((channels, 1), "f4"), scattered(channels))
    with h5py.File(path, "r+") as file:
        attributes = dict(file.pop("waveforms").attrs)
        file.create_dataset("waveforms", (channels, samples), "f4").attrs.update(attributes)
    return path


def peak_mib(*words):
    """From a small parent, since a child starts with its parent's peak."""
    child = "os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ)"
    watch = f"import os, sys; print(os.wait4({child}, 0)[2].ru_maxrss)"
    line = [sys.executable, "-S", "-c", watch, *command(*words, "--quiet")]
    return int(subprocess.check_output(line, text=True).split()[-1]) / 1024


def needed_mib(*job, ranks=None):
    message = refusal(*job, "--memory 1M -o out.h5", ranks=ranks)
    return int(re.search(r"needs --memory (\d+)M", message)[1])


@pytest.mark.parametrize(("ranks", "grid"), [(None, "1x1"), (2, "1x1"), (2, "2x1")])
def test_the_memory_that_a_refusal_names_gives_the_unbounded_beams(ranks, grid):
    job = ("beam", noisy_record(count=67), STEERED, "--noise 0/120 --taps 17 --precision double")
    run(*job, "-o free.h5")
    job = (*job, "--grid", grid)
    memory = needed_mib(*job, ranks=ranks)
    plan = summary(*job, f"--memory {memory}M --dry-run --ranks {ranks or 1}")
    assert plan["bins_per_batch"] < plan["bins"]
    run(*job, f"--memory {memory}M -o bound.h5", ranks=ranks)
    expected = read("free.h5", "beams/waveforms")
    assert abs(read("bound.h5", "beams/waveforms") - expected).max() < 1e-9 * rms(expected)


@pytest.mark.skipif(SANITIZED, reason="the sanitizers hold memory of their own")
def test_the_peak_stays_within_the_limit():
    record = write_record("wide.h5", white(400, 4000).astype("f4"), scattered(400))
    idle = peak_mib("beam", noisy_record(), DESIGNED, "-o idle.h5")
    assert peak_mib("beam", record, WIDE, "-o free.h5") > idle + 48
    assert peak_mib("beam", record, WIDE, "--memory 24M -o bound.h5") < idle + 24
    assert Path("bound.h5").exists()


@pytest.mark.skipif(SANITIZED, reason="the sanitizers hold memory of their own")
def test_a_dry_run_foretells_the_lag_window():
    record = write_record("wide.h5", white(200, 4000).astype("f4"), scattered(200))
    job = ("beam", record, WIDE, "--estimator bartlett")
    idle = peak_mib("beam", noisy_record(), DESIGNED, "-o idle.h5")
    free, bound = (summary(*job, "--dry-run --memory", memory) for memory in ("8G", "8M"))
    used = peak_mib(*job, "--memory 8G -o out.h5") - idle
    assert free["memory_mib"] == pytest.approx(used, rel=0.3)
    reads = [plan["stages"][0]["bytes"] for plan in (free, bound)]
    assert reads[1] > 20 * reads[0]  # for each batch and each row, all the channels before it


def test_a_job_that_cannot_fit_is_told_the_ranks_that_it_needs():
    job = ("beam", hollow_record(10000, 144000), STEERED, "--noise 0/3600 --memory 512M")
    assert summary(*job, "--dry-run")["space"] == "snapshots"
    job = (*job, "--space channels")
    ranks = int(re.search(r"use (\d+) ranks", refusal(*job, "-o out.h5"))[1])
    plan = summary(*job, "--dry-run --ranks", ranks)
    assert plan["memory_mib"] <= 512
    assert plan["grid_rows"] * plan["grid_columns"] > 1  # one matrix alone is 381 MiB
    assert "needs --memory" in refusal(*job, "--dry-run --ranks", ranks // 2)


def test_a_dry_run_plans_terabytes_for_thousands_of_ranks():
    channels, samples = 10000, 2**32
    job = ("beam", hollow_record(channels, samples), STEERED, "--redesign 3600 --memory 2G")
    plan = summary(*job, "--space channels --dry-run --ranks 4096 -o out.h5")
    assert not list(Path().glob("out.h5*"))
    assert plan["stretches"] == -(-samples // 72000)
    assert plan["groups"] * plan["grid_rows"] * plan["grid_columns"] <= 4096
    stages = {stage["stage"]: stage for stage in plan["stages"]}
    assert stages["matrices"]["busy_ranks"] > 0.9 * 4096  # though there are 129 bins
    products = plan["stretches"] * 129 * plan["snapshots"] * 4 * channels**2
    assert stages["matrices"]["operations"] == pytest.approx(products)
    assert stages["read"]["bytes"] > 4 * channels * samples


def test_a_dry_run_foretells_the_size_of_the_output():
    job = ("beam", noisy_record(), "--baz 0:350:10 --slowness 0.06 --redesign 100 --taps 9")
    plan = summary(*job, "--dry-run")
    run(*job, "-o out.h5")
    assert plan["output_mib"] * 2**20 == pytest.approx(Path("out.h5").stat().st_size, rel=0.05)


def test_ranks_belongs_to_a_dry_run():
    assert "mpirun" in refusal("beam", noisy_record(), DESIGNED, "--ranks 4 -o out.h5")
