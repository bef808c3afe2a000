"""Every kind of result opens in xarray, and those that the first version wrote still serve."""

import h5py
import numpy as np
import pytest
import seisbeam
from support import ROOT, needs, read, run, write_record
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
    "calibrated": "beam loud.h5 --baz 250 --slowness 0.3 --noise 0/20 --calibrate 25/30 --taps 9",
    "repaired": f"beam worn.h5 {STEER} --noise 0/30 --taps 9",
    "fk": f"fk record.h5 --band 1/3 --length 10 --peaks 2 --maps {GRID}",
    "vespa": "vespa record.h5 --window 0/5 --baz 130 --slowness 0:0.4:0.1",
    "response": f"response --filters beams.h5 --frequencies 1,2 {GRID}",
    "backprojection": "backproject record.h5 --region -1/1/-1/1 --step 0.5 --depth 1,2 "
    "--velocity 3 --band 1/3 --length 10 --maps",
    "detections": "detect loud.h5 --band 2/6 --max-slowness 0.4 --false-alarms 100",
    "aligned": "beam record.h5 --source -90,-33,1 --velocity 3.3 --align 10/20 --method stack",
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
    write_record("loud.h5", x * np.where(np.arange(600) < 500, 1, 10), places)
    x[1, 300:310] = np.nan
    write_record("worn.h5", x, places)
    for name, words in KINDS.items():
        run(words, f"-o {name}.h5")


@needs("xarray", "h5netcdf")
def test_xarray_opens_every_group_with_named_dimensions():
    import xarray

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


@pytest.mark.parametrize("kind", KINDS)
def test_the_first_file_of_each_kind_still_opens_and_plots(kind):
    with seisbeam.load(FIXTURES / f"{kind}.h5") as result:
        figure = seisbeam.draw(result, seisbeam.View())
    figure.savefig("figure.png", dpi=20)
    assert any(axes.has_data() for axes in figure.axes)


def test_the_first_filters_still_give_their_beams():
    for kind, samples in ("beams", slice(None)), ("stretches", slice(380, None)):
        stored = FIXTURES / f"{kind}.h5"
        run("apply", FIXTURES / "record.h5", "--filters", stored, "-o again.h5")
        again, first = (read(path, "beams/waveforms")[0, samples] for path in ("again.h5", stored))
        assert again == pytest.approx(first, abs=1e-5)


def test_the_first_spectra_and_calibration_still_serve_a_design():
    job = ("beam", FIXTURES / "record.h5", "--taps 9 -o out.h5")
    run(KINDS["spectra"].replace("record.h5", ""), FIXTURES / "record.h5", "-o fresh.h5")
    taps = []
    for path in FIXTURES / "spectra.h5", "fresh.h5":
        run(*job, STEER, "--loading 0.01 --spectra", path)
        taps.append(read("out.h5", "filters/taps"))
    assert taps[0] == pytest.approx(taps[1], abs=1e-3)
    stored = FIXTURES / "calibrated.h5"
    run(*job, "--baz 250 --slowness 0.3 --noise 0/20 --calibration", stored)
    assert read("out.h5", "filters/taps") == pytest.approx(read(stored, "filters/taps"), abs=1e-3)


@pytest.mark.parametrize("kind", ["record", "filtered", "multichannel", "filtered_line"])
def test_the_first_records_are_read_whole(kind):
    run("convert", FIXTURES / f"{kind}.h5", "-o out.h5")
    assert np.array_equal(read("out.h5", "waveforms"), read(FIXTURES / f"{kind}.h5", "waveforms"))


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
