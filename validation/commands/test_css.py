"""Databases of CSS 3.0, and gzipped files."""

import gzip
from pathlib import Path

import numpy as np
import pytest
from converted import Record
from css import site, sitechan, wfdisc
from support import in_obspy, needs, refusal, run, summary, write_record
from writers import mseed3, sac, segy

ROWS = np.random.default_rng(1).integers(-9999, 9999, (3, 40))
SITES = site("A", 50, 10) + site("B", 50.01, 10) + site("C", 50, 10.01)


def save(**files):
    for name, content in files.items():
        path = Path("db", name.replace("_", "."))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return "db/a.wfdisc"


def database(**fields):
    rows = [wfdisc(name, 40, "a.w", 160 * k, **fields) for k, name in enumerate("ABC")]
    return save(a_wfdisc="".join(rows), a_w=ROWS.astype(">i4").tobytes())


def channels(*words):
    return summary("info --headers-only", *words)["per_channel"]


STORED = {
    name: ROWS[0].astype(kind).tobytes()
    for name, kind in {"s2": ">i2", "i4": "<i4", "t4": ">f4", "f8": "<f8"}.items()
}
STORED["s3"] = b"".join(int(x).to_bytes(3, "big", signed=True) for x in ROWS[0])
STORED["a0"] = "".join(f"{x:15.7e}" for x in ROWS[0]).encode()


def test_every_datatype_in_both_schemas():
    rows = [
        wfdisc(t, 40, t, 3, wide=k % 2, datatype=t, folder="my w") for k, t in enumerate(STORED)
    ]
    files = {f"my w/{name}": b"abc" + content for name, content in STORED.items()}
    record = Record(save(a_wfdisc="".join(rows).replace("\n", "\r\n"), **files))
    assert record.ids[0] == ".a0..BHZ" and (record.rate, record.times[0]) == (20, 0)
    assert np.array_equal(record.samples, [ROWS[0]] * len(STORED)) and record.units == "counts"


def obspy_reads(path):
    import obspy

    return [(trace.id, trace.data * trace.stats.calib) for trace in obspy.read(path, "CSS")]


@needs("obspy")
def test_samples_are_those_that_obspy_reads_times_calib():
    record = Record(database(calib=0.25, segtype="V"))
    ids, samples = zip(*in_obspy(obspy_reads, "db/a.wfdisc"), strict=True)
    assert record.ids == list(ids) and record.units == "nm/s"
    assert np.array_equal(record.samples, samples)


def test_rows_join_each_with_its_own_calib_and_flaws_are_gaps():
    database()
    rows = wfdisc("A", 10, "a.w", calib=2) + wfdisc("A", 10, "a.w", 40, 0.5, calib=-3)
    rows += wfdisc("A", 10, "lost.w", 0, 1) + wfdisc("A", 99, "a.w", 460, 1.5)
    record = Record(save(a_wfdisc=rows + wfdisc("B", 10, "a.w", datatype="e1")))
    expected = np.r_[2 * ROWS[0, :10], -3 * ROWS[0, 10:20], [np.nan] * 10, ROWS[2, -5:]]
    np.testing.assert_array_equal(record.samples, [expected])
    assert "Left out 3 part" in record.log and "lost.w" in record.log and record.units == "nm"


def test_what_cannot_be_read_is_named():
    assert "datatype e1" in refusal("info", database(datatype="e1"))
    assert "line 2" in refusal("info", save(a_wfdisc=wfdisc("A", 9, "a.w") + "B BHZ 0 1 2\n"))
    assert "empty" in refusal("info", save(a_wfdisc=""))
    database()
    assert "would replace an input" in refusal("convert db/a.wfdisc -o db/a.w")


def test_samples_that_were_moved_and_gzipped_are_found():
    database(folder="/no/such/archive")
    save(a_w_gz=gzip.compress(Path("db/a.w").read_bytes()))
    Path("db/a.w").unlink()
    assert np.array_equal(Record("db/a.wfdisc").samples, ROWS)


@pytest.mark.parametrize("given", ["db/a.wfdisc", "db", "db/a.site db/a.w db/a.wfdisc"])
def test_the_site_table_beside_a_wfdisc_places_its_channels(given):
    database()
    save(a_site=site("A", 1, 1, 2001001, 2020001) + SITES.replace("2019001", "2020001"))
    told = summary("info", given, ranks=2 if given == "db" else None)
    places = [(row["latitude_deg"], row["longitude_deg"]) for row in told["per_channel"]]
    assert places == [(50, 10), (50.01, 10), (50, 10.01)] and not told["warnings"]
    assert "Passed over" not in run("info", given).stderr


