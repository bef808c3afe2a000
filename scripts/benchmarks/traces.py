"""Predictive deconvolution of 20,000 traces of 2,000 samples, beside a SciPy loop."""

import shlex
import sys
from pathlib import Path

import h5py
import numpy as np
from scipy import signal

from .harness import Bench, Options, Peer

TRACES, SAMPLES, RATE_HZ, BLOCK = 20_000, 2_000, 250.0, 1_000
GAP, TAPS, LOADING = 8, 100, 0.001

SCIPY_JOB = """
import sys, h5py, numpy
from scipy import fft, linalg, signal
gap, taps, loading = int(sys.argv[3]), int(sys.argv[4]), float(sys.argv[5])
with h5py.File(sys.argv[1]) as file:
    traces = file["waveforms"][()]
samples = traces.shape[1]
length = fft.next_fast_len(samples + taps, real=True)
operators = numpy.zeros((len(traces), taps))
for trace, operator in zip(traces, operators):
    x = trace.astype(float)
    x -= x.mean()
    acf = fft.irfft(abs(fft.rfft(x, length)) ** 2, length)[:taps]
    acf[0] *= 1 + loading
    operator[0], operator[gap:] = 1, -linalg.solve_toeplitz(acf[:-gap], acf[gap:])
    trace[:] = signal.fftconvolve(x, operator)[:samples]
with h5py.File(sys.argv[2], "w") as file:
    file["waveforms"], file["operators/taps"] = traces, operators
"""


def add_options(options: Options) -> None:
    options.add_argument(
        "--scipy",
        type=Peer,
        default=shlex.quote(sys.executable),
        metavar="COMMAND",
        help="a Python that has SciPy and h5py (default: this one)",
    )


def write_gather(path: Path) -> None:
    """Random reflections through a ringing wavelet and a water layer."""
    generator = np.random.default_rng(1)
    feedback = np.convolve([1, -1.2, 0.7], np.r_[1, np.zeros(49), 0.6])
    with h5py.File(path, "w") as file:
        file["channels/id"] = [f"XX.{k:05d}..DPZ" for k in range(TRACES)]
        file["channels/position_km"] = np.outer(np.arange(TRACES), [0.0125, 0, 0])
        waveforms = file.create_dataset("waveforms", (TRACES, SAMPLES), "f4")
        waveforms.attrs.update(sample_rate_hz=RATE_HZ, start_time="2020-01-01T00:00:00Z")
        for first in range(0, TRACES, BLOCK):
            reflections = generator.standard_normal((BLOCK, SAMPLES))
            waveforms[first : first + BLOCK] = signal.lfilter([1], feedback, reflections)


def relative_difference(ours: Path, theirs: Path) -> float:
    with h5py.File(ours) as one, h5py.File(theirs) as other:
        found, expected = one["waveforms"][()], other["waveforms"][()]
    return float(np.abs(found - expected).max() / np.abs(expected).max())


def measure(bench: Bench) -> None:
    gather, ours, theirs = (bench.scratch / f"{name}.h5" for name in ("gather", "ours", "scipy"))
    write_gather(gather)
    script = bench.scratch / "with_scipy.py"
    script.write_text(SCIPY_JOB)
    job = ("filter predict", gather, f"--gap {GAP} --taps {TAPS} --loading {LOADING} -o", ours)
    commands = {
        "scipy": bench.options.scipy(script, gather, theirs, GAP, TAPS, LOADING),
        "serial": bench.seisbeam(*job, ranks=1),
    }
    if bench.ranks > 1:
        commands["parallel"] = bench.seisbeam(*job)
    times = bench.race(None, **commands)
    bench.report(f"{TAPS} taps for each trace, file to file, on one rank", times["serial"], "s")
    bench.report("speed against SciPy", times["scipy"] / times["serial"], "x", at_least=5)
    if bench.ranks > 1:
        bench.report(f"the same on {bench.ranks} ranks", times["scipy"] / times["parallel"], "x")
    difference = relative_difference(ours, theirs)
    bench.report("largest difference from SciPy, over the peak", difference, at_most=1e-6)
