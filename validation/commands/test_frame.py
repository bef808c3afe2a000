"""What all commands share: options, help, provenance and safe output."""

import re
from pathlib import Path

import h5py
import numpy as np
import pytest
from support import read, refusal, run, summary, write_record

SAMPLES = np.random.default_rng(1).standard_normal((3, 500)).astype(np.float32)


@pytest.fixture
def record():
    return write_record("record.h5", SAMPLES, [[0, 0], [1, 0], [-1, 0]])


def test_every_command_has_help_that_ends_in_an_example():
    names = re.findall(r"^  (\w[\w-]*(?: [\w-]+)?)  +[A-Z]", run("--help").stdout, re.MULTILINE)
    assert "convert" in names
    for name in names:
        assert f"seisbeam {name} " in run(name, "--help").stdout.split("\nExample\n")[1]


@pytest.mark.parametrize("ranks", [None, 4])
def test_output_describes_itself(record, ranks):
    assert summary("convert", record, "-o out.h5", ranks=ranks)["channels"] == 3
    assert np.array_equal(read("out.h5", "waveforms"), SAMPLES)
    with h5py.File("out.h5") as file:
        assert file.attrs["format_version"] == 1
        assert (file.attrs["command"], file.attrs["precision"]) == ("convert", "single")
        assert [axis[0].name for axis in file["waveforms"].dims] == ["/channel", "/time"]
        assert file["channels/position_km"].attrs["units"] == "km"
        assert np.all(file["timing/least_s"][()] <= file["timing/most_s"][()])


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("conver record.h5", "did you mean 'convert'"),
        ("convert record.h5 -o out.h5 --precison double", "did you mean --precision"),
        ("convert record.h5 -o out.h5 --precision half", "single or double"),
        ("convert record.h5 -o out.h5 --memory lots", "256M"),
        ("convert record.h5 -o", "needs a value"),
        ("convert record.h5", "-o OUT.h5"),
        ("convert record.h5 -o ./record.h5", "would replace an input"),
        ("convert record.h5 -o nowhere/out.h5", "nowhere/out.h5"),
        ("convert absent.h5 -o out.h5", "absent.h5"),
    ],
)
def test_bad_usage_leaves_earlier_files_alone(record, words, advice):
    Path("out.h5").write_text("earlier")
    assert advice in refusal(words)
    assert Path("out.h5").read_text() == "earlier"
    assert np.array_equal(read(record, "waveforms"), SAMPLES)


def test_newer_format_is_refused_by_name(record):
    with h5py.File(record, "r+") as file:
        file.attrs["format_version"] = 2
    assert "format version 2" in refusal("convert", record, "-o out.h5", ranks=2)
