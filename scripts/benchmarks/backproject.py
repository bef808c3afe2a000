"""Back-projection of 500 sensors on 10,000 points, beside a threaded NumPy shift and sum."""

import sys
from pathlib import Path

import h5py
import numpy as np

from .harness import Bench, words

SENSORS, RATE, SECONDS, VELOCITY = 500, 200.0, 40, 3.0
SOURCE = np.array([0.32, -0.2, 1.0])
GRID = "--region -2/1.96/-2/1.96 --step 0.04 --depth 1 --band 10/40 --window 5/35"


def write_record(path: Path) -> None:
    random = np.random.default_rng(1)
    places = np.c_[random.uniform(-2, 2, (SENSORS, 2)), np.zeros(SENSORS)]
    arrivals = 20 + np.linalg.norm(places - SOURCE, axis=1) / VELOCITY
    phase = (np.pi * 20 * (np.arange(SECONDS * RATE) / RATE - arrivals[:, None])) ** 2
    samples = (1 - 2 * phase) * np.exp(-phase) + random.standard_normal(phase.shape)
    with h5py.File(path, "w") as file:
        file["waveforms"] = samples.astype(np.float32)
        file["waveforms"].attrs.update(sample_rate_hz=RATE, start_time="2020-01-01T00:00:00Z")
        file["channels/id"] = [f"XX.S{k:03d}..HHZ" for k in range(SENSORS)]
        file["channels/position_km"] = places


def measure(bench: Bench) -> None:
    record, output = bench.scratch / "buried.h5", bench.scratch / "sources.h5"
    write_record(record)
    ours = bench.seisbeam("backproject", record, GRID, "--velocity", VELOCITY, "-o", output)
    script = Path(__file__).with_name("_shift_and_sum.py")
    peer = words(Path(sys.executable), script, record, bench.ranks, bench.scratch / "peak.txt")
    times = bench.race(3, ours=ours, peer=peer)
    bench.report("30 s at 200 Hz, from 10 to 40 Hz", times["ours"], "s")
    bench.report(f"NumPy on {bench.ranks} threads, to the nearest sample", times["peer"], "s")
    bench.report("speed against NumPy", times["peer"] / times["ours"], "x", at_least=5)
    with h5py.File(output) as file:
        found = np.array([file[f"peaks/{name}_km"][0] for name in "xy"])
    for name, place in ("our", found), ("NumPy's", np.loadtxt(bench.scratch / "peak.txt")):
        error = float(np.abs(place - SOURCE[:2]).max() / 0.04)
        bench.report(f"error of {name} peak", error, "steps", at_most=1)
