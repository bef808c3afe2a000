"""Each figure of the wavefield is drawn from a real result, and says what that holds."""

import pytest
import seisbeam
from support import run, write_record
from waves import band_noise, scattered, wave, white

PLACES = scattered(6)


@pytest.mark.parametrize(
    ("words", "flatten", "title", "label"),
    [
        ("fk --band 1/3 --max-slowness 0.4 --maps", 1, "peak at 130.0°", "East slowness"),
        ("fk --band 1/3 --max-slowness 0.4 --length 20", 0, "bartlett scan", "along the line"),
        ("vespa --baz 130", 1, "vespagram at 130°", "Slowness"),
        ("vespa", 0, "vespagram along the line", "Slowness"),
        ("vespa --slowness 0.2", 1, "vespagram at 0.2 s/km", "Back azimuth"),
        ("response --band 1/2 --max-slowness 1", 1, "from 1 to 2 Hz", "North slowness"),
        ("response --band 1/2 --max-slowness 1", 0, "from 1 to 2 Hz", "Frequency"),
        ("spectra --length 64 --baz 0 --slowness 0", 1, "from 63 snapshots", "Gain"),
        ("spectra --length 64 --no-eigenvalues", 1, "from 63 snapshots", "Distance"),
    ],
)
def test_figure(words, flatten, title, label):
    places = PLACES * [1, flatten]
    x = wave(band_noise(2048, 1, 3), places, 130, 0.2) + 0.01 * white(6, 2048)
    run(words, write_record("in.h5", x, places), "-o out.h5")
    with seisbeam.load("out.h5") as result:
        figure = seisbeam.draw(result)
    assert title in figure.texts[0].get_text()
    assert any(label in axes.get_xlabel() + axes.get_ylabel() for axes in figure.axes)


def test_bands_are_drawn_against_frequency_and_can_be_chosen():
    x = wave(band_noise(2048, 1, 2), PLACES, 130, 0.2) + wave(
        band_noise(2048, 2, 3), PLACES, 40, 0.1
    )
    run("fk --bands 1,2,3 --max-slowness 0.3 --maps", write_record("in.h5", x, PLACES), "-o out.h5")
    with seisbeam.load("out.h5") as result:
        curve = next(a for a in seisbeam.draw(result).axes if "Velocity" in a.get_ylabel()).lines[0]
        assert list(curve.get_xydata().ravel()) == pytest.approx([1.5, 5, 2.5, 10], rel=0.02)
        for band, words in ((1, 2), "1 to 2 Hz, peak at 130"), ((2, 3), "2 to 3 Hz, peak at 40"):
            assert words in seisbeam.draw(result, seisbeam.View(band=band)).texts[0].get_text()
        with pytest.raises(seisbeam.ResultError, match="misses the scan"):
            seisbeam.draw(result, seisbeam.View(band=(5, 6)))


def test_a_filters_response_is_marked_where_it_is_steered():
    run(
        "beam",
        write_record("in.h5", white(6, 4000), PLACES),
        "--baz 90 --slowness 0.1 --noise 0/200 --taps 17 -o beams.h5",
    )
    run("response --filters beams.h5 --max-slowness 0.5 -o out.h5")
    with seisbeam.load("out.h5") as result:
        mark = seisbeam.draw(result).axes[0].lines[0]
    assert mark.get_xydata()[0] == pytest.approx([0.1, 0])


@pytest.mark.parametrize(("length", "ranks"), [("--length 10", None), ("", 3)])
def test_a_scan_shows_the_live_sensor_nearest_the_centre(length, ranks):
    x = white(4, 2048)
    x[1] = 7
    record = write_record("in.h5", x, [[3, 0], [0, 0.1], [-1, 1], [-2, -1]])
    run("fk --band 1/3 --max-slowness 0.2 --window 20/80", length, record, "-o out.h5", ranks=ranks)
    with seisbeam.load("out.h5") as result:
        assert result["sensor/waveform"] == pytest.approx(x[2, 400:1600], abs=1e-6)
        assert result.traces("sensor/waveform").start.second == 20
        panel = next(a for a in seisbeam.draw(result).axes if "S002" in a.get_title("left"))
    assert panel.lines[0].get_xdata()[[0, -1]] == pytest.approx([20, 79.95])
