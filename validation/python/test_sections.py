"""Record sections by distance, aligned and scaled; and phases on a vespagram."""

from pathlib import Path

import numpy as np
import pytest
import seisbeam
from support import needs_python_library, plane_wave_delays, refusal, ricker, run, write_record

PLACES = np.array([[0, 9.0], [3, -6], [-8, 2], [5, 5]])
SIZES = np.array([1, 2, 4, 8.0])


@pytest.fixture
def record():
    """A pulse from 30 degrees that passes the origin at 20 s."""
    arrivals = 20 + plane_wave_delays(PLACES, 30, 0.25)
    pulses = SIZES[:, None] * ricker(np.arange(800) / 20 - arrivals[:, None], 1)
    return write_record("in.h5", pulses, PLACES)


def wiggles(path, **view):
    """Of each line in the section: where it stands, when it peaks, and how high."""
    with seisbeam.load(path) as result:
        lines = [line.get_data() for line in seisbeam.draw(result, **view).axes[0].lines]
    return np.transpose(
        [(np.nanmedian(y), x[np.nanargmax(y)], np.nanmax(y) - np.nanmedian(y)) for x, y in lines]
    )


def test_traces_stand_at_their_distances_and_align_on_the_wave(record):
    along = plane_wave_delays(PLACES, 30, 1)
    heights, times, sizes = wiggles(record, baz=30)
    assert heights == pytest.approx(np.sort(along), abs=0.01)
    assert times == pytest.approx(20 + 0.25 * np.sort(along), abs=0.03)
    assert sizes == pytest.approx(sizes[0], rel=0.01)
    run("beam", record, "--method stack --baz 30 --slowness 0.25 -o beams.h5")
    for view in [{"baz": 30, "slowness": 0.25}, {"delays": "beams.h5"}]:
        _, times, sizes = wiggles(record, scale="common", **view)
        assert times == pytest.approx(20, abs=0.051)
        assert sizes / sizes.max() == pytest.approx(SIZES[np.argsort(along)] / 8, rel=0.03)
    assert wiggles(record, source=(3, 4))[0] == pytest.approx(
        np.sort(np.hypot(*(PLACES - [3, 4]).T)), abs=0.01
    )


def on_a_meridian(record):
    Path("sites.csv").write_text(
        "station,latitude,longitude\n"
        + "".join(f"S00{k},{10 + 2 * k},{20 + k % 2 / 10}\n" for k in range(4))
    )
    return record, "--stations sites.csv"


def test_distances_from_afar_are_in_degrees(record):
    run("convert", *on_a_meridian(record), "-o placed.h5")
    assert wiggles("placed.h5", source=(-40, 20))[0] == pytest.approx([50, 52, 54, 56], abs=0.05)


def test_the_program_passes_these_options_on(record):
    run("plot", record, "--source 3,4 --slowness 27s/deg --scale common --dpi 30 -o section.png")
    assert Path("section.png").exists()
    assert "add --baz or --source" in refusal("plot", record, "--slowness 0.1 -o no.png")


@needs_python_library
@pytest.mark.filterwarnings("ignore::seisbeam.SeisbeamWarning")
def test_a_vespagram_marks_the_phases_of_its_source(record):
    on_a_meridian(record)
    result = seisbeam.vespa(
        record, stations="sites.csv", source=(73, 20, 0), slowness="0.05:0.08:0.01"
    )
    slowness = dict(
        zip(result["phases/name"], 111.195 * result["phases/slowness_s_per_km"], strict=True)
    )
    assert slowness["P"] == pytest.approx(6.87, abs=0.03)  # iasp91 at 60 degrees
    assert "PKIKP" not in slowness
    marked = {text.get_text() for text in seisbeam.draw(result).axes[0].texts}
    assert "P" in marked and "S" not in marked
