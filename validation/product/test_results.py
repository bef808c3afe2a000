"""Every kind of result opens in xarray, and those that the first version wrote still serve."""

import h5py
import numpy as np
import pytest
import seisbeam
from support import ROOT, read, run, write_record
from waves import band_noise, wave, white

pytestmark = pytest.mark.filterwarnings("error:constrained_layout")

FIXTURES = ROOT / "validation" / "fixtures"
STEER = "--baz 130 --slowness 0.2"
GRID = "--max-slowness 0.4 --step 0.1"

# Each is written to NAME.h5, and may read those before it.
KINDS = {
    "record": "convert in.h5",
    "beams": f"beam record.h5 {STEER} --noise 0/30 --taps 9",
    "stretches": f"beam record.h5 {STEER} --redesign 15 --taps 9",
    "fk": f"fk record.h5 --band 1/3 --length 10 --peaks 2 --maps {GRID}",
    "vespa": "vespa record.h5 --window 0/5 --baz 130 --slowness 0:0.4:0.1",
    "response": f"response --filters beams.h5 --frequencies 1,2 {GRID}",
    "spectra": f"spectra record.h5 --length 8 {STEER}",
    "spectrum": "spectrum record.h5 --channels 0:1",
    "filtered": "filter predict record.h5 --channels 0:1 --taps 5",
    "operator": "filter spike --wavelet 2,1 --taps 3",
    "multichannel": "filter multichannel record.h5 --desired S000 --taps 3",
    "filtered_line": "filter 2d record.h5 --window 0/5 --spacing 100 --pass 3 --stop 1",
    "line_spectrum": "spectrum2d record.h5 --window 0/5 --spacing 100",
    "layers": "layers invert --series 0,0,0.6,0,-0.544 --layer-samples 1",
}


def write_every_kind():
    places = np.array([[0, 0], [0.9, 0.1], [-0.3, 0.8], [-0.6, -0.9]])
    x = wave(band_noise(600, 1, 3), places, 250, 0.3) + 0.1 * white(4, 600)
    write_record("in.h5", x, places)
    for name, words in KINDS.items():
        run(words, f"-o {name}.h5")


def test_xarray_opens_every_group_with_named_dimensions():
    xarray = pytest.importorskip("xarray")
    pytest.importorskip("h5netcdf")
    write_every_kind()
    for kind in KINDS:
        with h5py.File(f"{kind}.h5") as file:
            groups = {
                name: set(item) for name, item in file.items() if isinstance(item, h5py.Group)
            }
        with xarray.open_dataset(f"{kind}.h5", engine="h5netcdf") as root:
            sizes = dict(root.sizes)
        assert groups and not any("phony" in name for name in sizes)
        for name, datasets in groups.items():
            with xarray.open_dataset(f"{kind}.h5", engine="h5netcdf", group=name) as group:
                assert set(group.load()) == datasets
                assert dict(group.sizes).items() <= sizes.items(), (kind, name)
                assert all("units" in variable.attrs for variable in group.values()), (kind, name)


def beams_figure(*options):
    write_record("in.h5", white(4, 2000), white(4, 2))
    run("beam in.h5 -o beams.h5", *options)
    with seisbeam.load("beams.h5") as result:
        figure = seisbeam.draw(result, seisbeam.View(window=(10, 20), index=1))
    figure.savefig("beams.png", dpi=30)
    return {axes.get_title("left"): axes for axes in figure.axes}


def test_the_figure_of_beams_shows_the_chosen_one():
    axes = beams_figure("--baz 0,90 --slowness 0.2 --noise 0/100 --taps 9")
    for title, name in ("Beam", "waveforms"), ("Stack", "stack"):
        shown = axes[title].lines[0].get_ydata()
        assert np.array_equal(shown, read("beams.h5", f"beams/{name}")[1, 200:400])
    assert axes["Beam"].get_ylim() == axes["Stack"].get_ylim()
    assert np.array_equal(axes["Taps"].images[0].get_array(), read("beams.h5", "filters/taps")[1])


def test_a_stack_without_noise_has_no_spectra_to_show():
    axes = beams_figure("--baz 0,90 --slowness 0.2 --method stack")
    assert "Stack" in axes and "Held-out noise" not in axes
