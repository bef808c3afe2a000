"""What the command-line tests share: running the program, and writing and reading its files."""

import importlib.util
import inspect
import json
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import h5py
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = os.environ.get("SEISBEAM", str(ROOT / "build" / "seisbeam"))
DATA = Path(os.environ.get("SEISBEAM_DATA", ROOT.parent / "shared" / "data"))
SANITIZED = "SEISBEAM_SANITIZED" in os.environ
BUILD = Path(os.environ.get("SEISBEAM_BUILD", ROOT / "build"))
CMAKE, CC = os.environ.get("CMAKE", "cmake"), os.environ.get("CC", "cc")
INSTALLED_OBSPY = ROOT / "build-obspy" / "bin" / "python"
OBSPY_PYTHON = os.environ.get("OBSPY_PYTHON") or (
    str(INSTALLED_OBSPY) if INSTALLED_OBSPY.exists() else sys.executable
)


def is_absent(name):
    if name == "data":
        return not DATA.is_dir()
    if "SEISBEAM_REQUIRE_LIBRARIES" in os.environ:
        return False
    if name.startswith("lib"):
        return name in os.environ.get("SEISBEAM_ABSENT", "").split(",")
    if name == "obspy" and sys.executable != OBSPY_PYTHON:
        return False
    return importlib.util.find_spec(name) is None


def needs(*names):
    """Marks a test that is skipped without an optional library ("libxml2"), a Python module
    ("xarray"), a Python for `in_obspy` ("obspy") or the real recordings ("data")."""
    described = {"data": f"the recordings in {DATA}", "obspy": "ObsPy: set OBSPY_PYTHON"}
    absent = [described.get(name, name) for name in names if is_absent(name)]
    return pytest.mark.skipif(bool(absent), reason="needs " + " and ".join(absent))


needs_data = needs("data", "libmseed", "libxml2")
needs_python_library = pytest.mark.skipif(
    SANITIZED, reason="Python cannot load a sanitized library"
)
os.environ["SEISBEAM_LIBRARY"] = str(BUILD / "libseisbeam.so.0")


def in_obspy(function, *arguments):
    """Calls a function in the Python that has ObsPy, xarray and h5py. Only its source goes there,
    so it makes its own imports, which may be of `seisbeam` and of this folder's modules. Arguments
    and the result travel as JSON, with paths as strings and arrays as lists."""
    script = f"""import json, sys\n{textwrap.dedent(inspect.getsource(function))}
result = {function.__name__}(*json.load(sys.stdin))
print("\\n" + json.dumps(result, default=lambda array: array.tolist()))"""
    Path("in_obspy.py").write_text(script)  # so that a traceback shows its lines
    given = json.dumps(arguments, default=lambda x: str(x) if isinstance(x, Path) else x.tolist())
    folders = f"{ROOT / 'python'}:{ROOT / 'validation'}"
    printed = output_of(OBSPY_PYTHON, "-B", "in_obspy.py", stdin=given, PYTHONPATH=folders)
    return json.loads(printed.splitlines()[-1])


def output_of(*words, stdin="", **environment):
    """What another program prints, which must succeed."""
    line, environment = [str(word) for word in words], os.environ | environment
    done = subprocess.run(line, input=stdin, capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def command(*words, ranks=None):
    """A command line. Strings are split at spaces; paths and numbers are one word each."""
    launcher = []
    if ranks:  # MPI keeps memory until exit, so only serial runs are checked for leaks.
        mpiexec = os.environ.get("MPIEXEC", "mpiexec")
        options = os.environ.get("ASAN_OPTIONS", "") + ":detect_leaks=0"
        if words[0] == "spectra":
            # On a grid, OpenBLAS 0.3.21's zgemv reads one value past ScaLAPACK's own vectors.
            # The C library's heap has room there; the sanitizer's needs a wide red zone for it.
            options += ":redzone=2048"
        launcher = ["env", f"ASAN_OPTIONS={options}", mpiexec, "-n", str(ranks)]
    parts = [w.split() if isinstance(w, str) else [str(w)] for w in words]
    return [*launcher, PROGRAM, *(word for part in parts for word in part)]


def run(*words, ranks=None, status=0):
    """Run the program, under mpiexec if `ranks` is given, and check its exit status."""
    line = command(*words, ranks=ranks)
    done = subprocess.run(
        line,
        capture_output=True,
        text=True,
        errors="replace",
        timeout=300,
        stdin=subprocess.DEVNULL,
    )
    assert done.returncode == status, f"{' '.join(line)}\n{done.stdout}\n{done.stderr}"
    return done


def summary(*words, ranks=None):
    """The JSON that a successful run prints."""
    return json.loads(run(*words, "--json", ranks=ranks).stdout)


def refusal(*words, ranks=None, status=2):
    """The one message of a run that must fail, having left no partial file."""
    lines = run(*words, ranks=ranks, status=status).stderr.splitlines()
    messages = [line for line in lines if line.startswith("seisbeam: error: ")]
    assert len(messages) == 1, lines
    assert not list(Path().glob("*.partial"))
    return messages[0]


def write_record(
    path, waveforms, position_km=None, rate=20.0, start="2020-01-01T00:00:00Z", ids=None
):
    """A record as another program would write it. Positions may lack the third column."""
    count = len(waveforms)
    positions = np.full((count, 3), np.nan if position_km is None else 0.0)
    if position_km is not None:
        positions[:, : np.shape(position_km)[1]] = position_km
    with h5py.File(path, "w") as file:
        file["waveforms"] = waveforms
        file["waveforms"].attrs.update(sample_rate_hz=rate, start_time=start)
        file["channels/id"] = ids or [f"XX.S{k:03d}..HHZ" for k in range(count)]
        file["channels/position_km"] = positions
    return Path(path).resolve()


def read(path, dataset):
    with h5py.File(path) as file:
        return file[dataset][()]


def rms(values):
    return np.sqrt(np.mean(np.abs(values) ** 2))


def plane_wave_delays(position_km, back_azimuth, slowness):
    angle = np.radians(back_azimuth)
    return -slowness * np.asarray(position_km)[:, :2] @ [np.sin(angle), np.cos(angle)]


def delayed(series, delays_s, rate=20.0):
    """Copies of a periodic series, each later by its delay."""
    f = np.fft.rfftfreq(len(series), 1 / rate)
    phases = np.exp(-2j * np.pi * np.outer(delays_s, f))
    return np.fft.irfft(np.fft.rfft(series) * phases, len(series))


def ricker(time_s, peak_hz):
    u = (np.pi * peak_hz * time_s) ** 2
    return (1 - 2 * u) * np.exp(-u)
