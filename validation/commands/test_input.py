"""Ragged recordings become the right record. Expected values are those of a known waveform at the
record's own sample times."""

import resource
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from converted import Record, wave
from seed import records, steim1_record, write
from support import (
    command,
    delayed,
    needs,
    plane_wave_delays,
    read,
    refusal,
    ricker,
    rms,
    run,
    summary,
    write_record,
)

A, B, C = (f"XX.{station}..HHZ" for station in "ABC")


def trace(seed_id, start_s=0.0, seconds=60, rate=20.0, signal=wave, **more):
    times = start_s + np.arange(round(seconds * rate)) / rate
    return records(seed_id, signal(times), rate, start_s, **more)


@needs("libmseed")
def test_records_in_any_order_and_length_are_joined_and_sorted_by_id():
    mixed = trace(B, power=9) + trace(A, seconds=30) + trace(A, 30, 30, power=10)
    write("x", np.random.default_rng(1).permutation(np.array(mixed, object)))
    record = Record("x")
    assert (record.ids, record.samples.shape, record.conditioning) == ([A, B], (2, 1200), "")
    assert record.error() < 1e-12


@needs("libmseed")
def test_staggered_starts_and_gaps_are_missing_samples_and_shorten_nothing():
    write("x", trace(A), trace(B, 10, 20), trace(C, 0, 20), trace(C, 25, 35))
    record = Record("x")
    t = record.times + 1e-9
    missing = [t < 0, (t < 10) | (t >= 30), (t >= 20) & (t < 25)]
    assert len(t) == 1200 and np.array_equal(np.isnan(record.samples), missing)
    assert np.nanmax(np.abs(record.samples - wave(record.times))) < 1e-12
    assert f"warning: Gaps are marked as missing in {C}: 5 s in total" in record.log
    assert "Gaps" in record.conditioning


@needs("libmseed")
def test_of_overlapping_samples_the_earlier_are_kept():
    write("x", trace(A, 0, 40), trace(A, 30, 30, signal=np.zeros_like), trace(A, 5, 10))
    record = Record("x")
    assert record.error(end=39.99) < 1e-12 and record.error(np.zeros_like, start=39.99) == 0
    assert "20 s of XX.A..HHZ overlap" in record.log


@needs("libmseed")
def test_a_fraction_of_a_sample_is_corrected_and_leaves_no_edge_missing():
    write("x", trace(A, 0.0185), trace(B), trace(C))
    record = Record("x")
    assert record.times[0] == 0 and record.error(start=2, end=58) < 5e-5
    assert record.error() < 0.3
    assert "Interpolated XX.A..HHZ" in record.conditioning


@needs("libmseed")
def test_a_slip_of_the_clock_is_followed_without_a_gap():
    write("x", trace(A, 0, 30), trace(A, 30.015, 30), trace(B))
    record = Record("x")
    assert max(record.error(end=28), record.error(start=32, end=58)) < 5e-5
    assert record.error() < 0.3 and "slip" in record.conditioning


@needs("libmseed")
def test_rates_off_by_rounding_are_put_right_and_true_drift_is_followed():
    rounded, drifting = 19.999998, float(np.float32(19.995))
    write("x", records(A, wave(np.arange(1200) / 20), rounded), trace(B), trace(C, rate=drifting))
    record = Record("x")
    assert record.rate == 20 and record.error(start=2, end=58) < 1e-4
    assert np.array_equal(record.samples[0], record.samples[1])
    assert "Rounded the sample rate of XX.A..HHZ" in record.conditioning


@needs("libmseed")
@pytest.mark.parametrize("rate", [None, 12.5, 40])
def test_mixed_rates_are_resampled_without_aliasing_or_delay(rate):
    def with_whistle(t):
        return wave(t) + np.sin(2 * np.pi * (0.505 * (rate or 20)) * t)

    fast = trace(B, 0.003, rate=100, signal=with_whistle), trace(C, rate=50, signal=with_whistle)
    write("x", trace(A), *fast)
    record = Record("x", f"--rate {rate}" if rate else "")
    assert record.rate == (rate or 20) and record.error(start=4, end=56) < 1e-4


@needs("libmseed")
def test_a_band_is_filtered_without_delay_and_decimated():
    def inside(t):
        return np.sin(2 * np.pi * t) + np.cos(2 * np.pi * 4 * t)

    def everything(t):
        return inside(t) + 1e4 + np.sin(2 * np.pi * 0.45 * t) + np.sin(2 * np.pi * 5.1 * t)

    write("x", trace(A, rate=100, signal=everything))
    record = Record("x --band 1/4")
    assert record.rate == 10 and record.error(inside, 10, 50) < 2e-4


