"""The fields of SEG-Y and its kin that change what the samples mean."""

from pathlib import Path

import numpy as np
import pytest
from converted import Record
from support import refusal, run, summary
from writers import packed, segy, traces

ROWS = np.random.default_rng(1).integers(-100, 100, (4, 250)).astype(float)  # a second each
REVISION_1, REVISION_2 = {(3501, "B"): 1, (3255, "h"): 1}, {(3501, "B"): 2, (3255, "h"): 1}


def save(content, name="x"):
    Path(name).write_bytes(content)
    return name


def dated(second=0):
    return {(157, "h"): 2020, (159, "h"): 1, (165, "h"): second, (167, "h"): 4}


def test_dead_and_auxiliary_traces_are_left_out():
    save(segy(ROWS, each=lambda k: {(29, "h"): [6, 1, 2, 0][k], (81, "i"): 10 * k}))
    record = Record("x")
    assert record.ids == [".00002..", ".00004.."] and np.array_equal(record.samples, ROWS[1::2])
    assert "marked as dead" in record.log and "marked as auxiliary" in record.log
    assert Record("x --channels *").ids == [".00001..", ".00002..", ".00004.."]
    assert len(Record(save(segy(ROWS, each=lambda k: {(29, "h"): 2}))).ids) == 4


def test_trace_codes_tell_components_apart():
    save(segy(ROWS, each=lambda k: {(29, "h"): [12, 14][k % 2], (81, "i"): 10 * (k // 2)}))
    record = Record("x")
    assert record.ids == [".00001..Z", ".00003..Z"] and np.array_equal(record.samples, ROWS[::2])


def test_weighting_factors_scale_integers_and_gains_are_pointed_out():
    def each(k):
        return {(169, "h"): k, (121, "h"): 12 * (k > 1)}

    record = Record(save(segy(ROWS, code=2, kind="i4", each=each)))
    assert np.array_equal(record.samples, ROWS / [[1], [2], [4], [8]])
    assert "from 0 to 12 dB" in record.log
    floats = Record(save(segy(ROWS, each=each)))
    assert np.array_equal(floats.samples, ROWS) and "not applied" in floats.log


def test_units_and_transduction_constants_count_from_revision_1():
    def each(k):
        return {(203, "h"): 3, (205, "i"): 5 + k, (209, "h"): -3, (211, "h"): 6}

    record = Record(save(segy(ROWS, each=each, binary=REVISION_1)))
    np.testing.assert_allclose(record.samples, ROWS * [[5e-3], [6e-3], [7e-3], [8e-3]])
    assert record.units == "m/s" and Record(save(segy(ROWS, each=each))).units == "counts"


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("count_type", "Hi")
def test_the_extension_of_revision_2_refines_times_and_places(order, count_type):
    content = packed(
        3600, order, {(3225, "H"): 5, (3507, count_type): 1, (3255, "h"): 1, (3501, "H"): 0x200}
    )
    for k, row in enumerate(ROWS):
        fine = {(113, "d"): 0.125 * k, (137, "i"): 250, (141, "i"): 123000, (145, "d"): 1e6 / 3000}
        content += packed(240, order, dated() | {(117, "H"): 333})
        content += packed(232, order, fine) + b"SEG00001" + row.astype(order + "f4").tobytes()
    record = Record(save(content))
    assert record.rate == pytest.approx(3000, rel=1e-12) and record.times[0] == 123e-6
    assert np.array_equal(record.samples, ROWS) and "warning" not in record.log
    np.testing.assert_allclose(np.diff(record.positions[:, 0]), 0.125e-3)


@pytest.mark.parametrize("count", [65536 + 100, 3 * 65536 + 40000])
def test_a_count_of_samples_that_has_wrapped_is_restored(count):
    rows, short = np.resize(ROWS, (3, count)), count % 65536
    content = packed(3600, ">", {(3217, "H"): 4000, (3221, "H"): short, (3225, "H"): 5})
    for row in rows:
        content += packed(240, ">", {(115, "H"): short, (117, "H"): 4000})
        content += row.astype(">f4").tobytes()
    assert np.array_equal(Record(save(content)).samples, rows)


def test_a_cut_trace_ends_early_and_padding_loses_nothing():
    cut = Record(save(segy(ROWS)[:-40]))
    assert np.array_equal(cut.samples[:, :240], ROWS[:, :240]) and "cut short" in cut.log
    assert np.isnan(cut.samples).sum() == 10
    padded = Record(save(segy(ROWS) + bytes(3000)))
    assert np.array_equal(padded.samples, ROWS) and "cut short" not in padded.log


def test_receiver_gathers_are_one_channel_each():
    for node in range(3):
        place = {(81, "i"): 100 + 10 * node, (85, "i"): 50}
        save(segy(ROWS + node, each=lambda k, at=place: dated(k) | at), f"n{node}")
    record = Record("n0 n1 n2")
    assert np.array_equal(record.samples, ROWS.ravel() + np.arange(3)[:, None])
    np.testing.assert_allclose(np.diff(record.positions[:, 0]), 0.01)


@pytest.mark.parametrize("spacing", [0, 10])
def test_consecutive_records_of_a_spread_are_joined(spacing):
    save(segy(ROWS, each=lambda k: dated(k // 2) | {(81, "i"): spacing * (k % 2)}))
    assert np.array_equal(Record("x").samples, np.c_[ROWS[:2], ROWS[2:]])


def test_undated_gathers_are_refused_and_a_copy_is_not():
    names = save(segy(ROWS), "a"), save(segy(ROWS[::-1]), "b"), save(segy(ROWS), "c")
    assert "a and b both give channel .00001.." in refusal("info", *names[:2])
    assert np.array_equal(Record("a c").samples, ROWS)


def test_options_refine_what_the_headers_round():
    for second in range(2):
        rows = np.resize(ROWS, (2, 3000)) + second
        content = segy(
            rows, each=lambda k, s=second: dated(s) | {(117, "H"): 333}, binary={(3217, "H"): 333}
        )
        save(content, f"s{second}")
    record = Record("s0 s1 --input-rate 3000 --start 2020-01-01T00:00:00.426514")
    assert (record.rate, record.times[0], len(record.times)) == (3000, 0.426514, 6000)
    assert "warning" not in record.log
    assert "--input-rate is not used" in Record("s0 --input-rate 1000").log


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("kind", ["i2", "i4"])
def test_passcal_files_are_named_integers(order, kind):
    rows = np.resize(ROWS, (2, 40000))
    for k, row in enumerate(rows):
        own = {(181, "6s"): b"A%d" % k, (195, "4s"): b"BHZ", (201, "i"): 100000, (207, "h"): 250}
        own |= {(205, "h"): kind == "i4", (221, "f"): 0.5, (121, "h"): 4, (229, "i"): len(row)}
        header = packed(240, order, dated() | {(115, "H"): 32767, (117, "H"): 1} | own)
        save(header + row.astype(order + kind).tobytes(), f"p{k}")
    record = Record("p0 p1")
    assert (record.ids, record.rate, record.times[0]) == ([".A0..BHZ", ".A1..BHZ"], 10, 0.25)
    assert np.array_equal(record.samples, rows / 8) and record.units == "v"


def test_other_binary_files_are_not_taken_for_traces():
    noise = bytearray(np.random.default_rng(2).bytes(20001))
    noise[3224:3226] = b"\0\5"
    for content in (bytes(noise), traces(ROWS, kind="i4")):
        assert "not a recording" in refusal("info", save(content))


def test_an_export_keeps_its_units():
    save(segy(ROWS, each=lambda k: {(203, "h"): 6}, binary=REVISION_1))
    run("export x -o out.sgy")
    assert summary("info out.sgy")["units"] == "m/s"


def test_files_of_one_trace_are_told_apart_by_position_and_component():
    def node(k):
        return {(29, "h"): [12, 14][k % 2], (81, "i"): 10 + 10 * (k // 2), **dated()}

    names = [save(segy(ROWS[k : k + 1], each=lambda _, k=k: node(k)), f"n{k}") for k in range(4)]
    record = Record(*names)
    assert record.ids == [".X10Y0..Z", ".X20Y0..Z"] and np.array_equal(record.samples, ROWS[::2])


def test_traces_of_other_quantities_are_left_out_and_local_time_is_told_of():
    save(segy(ROWS, each=lambda k: {(29, "h"): [1, 27, 39, 1][k], **dated(), (167, "h"): 1}))
    record = Record("x")
    assert np.array_equal(record.samples, ROWS[::3]) and "local time" in record.conditioning
