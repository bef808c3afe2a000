"""Scene files and job files."""

from pathlib import Path

import numpy as np
import pytest
from scipy.special import j0
from support import ROOT, plane_wave_delays, read, refusal, ricker, rms, run, summary

SMALL = "[record]\nseconds = 400\n[array]\nsensors = 5\n"


def synth(scene, *options, ranks=None):
    Path("scene.ini").write_text(scene)
    run("synth scene.ini -o record.h5", *options, ranks=ranks)
    return read("record.h5", "waveforms"), read("record.h5", "channels/position_km")


def test_pulse_is_a_ricker_with_plane_wave_delays():
    # At 153.6 s, one frame ends and the next begins.
    signal = "[signal]\nbaz = 300\nslowness = 22.238986s/deg\ntime = 153.6\nfrequency = 1.5\n"
    x, position = synth(SMALL + signal + "amplitude = -2")
    time = np.arange(8000) / 20 - 153.6 - plane_wave_delays(position, 300, 0.2)[:, None]
    assert np.abs(x + 2 * ricker(time, 1.5)).max() < 1e-5


def test_noise_wave_is_one_series_delayed_exactly():
    x, position = synth(SMALL + "[noise]\nbaz = 70\nslowness = 0.4\nband = 1/4\namplitude = 3")
    assert rms(x) == pytest.approx(3, rel=0.05)
    f = np.fft.rfftfreq(8000, 1 / 20)
    shifts = np.exp(2j * np.pi * np.outer(plane_wave_delays(position, 70, 0.4), f))
    aligned = np.fft.irfft(np.fft.rfft(x) * shifts)[:, 500:-500]
    assert np.abs(aligned - aligned[0]).max() < 3e-3
    power = np.abs(np.fft.rfft(x[0])) ** 2
    low, centre, high = (power[np.abs(f - at) < 0.25].mean() for at in (1, 2, 4))
    assert [low / centre, high / centre] == pytest.approx([0.5, 0.5], abs=0.12)


def test_diffuse_noise_has_the_coherence_of_a_ring():
    array = "[record]\nseconds = 2000\n[array]\nlayout = line\nsensors = 6\nspacing = 0.2\n"
    x, _ = synth(array + "[noise]\nslowness = 0.5\nband = 1.9/2.1")
    assert np.corrcoef(x)[0] == pytest.approx(j0(2 * np.pi * 0.2 * np.arange(6)), abs=0.1)


def test_noise_starts_and_stops():
    x, _ = synth(SMALL + "[noise]\nbaz = 350/10\nslowness = 0.1\nband = 1/3\nwindow = 100/-100")
    assert rms(x[:, 2100:5900]) == pytest.approx(1, rel=0.1)
    assert rms(x[:, :1900]) < 1e-4 and rms(x[:, 6100:]) < 1e-4


def test_sensors_have_their_own_noise_and_gain():
    scene = "[array]\nself-noise = 0.5\ngain-error = 0.1\n"
    pulse = "[signal]\nbaz = 0\nslowness = 0\ntime = 98\nfrequency = 2\namplitude = 1000"
    x, _ = synth(scene + pulse, "--sensors 200 --seconds 100")
    assert x[:, 1960].std() == pytest.approx(100, rel=0.15)
    own = x[:, :1800] / 0.5
    assert [np.mean(own**2), np.mean(own**4)] == pytest.approx([1, 3], rel=0.02)
    assert np.abs(np.corrcoef(own) - np.eye(200)).max() < 0.13


def test_seed_gives_one_record_on_any_ranks_and_chunks():
    scene = SMALL + "self-noise = 0.1\ngain-error = 0.1\n[noise]\nslowness = 0.3\nwaves = 3"
    serial, _ = synth(scene, "--sensors 40 --seconds 3000")
    shared, _ = synth(scene, "--sensors 40 --seconds 3000 --memory 2M", ranks=3)
    assert np.array_equal(serial, shared)
    other, _ = synth(scene, "--seed 2")
    assert abs(np.corrcoef(other[0], serial[0, :8000])[0, 1]) < 0.1


def test_layouts():
    _, grid = synth("[array]\nlayout = grid\nsensors = 6\ncolumns = 3\nspacing = 2", "--seconds 1")
    assert np.allclose(grid, [[x, y, 0] for y in (-1, 1) for x in (-2, 0, 2)])
    _, position = synth("[array]\nlayout = clusters", "--seconds 1")
    clusters = position.reshape(21, 25, 3)
    assert np.linalg.norm(clusters - clusters[:, :1], axis=2).max() == pytest.approx(3.5)
    assert np.linalg.norm(clusters[:, 0], axis=1).max() == pytest.approx(100)
    assert len(np.unique(position.round(2), axis=0)) == 525


