"""What a cluster's file systems, launchers and limits do to a run. Slurm is its variables here."""

import fcntl
import json
import os
import shlex
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from beamed import STEERED, noisy_record
from support import BUILD, CC, SANITIZED, command, output_of, read, refusal, run, summary
from support import write_record as write

SAMPLES = np.random.default_rng(1).normal(size=(4, 40000)).astype("f4")
MPIEXEC = os.environ.get("MPIEXEC", "mpiexec")
ROMIO = {"OMPI_MCA_io": "^ompio"}  # MPICH has no other
WRITERS = [(None, {}), (2, {}), (2, ROMIO)]


@pytest.fixture(autouse=True)
def record(in_scratch_folder):
    write("in.h5", SAMPLES, np.eye(4, 2))


@pytest.fixture
def setenv(monkeypatch):
    return lambda **variables: [monkeypatch.setenv(*pair) for pair in variables.items()]


@pytest.fixture
def mount(setenv):
    """Runs what follows on a kind of file system that file_system.c imitates."""
    order = os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"
    library = str(BUILD / "validation" / "libfile_system.so")
    return lambda kind: setenv(LD_PRELOAD=library, FILE_SYSTEM=kind, ASAN_OPTIONS=order)


def converts(ranks=None, output="out.h5"):
    run("convert in.h5 -o", Path(output), ranks=ranks)
    assert not list(Path(output).parent.glob("*.partial"))
    return np.array_equal(read(output, "waveforms"), SAMPLES)


def in_shell(script, *words, ranks=None):
    line = ["bash", "-c", f"{script}; exec {shlex.join(command(*words, ranks=ranks))}"]
    return subprocess.run(line, capture_output=True, text=True, timeout=120)


@pytest.mark.parametrize(("ranks", "layer"), WRITERS)
@pytest.mark.parametrize("kind", ["nfs", "no-locks"])
def test_output_is_written_whatever_the_locks(mount, setenv, kind, ranks, layer):
    mount(kind)
    setenv(HDF5_USE_FILE_LOCKING="TRUE", **layer)
    assert converts(ranks)


