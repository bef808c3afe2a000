"""Slowness scans and vespagrams of real arrivals."""

import os
import subprocess
import sys

import numpy as np
import pytest
from support import DATA, needs_data, read, summary
from waves import vector

pytestmark = needs_data

YKA = DATA / "yka-2012-okhotsk"
YKA_FILES = (YKA / "waveforms.mseed", "--stations", YKA / "stations.xml")
PEER, OBSPY = DATA.parent / "tools" / "obspy_fk.py", os.environ.get("OBSPY_PYTHON", sys.executable)


def test_yellowknife_peaks_are_obspys():
    if not PEER.exists() or subprocess.run([OBSPY, "-c", "import obspy"]).returncode:
        pytest.skip(f"needs {PEER}, and ObsPy: set OBSPY_PYTHON")
    scan = "--window 2264/2292 --length 10 --hop 2 --band 0.5/2 --max-slowness 0.09 --step 0.003"
    printed = subprocess.check_output([OBSPY, PEER, YKA_FILES[0], YKA_FILES[2], *scan.split()])
    start, back_azimuth, slowness, power = np.loadtxt(printed.splitlines()).T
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
