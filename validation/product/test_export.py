"""`export`, read back by other people's programs."""

import csv
import resource
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support import command, in_obspy, needs, refusal, run, summary, write_record

START = "2021-02-28T23:59:58.123456Z"
IDS = ["XA.ONE..BHZ", "XA.THREE.00.BHZ"]
SAMPLES = np.random.default_rng(1).normal(size=(2, 2500)).astype(np.float32)
POSITIONS = [[1.5, -2.25, 0.1], [-0.003, 40.0, 0.0]]


def record(name="in.h5", samples=SAMPLES, rate=40.0, start=START, ids=IDS):
    return write_record(name, samples, POSITIONS, rate, start, ids)


def with_gap():
    samples = SAMPLES.copy()
    samples[0, 100:140] = np.nan
    return samples


def obspy_reads(*patterns):
    import obspy

    return [
        [(t.id, str(t.stats.starttime), t.stats.sampling_rate, t.data) for t in obspy.read(pattern)]
        for pattern in patterns
    ]


@needs("obspy")
def test_obspy_reads_ids_starts_rates_and_samples():
    rates = [0.1, 100 / 3, 19.9999987, 48000.0]
    exact = SAMPLES.astype(float) / 3
    for suffix in ["mseed", "sac", "sgy"]:
        run("export", record(), f"-o out.{suffix}")
    run("export", record(samples=with_gap()), "-o gap.mseed")
    for k, rate in enumerate(rates):
        run("export", record(samples=exact, rate=rate), f"--precision double -o {k}.mseed")
    mseed, sac, segy, gap, *odd = in_obspy(
        obspy_reads,
        "out.mseed",
        "out.*.sac",
        "out.sgy",
        "gap.mseed",
        *(f"{k}.mseed" for k in range(len(rates))),
    )
    assert mseed == sac == [[i, START, 40, x.tolist()] for i, x in zip(IDS, SAMPLES, strict=True)]
    assert [t[1:] for t in segy] == [[START[:19] + ".000000Z", 40, x.tolist()] for x in SAMPLES]
    assert gap[:2] == [
        [IDS[0], START, 40, SAMPLES[0, :100].tolist()],
        [IDS[0], "2021-03-01T00:00:01.623456Z", 40, SAMPLES[0, 140:].tolist()],
    ]
    for rate, traces in zip(rates, odd, strict=True):
        assert traces[0] == [IDS[0], START, pytest.approx(rate, rel=1e-7), exact[0].tolist()]


@needs("segyio")
def test_segyio_reads_samples_times_and_positions():
    import segyio

    warnings = summary("export", record(samples=with_gap()), "-o out.segy")["warnings"]
    assert "40 missing samples" in warnings[-1]
    field = segyio.TraceField
    with segyio.open("out.segy", ignore_geometry=True) as file:
        assert np.array_equal(file.trace.raw[:], np.nan_to_num(with_gap()))
        assert segyio.tools.dt(file) == 25000
        assert IDS[1].encode() in file.text[0]
        assert START.encode() in file.text[0]
        header = file.header[0]
        assert [header[field.GroupX], header[field.GroupY]] == [150000, -225000]
        assert header[field.SourceGroupScalar] == -100
        assert [header[field.DayOfYear], header[field.DelayRecordingTime]] == [59, 123]


def test_csv_holds_every_digit_and_marks_gaps():
    run("export", record(samples=with_gap(), start="2020-01-01T00:00:00Z"), "-o out.csv", ranks=2)
    heading, *lines = csv.reader(Path("out.csv").read_text().splitlines())
    assert heading == ["time", *IDS]
    assert [lines[k][0] for k in (0, 41)] == [
        "2020-01-01T00:00:00.000000Z",
        "2020-01-01T00:00:01.025000Z",
    ]
    np.testing.assert_array_equal(np.float32([line[1:] for line in lines]).T, with_gap())


@pytest.mark.parametrize(
    ("changes", "words", "cure"),
    [
        ({}, "-o out.wav", "--format"),
        ({}, "-o in.h5 --format csv", "would replace an input"),
        ({}, "-o nowhere/out.csv", "choose another -o"),
        ({}, "-o out.sac --precision double", "single precision"),
        ({}, "-o out.mseed --id XX.A..BHZ", "###"),
        ({"ids": ["XX.A..Z", "XX.MUCHTOOLONG..Z"]}, "-o out.sac", "--id"),
        ({"ids": ["XX.A..Z", "XX.TOOLONG..Z"]}, "-o out.mseed", "--id"),
        ({"rate": 10.0}, "-o out.sgy", "--rate"),
        ({"rate": 300.0}, "-o out.sgy", "--rate"),
        ({"samples": np.ones((2, 70000), "f4")}, "-o out.sgy", "--window"),
    ],
)
def test_a_refusal_leaves_no_file(changes, words, cure):
    before = record(**changes).read_bytes()
    assert cure in refusal("export in.h5", words)
    assert {path.name: path.read_bytes() for path in Path().iterdir()} == {"in.h5": before}


def test_a_failed_write_keeps_the_earlier_file():
    def limit_file_size():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (8192, 8192))

    Path("out.mseed").write_text("earlier")
    line = command("export", record(), "-o out.mseed")
    done = subprocess.run(line, preexec_fn=limit_file_size, capture_output=True, text=True)
    assert (done.returncode, "File too large" in done.stderr) == (1, True)
    assert {path.name for path in Path().iterdir()} == {"in.h5", "out.mseed"}
    assert Path("out.mseed").read_text() == "earlier"
