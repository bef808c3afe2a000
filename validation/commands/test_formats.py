"""Each format gives the samples, times and places that were put into it, and names its damage."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from converted import Record, wave
from seed import steim1_record
from support import needs, refusal, run, summary, write_record
from writers import asdf, crc32c, mseed3, prodml, sac, segy, station_xml, traces

ROWS = np.random.default_rng(1).integers(-100, 100, (4, 50)).astype(float)
DATED = "--start 2020-01-01"


def save(content, name="x"):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def channels(*words):
    return summary("info", *words, "--headers-only")["per_channel"]


def test_miniseed_3_in_any_order_and_encoding():
    assert crc32c(b"123456789") == 0xE3069283  # the published check value
    values = ROWS[0, :50]
    parts = [
        mseed3(values[10 * k :][:10].astype(kind).tobytes(), 10, code, k, 5000, rate=-0.1)
        for k, (kind, code) in enumerate([("<i2", 1), ("<i4", 3), ("<f4", 4), ("<f8", 5)])
    ]
    parts.append(mseed3(steim1_record("...", values[40:])[128:], 10, 10, 4, 5000, rate=10))
    parts.append(mseed3(b"All is well", 11, 0, rate=0, name="FDSN:XX_A__L_O_G"))
    record = Record(save(b"".join(parts[::-1])))
    assert (record.ids, record.rate, record.times[0]) == (["XX.A..HHZ"], 10, 5e-6)
    assert np.array_equal(record.samples, [values])


def test_miniseed_3_is_checked():
    good = mseed3(bytes(40), 10, 3)
    for second, fault in (
        (good[:-1] + b"\1", "it fails its CRC"),
        (good[:-1], "cut short"),
        (mseed3(bytes(40), 11, 3), "more samples than it has room for"),
        (mseed3(bytes(40), 10, 19), "encoding 19"),
        (mseed3(bytes(40), 10, 3, second=77), "date"),
    ):
        message = run("info", save(good + second)).stderr
        assert fault in message and f"byte {len(good)}" in message


@pytest.mark.parametrize("form", ["<", ">", "text"])
def test_sac_gives_its_start_place_and_polarity(form):
    samples = np.arange(12000.0)  # as text, several passages
    place = {"stla": 50.5, "stlo": -10.25, "stel": 125, "cmpinc": 180}
    save(sac(samples, "XX.A.00.HHZ", form, b=-2.5, nzmin=1, nzmsec=250, **place))
    record, (row,) = Record("x"), channels("x")
    assert (record.ids, record.rate, record.times[0]) == (["XX.A.00.HHZ"], 20, 57.75)
    assert np.array_equal(record.samples, [-samples])
    assert (row["latitude_deg"], row["longitude_deg"], row["elevation_km"]) == (50.5, -10.25, 0.125)


@pytest.mark.parametrize("form", ["<", ">", "text"])
def test_sac_7_keeps_double_precision(form):
    save(sac(ROWS[0], form=form, nvhdr=7, b=86399.000123, stla=50.123456789, stlo=10))
    assert Record("x").times[0] == 86399.000123
    assert channels("x")[0]["latitude_deg"] == pytest.approx(50.123456789, abs=1e-8)


def test_sac_components_of_one_letter_give_the_vertical():
    names = [save(sac(row, f".A..{code}"), code) for row, code in zip(ROWS, "NEZ", strict=False)]
    assert Record(*names).ids == [".A..Z"]


def test_sac_that_cannot_be_used_is_refused():
    text = sac(ROWS[0], form="text")
    for content, fault in (
        (sac(ROWS[0])[:632], "cut short: it ends at byte 632"),
        (sac(ROWS[0], leven=0), "uneven"),
        (sac(ROWS[0], delta=-12345), "sample rate"),
        (sac(ROWS[0], nzjday=400), "reference time"),
        (text + b"oops\n", f"sample at byte {len(text)}"),
    ):
        assert fault in refusal("info", save(content))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("code", "kind"), [(2, "i4"), (3, "i2"), (5, "f4"), (6, "f8"), (8, "i1")])
def test_segy_samples_and_coordinates_in_feet(order, code, kind):
    def each(k):
        return {(115, "H"): 0, (71, "h"): -10, (81, "i"): 1000 * k, (85, "i"): -500 * k}

    save(segy(ROWS, order, code, kind, each, {(3255, "h"): 2, (3505, "h"): 1}, bytes(3200)))
    record = Record("x --reference 1")
    assert record.rate == 250 and np.array_equal(record.samples, ROWS)
    expected = np.outer(range(4), [100, -50]) * 0.3048e-3
    np.testing.assert_allclose(record.positions[:, :2], expected, atol=1e-12)


def test_ibm_numbers_need_not_be_normalised():
    words = [0xC276A000, 0x41100000, 0x42010000, 0x46000001, 0x45000000]
    assert Record(save(segy([words], ">", 1, "u4"))).samples.tolist() == [[-118.625, 1, 1, 1, 0]]


@pytest.mark.parametrize(("kind", "x", "y"), [(2, -36900, 181800), (4, -101500, 503000)])
def test_segy_coordinates_may_be_angles(kind, x, y):
    save(segy(ROWS, each=lambda k: {(89, "h"): kind, (81, "i"): x, (85, "i"): y + k}))
    row = channels("x")[0]
    assert (row["latitude_deg"], row["longitude_deg"]) == (50.5, -10.25)


def test_traces_may_differ_in_length_and_delay():
    def each(k):
        return {(109, "h"): 100 + 8 * k, (157, "h"): 2020, (159, "h"): 2, (167, "h"): 4}

    record = Record(save(segy([ROWS[0], ROWS[1, :20]], each=each)))
    assert record.times[0] == 86400.1 and np.array_equal(record.samples[0], ROWS[0])
    np.testing.assert_array_equal(
        record.samples[1], np.r_[[np.nan] * 2, ROWS[1, :20], [np.nan] * 28]
    )


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("count", [50, 257, 40000])
def test_seismic_unix_in_either_order(order, count):
    """257 is the same in both orders, and 40000 is negative if it is signed."""
    rows = np.resize(ROWS, (3, count))
    assert np.array_equal(Record(save(traces(rows, order))).samples, rows)


def test_what_trace_headers_leave_open_is_said_by_any_rank():
    save(traces(ROWS, each=lambda k: {(37, "i"): 100 * k, (117, "H"): 0}))
    save(sac(ROWS[0], delta=1, nzyear=1970), "a")
    guessed = Record("a x", ranks=2)
    assert "--coordinate-units" in guessed.conditioning and "--input-rate" in guessed.conditioning
    told = Record("x --coordinate-units ft --input-rate 500", DATED)
    assert (told.rate, told.times[0]) == (500, 0) and "warning" not in told.log
    np.testing.assert_allclose(np.diff(told.positions[:, 0]), 0.03048)


def test_damaged_traces_are_named():
    assert "trace at byte 4920" in run("info", save(segy(ROWS)[:-1])).stderr
    assert "trace at byte 1320" in run("info", save(traces(ROWS)[:-1])).stderr
    assert "count of samples" in refusal("info", save(segy(ROWS)[:4000]))
    assert "format 4" in refusal("info", save(segy(ROWS, code=4)))
    assert "byte 3504" in refusal("info", save(segy(ROWS, binary={(3501, "B"): 1, (3505, "h"): 9})))


@needs("libmseed")
@pytest.mark.parametrize("name", ["out.sgy", "out.csv", "out.mseed"])
def test_exports_are_read_back(name):
    run("export", write_record("r.h5", ROWS, start="2020-01-01T00:00:01.25Z"), "-o", name)
    record = Record(name)
    assert (record.rate, record.times[0]) == (20, 1.25) and np.array_equal(record.samples, ROWS)


def test_fibre_files_are_joined_with_their_gaps():
    times = 5000 * np.arange(50)
    prodml("b", ROWS[:, 4:24], times[4:24] + 10000 * (np.arange(20) >= 10))
    prodml("a", ROWS[:, :4], times[:4], axes=("locus", "time"))
    record = Record("b a")
    assert record.ids == [".-0002..", ".-0001..", ".00000..", ".00001.."]
    assert (record.rate, record.times[0], record.units) == (200, 0, "rad")
    np.testing.assert_array_equal(record.samples, np.insert(ROWS[:, :24], [14, 14], np.nan, 1))
    np.testing.assert_allclose(record.positions[:, 0], [-0.003, -0.001, 0.001, 0.003])


def test_a_fibre_follows_its_survey():
    prodml("f", ROWS, 5000 * np.arange(50))
    prodml("f", -ROWS, 5000 * np.arange(50), raw=1)
    record = Record("f --tag 1 --reference -2 --stations", save("locus,x_m,y_m\n-2,0,0\n0,6,8\n"))
    assert np.array_equal(record.samples, -ROWS) and "no coordinates for .00001.." in record.log
    expected = [[0, 0], [0.003, 0.004], [0.006, 0.008], [np.nan] * 2]
    np.testing.assert_allclose(record.positions[:, :2], expected, atol=1e-12)
    assert "--tag 1" in Record("f").log
    assert "element 1" in refusal("info", prodml("g", ROWS, np.zeros(50)))


@needs("libxml2")
def test_asdf_takes_one_tag_and_divides_only_what_is_raw():
    inventory = station_xml(("A", 50, 10), ("B", 50.01, 10))
    asdf("x", "XX.B..HHZ", ROWS[1], inventory=inventory)
    asdf("x", "XX.A..HHZ", ROWS[0, 20:], start_ns=10**9, inventory=inventory)
    asdf("x", "XX.A..HHZ", ROWS[0, :20])
    asdf("x", "XX.A..HHZ", ROWS[3], "filtered")
    raw = Record("x")
    assert np.array_equal(raw.samples, ROWS[:2] / 4) and "'filtered'" in raw.conditioning
    assert np.diff(raw.positions[:, 1]) == pytest.approx(1.1123, abs=1e-3)
    assert np.array_equal(Record("x --tag filtered").samples, ROWS[3:])
    assert "'raw_recording'" in refusal("info x --tag other")


@pytest.mark.parametrize("axes", ["channel,time", "time,channel"])
def test_any_dataset_is_read_as_it_is_described(axes):
    with h5py.File("x", "w", userblock_size=512) as file:
        file["das/strain"] = (ROWS if axes == "channel,time" else ROWS.T).astype(">i2")
        file.create_dataset("vast", (10**9, 10**9), "f4", chunks=(8, 8))
    given = "x --dataset das/strain"
    record = Record(given, "--input-rate 8 --channels 1: --axes", axes, DATED)
    assert (record.rate, record.times[0]) == (8, 0) and np.array_equal(record.samples, ROWS[1:])
    assert "--dataset" in refusal("info x")
    assert "--axes" in refusal("info", given, "--input-rate 8")
    assert "--input-rate" in refusal("info", given, "--axes", axes)
    assert "limit is 1000000" in refusal("info x --dataset vast --input-rate 8 --axes", axes)


@pytest.mark.parametrize(
    ("separator", "mark", "end", "encoding"),
    [
        (",", ".", "\n", "utf-8-sig"),
        (";", ",", "\r\n", "cp1252"),
        ("\t", ",", "\r\n", "utf-16"),
        ("  ", ".", "\r", "utf-8"),
    ],
)
def test_columns_of_text_with_rounded_times_and_a_gap(separator, mark, end, encoding):
    t = np.delete(np.arange(6000), range(4000, 4030)) / 30
    rows = [f"{s:.3f} {wave(s):.9f} {wave(s):.9f}".replace(".", mark).split() for s in t]
    rows[5][2] = "NaN"
    lines = ["Température"] + [separator.join(r) for r in [["Time (s)", "B", "XX.A..HHZ"], *rows]]
    record = Record(save((end.join(lines) + end).encode(encoding)), DATED)
    assert (record.ids, record.rate) == ([".B..", "XX.A..HHZ"], 30)
    assert np.isnan(record.samples).sum(1).tolist() == [30, 31]
    assert np.nanmax(np.abs(record.samples - wave(record.times))) < 1e-8


def test_columns_without_headings():
    np.savetxt("x", ROWS.T, header="counts")
    assert np.array_equal(Record("x --input-rate 5").samples, ROWS)
    assert "--input-rate" in refusal("info x")
    np.savetxt("x", np.c_[np.arange(50) / 8, ROWS.T], delimiter=",")
    record = Record("x")
    assert record.rate == 8 and np.array_equal(record.samples, ROWS) and "seconds" in record.log
    assert Record(save("Z\n1,5\n2,25\n"), "--input-rate 5").samples.tolist() == [[1.5, 2.25]]


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        ("1,5\n2,25\n", "decimal commas"),
        ("1 2\n3\n5 6\n", "line 2"),
        ("1 2x\n3 4\n", "line 1"),
        ("1\n\n3\n", "line 2: without times"),
        ("A A\n1 2\n", "both headed"),
        ("t,A\n0,1\n1,1\n1,1\n", "row 3"),
        ("1 2\n" * 2000 + "\0", "byte 8000"),
    ],
    ids=range(7),
)
def test_doubtful_columns_are_refused(content, fault):
    assert fault in refusal("info --input-rate 5", save(content))


def test_tables_beside_a_recording_are_passed_over():
    Path("d").mkdir()
    save(sac(ROWS[0]), "d/a")
    save("1.5 2\n3 4\n", "d/positions.txt")
    with h5py.File("d/other.h5", "w") as file:
        file["numbers"] = ROWS
    assert Record("d").ids == ["XX.A..HHZ"]