def test_a_wfdisc_may_list_files_that_describe_themselves():
    row = wfdisc("A", 40, "x.sac", 632, datatype="sc")
    save(a_wfdisc=row, x_sac=sac(ROWS[0], "XX.A..BHZ"), a_site=SITES)
    for given in "db", "db/a.wfdisc":
        record = Record(given)
        assert np.array_equal(record.samples, ROWS[:1]) and "overlap" not in record.log
        assert channels(given)[0]["latitude_deg"] == 50


@pytest.mark.parametrize("loaded", ["-", "2014-03-03 11:07:06", "1394000000.00000"])
def test_offsets_from_the_reference_are_taken_unless_they_disagree(loaded):
    """B's agree with its rounded latitude, C has only its array's, and D's are wrong."""
    rows = site("A", 50, 10, offsets=("A", 0, 0), loaded=loaded)
    rows += site("B", 50.0003, 10, offsets=("A", 0.0301, 0.002), loaded=loaded)
    rows += site("C", 50, 10, offsets=("A", -0.5, 1.25), loaded=loaded)
    rows += site("D", 50.01, 10, offsets=("A", 9, 9), loaded=loaded)
    write_record("r.h5", np.eye(4, 40), ids=[f"XX.{name}..BHZ" for name in "ABCD"])
    save(a_site=rows)
    places = Record("r.h5 --stations db/a.site --reference A").positions[:, :2]
    np.testing.assert_allclose(
        places, [[0, 0], [0.002, 0.0301], [1.25, -0.5], [0, 1.1123]], atol=5e-5
    )


@pytest.mark.parametrize(("up", "down"), [(0, 180), (-90, 90)], ids=["CSS", "ObsPy's dips"])
def test_sitechan_gives_the_polarity_and_the_depth(up, down):
    rows = sitechan("A", "BHZ", up) + sitechan("B", "BHZ", down, depth=0.05)
    save(a_site=SITES, a_sitechan=rows + sitechan("C", "BHZ", -1))
    for stations in "", "--stations db/a.sitechan":
        assert np.array_equal(Record(database(), stations).samples, ROWS * [[1], [-1], [1]])
    assert [row["elevation_km"] for row in channels("db")] == [0.25, 0.2, 0.25]
    Path("db/a.site").unlink()
    assert "no coordinates" in refusal("info db --stations db/a.sitechan")


CONTENTS = {
    "sac": sac(ROWS[0]),
    "miniseed": mseed3(ROWS[0].astype("<i4").tobytes(), 40, 3),
    "segy": segy(ROWS[:1]),
    "text": "".join(f"{k / 20} {x}\n" for k, x in enumerate(ROWS[0])).encode(),
}


@pytest.mark.parametrize("name", CONTENTS)
def test_a_gzipped_file_reads_as_its_content_and_leaves_nothing(name, monkeypatch):
    Path("scratch").mkdir()
    monkeypatch.setenv("TMPDIR", "scratch")
    content = CONTENTS[name]
    Path("x").write_bytes(gzip.compress(content[:99]) + gzip.compress(content[99:]))
    assert np.array_equal(Record("x").samples, ROWS[:1]) and not list(Path("scratch").iterdir())


def test_gzipped_and_plain_files_mix_in_a_folder():
    files = [sac(row, f"XX.S{k}..BHZ") for k, row in enumerate(ROWS)]
    save(a=files[0], b_gz=gzip.compress(files[1]), c_gz=gzip.compress(files[2]))
    assert np.array_equal(Record("db", ranks=2).samples, ROWS)


def test_faults_of_gzip_are_named(monkeypatch):
    packed = gzip.compress(CONTENTS["sac"])
    save(cut=packed[:-4], spoilt=packed[:-8] + bytes(8), whole=packed)
    assert "gzipped file is cut short" in Record("db/cut").log
    assert "gzip cannot unpack db/spoilt" in refusal("info db/spoilt")
    save(hdf5=gzip.compress(write_record("r.h5", ROWS).read_bytes()))
    assert "gunzip" in refusal("info db/hdf5")
    monkeypatch.setenv("TMPDIR", "absent")
    assert "set TMPDIR" in refusal("info db/whole", status=1)


def test_station_files_may_be_gzipped():
    database()
    save(s_gz=gzip.compress(SITES.encode()), cut_gz=gzip.compress(SITES.encode())[:-9])
    assert "gzip cannot unpack" in refusal("info db/a.wfdisc --stations db/cut.gz")
    for given in "db/s.gz", "db":
        assert channels("db/a.wfdisc --stations", given)[1]["latitude_deg"] == 50.01
    assert "not used" in run("info db/a.wfdisc --stations db/s.gz --coordinate-units m").stderr


def test_channel_codes_of_two_letters_are_chosen_like_those_of_three():
    database()
    rows = [wfdisc("A", 40, "a.w", 160 * k, channel=c) for k, c in enumerate(["se", "sn", "sz"])]
    assert np.array_equal(Record(save(a_wfdisc="".join(rows))).samples, ROWS[2:])
    assert Record("db --channels sn").ids == [".A..sn"]
