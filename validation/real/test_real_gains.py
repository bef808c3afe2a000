"""The manual's table of gains on real recordings is what `beam` reports."""

import re

import pytest
from support import DATA, ROOT, needs_data, summary

FILES = {
    "Yellowknife": ("yka-2012-okhotsk", "stations.xml"),
    "Pilbara": ("psar-noise", "PSAR.metadata"),
    "Brigerbad": ("brigerbad-3c", "stations.csv"),
    "WGHS": ("wghs-3c", "stations.csv"),
    "Utah": ("forge-2019-nodes", "stations.csv"),
}


@needs_data
@pytest.mark.parametrize("name", FILES)
def test_a_row_of_the_table(name):
    page = (ROOT / "docs/gains.md").read_text()
    options, gains = re.search(rf"^\| {name} .*`(.*)`(.*)", page, re.MULTILINE).groups()
    folder, stations = FILES[name]
    aim = "" if "--baz" in options else "--baz 0 --slowness 0"
    told = summary(
        "beam",
        *DATA.glob(f"{folder}/*.mseed"),
        "--stations",
        DATA / folder / stations,
        options,
        aim,
        "-o out.h5",
    )
    (beam,) = told["beams"]
    best = max(octave["over_weighted_db"] for octave in told["octaves"])
    stated = [float(gain) for gain in re.findall(r"([\d.]+) dB", gains)]
    assert [beam["noise_removed_db"], beam["over_weighted_db"], best] == pytest.approx(
        stated, abs=0.5
    )