@needs("libmseed")
def test_filters_neither_widen_a_gap_nor_ring_at_it():
    def humming(t):
        return wave(t) + 10 * np.cos(2 * np.pi * 37 * t)

    write("x", trace(A, 0, 30, 100, humming), trace(A, 33, 27, 100, humming))
    record = Record("x --band 0.5/4")
    assert np.isnan(record.samples).sum() == 30 and np.nanmax(np.abs(record.samples)) < 3


@needs("libmseed")
def test_values_depend_on_neither_ranks_nor_memory():
    noise = np.random.default_rng(2).normal(size=60000)
    write("d/a", records(A, noise, 50, 0.004))
    write("d/b", records(B, noise[:9000], 20), records(B, noise[9000:20000], 20, 460.01))
    write("d/c", records(C, noise, 40))
    for options in ("", "--band 0.2/3"):
        whole, cut = Record("d", options), Record("d --memory 1M", options, ranks=4)
        np.testing.assert_allclose(cut.samples, whole.samples, rtol=0, atol=1e-12)


def sds_path(station, day):
    return f"sds/2020/XX/{station}/HHZ.D/XX.{station}..HHZ.D.2020.{day:03d}"


@needs("libmseed")
def test_windows_of_an_archive_join_and_far_days_are_not_opened():
    noise = np.random.default_rng(3).normal(size=24000)
    write(sds_path("A", 1), records(A, noise[:12003], 100, 86400 - 120.03))
    write(sds_path("A", 2), records(A, noise[12003:], 100, 86400))
    write(sds_path("A", 9), [records(A, noise, 100, 8 * 86400)[0][:300]])
    before, midnight, after = "2020-01-01T23:59:00", "2020-01-02T00:00:00", "2020-01-02T00:01:00"
    cuts = (f"{before}/{midnight}", f"{midnight}/{after}", f"{before}/{after}")
    first, second, both = (Record("sds --band 1/4 --window", cut) for cut in cuts)
    assert len(both.times) == 1200 and both.times[0] == 86340
    np.testing.assert_allclose(np.c_[first.samples, second.samples], both.samples, atol=1e-12)
    assert "2020.009 is cut short in the record at byte 0" in run("info sds").stderr
    assert "cut short" not in both.log


@needs("libmseed")
def test_windows_must_meet_the_recording():
    write("x", trace(A), trace(B, 40, 20))
    record = Record("x --window 10/20")
    assert (record.ids, record.times[0], len(record.times)) == ([A], 10, 200)
    assert len(Record("x --window 2019-12-31/2020-01-02").times) == 1200
    assert "0/60" in refusal("info x --window 50/70")
    assert "outside" in refusal("info x --window 2021-01-01/2021-01-02")


@needs("libmseed")
def test_more_files_than_may_be_open_at_once():
    for k in range(100):
        write(f"d/{k}", records(f"XX.S{k:02d}..HHZ", np.full(10, k), power=8))
    done = subprocess.run(
        command("convert d -o out.h5"),
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (40, 40)),
    )
    assert done.returncode == 0, done.stderr
    assert np.array_equal(read("out.h5", "waveforms")[:, 9], np.arange(100))


@needs("libmseed")
def test_directories_and_lists():
    write("d/a", trace(A))
    write("d/deeper/b b", trace(B))
    Path("d/notes.txt").write_text("Windy day.\n")
    Path("d/list").write_bytes(b"# both\r\na\r\n\r\n deeper/b b \r\n")
    assert Record("d").ids == Record("d/list").ids == [A, B]
    assert "replace an input" in refusal("convert d -o d/a")
    assert "notes.txt is not a recording" in refusal("info d/notes.txt")
    Path("list").write_text("d/a\nd/lost\n")
    assert "list lists d/lost" in refusal("info list")


@needs("libmseed")
@pytest.mark.parametrize(
    ("choice", "taken"),
    [
        ("", "A..HHZ B.00.HHZ B.10.HHZ"),
        ("--channels a", "A..HHZ"),
        ("--channels HH[NE]", "A..HHE A..HHN"),
        ("--channels XX.A.*,B.10", "A..HHE A..HHN A..HHZ B.10.HHZ"),
        ("--channels !XX.B.00", "A..HHZ B.10.HHZ"),
        ("--channels *,1:4:3", "A..HHN B.10.HHZ"),
    ],
)
def test_channels_are_chosen(choice, taken):
    names = ("A..HHZ", "A..HHN", "A..HHE", "B.00.HHZ", "B.10.HHZ")
    write("x", *(trace(f"XX.{name}", seconds=1) for name in names))
    assert Record("x", choice).ids == [f"XX.{name}" for name in taken.split()]


