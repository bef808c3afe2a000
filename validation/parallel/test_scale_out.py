"""What lets a job use many ranks, and the traffic that the cost model expects of it."""

import os
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from beamed import STEERED, noise, noisy_record
from converted import Record
from support import ROOT, command, read, refusal, rms, run, summary, write_record
from waves import scattered, white
from writers import sac

sys.path.append(str(ROOT / "scripts"))
from benchmarks import _traffic

STRETCHED = "--baz 300,305,120 --slowness 0.06 --redesign 80 --taps 17 --precision double"


def assert_same(path, other, groups):
    with h5py.File(other) as file:
        names = [f"{group}/{name}" for group in groups for name in file[group]]
    for name in names:
        expected = read(other, name)
        margin = 1e-8 * rms(np.nan_to_num(expected))
        assert np.allclose(read(path, name), expected, 0, margin, equal_nan=True), name


@pytest.fixture(scope="module")
def worn(tmp_path_factory):
    """Five stretches, with a sensor that dies and an outage, and their beams from one rank."""
    folder, places = tmp_path_factory.mktemp("worn"), scattered(13)
    samples = noise(places)
    samples[4, 1500:] = np.nan
    samples[:, 4700:6500] = np.nan
    record = write_record(folder / "record.h5", samples, places)
    return record, folder / "one.h5", summary("beam", record, STRETCHED, "-o", folder / "one.h5")


@pytest.mark.parametrize(
    ("ranks", "options"),
    [
        (2, ""),
        (3, "--stretches-at-once 3"),
        (6, "--stretches-at-once 2"),
        (4, "--stretches-at-once 2 --grid 1x2"),
    ],
)
def test_stretches_and_beams_on_separate_ranks_are_those_of_one(worn, ranks, options):
    record, beams, alone = worn
    done = summary("beam", record, STRETCHED, options, "-o out.h5", ranks=ranks)
    assert_same("out.h5", beams, ("beams", "stretches", "quality"))
    assert any("from 320 s is designed from itself" in text for text in done["warnings"])
    assert done["warnings"] == alone["warnings"]


def test_a_failure_in_one_stretch_ends_the_ranks_of_all():
    """Only the third stretch has fewer snapshots than channels."""
    job = ("beam", noisy_record(count=40), STEERED, "--redesign 80 --taps 17 --loading 0")
    run(*job, "-o out.h5")
    job = (*job, "--exclude 80/151")
    assert "singular" in refusal(*job, "--stretches-at-once 3 -o out.h5", ranks=3)


@pytest.mark.parametrize(
    ("options", "cause"),
    [("--ranks 3", "a multiple of"), ("--method adaptive --noise 0/80", "grows from the last")],
)
def test_stretches_that_cannot_be_designed_at_once_are_refused(options, cause):
    job = ("beam", noisy_record(), STEERED, "--redesign 80 --taps 17 --stretches-at-once 2")
    assert cause in refusal(*job, options, "--dry-run")


def test_bursts_are_told_from_waves_by_neighbours_on_other_ranks():
    """The channels are in no order of place. A wave shakes those in the east alone."""
    places, samples = scattered(60), white(60, 6000)
    samples[places[:, 0] > 0, 1000:1400] *= 30
    for k in (3, 31, 59):
        samples[k, 3000 + 20 * k : 3200 + 20 * k] *= 30
    job = ("beam", write_record("record.h5", samples, places), STEERED, "--method stack")
    run(*job, "-o one.h5")
    run(*job, "-o five.h5", ranks=5)
    marked = read("five.h5", "beams/missing_channels")
    assert marked[[3160, 3720, 4280]].all() and marked[1200] < 5
    assert np.array_equal(marked, read("one.h5", "beams/missing_channels"))


@pytest.mark.parametrize("ranks", [3, 5])
def test_files_that_different_ranks_list_make_one_record(ranks):
    Path("d").mkdir()
    samples = white(7, 50).astype("f4")
    for k, row in enumerate(samples):
        Path(f"d/{k}.sac").write_bytes(sac(row, f"XX.S{k}..HHZ"))
    Path("empty").touch()
    record = Record("d empty", ranks=ranks)
    assert np.array_equal(record.samples, samples)
    assert record.log.count("empty is empty") == 1


@pytest.mark.skipif(
    not _traffic.is_open_mpi(os.environ.get("MPIEXEC", "mpiexec")),
    reason="only Open MPI counts its messages",
)
@pytest.mark.parametrize(
    ("ranks", "options"),
    [
        (2, f"{STEERED} --noise 0/240"),
        (5, "--baz 290:310:1 --slowness 0.06 --noise 0/240 --taps 33"),
        (6, f"{STEERED} --noise 0/240 --taps 9 --grid 2x3 --loading 1e-2"),
        (3, f"{STEERED} --noise 0/30 --taps 65 --space snapshots"),
        (4, f"{STEERED} --redesign 200 --taps 33 --stretches-at-once 2"),
    ],
)
def test_the_ranks_send_the_bytes_that_a_dry_run_foretells(ranks, options):
    job = ("beam", noisy_record(count=72), options, "-o out.h5")
    counted = _traffic.counted(command(*job, ranks=ranks), ranks)
    assert _traffic.modelled(command(*job), ranks).bytes == pytest.approx(counted.bytes, rel=0.1)
