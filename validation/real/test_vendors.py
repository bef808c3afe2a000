"""The fibre makers' own files and the CSS samples, read with no options."""

import csv
from datetime import datetime

import numpy as np
import pytest
from converted import Record
from seed import EPOCH
from support import DATA, needs, write_record

pytestmark = needs("data")

VENDORS = DATA / "das-vendors"
LINES = (VENDORS / "EXPECTED.tsv").read_text().splitlines() if DATA.is_dir() else []
ROWS = [pytest.param(row, id=row["file"]) for row in csv.DictReader(LINES, delimiter="\t")]


@pytest.mark.parametrize("row", ROWS)
def test_each_makers_file_is_read_as_h5py_reads_it(row):
    record = Record(VENDORS / row["file"])
    start = datetime.fromisoformat(row["start"].rstrip("Z")[:26])
    assert record.samples.shape == (int(row["channels"]), int(row["samples"]))
    assert record.rate == pytest.approx(float(row["rate_hz"]), rel=1e-7)
    assert record.times[0] == pytest.approx((start - EPOCH).total_seconds(), abs=1e-6)
    np.testing.assert_allclose(
        np.diff(record.positions[:, 0]), float(row["spacing_m"]) / 1000, 1e-6
    )
    first = np.array(row["first_samples"].split(), float)
    assert record.samples[0, :3] == pytest.approx(first, rel=1e-7)
    assert "warning" not in record.log


def test_silixas_tdms_is_its_prodml_twin():
    ours = Record(VENDORS / "iDAS005_tdms_example.626.tdms")
    twin = Record(DATA / "das-prodml" / "iDAS005_hdf5_example.626.h5")
    assert ours.ids == twin.ids and np.array_equal(ours.times, twin.times)
    assert np.array_equal(ours.samples, twin.samples)


@pytest.mark.parametrize("name", ["test_css.wfdisc", "test_nnsa.wfdisc"])
def test_css_in_both_schemas_and_byte_orders(name):
    record = Record(DATA / "css" / name, "--channels *")
    stored = np.fromfile(DATA / "css" / "201101311155.10.be.w", ">i4").reshape(3, 4800)
    assert record.ids == [f".TEST{order}..HH{c}" for order in ("be", "le") for c in "ENZ"]
    assert np.array_equal(record.samples, stored[[1, 2, 0] * 2]) and record.rate == 80
    assert record.times[0] == (datetime(2011, 1, 31, 11, 55) - EPOCH).total_seconds()


def test_the_cable_survey_with_its_row_of_units_and_unsurveyed_zeros():
    survey = VENDORS / "brady_hs_DAS_DTS_coords.csv"
    rows = np.loadtxt(survey, delimiter=",", skiprows=2)
    rows = rows[(rows[:, 0] >= 0) & (rows[:, 0] < 200)]
    write_record("r.h5", np.eye(200, 40), ids=[f".{k:05}.." for k in range(200)])
    positions = Record("r.h5 --stations", survey).positions
    known = rows[:, 1] != 0
    assert np.array_equal(np.isfinite(positions[:, 0]), known) and 0 < known.sum() < 200
    np.testing.assert_allclose(
        np.diff(positions[known], axis=0), np.diff(rows[known, 1:], axis=0) / 1000, atol=1e-9
    )
