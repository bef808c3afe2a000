"""The last section of each recipe, run from its own text on the recording that it names."""

from pathlib import Path

import numpy as np
import pytest
import seisbeam
from manual import Recipe, run_commands
from support import DATA, needs_data, read, rms

pytestmark = needs_data


def run_on(recording, recipe):
    for path in (DATA / recording).iterdir():
        Path(path.name).symlink_to(path)
    return run_commands(Recipe(recipe).real)


def assert_detected(path, times_s, within_s):
    found = read(path, "detections/time_s")
    assert np.abs(found[:, None] - times_s).min(axis=0).max() < within_s


def test_monitoring_at_yellowknife():
    run_on("yka-2012-okhotsk", "monitor")
    assert_detected("bulletin.h5", [193, 401, 1282, 2271], 2)


def test_one_event_at_yellowknife():
    peak = run_on("yka-2012-okhotsk", "event")["fk.h5"]["peaks"][0]
    assert peak["back_azimuth_deg"] == pytest.approx(307, abs=0.6)
    assert peak["slowness_s_per_km"] == pytest.approx(0.062, abs=0.001)
    beam, stack = (read("beams.h5", f"quality/{name}_psd").sum() for name in ("beam", "stack"))
    assert 10 * np.log10(stack / beam) == pytest.approx(2, abs=0.7)


def test_ambient_noise_at_brigerbad():
    run_on("brigerbad-3c", "noise")
    velocity = read("rayleigh.h5", "dispersion/velocity_km_per_s")
    assert velocity[::2] == pytest.approx([0.339, 0.259, 0.204, 0.169], rel=0.05)  # WaveDec's
    angle = read("rayleigh.h5", "dispersion/ellipticity_angle_deg")
    assert angle[2] > 0 > angle[4]


def test_nodes_at_forge():
    run_on("forge-2019-nodes", "fibre")
    with seisbeam.load("beams.h5") as result:
        beam, stack = (
            seisbeam.View(band=(10, 40)).read(result.traces(f"beams/{name}"), 0)
            for name in ("waveforms", "stack")
        )
    event, noise = slice(305 * 125, 307 * 125), slice(250 * 125, 285 * 125)
    assert abs(beam[event]).max() > 16 * rms(beam[noise])
    assert abs(stack[event]).max() < 5.5 * rms(stack[noise])
    assert_detected("repeats.h5", [217.2, 242.1, 288.8, 304.9, 375.6, 542.1, 562.5], 0.4)
