"""Real files: each format against the readings of others, and each data set end to end."""

import csv
from collections import defaultdict
from datetime import datetime
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from converted import Record
from scipy import signal
from seed import EPOCH
from support import DATA, needs_data, read, run, summary
from writers import START_US, sac

pytestmark = needs_data

YKA = DATA / "yka-2012-okhotsk"
YKA_FILES = (YKA / "waveforms.mseed", "--stations", YKA / "stations.xml")


def expected_traces():
    """The rows that hold samples, by file."""
    traces = defaultdict(list)
    if DATA.is_dir():
        with open(DATA / "formats" / "EXPECTED.tsv") as table:
            for row in csv.DictReader(table, delimiter="\t"):
                if row["sum"] != "-":
                    traces[row["file"]].append(row)
    return traces


def seed_id(trace):
    if trace["file"].startswith("segy/"):
        return f".{int(trace['trace']) + 1:05d}.."
    if trace["id"].startswith("FDSN:"):
        network, station, location, *channel = trace["id"][5:].split("_")
        return f"{network}.{station}.{location}.{''.join(channel)}"
    return trace["id"]


def check_trace(record, trace):
    start = datetime.fromisoformat(trace["start"][:-1] if trace["start"] != "-" else "1970-01-01")
    first = ((start - EPOCH).total_seconds() - record.times[0]) * record.rate
    assert record.rate == float(trace["rate_hz"]) and first == pytest.approx(round(first), abs=1e-3)
    part = record.samples[record.ids.index(seed_id(trace)), round(first) :][: int(trace["npts"])]
    # Text is read as it is printed, where others round it to single precision.
    rounding = 1e-7 if trace["file"] in ("sac/testxy.sac", "sac/imp.alpha") else 1e-15
    assert len(part) == int(trace["npts"])
    assert abs(part[0] - float(trace["first_sample"])) <= rounding * abs(part[0])
    assert abs(part.sum() - float(trace["sum"])) <= rounding * np.abs(part).sum()


@pytest.mark.parametrize(("name", "traces"), expected_traces().items(), ids=list(expected_traces()))
def test_each_sample_file_is_read_as_others_read_it(name, traces):
    """The channels of miniSEED are taken singly, since their samples may fall at other times."""
    choices = defaultdict(list)
    for trace in traces:
        choices[seed_id(trace) if "seed" in name.split("/")[0] else "*"].append(trace)
    for choice, chosen in choices.items():
        record = Record(DATA / "formats" / name, "--channels", choice)
        for trace in chosen:
            check_trace(record, trace)
        assert np.isfinite(record.samples).sum() == sum(int(trace["npts"]) for trace in chosen)


@pytest.mark.parametrize("path", sorted(DATA.glob("das-prodml/*.h5")), ids=lambda path: path.name)
def test_fibre_data_are_read_as_h5py_reads_them(path):
    record = Record(path)
    assert np.array_equal(record.samples, read(path, "Acquisition/Raw[0]/RawData").T)
    times = 1e-6 * (read(path, "Acquisition/Raw[0]/RawDataTime") - START_US)
    np.testing.assert_allclose(record.times, times, rtol=0, atol=1e-6)
    np.testing.assert_allclose(np.diff(record.positions[:, 0]), 1.02095e-3, rtol=1e-5)


def test_asdf_gives_the_observed_vertical_with_its_own_inventory():
    path = DATA / "asdf" / "test_ASDFDataSet.h5"
    (row,) = summary("info", path)["per_channel"]
    name = "NZ.BFZ.10.HHZ__2018-02-18T07:43:28__2018-02-18T07:49:38__observed"
    stored = read(path, f"Waveforms/NZ.BFZ/{name}")
    assert (row["id"], row["start_time"]) == ("NZ.BFZ.10.HHZ", "2018-02-18T07:43:28.128393984Z")
    inventory = ElementTree.fromstring(read(path, "Waveforms/NZ.BFZ/StationXML").tobytes())
    channel = inventory.find(".//{*}Channel[@code='HHZ']")
    assert row["latitude_deg"] == float(channel.findtext("{*}Latitude"))
    sensitivity = float(channel.findtext(".//{*}InstrumentSensitivity/{*}Value"))
    np.testing.assert_allclose(Record(path).samples[0] * sensitivity, stored, rtol=1e-14)


def beam(baz, slowness, noise, more=""):
    return f"--baz {baz} --slowness {slowness} --noise {noise} {more}"


# The files, the station file, the channels and rate to expect, and the beam to form.
SETS = [
    ("yka-2012-okhotsk", "yka-2012-okhotsk/stations.xml", 18, 20, beam(307, 0.062, "300/2100")),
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
    ("segy-land-shot", None, 96, 4000, "--baz 90 --slowness 0 --method stack"),
    ("su-gom-marine", None, 92, 250, "--baz 90 --slowness 0 --method stack"),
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
    path = Path(f"{station}.{start_s}.sac")
    date = {"nzyear": 2012, "nzjday": 227, "nzhour": 2, "nzmin": 30}
    path.write_bytes(sac(samples, f"CN.{station}..SHZ", delta=1 / rate, b=start_s, **date))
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
