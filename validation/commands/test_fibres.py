"""The makers' layouts of fibre recordings, in HDF5 and TDMS."""

import pickle
from pathlib import Path

import fibres
import h5py
import numpy as np
import pytest
from converted import Record
from fibres import DAY_S, LAYOUTS, tdms, write_fields
from support import refusal
from writers import START_US, prodml

ROWS = np.random.default_rng(1).integers(-999, 999, (5, 60)).astype(float)
GAPPED = np.where((np.arange(60) < 45) | (np.arange(60) >= 55), ROWS, np.nan)


def read(fields, *words):
    return Record(write_fields("f.h5", fields), *words)


def check(record, samples=ROWS, second=0):
    np.testing.assert_array_equal(record.samples, samples)
    assert (record.rate, record.times[0]) == (100, DAY_S + second)
    np.testing.assert_allclose(np.diff(record.positions[:, 0]), 0.004)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_series_is_joined_with_its_gap_and_needs_no_options(layout):
    """The last file is square, so only its layout tells its axes apart."""
    Path("d").mkdir()
    for name, first, end in ("b", 0, 20), ("a", 20, 45), ("c", 55, 60):
        write_fields(f"d/{name}", layout(ROWS[:, first:end], 0.25 + first / 100))
    record = Record("d", ranks=2 if layout is fibres.dasdae else None)
    check(record, GAPPED, 0.25)
    assert record.ids[0] == (".00000.." if layout is fibres.gdr else ".00010..")
    assert record.units == ("rad/s" if layout is fibres.optodas else "counts")


def test_optodas_keeps_its_channel_numbers_and_tells_of_lost_samples():
    fields = fibres.optodas(ROWS, 0) | {"header/channels": [0, 5, 10, 100, 105]}
    record = read(fields | {"header/missingSamples": [3]})
    assert record.ids[3] == ".00100.." and "lost samples" in record.log
    np.testing.assert_allclose(np.diff(record.positions[:, 0]), [0.02, 0.02, 0.36, 0.02])


def test_without_gps_the_computer_gives_the_start_unless_the_user_does():
    fields = fibres.silixa(ROWS, 0) | {"Acoustic@GPSTimeStamp": "01/01/1904 00:00:00.000 (UTC)"}
    record = read(fields)
    check(record, second=7)
    assert "no GPS time" in record.log
    check(read(fields, "--start 2020-03-02"))
    check(read(fields | {"Acoustic@CPUTimeStamp": None}, "--start 2020-03-02"))


def test_what_a_file_lacks_is_asked_for():
    fields = fibres.ap_sensing(ROWS, 0) | {"ProcessingServer/DataRate": None}
    assert "--input-rate" in refusal("info", write_fields("f.h5", fields))
    check(read(fields, "--input-rate 100"))
    fields = fibres.netcdf(ROWS, 0) | {"distance@units": "furlong"}
    assert "--spacing" in read(fields).log
    check(read(fields, "--spacing 4"))


def test_terra15_of_version_4_with_a_lost_frame():
    fields = fibres.terra15(np.delete(ROWS, range(45, 55), 1), 0, "velocity")
    fields["velocity/gps_time"][45:50] += 0.1
    check(read(fields), GAPPED)


def test_patches_of_dasdae_join_in_time_and_along_the_fibre():
    fields = fibres.dasdae(ROWS[:3, :30], 0) | fibres.dasdae(ROWS[:3, 30:], 0.3, "waveforms/later")
    fields |= fibres.dasdae(ROWS[3:], 0, "waveforms/x") | {"waveforms/x/_coord_distance": [52, 56]}
    check(read(fields))


def test_tie_points_mark_a_gap_and_are_checked():
    fields = fibres.xdas(np.delete(ROWS, range(45, 55), 1), 0)
    fields |= {"time_indices": [0, 44, 45, 49], "time_values": [0, 440, 550, 590]}
    check(read(fields), GAPPED)
    fields["time_indices"] = [0, 45, 44, 49]
    assert "time_indices should rise" in refusal("info", write_fields("f.h5", fields))


