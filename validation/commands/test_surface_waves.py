"""Rayleigh and Love waves on three components, and the dispersion table."""

import numpy as np
import pytest
from support import read, summary, write_record
from waves import RATE, band_noise, scattered, vector, wave, white

PLACES = scattered(10)
COUNT = 4096


def three_components(east, north, up, places=PLACES):
    ids = [f"XX.S{k}..HH{c}" for k in range(len(places)) for c in "ENZ"]
    motion = np.stack([east, north, up], 1).reshape(len(ids), -1)
    motion = motion + 0.1 * white(*motion.shape)
    return write_record("in.h5", motion, np.repeat(places, 3, 0), ids=ids)


def rayleigh(back_azimuth, slowness, ratio, places=PLACES):
    """Retrograde for a positive ratio: at the top of its path the ground moves to the source."""
    up = band_noise(COUNT, 0.5, 4.5)
    towards = -np.fft.irfft(1j * np.fft.rfft(up)) * ratio
    angle = np.radians(back_azimuth)
    parts = np.sin(angle) * towards, np.cos(angle) * towards, up
    return np.array([wave(part, places, back_azimuth, slowness) for part in parts])


def love(back_azimuth, slowness):
    across, angle = (
        wave(band_noise(COUNT, 0.5, 4.5, 1), PLACES, back_azimuth, slowness),
        np.radians(back_azimuth),
    )
    return np.array([np.cos(angle) * across, -np.sin(angle) * across, 0 * across])


def peak(told):
    return vector(told["peaks"][0]["back_azimuth_deg"], told["peaks"][0]["slowness_s_per_km"])


@pytest.mark.parametrize(("ratio", "ranks"), [(0.7, None), (-2.0, 2)])
def test_rayleigh_and_love_waves_are_told_apart(ratio, ranks):
    record = three_components(*(rayleigh(70, 0.35, ratio) + love(200, 0.25)))
    words = "fk", record, "--band 1/4 --max-slowness 0.5 --maps -o fk.h5 --wave"
    assert peak(summary(*words, "love", ranks=ranks)) == pytest.approx(vector(200, 0.25), abs=0.006)
    told = summary(*words, "rayleigh", ranks=ranks)
    assert peak(told) == pytest.approx(vector(70, 0.35), abs=0.003) and not told["warnings"]
    assert read("fk.h5", "peaks/ellipticity") == pytest.approx(abs(ratio), rel=0.05)
    assert read("fk.h5", "peaks/ellipticity_angle_deg") == pytest.approx(
        -np.degrees(np.arctan(ratio)), abs=2
    )
    assert read("fk.h5", "maps/power").max() == pytest.approx(
        read("fk.h5", "peaks/height"), rel=0.05
    )
    assert read("fk.h5", "peaks/absolute_power") == pytest.approx((1 + ratio**2) * 0.75, rel=0.1)


@pytest.mark.parametrize("back_azimuth", [30, 210])
def test_a_line_gives_the_sense_of_motion(back_azimuth):
    places = np.outer(0.2 * np.arange(10), [0.5, np.sqrt(0.75)])
    record = three_components(*rayleigh(back_azimuth, 0.3, 1, places), places)
    told = summary("fk", record, "--band 1/4 --max-slowness 0.5 --wave rayleigh")["peaks"][0]
    assert abs(told["slowness_s_per_km"]) == pytest.approx(0.3, rel=0.01)
    assert told["ellipticity_angle_deg"] == pytest.approx(-45, abs=1)


def test_the_dispersion_table_follows_a_dispersive_wave():
    hz = np.fft.rfftfreq(COUNT, 1 / RATE)
    early = PLACES @ [np.sin(np.radians(350)), np.cos(np.radians(350))]
    phases = np.exp(2j * np.pi * np.outer(early, hz * (0.2 + 0.04 * hz)))
    x = np.fft.irfft(np.fft.rfft(band_noise(COUNT, 0.5, 4.5)) * phases) + 0.1 * white(10, COUNT)
    record = write_record("in.h5", x, PLACES)
    told = summary("fk", record, "--bands 1:4:0.25 --length 20 --max-slowness 0.5 -o fk.h5")
    table = {key: read("fk.h5", f"dispersion/{key}") for key in told["dispersion"][0]}
    assert table["velocity_km_per_s"] == pytest.approx(
        1 / (0.2 + 0.04 * table["frequency_hz"]), rel=0.02
    )
    assert table["back_azimuth_deg"] == pytest.approx(350, abs=1)
    assert list(table["windows"]) == [19] * 12
    velocities = np.sort(read("fk.h5", "all_peaks/velocity_km_per_s")[:, :, 0], 0)
    assert table["lower_velocity_km_per_s"] == pytest.approx(velocities[4])
    assert table["upper_velocity_km_per_s"] == pytest.approx(np.mean(velocities[13:15], 0))
