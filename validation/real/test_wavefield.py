"""Slowness scans and vespagrams of real arrivals."""

import numpy as np
import pytest
from support import DATA, in_obspy, needs, needs_data, read, summary
from waves import vector

pytestmark = needs_data

YKA = DATA / "yka-2012-okhotsk"
YKA_FILES = (YKA / "waveforms.mseed", "--stations", YKA / "stations.xml")


def obspy_scan(waveforms, stations):
    """Each window's start, relative power, back azimuth and slowness."""
    import obspy
    from obspy.signal.array_analysis import array_processing

    stream, inventory = obspy.read(waveforms), obspy.read_inventory(stations)
    zero = max(trace.stats.starttime for trace in stream)
    for trace in stream:
        trace.detrend("demean").remove_sensitivity(inventory)
        trace.stats.coordinates = inventory.get_coordinates(trace.id, zero)
        trace.stats.coordinates.elevation /= 1000
    windows = {"stime": zero + 2264, "etime": zero + 2292, "win_len": 10, "win_frac": 0.2}
    grid = {"sll_x": -0.09, "slm_x": 0.09, "sll_y": -0.09, "slm_y": 0.09, "sl_s": 0.003}
    rest = {
        "frqlow": 0.5,
        "frqhigh": 2,
        "prewhiten": 0,
        "semb_thres": -1,
        "vel_thres": -1,
        "timestamp": "julsec",
    }
    time, power, _, back_azimuth, slowness = array_processing(stream, **windows, **grid, **rest).T
    return time - zero.timestamp, power, back_azimuth, slowness


@needs("obspy")
def test_yellowknife_peaks_are_obspys():
    scan = "--window 2264/2292 --length 10 --hop 2 --band 0.5/2 --max-slowness 0.09 --step 0.003"
    start, power, back_azimuth, slowness = np.array(in_obspy(obspy_scan, *YKA_FILES[::2]))
    summary("fk", *YKA_FILES, scan, "-o fk.h5")
    assert len(start) == 10 and power.min() > 0.6
    assert read("fk.h5", "peaks/time_s") == pytest.approx(start)
    ours = vector(read("fk.h5", "peaks/back_azimuth_deg"), read("fk.h5", "peaks/slowness_s_per_km"))
    assert ours == pytest.approx(vector(back_azimuth, slowness), abs=0.003)
    assert read("fk.h5", "peaks/relative_power") == pytest.approx(power, abs=0.03)


@pytest.mark.parametrize(
    ("window", "back_azimuth", "slowness"),  # as ObsPy finds them
    [
        ("2012-04-09T18:07:00/2012-04-09T18:07:10", 319.3, 2.64),
        ("2012-04-09T18:11:06/2012-04-09T18:11:16", 250.1, 2.94),
        ("2012-04-09T18:13:25/2012-04-09T18:13:35", 321.7, 2.55),
    ],
)
def test_infrasound(window, back_azimuth, slowness):
    (peak,) = summary("fk", DATA / "infra-brp", "--band 1/5 --window", window)["peaks"]
    assert peak["back_azimuth_deg"] == pytest.approx(back_azimuth, abs=1.5)
    assert peak["slowness_s_per_km"] == pytest.approx(slowness, rel=0.02)


def test_p_wave_across_usarray():
    (peak,) = summary("fk", DATA / "usarray-2011-fiji", "--band 0.05/0.5")["peaks"]
    assert peak["back_azimuth_deg"] == pytest.approx(235.4, abs=2)
    assert peak["slowness_s_per_km"] == pytest.approx(0.0442, abs=0.002)


@pytest.mark.parametrize("stack", ["linear", "root", "phase"])
def test_yellowknife_vespagram(stack):
    options = "--window 2260/2280 --band 0.5/2 --rate 20 --baz 307 --slowness 0:0.15:0.001 --stack"
    summary("vespa", *YKA_FILES, options, stack, "-o v.h5")
    strongest = read("v.h5", "vespa/rms").argmax()
    assert read("v.h5", "vespa/slowness_s_per_km")[strongest] == pytest.approx(0.0621, abs=0.002)


def test_steering_at_yellowknifes_p_wave():
    summary("beam", *YKA_FILES, "--noise 300/2100 --steer 2268/2283 --method stack -o beams.h5")
    assert read("beams.h5", "beams/back_azimuth_deg") == pytest.approx(306.9, abs=2)
    assert read("beams.h5", "beams/slowness_s_per_km") == pytest.approx(0.0621, abs=0.002)
