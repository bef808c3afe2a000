"""scripts/scaling, and the Slurm templates with stand-ins for Slurm's commands."""

import csv
import os
import subprocess
from pathlib import Path

import pytest
from beamed import STEERED, noisy_record
from support import PROGRAM, ROOT, needs, read


@needs("matplotlib")
def test_a_study_writes_its_series_and_a_labelled_projection():
    options = "--ranks 1,2 --sensors 12 --seconds 120 --runs 1 --project 10000,4096 -o study"
    environment = os.environ | {"ASAN_OPTIONS": "detect_leaks=0"}
    environment["BUILD"] = os.environ.get("SEISBEAM_BUILD", "build")
    line = [ROOT / "scripts/scaling", *options.split(), "--", "--taps", "17"]
    subprocess.run(line, check=True, env=environment, stdin=subprocess.DEVNULL)
    assert sorted(os.listdir("study")) == ["scaling.csv", "scaling.png"]
    rows = list(csv.DictReader(Path("study/scaling.csv").read_text().splitlines()))
    sizes = [(row["series"], row["ranks"], float(row["duration_s"])) for row in rows[:4]]
    assert sizes == [
        ("strong", "1", 120),
        ("strong", "2", 120),
        ("weak", "1", 120),
        ("weak", "2", 240),
    ]
    times = [float(row["measured_s"]) for row in rows[:4]]
    assert float(rows[3]["efficiency"]) == pytest.approx(times[2] / times[3], rel=0.05)
    last = rows[-1]
    assert (last["series"], last["sensors"], last["ranks"]) == ("projection", "10000", "4096")
    assert last["measured_s"] == ""
    assert float(last["model_s"]) < float(rows[4]["model_s"])


def submit(template, arguments, srun='exec "$@"', **variables):
    """Gives the exit status."""
    Path("bin").mkdir(exist_ok=True)
    for name, body in (("srun", srun), ("scontrol", 'echo "$@" >>requeued')):
        Path("bin", name).write_text(f"#!/bin/sh\n{body}\n")
        Path("bin", name).chmod(0o755)
    path = f"{Path('bin').resolve()}:{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "SEISBEAM": PROGRAM} | variables
    line = ["bash", ROOT / "scripts/slurm" / template, *arguments.split()]
    return subprocess.run(line, env=environment).returncode


def test_a_production_job_is_requeued_only_when_it_was_stopped():
    for status, restarts in ((0, "0"), (1, "0"), (75, "20"), (75, "3")):
        variables = {"SLURM_JOB_ID": f"{status}-{restarts}", "SLURM_RESTART_COUNT": restarts}
        assert submit("production.sbatch", "beam", f"exit {status}", **variables) == status
    assert Path("requeued").read_text() == "requeue 75-3\n"


def test_a_task_of_the_array_does_its_own_day_once():
    job = f"2019-12-30 days beam {noisy_record()} {STEERED} --method stack"
    assert submit("days.sbatch", job, SLURM_ARRAY_TASK_ID="2") == 0
    assert read("days/2020-01-01.h5", "beams/waveforms").shape == (1, 8000)
    assert submit("days.sbatch", job, "exit 1", SLURM_ARRAY_TASK_ID="2") == 0


def test_a_day_of_the_bulletin_has_its_three_files():
    job = f"2019-12-31 days {noisy_record()} --band 1/4 --max-slowness 0.1"
    assert submit("bulletin.sbatch", job, SLURM_ARRAY_TASK_ID="1") == 0
    assert sorted(os.listdir("days")) == [f"2020-01-01.{kind}" for kind in ("csv", "h5", "xml")]
    assert submit("bulletin.sbatch", job, "exit 1", SLURM_ARRAY_TASK_ID="1") == 0
