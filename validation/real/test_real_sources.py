"""The deep Fiji earthquake of 2011, on 163 stations across the western United States."""

import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt
from support import DATA, in_obspy, needs, needs_data, read, rms, run, summary

pytestmark = needs_data

FOLDER = DATA / "usarray-2011-fiji"
EVENT = ("--event", FOLDER)


def taup_times(depth_km, distances):
    from obspy.taup import TauPyModel

    model = TauPyModel("iasp91")
    return [model.get_travel_times(depth_km, x, ["P"])[0].time for x in distances]


@needs("obspy")
def test_the_delays_are_those_of_taup():
    run("beam", FOLDER, *EVENT, "--method stack -o out.h5")
    distances = [*read("out.h5", "sources/distance_deg")]
    distances += [*read("out.h5", "sources/channel_distance_deg")[0]]
    reference, *times = in_obspy(taup_times, 644.6, distances)
    errors = read("out.h5", "filters/delay_s")[0] - (np.array(times) - reference)
    assert np.abs(errors).max() < 0.05


def test_the_stack_along_travel_times_beats_the_plane_waves():
    band, levels = butter(4, [0.5, 1], "bandpass", fs=20, output="sos"), []
    for aim in ("--baz 235.4 --slowness 0.0443",), EVENT:
        run("beam", FOLDER, *aim, "--method stack -o out.h5")
        stack = sosfiltfilt(band, read("out.h5", "beams/waveforms")[0, 600:2200])
        levels.append(20 * np.log10(rms(stack[500:1000])))
    assert levels[1] - levels[0] > 5


def test_alignment_finds_the_two_reversed_stations():
    """Their headers say that they point down, and their samples move with the others'."""
    told = summary("beam", FOLDER, *EVENT, "--align 58/72 --method stack -o out.h5")
    reversed_ = {
        row["id"]: row["correlation"] for row in told["alignment"] if row["aligned_gain"] < 0
    }
    assert reversed_ == pytest.approx({"UO.BUCK..BHZ": -0.9, "UO.PINE..BHZ": -0.9}, abs=0.05)


def test_the_back_projection_peaks_near_the_catalogues_epicentre():
    grid = "--region -25/-18/177/-176 --step 10 --band 0.2/1 --window 55/80"
    (peak,) = summary("backproject", FOLDER, *EVENT, grid)["peaks"]
    assert (peak["latitude_deg"], peak["longitude_deg"]) == pytest.approx((-21.6, -179.5), abs=1)


def test_whitening_times_microearthquakes_that_the_plain_stack_misses():
    """The times are from a fibre in a borehole. The velocity and the depth are guesses."""
    forge, catalogue = DATA / "forge-2019-nodes", [217.2, 242.1, 288.8, 304.9]
    job = (
        *("backproject", forge / "waveforms.mseed", "--stations", forge / "stations.csv"),
        "--channels DPE --region 38.49/38.51/-112.90/-112.875 --step 0.05 --depth 0.3",
        "--velocity 1.8 --band 10/30 --window 210/310 --length 10 --hop 10 --duration 0.3",
    )
    found = []
    for words in "", "--whiten":
        peaks = sorted(summary(*job, words)["peaks"], key=lambda peak: -peak["power"])[:5]
        found.append([t for t in catalogue if any(abs(p["origin_s"] - t) < 0.2 for p in peaks)])
    assert found == [[242.1, 304.9], catalogue]


def test_a_scan_about_the_front_finds_the_catalogues_direction():
    (peak,) = summary("fk", FOLDER, *EVENT, "--window 55/80 --band 0.2/1 --align 58/72")["peaks"]
    assert peak["back_azimuth_deg"] == pytest.approx(235.6, abs=0.3)
    assert peak["slowness_s_per_km"] == pytest.approx(0.0443, abs=3e-4)
    assert peak["relative_power"] > 0.7
    plane = summary("fk", FOLDER, "--window 55/80 --band 0.05/0.3 --max-slowness 0.06")
    assert "too wide for a plane wave" in " ".join(plane["warnings"])
