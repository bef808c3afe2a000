"""Real files: the miniSEED 2 samples against ObsPy's readings, and each data set end to end."""

import csv
import struct
from collections import defaultdict
from datetime import datetime
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy import signal
from support import DATA, needs_data, read, run, summary

pytestmark = needs_data

YKA = DATA / "yka-2012-okhotsk"
YKA_FILES = (YKA / "waveforms.mseed", "--stations", YKA / "stations.xml")


def expected_traces():
    traces = defaultdict(list)
    if DATA.is_dir():
        with open(DATA / "formats" / "EXPECTED.tsv") as table:
            for row in csv.DictReader(table, delimiter="\t"):
                if row["file"].startswith(("mseed2/", "fullseed/")) and row["sum"] != "-":
                    traces[row["file"], row["id"]].append(row)
    return traces


def utc(text):
    return datetime.fromisoformat((text.decode() if isinstance(text, bytes) else text).rstrip("Z"))


@pytest.mark.parametrize(("which", "traces"), expected_traces().items())
def test_miniseed_2_is_read_as_obspy_reads_it(which, traces):
    name, seed_id = which
    run("convert", DATA / "formats" / name, "--channels", seed_id, "--precision double -o r.h5")
    with h5py.File("r.h5") as file:
        (samples,), attributes = file["waveforms"][()], dict(file["waveforms"].attrs)
    rate = attributes["sample_rate_hz"]
    for trace in traces:
        first = (utc(trace["start"]) - utc(attributes["start_time"])).total_seconds() * rate
        part = samples[round(first) :][: int(trace["npts"])]
        assert rate == float(trace["rate_hz"]) and first == pytest.approx(round(first), abs=1e-4)
        assert part[0] == float(trace["first_sample"])
        assert part.sum() == pytest.approx(float(trace["sum"]), rel=1e-14)
    assert np.isfinite(samples).sum() == sum(int(trace["npts"]) for trace in traces)


def beam(baz, slowness, noise, more=""):
    return f"--baz {baz} --slowness {slowness} --noise {noise} {more}"


# The files, the station file, the channels and rate to expect, and the beam to form.
SETS = [
    ("uk-1993-fiji", None, 60, 20, beam(355.7, 0.0214, "32/119", "--taps 9")),
    ("usarray-2011-fiji", None, 163, 20, "--baz 235.4 --slowness 0.0442 --method stack"),
    ("psar-noise", "psar-noise/PSAR.metadata", 13, 40, beam(333, 0.29, "0/600")),
    ("norsar-noise", None, 43, 5, beam(285, 0.311, "10/3600", "--taps 65")),
    ("infra-brp", None, 4, 100, beam(318, 2.63, "0/330")),
    ("mixed-rates/06.mseed", "mixed-rates/06.xml", 9, 20, beam(0.8, 0.0479, "0/120", "--taps 33")),
    ("mixed-rates/04.mseed", "mixed-rates/04.xml", 9, 40, beam(103.4, 0.054, "26/550")),
    ("das-prodml/prodml_2.0.h5", None, 512, 200, "--baz 90 --slowness 0.3 --method stack"),
    (
        "das-prodml/iDAS005_hdf5_example.626.h5",
        None,
        1152,
        1000,
        "--baz 90 --slowness 0 --method stack",
    ),
    ("asdf", None, 1, 100, None),
    ("segy-land-shot", None, 96, 4000, None),
    ("su-gom-marine", None, 92, 250, None),
]


@pytest.mark.parametrize(("files", "stations", "channels", "rate", "steering"), SETS)
def test_each_set_goes_through(files, stations, channels, rate, steering):
    given = (DATA / files, *(("--stations", DATA / stations) if stations else ()))
    info = summary("info", *given)
    assert (len(info["per_channel"]), info["sample_rate_hz"]) == (channels, rate)
    run("convert", *given, "-o r.h5")
    stored = read("r.h5", "waveforms").astype(float)
    means = [row["mean"] for row in info["per_channel"] if row["missing_percent"] == 0]
    whole = [row["missing_percent"] == 0 for row in info["per_channel"]]
    np.testing.assert_allclose(
        stored[whole].mean(1), means, atol=1e-5 * np.nanstd(stored), rtol=1e-5
    )
    if steering:
        run("beam r.h5", steering, "-o b.h5")
        assert np.isfinite(read("b.h5", "beams/waveforms")).mean() > 0.5


def write_sac(station, samples, rate=20, start_s=0):
    floats, integers = np.full(70, -12345, "<f4"), np.full(40, -12345, "<i4")
    floats[[0, 5]] = 1 / rate, start_s
    integers[[0, 1, 2, 3, 4, 5, 6, 9, 15, 35]] = 2012, 227, 2, 30, 0, 0, 6, len(samples), 1, 1
    names = struct.pack("160s8s24s", f"{station:160}".encode(), b"SHZ     ", b"CN".ljust(24))
    path = Path(f"{station}.{start_s}.sac")
    path.write_bytes(
        floats.tobytes() + integers.tobytes() + names + samples.astype("<f4").tobytes()
    )
    return path


def band_powers(path, start_s, end_s):
    series = read(path, "beams/waveforms")[0, 20 * start_s : 20 * end_s].astype(float)
    f, power = signal.welch(series, 20, nperseg=256)
    return np.array([power[(f >= a) & (f <= b)].sum() for a, b in ((0.1, 0.4), (0.5, 2), (2, 5))])


def test_yellowknife_as_sac_gives_the_same_beam_and_survives_damage():
    steering = beam(305.6, 0.0647, "60/1500")
    run("beam", *YKA_FILES, steering, "-o seed.h5")
    run("convert", *YKA_FILES, "-o r.h5")
    rows = summary("info", *YKA_FILES, "--headers-only")["per_channel"]
    names = [row["id"].split(".")[1] for row in rows]
    lines = [
        f"{name}; {row['longitude_deg']}; {row['latitude_deg']}".replace(".", ",")
        for name, row in zip(names, rows, strict=True)
    ]
    Path("typed.csv").write_text("Station; Longitude; Latitude\n" + "\n".join(lines[::-1]))
    samples = read("r.h5", "waveforms").astype(float)
    files = [write_sac(name, row) for name, row in zip(names, samples, strict=True)]
    files = list(np.random.default_rng(1).permutation(files))
    run("beam", *files, "--stations typed.csv", steering, "-o sac.h5")
    original = read("seed.h5", "beams/waveforms")
    assert np.abs(read("sac.h5", "beams/waveforms") - original).max() < 1e-3 * original.std()

    write_sac(names[2], samples[2, :12000])
    files.append(write_sac(names[2], samples[2, 12600:], start_s=630))
    write_sac(names[7], np.zeros(72000))
    write_sac(names[12], signal.resample(samples[12], 144000), rate=40)
    run("beam", *files, "--stations typed.csv", steering, "-o damaged.h5")
    quiet, arrival = (
        10 * np.log10(band_powers("damaged.h5", *window) / band_powers("seed.h5", *window))
        for window in ((1500, 2220), (2265, 2295))
    )
    assert np.all(quiet - arrival < 1.5), (quiet, arrival)
    across_gap = 10 * np.log10(
        band_powers("damaged.h5", 585, 645) / band_powers("seed.h5", 585, 645)
    )
    assert np.all(across_gap < 6), across_gap