def test_station_table_places_the_sensors():
    Path("table.csv").write_text("Station;x (m);y (m)\nA1;0;0\nA2;3000;0\nA3;0;600\n")
    _, position = synth("[array]\nstations = {here}/table.csv", "--seconds 1")
    assert np.allclose(position[:, :2], [[-1, -0.2], [2, -0.2], [-1, 0.4]])
    assert read("record.h5", "channels/id")[1] == b"XX.A2..HHZ"
    assert "station table" in refusal("synth scene.ini -o record.h5 --sensors 9")


@pytest.mark.parametrize("name", ["quickstart", "large", "clusters"])
def test_shipped_scenes_run(name):
    scene = ROOT / "inputs" / f"{name}.ini"
    made = summary("synth", scene, "--sensors 3 --seconds 100 -o record.h5")
    assert (made["channels"], made["samples"], made["warnings"]) == (3, 2000, [])


@pytest.mark.parametrize(
    ("scene", "advice"),
    [
        ("[array]\n\nsensor = 5", "line 3: [array] has no key sensor: did you mean sensors?"),
        ("[array]\nspacing = 1", "line 2: spacing is for layout = line or grid"),
        ("[array]\naperture = 2,5", "with a point for decimals"),
        ("[array]\nsensors = 1e9", "at most 1000000 sensors"),
        ("[record]\nrate = 5\nrate = 6", "line 3: rate is also given on line 2"),
        ("[record]\nseconds = 1e14", "16 TiB"),
        ("[noise]\nbaz = 10", "line 1: [noise] needs slowness"),
        ("[noise]\nslowness = 1\nband = 5/15", "line 3: the band must rise"),
        ("[noise]\nslowness = 1e9", "check the slownesses"),
        ("[beam]", "a scene has no [beam]"),
    ],
)
def test_bad_scene(scene, advice):
    Path("scene.ini").write_text(scene)
    assert advice in refusal("synth scene.ini -o record.h5")


MODEL = "[layers model]\nreflection = 1, .3, -.2\nwavelet = 1, 2\nlayer-samples = 2\n"
UNTIDY = """ ; A café's résumé\n\n [ Layers  MODEL ]  # why\n\tReflection : 1,\n    .3\n    -.2
  WAVELET="1, 2" ; two\n\n--layer_samples\u00a0=\u00a02"""


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_job_saved_any_way_is_its_command_line(encoding):
    Path("job.ini").write_text(UNTIDY, encoding=encoding, newline="\r\n")
    typed = summary("layers model --reflection 1,.3,-.2 --wavelet 1,2 --layer-samples 2")
    assert summary("run job.ini") == typed


def test_long_line_is_read_whole():
    wavelet = list(range(1, 5001))
    listed = ", ".join(map(str, wavelet))
    Path("job.ini").write_text(f"[layers model]\nreflection=-1\nlayer-samples=1\nwavelet={listed}")
    assert summary("run job.ini")["trace"] == [-value for value in wavelet]


@pytest.mark.parametrize("ranks", [None, 2])
def test_sections_run_in_order(ranks):
    Path("my jobs").mkdir()
    Path("my jobs/scene.ini").write_text(SMALL)
    Path("my jobs/job.ini").write_text(
        "[synth]\ninput = {here}/scene.ini\noutput = a1.h5\n"
        "[convert]\ninput = a?.h5\noutput = b.h5\n[convert]\ninput = b.h5\noutput = c.h5\n"
    )
    steps = summary("run", Path("my jobs/job.ini"), ranks=ranks)["steps"]
    assert [step["channels"] for step in steps] == [5, 5, 5]
    assert read("c.h5", "waveforms").shape == (5, 8000)


@pytest.mark.parametrize(
    ("later", "advice"),
    [
        ("[layers modl]", "line 6: there is no command 'layers modl': did you mean"),
        (MODEL + "sample = 4", "line 10: layers model has no option --sample: did you mean"),
        (MODEL + "samples = many", "line 10: --samples many: expected a whole number"),
        (
            "[layers model]\nreflection = 0,05",
            "line 7: --reflection 0,05: this seems to have a decimal",
        ),
        (MODEL + "output = ./job.ini", "would replace this job file"),
        ("[convert]\noutput = x.h5", "line 6: [convert] needs its files: add input = FILE"),
        ("[run]\ninput = job.ini", "cannot hold [run]"),
        ("samples 40", "line 6: expected KEY = VALUE"),
    ],
)
def test_mistake_is_found_before_anything_runs(later, advice):
    Path("job.ini").write_text(MODEL + "output = first.h5\n" + later)
    assert advice in refusal("run job.ini")
    assert not Path("first.h5").exists()


def test_failure_while_running_names_its_line():
    Path("job.ini").write_text("[convert]\noutput = x.h5\ninput = absent.h5")
    assert "job.ini line 3: " in refusal("run job.ini", ranks=2)