def test_netcdf_tells_its_axes_and_a_tag_chooses_its_variable():
    square = ROWS[:, :5]
    write_fields("f.h5", fibres.netcdf(square, 0) | {"other": -square})
    with h5py.File("f.h5", "a") as file:
        file["time"].make_scale()
        file["other"].dims[1].attach_scale(file["time"])
    assert "--tag other" in Record("f.h5").log
    check(Record("f.h5 --tag other"), -square)
    assert "try --tag data" in refusal("info f.h5 --tag none")


@pytest.mark.parametrize("per_microsecond", [1e-3, 1000])
def test_times_in_another_unit_are_betrayed_by_the_stated_rate(per_microsecond):
    with h5py.File(prodml("f", ROWS, 5000 * np.arange(60)), "a") as file:
        times = file["Acquisition/Raw[0]/RawDataTime"]
        times[:] = times[:] // 1000 if per_microsecond < 1 else times[:] * 1000
        assert times[0] == START_US * per_microsecond
    record = Record("f")
    assert (record.rate, record.times[0]) == (200, 0) and "steps of" in record.log


def test_times_that_contradict_the_stated_rate_draw_a_warning():
    record = Record(prodml("f", ROWS, 10000 * np.arange(60)))
    assert record.rate == 100 and "states 200 Hz" in record.log


def saved(*segments):
    Path("f.tdms").write_bytes(b"".join(segments))
    return "f.tdms"


@pytest.mark.parametrize(
    ("chunk", "order", "kind"), [(0, "<", "i2"), (0, ">", "f4"), (7, "<", "f8"), (7, ">", "i4")]
)
def test_tdms_in_segments_that_repeat_less_and_less(chunk, order, kind):
    parts = zip(np.split(ROWS, [40, 50], 1), ["whole", "as before", "none"], strict=True)
    saved(*(tdms(part, 0.5, chunk, order, kind, listing) for part, listing in parts))
    record = Record("f.tdms")
    check(record, second=0.5)
    assert record.ids[0] == ".00010.."
    check(Record("f.tdms --channels 1:3 --window 0.05/0.44"), ROWS[1:4, 5:44], 0.55)


@pytest.mark.parametrize(("chunk", "kept"), [(0, 59), (7, 56)])
def test_tdms_that_was_never_closed_is_read_as_far_as_it_goes(chunk, kept):
    whole = tdms(ROWS, chunk=chunk)
    record = Record(saved(whole[:12], b"\xff" * 8, whole[20:-3]))
    check(record, ROWS[:, :kept])
    assert "cut short" in record.log


def test_tdms_is_not_read_past_a_change_of_channels():
    record = Record(saved(tdms(ROWS, gps=False), tdms(ROWS[:4])))
    check(record, second=7)
    assert "channels change" in record.log and "no GPS time" in record.log
    assert "cut short" in refusal("info", saved(tdms(ROWS)[:99]))


def test_dascore_may_pickle_distances_in_feet():
    fields = fibres.dasdae(ROWS, 0, "waveforms/a")
    fields["waveforms/a/_coord_distance"] = 4 / 0.3048 * np.arange(5)
    units = {"time": {"units": "s"}, "distance": {"dtype": "float64", "units": "1 ft"}}
    check(read(fields | {"waveforms/a@_attrs_coords": np.bytes_(pickle.dumps(units, 0))}))


def test_times_may_count_from_the_start_and_stop_where_the_file_was_not_filled():
    with h5py.File(prodml("f", ROWS, 5000 * np.arange(60)), "a") as file:
        raw = file["Acquisition/Raw[0]"]
        raw["RawDataTime"][:] = np.r_[5000 * np.arange(40), np.zeros(20, int)]
        raw["RawData"].attrs["PartStartTime"] = "2020-01-01T01:00:07+01:00"
    record = Record("f")
    assert np.array_equal(record.samples, ROWS[:, :40]) and "not filled" in record.log
    assert (record.rate, record.times[0]) == (200, 7)
