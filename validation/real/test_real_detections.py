"""Bulletins of real recordings, against their catalogues and measured directions."""

import numpy as np
import pytest
from support import DATA, needs_data, summary

pytestmark = needs_data


def nearest(rows, time_s):
    return min(rows, key=lambda row: abs(row["time_s"] - time_s))


def test_yellowknife_has_three_arrivals_before_the_earthquake():
    folder = DATA / "yka-2012-okhotsk"
    files = folder / "waveforms.mseed", "--stations", folder / "stations.xml"
    rows = summary("detect", *files, "--band 0.5/4 --max-slowness 0.1 --window 0/2300")[
        "detections"
    ]
    times = [193, 402, 1281, 2271]
    assert [nearest(rows, time_s)["time_s"] for time_s in times] == pytest.approx(times, abs=3)
    assert len(rows) <= 15
    assert rows[-1]["back_azimuth_deg"] == pytest.approx(306.9, abs=2)
    assert rows[-1]["slowness_s_per_km"] == pytest.approx(0.0621, abs=0.002)


def test_four_microphones_hear_three_arrivals_with_no_options():
    rows = summary("detect", DATA / "infra-brp")["detections"]
    for time_s, back_azimuth, slowness in (425, 318, 2.63), (671, 252, 2.97), (810, 321, 2.73):
        row = [row for row in rows if row["time_s"] < time_s + 3][-1]
        assert time_s < row["time_s"] + row["duration_s"]
        assert row["back_azimuth_deg"] == pytest.approx(back_azimuth, abs=3)
        assert row["slowness_s_per_km"] == pytest.approx(slowness, abs=0.1)
    assert len(rows) <= 8


def test_one_template_finds_all_the_catalogued_microearthquakes():
    folder = DATA / "forge-2019-nodes"
    files = *sorted(folder.glob("*.mseed")), "--stations", folder / "stations.csv"
    rows = summary("detect", *files, "--channels * --band 10/40 --template 242.12/245.12")
    times = np.array([217.2, 288.8, 304.9, 375.6, 542.1, 562.5]) + 0.2
    found = [nearest(rows["detections"], time_s)["time_s"] for time_s in times]
    assert found == pytest.approx(times, abs=0.1)
    assert rows["count"] <= 15
