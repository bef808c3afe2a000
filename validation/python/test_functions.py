"""The commands as Python functions, against the command line."""

import ast
import inspect
import os
import signal
import sys
import tracemalloc
from datetime import datetime, timezone
from pathlib import Path

import numpy as np
import pytest
import seisbeam
from support import (
    BUILD,
    ROOT,
    needs,
    needs_python_library,
    output_of,
    read,
    rms,
    run,
    summary,
    write_record,
)

pytestmark = needs_python_library
START = "2020-01-01T00:00:00Z"
IDS = [f"XX.S{k:03d}..HHZ" for k in range(6)]
BEAM = {"baz": 40, "slowness": 0.1, "noise": (0, 200), "taps": 17}
WORDS = "--baz 40 --slowness 0.1 --noise 0/200 --taps 17"


@pytest.fixture
def record():
    """In memory, and as in.h5. Its centroid is not its origin."""
    random = np.random.default_rng(1)
    samples = (random.normal(size=(6, 6000)) + 3 * random.normal(size=6000)).astype(np.float32)
    samples[:, 5000:5004] += 60  # an arrival to detect
    positions = random.uniform(1, 5, (6, 2))
    write_record("in.h5", samples, positions)
    return seisbeam.Record(samples, 20, positions, start=START, ids=IDS)


def assert_like_file(result, path="out.h5", tolerance=1e-5):
    with seisbeam.load(path) as stored:
        assert result.names() == stored.names()
        for name in stored.names():
            found, wanted = result[name], stored[name]
            assert found.shape == wanted.shape and found.dtype.kind == wanted.dtype.kind, name
            assert result.attributes(name) == stored.attributes(name), name
            assert np.array_equal(result.axis(name), stored.axis(name)), name
            if wanted.dtype.kind == "U":
                assert np.array_equal(found, wanted), name
            elif not name.startswith("timing"):
                limit = tolerance * rms(np.nan_to_num(wanted, posinf=0, neginf=0))
                np.testing.assert_allclose(found, wanted, tolerance, limit, err_msg=name)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("beam", BEAM, WORDS),
        ("fk", {"band": (1, 3), "length": 60.0}, "--band 1/3 --length 60"),
        ("detect", {"band": (1, 4), "max_slowness": 0.1}, "--band 1/4 --max-slowness 0.1"),
        ("spectra", {"length": 32, "no_eigenvalues": True}, "--length 32 --no-eigenvalues"),
        ("filter predict", {"taps": 5}, "--taps 5"),
        (
            "convert",
            {
                "band": [1, 2],
                "rate": 10,
                "channels": ["S00*", "!S002"],
                "window": (20, datetime(2020, 1, 1, 0, 2, tzinfo=timezone.utc)),
            },
            "--band 1/2 --rate 10 --channels S00*,!S002 --window 20/120",
        ),
    ],
)
def test_a_record_in_memory_gives_what_its_file_does(record, name, options, words):
    told = summary(name, "in.h5", words, "-o out.h5")
    result = getattr(seisbeam, name.replace(" ", "_"))(record, **options)
    assert_like_file(result)
    assert result.summary.keys() == told.keys()
    assert seisbeam.draw(result)._repr_png_().startswith(b"\x89PNG")
    assert_like_file(seisbeam.load(result.save("saved.h5")))


@pytest.mark.parametrize("kind", ["f4", "f8", "i2", "i4", ">f4", "u1", "i8"])
def test_samples_are_read_in_any_type_and_order(kind):
    samples = np.random.default_rng(2).integers(0, 200, (500, 8)).astype(kind)
    for view in (samples.T, samples.T[::-2, 3::3], np.ascontiguousarray(samples.T)):
        assert np.array_equal(seisbeam.convert(view, input_rate=10)["waveforms"], view)
    turned = seisbeam.convert(samples, input_rate=10, axes="time,channel")
    assert np.array_equal(turned["waveforms"], samples.T)


