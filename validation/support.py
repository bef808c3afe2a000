"""What the command-line tests share: running the program, and writing and reading its files."""

import json
import os
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = os.environ.get("SEISBEAM", str(ROOT / "build" / "seisbeam"))
DATA = Path(os.environ.get("SEISBEAM_DATA", ROOT.parent / "shared" / "data"))
SANITIZED = "SEISBEAM_SANITIZED" in os.environ

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason=f"the recordings in {DATA} are absent")


def command(*words, ranks=None):
    """A command line. Strings are split at spaces; paths and numbers are one word each."""
    launcher = []
    if ranks:  # MPI keeps memory until exit, so only serial runs are checked for leaks.
        mpiexec = os.environ.get("MPIEXEC", "mpiexec")
        launcher = ["env", "ASAN_OPTIONS=detect_leaks=0", mpiexec, "-n", str(ranks)]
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
