"""What would be misread in silence is read right, pointed out or refused by name, and one flaw does
not end a job."""

import bz2
import gzip
import lzma
import re
import shutil
import struct
from pathlib import Path

import h5py
import numpy as np
import pytest
from converted import Record
from seed import records, steim1_record, write
from support import needs, refusal, run, summary
from writers import START_US, mseed3, sac, segy

A, B = "XX.A..HHZ", "XX.B..HHZ"
RAMP = np.arange(1200.0)
EPOCH_S = START_US / 1e6


def save(content, name="x"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def patched(record, offset, replacement):
    return record[:offset] + replacement + record[offset + len(replacement) :]


@needs("libmseed")
@pytest.mark.parametrize(
    "spoil",
    [
        lambda record: b"?" * len(record),
        lambda record: b"?" * 37,
        lambda record: patched(record, 30, b"\xff\xff"),
        lambda record: patched(steim1_record(A, np.arange(9)), 144, b"\1"),
    ],
    ids=["overwritten", "out of step", "count", "Steim check"],
)
def test_a_damaged_record_is_a_gap(spoil):
    parts = records(A, RAMP, power=9)
    parts[3] = spoil(parts[3])
    record = Record(write("x", parts))
    np.testing.assert_array_equal(record.samples[0], np.where(RAMP // 48 == 3, np.nan, RAMP))
    assert "at byte 1536" in record.conditioning


@needs("libmseed")
def test_a_damaged_first_record_does_not_hide_the_file():
    record = Record(write("x", [b"?" * 512, *records(A, RAMP, power=9)[1:]]))
    assert np.array_equal(record.samples[0], RAMP[48:]) and "at byte 0" in record.log


@needs("libmseed")
def test_cut_and_empty_files_are_told_of_by_any_rank():
    write("a", records(A, RAMP))
    save(records(B, RAMP)[0][:1000], "b")
    save(sac(RAMP, "XX.C..HHZ")[:-400], "c")
    record = Record("a b c", save(b"", "d"), ranks=2)
    assert np.isfinite(record.samples).sum(1).tolist() == [1200, 1100]
    assert "warning: Left out 3 part(s)" in record.log and "b is cut short" in record.log


@pytest.mark.parametrize("kind", ["sac", "segy", "gzip", "hdf5"])
def test_one_damaged_file_among_sound_ones_is_a_gap(kind):
    spoilt = {
        "sac": patched(sac(RAMP, B), 284, struct.pack("<i", 999)),
        "segy": segy(RAMP[None])[:3900],
        "gzip": gzip.compress(sac(RAMP, B))[:-8] + bytes(8),
        "hdf5": Path(dataset("whole", RAMP)).read_bytes()[:3000],
    }
    save(spoilt[kind], "d/b")
    assert "d/b" in refusal("info d")
    save(sac(RAMP, A), "d/a")
    for given in "d", "d/a d/b":
        record = Record(given)
        assert np.array_equal(record.samples, [RAMP])
        assert "Left out 1 part" in record.log and "d/b" in record.log


def test_a_folder_of_unknown_files_names_one():
    Path("d").mkdir()
    assert "such as d/a" in refusal("info", Path(dataset("d/a", RAMP)).parent)


@needs("libmseed")
@pytest.mark.parametrize("leap_at", [100, 130, 144])
def test_samples_after_a_leap_second_keep_their_times(leap_at):
    """Records hold 48 samples, so the leap's 20 lie within one, span two, or open one."""
    parts = []
    for first in range(0, 480, 48):
        start_s = 86400 + (first - leap_at - 20 * (first >= leap_at + 20)) / 20
        (part,) = records(A, RAMP[first : first + 48], start_s=start_s, power=9)
        if leap_at <= first < leap_at + 20:
            part = patched(part, 22, struct.pack(">HBBB", 1, 23, 59, 60))
        parts.append(patched(part, 36, b"\x10") if first <= leap_at < first + 48 else part)
    record = Record(write("x", parts))
    assert np.array_equal(record.samples[0], np.delete(RAMP[:480], range(leap_at, leap_at + 20)))
    assert "leap second" in record.log and "overlap" not in record.log


@needs("libmseed")
def test_the_better_quality_is_kept_where_records_overlap():
    checked = [patched(part, 6, b"Q") for part in records(A, -RAMP[100:200], start_s=5)]
    record = Record(write("raw", records(A, RAMP)), write("checked", checked))
    assert np.array_equal(record.samples[0], np.where(RAMP // 100 == 1, -RAMP, RAMP))
    assert "lower quality" in record.conditioning and "warning" not in record.log


@needs("libmseed")
def test_flags_of_doubt_draw_warnings():
    (part,) = records(A, RAMP[:50])
    assert "doubtful time" in Record(save(patched(part, 38, b"\x80"))).log
    assert "calibration" in Record(save(patched(part, 36, b"\1"))).log
    flags = b'{"FDSN": {"Flags": {"Spikes": false, "DigitizerClipping": true}}}'
    log = Record(save(mseed3(bytes(40), 10, 3, extra=flags))).log
    assert "Clipping" in log and "spike" not in log


FOREIGN = {
    "GSE2": b"BEGIN GSE2.0\nDATA_TYPE WAVEFORM\nWID2 2020/01/01 00:00:00.000 A\n",
    "SLIST": b"TIMESERIES XX_A__BHZ_, 6 samples, 40 sps, 2020-01-01, SLIST, INTEGER,\n"
    b"1 2 3\n4 5 6\n",
    "TSPAIR": b"TIMESERIES XX_A__BHZ_, 1 samples, 1 sps, 2020-01-01, TSPAIR, FLOAT,\n"
    b"2020-01-01 5\n",
    "SEG-2": b"\x55\x3a\1\0" + bytes(500),
    "SEG-D": b"\0\1\x80\x58" + bytes(6) + b"\x20\x11\x23\x12\x30\x45" + bytes(500),
    "RefTek": (b"EH\0\x20".ljust(1024, b"\0") + b"DT\0\x20".ljust(1024, b"\0")),
    "SEISAN": (b"P\0\0\0" + b" " * 80 + b"P\0\0\0") * 12,
    "AH": b"\0\0\4\x4c\0\0\1\0" + b"\0\0\0\4" * 2 + b"STAT" + bytes(300),
    "WIN": b"".join(b"\0\0\0\x20\x20\1\1\0\0%c" % k + bytes(22) for k in range(2)),
    "GCF": b"".join((b"\0\1\2\3ABCDE\0\0%c\0\x64\2\x32" % k).ljust(1024, b"\0") for k in (0, 1)),
    "dataless SEED": b"000001V 0100018 2.408".ljust(256),
}


@needs("libmseed")
@pytest.mark.parametrize("name", FOREIGN)
def test_formats_that_are_not_read_are_named(name):
    message = refusal("info --input-rate 40", save(FOREIGN[name]))
    assert name in message and "ObsPy" in message


def test_such_files_in_a_folder_are_not_passed_over_in_silence():
    save(FOREIGN["SEG-2"], "d/a")
    assert "d/a is SEG-2" in refusal("info d")
    save(sac(RAMP), "d/b")
    assert "d/a is SEG-2" in summary("info d")["warnings"][0]


@pytest.mark.parametrize("kind", ["bzip2", "xz", "tar", "ZIP"])
def test_packed_recordings_in_a_folder_are_pointed_out(kind):
    save(sac(RAMP), "d/a")
    content = b"".join(records(B, RAMP, power=9))
    if kind in ("bzip2", "xz"):
        save((bz2 if kind == "bzip2" else lzma).compress(content), "d/b")
    else:
        save(content, "e/b")
        shutil.make_archive("d/b", kind.lower(), "e", "b")
    (warning,) = summary("info --headers-only d")["warnings"]
    assert kind in warning and "unpack it" in warning


def test_files_that_would_hide_each_other_are_refused():
    save(sac(RAMP, "..."), "a")
    save(sac(-RAMP, "...", b=1), "b")
    assert "a and b both give channel" in refusal("info a b")
    save(sac(RAMP[20:], "...", b=1), "b")
    assert np.array_equal(Record("a b").samples, [RAMP])


def geocsv(station, timed):
    head = f"# dataset: GeoCSV 2.0\n# SID: XX_{station}__HHZ\n# sample_rate_hz: 20\n"
    head += (
        f"# start_time: 2020-01-01T00:00:01Z\n# latitude_deg: 50\n# longitude_deg: {ord(station)}\n"
    )
    head += "# scale_factor: 4\n# scale_units: M/S\n"
    rows = [f"2020-01-01T00:00:{1 + k / 20:06.3f}Z, " * timed + f"{k}\n" for k in range(40)]
    return head + "Time, " * timed + "Sample\n" + "".join(rows)


def test_geocsv_gives_ids_times_places_and_sensitivities():
    save(geocsv("A", True), "d/a")
    save(geocsv("B", False), "d/b")
    resaved = re.sub("(?m)^(#.*)$", r'"\1",', geocsv("A", True))
    assert Record(save("sep=,\n" + resaved)).ids == [A]
    record = Record("d")
    assert (record.ids, record.rate, record.times[0], record.units) == ([A, B], 20, 1, "m/s")
    assert np.array_equal(record.samples, [RAMP[:40] / 4] * 2)
    assert np.diff(record.positions[:, 0]) == pytest.approx(71.69, abs=0.02)
    assert "second block" in refusal("info", save(geocsv("A", True) + geocsv("B", True)))


DESCRIBED = "--dataset g/data --axes time,channel"


def dataset(name, samples, times=None, time_units=None, **attributes):
    with h5py.File(name, "w") as file:
        file.create_dataset("g/data", data=samples[:, None]).attrs.update(attributes)
        if times is not None:
            file["g/time"] = times
        if time_units:
            file["g/time"].attrs["units"] = time_units
    return name


@pytest.mark.parametrize("kind", ["i2", "f4"])
def test_packed_numbers_are_unpacked_and_fill_values_are_missing(kind):
    fill = -32767 if kind == "i2" else -999.9
    stored = np.array([1, fill, 3, 7], kind)
    packing = {"_FillValue": fill, "missing_value": 7, "scale_factor": 0.5, "add_offset": 10}
    record = Record(dataset("x", stored, units="Pa", **packing), DESCRIBED, "--input-rate 5")
    np.testing.assert_array_equal(record.samples, [[10.5, np.nan, 11.5, np.nan]])
    assert record.units == "Pa"


def test_valid_ranges_lists_of_missing_values_and_what_was_never_written():
    with h5py.File("x", "w") as file:
        data = file.create_dataset("g/data", (6, 1), "i2", fillvalue=-9999)
        data[:5, 0] = [1, 2, 3, 4, 500]
        data.attrs.update(valid_range=[-20000, 100], missing_value=[2, 4], ScaleFactor=3)
    record = Record("x", DESCRIBED, "--input-rate 5")
    np.testing.assert_array_equal(record.samples, [[1, np.nan, 3, np.nan, np.nan, np.nan]])
    assert "not applied: ScaleFactor" in record.log


@pytest.mark.parametrize(
    ("times", "units", "options"),
    [
        (EPOCH_S + RAMP / 20, None, ""),
        (1000 * START_US + RAMP.astype("i8") * 50_000_000, None, "--input-rate 20"),
        (50 * RAMP, "milliseconds since 2020-01-01 00:00:00", ""),
        (RAMP / 20, None, "--input-rate 20 --start 2020-01-01"),
    ],
    ids=["seconds", "nanoseconds", "netCDF", "from the start"],
)
def test_datasets_are_joined_by_their_arrays_of_times(times, units, options):
    parts = {"b": np.r_[600:1200], "a": np.r_[0:300, 320:600]}
    names = [dataset(name, RAMP[part], times[part], units) for name, part in parts.items()]
    record = Record(*names, DESCRIBED, options)
    assert (record.rate, record.times[0]) == (20, 0)
    np.testing.assert_array_equal(record.samples[0], np.where(RAMP // 20 == 15, np.nan, RAMP))


def test_datasets_without_times_cannot_be_joined():
    names = dataset("a", RAMP[:600]), dataset("b", RAMP[600:])
    assert "give them dates" in refusal("info", *names, DESCRIBED, "--input-rate 20")


@pytest.mark.parametrize(
    "option",
    [
        "--input-rate 7",
        "--start 2021-01-01",
        "--tag raw",
        "--dataset d",
        "--axes time,channel",
        "--coordinate-units m",
    ],
)
def test_an_option_that_the_files_have_no_use_for_draws_a_warning(option):
    (warning,) = summary("info --headers-only", save(sac(RAMP)), option)["warnings"]
    assert warning.startswith(option.split()[0] + " is not used")


def test_advice_names_no_option_that_was_given():
    assert "--axes" not in refusal("info", dataset("x", RAMP), "--axes time,channel")
    assert "--input-rate" not in refusal("info --input-rate 5", save("t,A\n0,1\n1,1\n1,1\n"))


def test_the_scale_of_sac_is_pointed_out():
    assert "6e+08" in Record(save(sac(RAMP, scale=6e8))).log
    assert "scale" not in Record(save(sac(RAMP, scale=1))).log


@needs("libmseed")
@pytest.mark.parametrize(
    ("present", "taken"),
    [
        ("A.HHZ A.VMZ A.LCQ A.LDO B.HHZ B.VMZ C.LDO D.LDO", "A.HHZ B.HHZ"),
        ("A.BDF A.BHZ B.BDF B.LKO C.BDF", "A.BDF B.BDF C.BDF"),
        ("A.BDF A.BHZ B.BDF B.BHZ", "A.BHZ B.BHZ"),
        ("A.BHZ A.LHZ A.HNZ B.BHZ B.LHZ B.HNZ C.SHZ", "A.BHZ B.BHZ C.SHZ"),
        ("A.HHE A.HHN A.VMZ B.HHE B.HHN", "A.HHE A.HHN B.HHE B.HHN"),
        ("A.VMZ B.VMZ", "A.VMZ B.VMZ"),
        ("A.BDF A.VPB A.GNS B.BDF B.VPB B.GNS", "A.BDF B.BDF"),
        ("A.BHZ A.HJZ B.BHZ B.HJZ C.LFZ", "A.BHZ B.BHZ"),
        ("A.HD1 A.HD2 A.HD3 A.HHZ A.HHN A.HHE", "A.HD1 A.HD2 A.HD3"),
        ("A.SZ A.SN A.SE B.SZ C.HZ", "A.SZ B.SZ C.HZ"),
    ],
)
def test_the_default_channels_are_those_of_the_array(present, taken):
    rates = {"H": 100, "B": 20, "S": 20, "L": 1, "V": 0.1, "G": 0.01}
    ids = ["XX." + name.replace(".", "..") for name in present.split()]
    write("x", *(records(name, RAMP[:20], rates[name.split(".")[3][0]]) for name in ids))
    rows = summary("info --headers-only x")["per_channel"]
    assert " ".join(row["id"][3:].replace("..", ".") for row in rows) == taken


def test_microphones_may_differ_only_in_their_location_codes():
    ids = [f"XX.A.0{k}.BDF" for k in range(4)]
    for name in [*ids, "XX.A..BHZ"]:
        save(sac(RAMP, name), "d/" + name)
    assert Record("d").ids == ids


@needs("libmseed")
def test_each_resampled_channel_is_told_of_with_its_own_rate():
    write("x", *(records(f"XX.S{rate}..HHZ", RAMP, rate) for rate in (20, 40, 50)))
    log = run("info --headers-only x").stderr
    assert "XX.S40..HHZ from 40 Hz" in log and "XX.S50..HHZ from 50 Hz" in log