@pytest.mark.parametrize("ranks", [None, 2])
def test_a_live_run_keeps_its_output_and_a_dead_one_does_not(ranks):
    Path("out.h5.partial").write_text("being written")
    with open("out.h5.lock.partial", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert (
            "another run is writing" in run("convert in.h5 -o out.h5", ranks=ranks, status=2).stderr
        )
    assert Path("out.h5.partial").read_text() == "being written"
    assert converts(ranks)


def test_a_locked_file_is_read_with_a_warning_and_never_called_damaged():
    with open("in.h5", "r+b") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        told = summary("info in.h5")
        assert len(told["per_channel"]) == 4 and "locked by another" in str(told["warnings"])
        held.truncate(3000)
        assert "locked by another program" in refusal("info in.h5")


def test_resuming_without_locks_redoes_no_step(mount):
    job = ("beam", noisy_record(), STEERED, "--taps 9 --redesign 100 -o out.h5")
    mount("no-rename")
    run(*job, status=1)
    steps = len(list(Path("out.h5.checkpoint").glob("step-*.h5")))
    mount("no-locks")
    told = summary(*job, "--resume")
    assert told["steps_resumed"] == steps > 0 and "done again" not in str(told["warnings"])


@pytest.mark.parametrize(("ranks", "layer"), WRITERS)
def test_the_output_and_its_folder_may_have_colons(setenv, ranks, layer):
    setenv(**layer)
    Path("day:1").mkdir()
    assert converts(ranks, "02:30:00.h5") and converts(ranks, "day:1/02:30.h5")


@pytest.mark.parametrize("words", ["convert in.h5 -o out.h5", "export in.h5 -o out.mseed"])
def test_an_output_is_synced_before_it_is_named_and_its_folder_after(mount, words):
    mount("traced")
    run(words)
    calls = [line.split() for line in Path("trace").read_text().splitlines()]
    (_, synced), (call, renamed), (_, folder) = calls[-3:]
    assert call == "rename" and synced == str(Path.cwd() / renamed) and folder == str(Path.cwd())
    output = Path(words.split()[-1])
    output.write_text("earlier")
    mount("no-sync")
    assert "Input/output error" in refusal(words, status=1) and output.read_text() == "earlier"


@pytest.mark.parametrize("limit", ["trap '' XFSZ; ulimit -f 500", "ulimit -f 500", "ulimit -f 1"])
def test_a_limit_on_file_size_is_a_plain_failure(limit):
    done = in_shell(limit, "convert in.h5 -o out.h5")
    assert done.returncode == 1 and "File too large" in done.stderr and os.listdir() == ["in.h5"]


@pytest.mark.parametrize(("ranks", "layer"), WRITERS)
def test_a_write_that_fails_midway_is_a_plain_failure(mount, setenv, ranks, layer):
    mount("quota")
    setenv(**layer)
    assert "cannot write out.h5" in refusal("convert in.h5 -o out.h5", ranks=ranks, status=1)
    assert not Path("out.h5").exists()


def starts_mpi(**variables):
    """Runs the program with an MPI_Init that only says that it was called."""
    Path("init.c").write_text("#include <unistd.h>\nint MPI_Init(void) { _exit(42); }")
    if not Path("init.so").exists():
        output_of(CC, "-shared", "-fPIC", "init.c", "-o", "init.so")
    variables |= {"LD_PRELOAD": "./init.so", "ASAN_OPTIONS": "verify_asan_link_order=0"}
    status = subprocess.run(command("--version"), env=os.environ | variables).returncode
    return {0: False, 42: True}[status]


def test_mpi_is_started_only_for_several_ranks():
    step = {"SLURM_STEP_NUM_TASKS": "1", "SLURM_NTASKS": "64"}
    assert not starts_mpi() and not starts_mpi(**step)
    assert not starts_mpi(**step, PMIX_RANK="0")
    assert not starts_mpi(**step, PMI_SIZE="1", PMI_RANK="0", PMI_FD="5")
    assert not starts_mpi(SLURM_STEP_NUM_TASKS="8", OMPI_COMM_WORLD_SIZE="1")
    assert not starts_mpi(SLURM_STEP_NUM_TASKS="8", SEISBEAM_MPI="0")
    assert starts_mpi(SLURM_STEP_NUM_TASKS="8") and starts_mpi(**step, PMI_SIZE="2")
    assert starts_mpi(**step, PALS_RANKID="0") and starts_mpi(PMIX_RANK="0")
    assert starts_mpi(SEISBEAM_MPI="1")


def test_mpirun_works_within_a_step_of_one_task_and_a_shell_within_mpirun(setenv):
    setenv(SLURM_STEP_NUM_TASKS="1")
    assert converts(2)
    with h5py.File("out.h5") as file:
        assert file["timing"].attrs["ranks"] == 2
    once = shlex.join(command("info in.h5 --headers-only --json"))
    assert output_of(MPIEXEC, "-n", 1, "bash", "-c", f"{once} && {once}").count("per_channel") == 2


PLAN = "beam in.h5 --baz 0 --slowness 0 --noise 0/1000 --dry-run"


@pytest.mark.parametrize(
    ("granted", "ranks", "mib"),
    [
        ({"SLURM_MEM_PER_NODE": "500"}, None, 300),
        ({"SLURM_MEM_PER_NODE": "500"}, 2, 150),
        ({"SLURM_MEM_PER_CPU": "100", "SLURM_CPUS_ON_NODE": "4"}, 2, 120),
        ({"SLURM_MEM_PER_CPU": "100", "SLURM_CPUS_PER_TASK": "3"}, None, 180),
    ],
)
def test_the_default_memory_is_a_share_of_what_slurm_grants(setenv, granted, ranks, mib):
    setenv(**granted)
    assert summary(PLAN, ranks=ranks)["memory_limit_mib"] == pytest.approx(mib)


def test_slurm_grants_a_whole_node_as_zero(setenv):
    whole = summary(PLAN)["memory_limit_mib"]
    setenv(SLURM_MEM_PER_NODE="0")
    assert summary(PLAN)["memory_limit_mib"] == whole


@pytest.mark.skipif(SANITIZED, reason="the sanitizers map more than any ulimit allows")
@pytest.mark.parametrize("flag", ["-v", "-d"])
def test_the_default_memory_keeps_within_ulimit(flag):
    limit = f"ulimit {flag} {600 << 10}"
    assert 50 < json.loads(in_shell(limit, PLAN, "--json").stdout)["memory_limit_mib"] < 300
    done = in_shell(limit, PLAN.replace("--dry-run", "-o out.h5"))
    assert done.returncode == 0, done.stderr


def test_a_missing_filter_is_named_with_a_cure(setenv):
    setenv(HDF5_PLUGIN_PATH="absent")
    with h5py.File("lzf.h5", "w") as file:
        file.create_dataset("x", data=np.ones((2, 999)), compression="lzf")
    message = refusal("info lzf.h5 --dataset x --axes channel,time --input-rate 1")
    assert "LZF" in message and "HDF5_PLUGIN_PATH" in message


@pytest.mark.parametrize("amplitude", [1e20, 1e-25])
def test_spectra_beyond_single_precision_are_refused_and_not_stored(amplitude):
    write("far.h5", SAMPLES[:, :4000].astype(float) * amplitude, np.eye(4, 2))
    assert "--precision double" in refusal("spectra far.h5 --precision single -o out.h5")
    run("spectra far.h5 -o out.h5")
    assert np.median(read("out.h5", "spectra/psd")) / amplitude**2 == pytest.approx(0.1, rel=0.1)