def test_samples_are_not_copied_and_masked_ones_are_missing():
    samples = np.ones((200_000, 10), np.float32).T
    tracemalloc.start()
    seisbeam.info(seisbeam.Record(samples, 100), headers_only=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < samples.nbytes / 10
    masked = np.ma.masked_equal([[1, 2, 9, 4]], 9)
    found = seisbeam.convert(seisbeam.Record(masked, 1))["waveforms"]
    np.testing.assert_array_equal(found, [[1, 2, np.nan, 4]])


def test_tables_and_filters_are_given_in_memory(record):
    delays = np.linspace(-0.2, 0.3, 6)
    for table in (delays, dict(zip(IDS, delays, strict=True)), list(zip(IDS, delays, strict=True))):
        stack = seisbeam.beam(record, method="stack", delays=table)
        assert stack["filters/delay_s"][0] == pytest.approx(delays)
    beams = seisbeam.beam(
        record, directions=[(10, 0.1), (50, 0.2)], noise=[(0, 90), (100, 200)], taps=9
    )
    assert beams["beams/back_azimuth_deg"].tolist() == [10, 50]
    again = seisbeam.apply("in.*", filters=beams, output=Path("again.h5"))
    assert rms(read("again.h5", "beams/waveforms") - beams["beams/waveforms"]) < 1e-5
    assert not again.in_memory and again.summary
    assert np.array_equal(seisbeam.convert(beams)["waveforms"], beams["beams/waveforms"])


def test_peaks_make_a_table_and_a_summary(record):
    scan = seisbeam.fk(record, bands=[1, 2, 4], length=100, hop=100, peaks=1)
    table = scan.table()
    assert {len(column) for column in table.values()} == {3 * 2}
    assert table["slowness_s_per_km"].max() < 0.01  # the common noise reaches all at once
    assert str(scan) == run("fk in.h5 --bands 1,2,4 --length 100 --hop 100").stdout.rstrip()
    spike = seisbeam.filter_spike(wavelet=[2, 1], taps=3, delay=0).summary
    assert spike == summary("filter spike --wavelet 2,1 --taps 3 --delay 0")


def test_errors_are_exceptions_and_warnings_are_warnings(record):
    with pytest.raises(TypeError, match="did you mean 'slowness'"):
        seisbeam.beam(record, slownes=1)
    with pytest.raises(seisbeam.InputError, match="`steer_band` 3/1: expected LOW/HIGH"):
        seisbeam.beam(record, steer_band=(3, 1))
    with pytest.raises(seisbeam.InputError, match="needs `noise`"):
        seisbeam.beam(record, baz=0, slowness=0)
    with pytest.raises(seisbeam.InputError, match="a row for each of the 6000 channels"):
        seisbeam.fk(seisbeam.Record(record.samples.T, 20, record.positions_km))
    with pytest.raises(seisbeam.InputError, match="not both"):
        seisbeam.fk(record, "in.h5")
    with pytest.warns(seisbeam.SeisbeamWarning, match="`loading` has no effect") as caught:
        seisbeam.beam(record, baz=0, slowness=0, method="stack", loading=0.1)
    assert caught[0].filename == __file__


def test_ctrl_c_stops_a_job_that_shows_its_progress(record):
    shares = []

    def interrupt(task, done):
        shares.append(done)
        os.kill(os.getpid(), signal.SIGINT)

    many_blocks = {"length": 10, "hop": 0.05, "max_slowness": 1, "step": 0.02}
    with pytest.raises(KeyboardInterrupt):
        seisbeam.fk(record, **many_blocks, progress=interrupt, output="unfinished.h5")
    assert 0 <= shares[0] < 1 and not list(Path().glob("unfinished*"))
    assert seisbeam.convert(record)["waveforms"].shape == (6, 6000)


def test_many_calls_do_not_grow_the_process(record):
    def resident_kib(calls):
        for _ in range(calls):
            seisbeam.beam(record, **BEAM)
        return int(Path("/proc/self/statm").read_text().split()[1]) * 4

    before = resident_kib(15)
    assert resident_kib(40) - before < 2048  # a result is over 100 KiB


def test_every_option_of_the_program_is_a_keyword_with_help_and_a_stub():
    stubs = ast.parse(output_of(sys.executable, "-B", ROOT / "python/seisbeam/library.py"))
    declared = {node.name: node for node in stubs.body if isinstance(node, ast.FunctionDef)}
    for name in ["beam", "fk", "filter 2d", "layers model"]:
        function = getattr(seisbeam, name.replace(" ", "_"))
        words = [
            line.split("--")[1].split()[0]
            for line in run(name, "--help").stdout.splitlines()
            if line.startswith("  -")
        ]
        keywords = {word.replace("-", "_").replace("pass", "pass_") for word in words} - {
            "json",
            "quiet",
            "help",
        }
        assert set(inspect.signature(function).parameters) - {"inputs"} == keywords | {
            "comm",
            "progress",
        }
        assert keywords < {argument.arg for argument in declared[function.__name__].args.kwonlyargs}
        assert all(f"\n{keyword} : " in function.__doc__ for keyword in keywords)


ON_TWO_RANKS = """
import h5py, seisbeam
from mpi4py import MPI
comm = MPI.COMM_WORLD
with h5py.File("in.h5") as file:
    samples, positions = file["waveforms"][()], file["channels/position_km"][()]
record = seisbeam.Record(samples, 20, positions, start={!r}, ids={!r})
result = seisbeam.beam(record, comm=comm, precision="double", **{!r})
assert result.attributes("timing")["ranks"] == 2 and result.summary["method"] == "capon"
result.save(f"rank-{{comm.rank}}.h5")
try:
    seisbeam.beam(record, comm=comm, taps="many" if comm.rank else 9)
except seisbeam.InputError as error:
    print(error)
"""


@needs("mpi4py")
def test_two_ranks_give_each_the_same_result(record):
    Path("job.py").write_text(ON_TWO_RANKS.format(START, IDS, BEAM))
    launcher = [os.environ.get("MPIEXEC", "mpiexec"), "-n", 2]
    said = output_of(*launcher, sys.executable, "-B", "job.py", PYTHONPATH=str(ROOT / "python"))
    assert said.count("`taps` many") == 2
    run("beam in.h5", WORDS, "--precision double -o out.h5")
    for rank in range(2):
        assert_like_file(seisbeam.load(f"rank-{rank}.h5"), tolerance=1e-8)


@needs("xarray")
def test_a_labelled_array_brings_its_times_gaps_distances_and_units():
    import xarray

    samples = np.random.default_rng(3).normal(size=(300, 4))
    times = np.datetime64("2021-03-04T05:06:07", "ns") + np.arange(300) * np.timedelta64(4, "ms")
    array = xarray.DataArray(
        samples, {"time": times, "distance": [100, 110, 120, 130]}, attrs={"units": "1/s"}
    )
    with pytest.warns(seisbeam.SeisbeamWarning, match="missing"):
        result = seisbeam.convert(array.drop_isel(time=range(100, 150)))
    samples[100:150] = np.nan
    np.testing.assert_allclose(result["waveforms"], samples.T, 1e-6)
    traces = result.traces()
    assert (traces.sample_rate_hz, traces.units, traces.start.second) == (250, "1/s", 7)
    assert result["channels/position_km"][:, 0] == pytest.approx([-0.015, -0.005, 0.005, 0.015])


@needs("pip", "setuptools", "wheel")
def test_a_wheel_beams_and_draws_outside_the_checkout(record):
    output_of("mkdir", "tree")
    output_of("cp", "-r", ROOT / "setup.py", ROOT / "pyproject.toml", ROOT / "python", "tree")
    output_of(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", "home")
    install = ["install", "--no-build-isolation", "--no-deps", "--no-index", "./tree"]
    output_of("home/bin/python", "-m", "pip", *install, SEISBEAM_BUILD=str(BUILD))
    output_of("rm", "-r", "tree")
    script = f"""import seisbeam
seisbeam.draw(seisbeam.beam("in.h5", output="out.h5", **{BEAM})).savefig("drawn.png", dpi=30)
print(seisbeam.library.find_library())"""
    used = Path(
        output_of("home/bin/python", "-c", script, PYTHONPATH="", SEISBEAM_LIBRARY="").strip()
    )
    assert Path("home").resolve() in used.parents and used.with_name("commands.pyi").exists()
    output_of("home/bin/seisbeam", "plot", "out.h5", "-o", "plotted.png", "--dpi", 30)
    assert all(
        Path(name).read_bytes().startswith(b"\x89PNG") for name in ["drawn.png", "plotted.png"]
    )
