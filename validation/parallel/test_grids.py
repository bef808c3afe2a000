"""Process grids give the plain run's beams."""

import h5py
import pytest
from beamed import STEERED, gain_db, noisy_record
from support import read, refusal, rms, run, write_record
from waves import scattered, white

CHANNELS = 37  # prime, so that every grid has a ragged last block
DESIGN = "--slowness 0.06 --noise 0/240 --taps 9"
EXACT = f"--baz 300,310 {DESIGN} --precision double"


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    record = noisy_record(folder / "record.h5", CHANNELS)
    run("beam", record, EXACT, "-o", folder / "beams.h5")
    assert gain_db(folder / "beams.h5") > 3
    return record, folder / "beams.h5"


def assert_same(path, other, tolerance=1e-9):
    for name in ("beams/waveforms", "filters/taps", "quality/beam_psd"):
        expected = read(other, name)
        assert abs(read(path, name) - expected).max() < tolerance * rms(expected), name


def grid_of(path):
    with h5py.File(path) as file:
        return file.attrs["grid"]


@pytest.mark.parametrize(
    ("grid", "ranks"), [("1x2", 2), ("2x1", 2), ("2x2", 4), ("1x3", 3), ("1x2", 4), ("1x1", 3)]
)
def test_a_grid_gives_the_plain_beams(plain, grid, ranks):
    run("beam", plain[0], EXACT, "--grid", grid, "-o grid.h5", ranks=ranks)
    assert grid_of("grid.h5") == grid
    assert_same("grid.h5", plain[1])


def test_ranks_that_outnumber_the_bins_of_small_matrices_are_left_over():
    job = ("beam", noisy_record(), STEERED, "--noise 0/60 --taps 3 --precision double")
    run(*job, "-o plain.h5")
    run(*job, "-o grid.h5", ranks=3)
    assert grid_of("grid.h5") == "1x1"
    assert_same("grid.h5", "plain.h5")


def test_a_rank_that_is_left_over_from_the_grids_still_serves_its_channels():
    """Two bins of large matrices are quickest on two grids, which five ranks cannot fill."""
    record = write_record("record.h5", white(1000, 400), scattered(1000))
    job = ("beam", record, STEERED, "--noise 0/20 --taps 3 --loading 1 --precision double")
    run(*job, "--space channels -o plain.h5")
    run(*job, "--space channels -o grid.h5", ranks=5)
    assert grid_of("grid.h5") == "1x2"
    assert_same("grid.h5", "plain.h5")


def test_ranks_of_a_grid_may_own_nothing():
    job = ("beam", noisy_record(count=2), EXACT)
    run(*job, "-o plain.h5")
    run(*job, "--grid 2x2 -o grid.h5", ranks=4)
    assert_same("grid.h5", "plain.h5")


def test_more_beams_than_a_grid_solves_at_once(plain):
    job = ("beam", plain[0], "--baz 280:319:1", DESIGN, "--loading 0.01 --window 0/240")
    run(*job, "-o plain.h5")
    run(*job, "--grid 1x2 -o grid.h5", ranks=2)
    assert_same("grid.h5", "plain.h5", 1e-2)  # in single precision


def test_a_singular_matrix_ends_every_rank_of_a_grid(plain):
    job = ("beam", plain[0], STEERED, "--noise 10/20 --taps 33 --loading 0 --grid 1x2 -o out.h5")
    assert "singular" in refusal(*job, ranks=2)


def test_a_grid_must_divide_the_ranks(plain):
    assert "multiple of 2 ranks" in refusal("beam", plain[0], EXACT, "--grid 1x2 -o out.h5")
