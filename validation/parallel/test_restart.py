"""Stopping, killing and resuming; a full disk; a rank that dies."""

import os
import random
import shutil
import signal
import subprocess
import time
from pathlib import Path

import h5py
import pytest
from beamed import STEERED, noisy_record
from support import PROGRAM, command, read, refusal, rms, run, summary

STRETCHES = 16
JOB = f"{STEERED} --redesign 25 --taps 17 --precision double"
CHECKPOINT = Path("out.h5.checkpoint")
STOPPED = 75


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """A record, and the beams of a run that nothing disturbed."""
    folder = tmp_path_factory.mktemp("whole")
    record = noisy_record(folder / "record.h5")
    run("beam", record, JOB, "-o", folder / "beams.h5")
    assert sorted(path.name for path in folder.iterdir()) == ["beams.h5", "record.h5"]
    return record, folder / "beams.h5"


def ranks_under(pid):
    """The seisbeam processes that this one is, or has started."""
    if Path(f"/proc/{pid}/exe").resolve() == Path(PROGRAM).resolve():
        return [pid]
    lists = (path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/children"))
    return [rank for child in " ".join(lists).split() for rank in ranks_under(int(child))]


def interrupt(record, number, after="step-2-design.h5", ranks=None, job=JOB):
    """Signals the last rank once a file is in the checkpoint, and gives the exit status."""
    line = command("beam", record, job, "-o out.h5", ranks=ranks)
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with subprocess.Popen(line, **quiet) as process:
        while not (CHECKPOINT / after).exists():
            assert process.poll() is None
            time.sleep(0.0005)
        os.kill(ranks_under(process.pid)[-1], number)
        try:
            status = process.wait(60)
        finally:
            process.terminate()
    assert not Path("out.h5").exists()
    return status


def saved_steps():
    return len(list(CHECKPOINT.glob("step-*.h5")))


def resume(whole, ranks=None, options=""):
    done = summary("beam", whole[0], JOB, options, "--resume -o out.h5", ranks=ranks)
    with h5py.File(whole[1]) as file:
        names = [f"{g}/{name}" for g in ("beams", "stretches", "quality") for name in file[g]]
    for name in names:
        expected = read(whole[1], name)
        assert abs(read("out.h5", name) - expected).max() <= 1e-9 * rms(expected), name
    assert [path.name for path in Path().glob("out.h5*")] == ["out.h5"]
    return done


@pytest.mark.parametrize(
    ("number", "ranks", "then"), [(signal.SIGTERM, None, 3), (signal.SIGUSR1, 2, None)]
)
def test_a_stopped_run_resumes_on_other_ranks(whole, number, ranks, then):
    assert interrupt(whole[0], number, ranks=ranks) == STOPPED
    assert not Path("out.h5.partial").exists()
    steps = saved_steps()
    assert 5 <= steps < 2 * STRETCHES
    assert resume(whole, then)["steps_resumed"] == steps


def test_stretches_that_are_designed_side_by_side_stop_and_resume(whole):
    job = f"{JOB} --stretches-at-once 2"
    assert interrupt(whole[0], signal.SIGUSR1, ranks=2, job=job) == STOPPED
    steps = saved_steps()
    assert resume(whole, 3, "--stretches-at-once 3")["steps_resumed"] == steps >= 5


@pytest.mark.parametrize("ranks", [None, 3])
def test_a_run_that_loses_a_rank_at_a_random_moment_resumes(whole, ranks):
    after = f"step-{random.randrange(1, 6)}-design.h5"
    assert interrupt(whole[0], signal.SIGKILL, after, ranks) not in (0, STOPPED)
    steps = saved_steps()
    assert resume(whole)["steps_resumed"] == steps >= 3


def test_an_adaptive_beam_resumes_with_what_it_had_learnt(whole):
    job = f"{JOB} --method adaptive --noise 0/50 --sign-update"
    run("beam", whole[0], job, "-o whole.h5")
    assert interrupt(whole[0], signal.SIGTERM, job=job) == STOPPED
    assert summary("beam", whole[0], job, "--resume -o out.h5", ranks=2)["steps_resumed"] >= 5
    expected = read("whole.h5", "beams/waveforms")
    assert abs(read("out.h5", "beams/waveforms") - expected).max() < 1e-9 * rms(expected)


def test_without_a_checkpoint_resuming_starts_afresh(whole):
    assert resume(whole)["steps_resumed"] == 0


def test_damaged_steps_are_done_again(whole):
    interrupt(whole[0], signal.SIGTERM)
    steps = saved_steps()
    os.truncate(CHECKPOINT / "step-0-from-0.h5", 1000)
    with h5py.File(CHECKPOINT / "step-1-design.h5", "r+") as file:
        file["taps"][0, 3, 4] += 1e-3
    done = resume(whole)
    assert done["steps_resumed"] == steps - 3  # a design takes its beams with it
    assert sum("done again" in text for text in done["warnings"]) == 2


def test_a_checkpoint_of_other_options_or_inputs_is_refused_and_kept(whole):
    record = Path(shutil.copy(whole[0], "record.h5"))
    interrupt(record, signal.SIGTERM)
    steps = saved_steps()
    again = ("beam", record, JOB, "--resume -o out.h5")
    for change in ("--tolerance 0.2", "--exclude 10/11", "--method stack", "--keep-transients"):
        assert "other options" in refusal(*again, change)
    assert "other inputs" in refusal(*again, "--window 0/300")
    with h5py.File(record, "r+") as file:
        file["waveforms"][4, 10] += 1
    assert "other inputs" in refusal(*again, ranks=2)
    assert saved_steps() == steps
    run("beam", record, JOB, "--tolerance 0.2 -o out.h5")
    assert not CHECKPOINT.exists()


ON_SMALL_DISK = """
mount -t tmpfs -o "size=$1" tmpfs disk || exit
shift
cd disk && "$@"
status=$?
cp -r . ..
exit $status
"""
PRIVATELY = ["unshare", "--map-root-user", "--mount"]


def can_mount():
    line = [*PRIVATELY, "mount", "-t", "tmpfs", "tmpfs", "/mnt"]
    return shutil.which("unshare") and subprocess.run(line).returncode == 0


@pytest.mark.skipif(not can_mount(), reason="this system does not let a test mount a small disk")
@pytest.mark.parametrize(("kib", "ranks"), [(400, None), (1400, None), (1400, 2)])
def test_a_full_disk_leaves_no_output_and_loses_no_step(whole, kib, ranks):
    Path("disk").mkdir()
    line = [*PRIVATELY, "sh", "-c", ON_SMALL_DISK, "sh", f"{kib}k"]
    line += command("beam", whole[0], JOB, "-o out.h5", ranks=ranks)
    done = subprocess.run(line, capture_output=True, text=True, timeout=120)
    assert done.returncode == 1, done.stderr
    assert done.stderr.count("seisbeam: error: ") == 1
    assert "No space left on device" in done.stderr
    assert not Path("out.h5").exists()
    steps = saved_steps()
    assert (steps > 0) == (kib > 400)
    assert resume(whole)["steps_resumed"] == steps
