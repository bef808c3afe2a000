"""With more channels than snapshots, `beam` solves in their Gram matrix, for the same filters."""

import re

import h5py
import numpy as np
import pytest
from beamed import STEERED, distortion, gain_db, noise, noisy_record, pulse
from support import read, refusal, rms, run, summary, write_record
from waves import scattered

CHANNELS = 67
DESIGN = "--slowness 0.06 --noise 0/24 --taps 33"  # 55 snapshots
STATED = "--precision double --loading 1e-3"
BAND = "--constraint-band 1.5/3"


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    places = scattered(CHANNELS)
    path = tmp_path_factory.mktemp("wide") / "record.h5"
    return write_record(path, noise(places) + 100 * pulse(places), places)


def assert_same(path, other, tolerance=1e-8, psd_factor=1):
    for name, factor in ("beams/waveforms", 1), ("quality/beam_psd", psd_factor):
        expected = read(other, name)
        assert abs(read(path, name) - expected).max() < factor * tolerance * rms(expected), name


@pytest.mark.parametrize(
    ("options", "ranks"),
    [
        ("--baz 300", None),
        ("--baz 280:320:2", 2),
        (f"--baz 300 --pass 100/0.15 --null 10/0.3 {BAND}", 3),
        (f"--baz 300 --steering-error 0.01 {BAND}", None),
        ("--baz 300 --amplitudes amplitudes.csv", 4),
        ("--baz 300 --calibrate 360/380", None),
        ("--baz 300,310 --method wiener --signal-band 1/3 --snr -10", 2),
        ("--baz 300 --redesign 24 --window 0/100", 2),
        ("--baz 300 --noise 0/10,30/45", None),
        ("--baz 300 --noise 0/60", None),  # more snapshots than channels
    ],
)
def test_both_spaces_give_the_same_filters(record, options, ranks):
    rows = (f"S{k:03d},{np.cos(k / 20):.3f}" for k in range(CHANNELS))
    with open("amplitudes.csv", "w") as table:
        print("station,amplitude", *rows, sep="\n", file=table)
    design = DESIGN.replace("--noise 0/24", "") if "--noise" in options else DESIGN
    job = ("beam", record, design, STATED, options)
    run(*job, "--space channels -o channels.h5")
    run(*job, "--space snapshots -o gram.h5", ranks=ranks)
    with h5py.File("gram.h5") as file:
        assert file.attrs["space"] == "snapshots"
    # Where a Wiener beam is muted, rounding alone moves its spectrum by 1e-9 between rank counts.
    assert_same("gram.h5", "channels.h5", psd_factor=10 if "wiener" in options else 1)


@pytest.mark.parametrize("precision", ["single", "double"])
def test_automatic_loading_gains_as_much(record, precision):
    job = ("beam", record, DESIGN, "--baz 300,301 --precision", precision)
    run(*job, "--space channels -o channels.h5")
    run(*job, "--space snapshots -o gram.h5")
    assert distortion("gram.h5") < 1e-12
    for beam in range(2):
        expected = gain_db("channels.h5", index=beam)
        assert expected > 3
        assert gain_db("gram.h5", index=beam) == pytest.approx(expected, abs=0.1)


def test_ranks_and_batches_do_not_change_the_chosen_filters(record):
    job = ("beam", record, STEERED, "--noise 0/100 --taps 33 --precision double --space snapshots")
    run(*job, "-o free.h5")
    message = refusal(*job, "--memory 1M -o out.h5", ranks=3)
    memory = "--memory " + re.search(r"needs --memory (\d+M)", message)[1]
    plan = summary(*job, memory, "--dry-run --ranks 3")
    assert plan["bins_per_batch"] < plan["bins"]
    run(*job, memory, "-o bound.h5", ranks=3)
    assert_same("bound.h5", "free.h5", 1e-9)


def test_ranks_may_own_no_channels_and_no_bins():
    job = ("beam", noisy_record(count=2), STEERED, "--noise 0/2 --taps 3", STATED)
    run(*job, "--space channels -o channels.h5")
    run(*job, "--space snapshots -o gram.h5", ranks=3)
    assert_same("gram.h5", "channels.h5")


@pytest.mark.parametrize(("window", "space"), [("0/10", "snapshots"), ("0/240", "channels")])
def test_the_quicker_space_is_chosen(window, space):
    job = ("beam", noisy_record(count=150), STEERED, "--taps 33 --dry-run --noise", window)
    assert summary(*job)["space"] == space


@pytest.mark.parametrize(
    ("options", "message"),
    [("--loading 0", "singular"), ("--estimator bartlett", "--space"), ("--grid 1x1", "--space")],
)
def test_refusals(record, options, message):
    job = ("beam", record, DESIGN, "--baz 300 --space snapshots -o out.h5")
    assert message in refusal(*job, options)


@pytest.mark.parametrize("ranks", [None, 3])
def test_the_eigenvalues_of_few_snapshots_are_those_of_the_matrices(record, ranks):
    run("spectra", record, "--window 0/20 --length 32 --prewhiten 4 -o out.h5", ranks=ranks)
    found = read("out.h5", "spectra/eigenvalues")
    expected = np.linalg.eigvalsh(read("out.h5", "spectra/matrices"))[:, ::-1]
    assert abs((found - expected) / expected[:, :1]).max() < 1e-12
    assert not found[:, 24:].any()
