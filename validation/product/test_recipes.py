"""The recipes of the manual, run from their own text, find what they say they do."""

import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
from manual import Recipe
from support import ROOT, in_obspy, needs, needs_python_library, read, rms


@pytest.fixture(autouse=True)
def scenes():
    for path in ROOT.glob("inputs/*.*"):
        shutil.copy(path, ".")
    Path("archive").mkdir()


def names_after(recipe):
    """Runs the recipe's Python on its first step's files."""
    recipe.run(first_step=True)
    Path("recipe.py").write_text(recipe.python)
    return runpy.run_path("recipe.py")


def evaluate(code, expression):
    names = {}
    exec(code, names)
    return eval(expression, names)


@needs("libmseed")
def test_monitoring_lists_the_arrivals_and_the_repeats():
    Recipe("monitor").run()
    assert read("bulletin.h5", "detections/time_s") == pytest.approx([300, 700, 1500], abs=1.5)
    assert read("bulletin.h5", "detections/back_azimuth_deg") == pytest.approx([72, 72, 310], abs=5)
    assert read("repeats.h5", "detections/time_s")[:3] == pytest.approx([298, 698, 1098], abs=0.1)
    beam, stack = (
        read("beams.h5", f"beams/{name}")[0, 13600:14400] for name in ("waveforms", "stack")
    )
    assert beam[400] > 8 * rms(beam) and stack[400] < 3 * rms(stack)


@needs("obspy")
@needs_python_library
def test_monitoring_in_python():
    recipe = Recipe("monitor")
    recipe.run(first_step=True)
    times = in_obspy(evaluate, recipe.python, "bulletin['time_s']")
    assert times == pytest.approx([300, 700, 1500], abs=1.5)


@needs("libmseed")
def test_one_event_is_found_and_its_aftershock_shown():
    told = Recipe("event").run()
    assert told["fk.h5"]["peaks"][0]["back_azimuth_deg"] == pytest.approx(72, abs=1)
    assert read("steered.h5", "beams/back_azimuth_deg") == pytest.approx(72, abs=1)
    beam, stack = (read("beams.h5", f"beams/{name}")[0] for name in ("waveforms", "stack"))
    around, onset = slice(1070 * 20, 1130 * 20), 30 * 20
    assert beam[around].argmax() == onset and beam[around].max() > 10 * rms(beam[around])
    assert stack[around].argmax() != onset
    assert np.abs(read("later.h5", "beams/waveforms")[0, 400:1600] - beam[around]).max() < 1e-3


@needs("obspy")
@needs_python_library
def test_one_event_in_python():
    recipe = Recipe("event")
    recipe.run(first_step=True)
    assert in_obspy(evaluate, recipe.python, "beam.data[21400:22600].argmax()") == 30 * 20


VELOCITIES = [0.4 * 1.06, 0.3, 0.23, 0.2]  # the array is too small at 4 Hz, as the recipe says


def test_ambient_noise_gives_its_dispersion_curve():
    Recipe("noise").run()
    assert read("fk.h5", "dispersion/velocity_km_per_s") == pytest.approx(VELOCITIES, rel=0.03)


@needs_python_library
def test_ambient_noise_in_python():
    curve = names_after(Recipe("noise"))["curve"]
    assert curve["velocity_km_per_s"] == pytest.approx(VELOCITIES, rel=0.03)


def test_a_fibre_shows_the_arrival_under_its_traffic():
    told = Recipe("fibre").run()
    assert told["fk.h5"]["peaks"][0]["slowness_s_per_km"] == pytest.approx(0.2, abs=0.005)
    beam, stack = (read("beams.h5", f"beams/{name}")[0] for name in ("waveforms", "stack"))
    assert beam.argmax() == 5000 and rms(stack[5100:5900]) > 10**0.5 * rms(beam[5100:5900])


@needs_python_library
def test_a_fibre_in_python():
    section = names_after(Recipe("fibre"))["section"]
    assert section[20:140, 100:-100].argmax(axis=1) + 100 == pytest.approx(
        5000 + 0.1 * (np.arange(20, 140) - 79.5), abs=1.5
    )