def test_a_line_is_thinned_or_averaged():
    samples = np.random.default_rng(4).normal(size=(11, 50))
    samples[4, 7] = np.nan
    write_record("r.h5", samples)
    thinned = Record("r.h5 --spacing 10 --channels 1:9:4")
    assert np.array_equal(thinned.samples, samples[1:10:4])
    np.testing.assert_allclose(thinned.positions[:, 0], [-0.04, 0, 0.04], atol=1e-12)
    averaged = Record("r.h5 --spacing 10 --channels ::3 --average --reference S000")
    np.testing.assert_allclose(averaged.samples, np.nanmean(samples[:9].reshape(3, 3, -1), 1))
    assert "--channels" in refusal("info r.h5 --average")
    assert "0:10" in refusal("info r.h5 --channels 20:30")
    assert "XX.S000..HHZ" in refusal("info r.h5 --channels nothing")


def station_text(*rows):
    lines = [
        f"XX|{name}||HHZ|{50 + 0.01 * k}|{10 + 0.01 * k * k}|{100 * k}|0|0|{dip}|Geophone|"
        f"{scale}|1|{units}|20|2019-01-01T00:00:00|"
        for k, (name, dip, scale, units) in enumerate(rows)
    ]
    heading = (
        "#Network|Station|Location|Channel|Latitude|Longitude|Elevation|Depth|Azimuth|Dip|"
        "SensorDescription|Scale|ScaleFreq|ScaleUnits|SampleRate|StartTime|EndTime"
    )
    Path("stations.txt").write_text("\n".join([heading, *lines]) + "\n")
    return "--stations stations.txt"


@needs("libmseed")
def test_sensitivity_and_polarity_are_put_right_once():
    write(
        "x", *(trace(n, signal=lambda t, g=g: g * wave(t)) for n, g in ((A, 2), (B, -4), (C, -8)))
    )
    stations = station_text(("C", -90, -8, "M/S"), ("A", -90, 2, "M/S"), ("B", 90, 4, "M/S"))
    record = Record("x", stations)
    assert record.error() < 1e-12 and record.units == "m/s"
    assert f"polarity of {B} and {C}" in record.conditioning
    Path("out.h5").rename("r.h5")
    assert Record("r.h5", stations).error() < 1e-12
    assert "different units" in refusal("info r.h5 x")
    for options in ("--channels A,B", "--reference 50.1,10.2"):
        stored, direct = Record("r.h5", options), Record("x", stations, options)
        np.testing.assert_allclose(stored.positions[:, :2], direct.positions[:, :2], atol=1e-6)


@needs("libmseed")
def test_mixed_units_and_missing_sensitivities_draw_warnings():
    write("x", trace(A), trace(B))
    mixed = Record("x", station_text(("A", -90, 2, "M/S"), ("B", -90, 2, "M/S**2")))
    assert "warning: The units are mixed" in mixed.log
    partial = Record("x", station_text(("A", -90, 2, "M/S"), ("B", -90, "", "")))
    assert partial.error() < 1e-12 and partial.units == "counts"
    assert f"warning: No sensitivity is known for {B}" in partial.log


def store_in_chunks(path):
    with h5py.File(path, "a") as file:
        plain = file.pop("waveforms")
        file.create_dataset("waveforms", data=plain[()], compression=1).attrs.update(plain.attrs)


@pytest.mark.parametrize("stored_as", ["<f4", ">f8", "<i2", "<u1", "chunks"])
def test_records_of_any_number_type_keep_their_order_and_positions(stored_as):
    samples, ids = np.arange(60).reshape(3, 20), [C, A, B]
    positions = np.arange(9.0).reshape(3, 3)
    write_record("r.h5", samples.astype(stored_as.replace("chunks", "f4")), positions, ids=ids)
    if stored_as == "chunks":
        store_in_chunks("r.h5")
    record = Record("r.h5")
    assert record.ids == ids and np.array_equal(record.samples, samples)
    assert np.array_equal(record.positions, positions)


def test_rows_decoded_together_and_joined_across_files_equal_rows_read_singly():
    samples = np.random.default_rng(6).normal(size=(40, 3000))
    write_record("whole.h5", samples)
    for name, part, start in (("a", samples[:, :1200], "00:00"), ("b", samples[:, 1200:], "01:00")):
        write_record(name, part, start=f"2020-01-01T00:{start}")
        store_in_chunks(name)
    for options in ("--channels 3::7 --rate 8", "--channels 1::3 --average --band 1/4 --memory 8M"):
        joined, whole = Record("b a", options), Record("whole.h5", options)
        np.testing.assert_allclose(joined.samples, whole.samples, rtol=0, atol=1e-12)
        assert np.isfinite(whole.samples).all()


def test_infinities_are_missing_and_beams_are_a_record():
    with h5py.File("b.h5", "w") as file:
        file["beams/waveforms"] = [[1, np.inf, -np.inf, 4.0]]
        file["beams/waveforms"].attrs.update(sample_rate_hz=5, start_time="2020-01-01")
        file["channels/id"] = [A, B]
    np.testing.assert_array_equal(Record("b.h5").samples, [[1, np.nan, np.nan, 4]])


