"""The main job on 300 sensors with gaps and bursts, beside the same record undamaged."""

import shutil
from collections.abc import Callable

import h5py
import numpy as np
from numpy.typing import NDArray

from .harness import Bench
from .large import RATE, STEERED, power_db

SENSORS, SECONDS, DESIGN_S = 300, 3600, 2400
Samples = NDArray[np.float32]


def gaps(x: Samples, share: float, length: int) -> None:
    random = np.random.default_rng(1)
    for trace in x:
        count = random.poisson(share * len(trace) / length)
        for start in random.integers(0, len(trace) - length, count):
            trace[start : start + length] = np.nan


def stop_a_tenth(x: Samples) -> None:
    x[::10, (DESIGN_S + 25) * RATE :] = np.nan


def bursts(x: Samples) -> None:
    random = np.random.default_rng(1)
    for trace in x:
        for start in random.integers(0, len(trace) - 2000, 2):
            burst = 10 * trace.std() * np.hanning(200) * random.standard_normal(200)
            trace[start : start + 200] += burst


WEAR: dict[str, Callable[[Samples], None]] = {
    "a tenth of the sensors stop": stop_a_tenth,
    "1% missing in gaps of 1 s": lambda x: gaps(x, 0.01, RATE),
    "5% missing in gaps of 60 s": lambda x: gaps(x, 0.05, 60 * RATE),
    "two bursts on every sensor": bursts,
}


def measure(bench: Bench) -> None:
    records = {"perfect": bench.resized_record(SENSORS, SECONDS)}
    for index, (name, spoil) in enumerate(WEAR.items()):
        records[name] = shutil.copyfile(records["perfect"], bench.scratch / f"worn{index}.h5")
        with h5py.File(records[name], "r+") as file:
            samples = file["waveforms"][()]
            spoil(samples)
            file["waveforms"][...] = samples
    outputs = {name: record.with_suffix(".beams.h5") for name, record in records.items()}
    job = f"{STEERED} --noise 0/{DESIGN_S} -o"
    commands = {name: bench.seisbeam("beam", records[name], job, outputs[name]) for name in records}
    times = bench.race(5, **commands)
    later_s = (DESIGN_S + 50, SECONDS - 100)
    noise = {name: power_db(output, window_s=later_s) for name, output in outputs.items()}
    bench.report("undamaged", times["perfect"], "s")
    for name in WEAR:
        bench.report(f"{name}: time", times[name] / times["perfect"], "x", at_most=5)
        lost = noise[name] - noise["perfect"]
        bench.report(f"{name}: gain lost", lost, "dB", at_most=2)