@needs("libmseed")
def test_damage_is_named_with_its_place():
    whole = write("x", trace(A)).read_bytes()
    good = steim1_record(A, np.array([5, -70000, 2**30, 3]))
    assert Record(write("x", [good])).samples.tolist() == [[5, -70000, 2**30, 3]]
    for damaged, fault in (
        (whole[:4000], "cut short in the record at byte 0"),
        (whole[:30] + b"\xff\xff" + whole[32:4096], "byte 0: its header counts more samples"),
        (good[:144] + b"\x01" + good[145:], "byte 0: its Steim frames fail their own check"),
        (b"", "empty"),
    ):
        assert fault in refusal("convert", write("x", [damaged]), "-o bad.h5")
    write("x", trace(A), trace(B, 3e8))
    assert "--window" in refusal("info x")


@needs("libmseed")
def test_damage_that_one_rank_meets_ends_all():
    write("d/a", trace(A))
    write("d/b", [b"time_s,B\n0,1\n1,2\n2,3,4\n"])
    assert "d/b, line 4" in refusal("convert d -o out.h5", ranks=2)


@needs("libmseed")
def test_info_shows_each_channel():
    noise = np.random.default_rng(5).normal(size=(6, 2400))
    noise[3], noise[4] = 7, 1000 * noise[4]
    ids = [f"XX.{name}..HHZ" for name in "ABCDEF"]
    gappy = records(A, noise[0, :1000]) + records(A, noise[0, 1200:], start_s=60)
    others = (records(name, row) for name, row in zip(ids[1:], noise[1:], strict=True))
    write("x", gappy, *others)
    rows = summary("info x")["per_channel"]
    assert [row["health"] for row in rows] == [*["healthy"] * 3, "dead", "loud", "healthy"]
    assert (rows[0]["gaps"], rows[0]["gap_s"], rows[0]["east_km"]) == (1, 10, None)
    assert rows[1]["rms"] == pytest.approx(noise[1].std(), rel=1e-3)
    assert rows[0]["missing_percent"] == pytest.approx(100 / 12)
    assert "No coordinates" in run("info x --headers-only").stdout


def test_odd_positions_are_pointed_out():
    positions = [(0, 0), (1, 0), (0, 1), (1, 1), (1.001, 1), (400, 0)]
    write_record("r.h5", np.zeros((6, 10)), positions)
    far, shared = summary("info r.h5 --headers-only")["warnings"]
    assert "S003" in shared and "S004" in shared and "Far from the other sensors: XX.S005" in far


def test_clipped_spiky_faint_and_repeated_channels_are_flagged():
    noise = np.random.default_rng(7).normal(size=(9, 6000))
    noise[1] = np.clip(np.convolve(noise[1], np.ones(9) / 3, "same"), -1, 1)
    noise[2, 500::700] = 200
    noise[3] /= 1000
    noise[5] = noise[4]
    verdicts = [row["health"] for row in summary("info", write_record("r", noise))["per_channel"]]
    assert verdicts[:6] == ["healthy", "clipped", "spiky", "faint", "healthy", "duplicate"]
    assert set(verdicts[6:]) == {"healthy"}


def test_a_beam_passes_a_wave_across_one_channels_gap_and_marks_it():
    random = np.random.default_rng(8)
    positions = random.uniform(-2, 2, (8, 2))
    t = np.arange(12000) / 20
    noise = delayed(random.normal(size=12000), plane_wave_delays(positions, 200, 0.3))
    noise += 0.1 * random.normal(size=noise.shape) + 500 * np.arange(8)[:, None]
    noise[2, 3000:3600] = noise[5, 10000:10600] = np.nan
    pulses = sum(ricker(t - onset, 1.5) for onset in (500, 515, 530))  # at its edges, and within
    wanted = delayed(pulses, plane_wave_delays(positions - positions.mean(0), 40, 0.1))
    steering = "--baz 40 --slowness 0.1 --noise 0/450 --taps 65 --precision double"
    for name, samples in (("quiet", noise), ("loud", noise + wanted)):
        record = write_record(name, samples, positions - positions.mean(0))
        run("beam", record, steering, f"-o {name}.h5")
    quiet, loud = (read(f"{name}.h5", "beams/waveforms")[0] for name in ("quiet", "loud"))
    assert np.abs(loud - quiet - pulses)[200:-200].max() < 1e-3
    assert rms(quiet[9950:10650]) < 2 * rms(quiet[9000:9900])
    marked = read("loud.h5", "beams/missing_channels") > 0
    assert marked[3020:3580].all() and marked[10020:10580].all() and not marked[3800:9800].any()
