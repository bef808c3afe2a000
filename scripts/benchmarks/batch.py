"""Process grids, bounded memory, and growth with ranks and with the record."""

import statistics

from .harness import Bench, run
from .large import NOISE, STEERED, beam, gain_db

MEMORY_MIB = 256


def measure_grid(bench: Bench) -> None:
    """A stated loading has both solve the same systems."""
    job = ("beam", bench.resized_record(4096, 600), STEERED, "--noise 0/600 --taps 33")
    job_end = ("--loading 1e-2 -o", bench.scratch / "out.h5")
    commands = {g: bench.seisbeam(*job, "--grid", g, *job_end, ranks=2) for g in ("1x1", "1x2")}
    times = bench.race(3, **commands)
    bench.report("4,096 sensors, a matrix to each of two ranks", times["1x1"], "s")
    bench.report("time on a 1x2 grid over that", times["1x2"] / times["1x1"], "x", at_most=1.5)


def measure_memory(bench: Bench) -> None:
    idle = max(bench.peak_bytes(bench.seisbeam("filter spike --wavelet 2,1 --taps 3"))) / 2**20
    bench.report("memory of an idle rank", idle, "MiB")
    bound, free = bench.scratch / "bound.h5", bench.scratch / "free.h5"
    commands = {}
    for name, record in (("2 h", bench.large_record()), ("20 h", bench.resized_record(525, 72000))):
        job = bench.seisbeam("beam", record, STEERED, NOISE)
        commands[name] = [*job, "--memory", f"{MEMORY_MIB}M", "-o", str(bound)]
        peak = max(bench.peak_bytes(commands[name])) / 2**20
        what = f"{name} with --memory {MEMORY_MIB}M: peak over an idle rank's"
        bench.report(what, peak - idle, "MiB", at_most=MEMORY_MIB)
        run([*job, "-o", str(free)])
        apart = abs(gain_db(bound) - gain_db(free))
        bench.report("difference in gain from an unbounded run", apart, "dB", at_most=0.05)
    times = bench.race(3, **commands)
    bench.report("time for ten times the record", times["20 h"] / times["2 h"], "x", at_most=11)


def measure_ranks(bench: Bench) -> None:
    one, two = (beam(bench, "out.h5", STEERED, ranks=ranks) for ranks in (1, 2))
    stages = bench.race_stages(bench.options.runs, one=one, two=two)
    # Opening the first file is when MPI loads its I/O layer, so it counts as start-up.
    work = {name: seconds["total"] - seconds["open"] for name, seconds in stages.items()}
    speed_up = work["one"] / work["two"]
    bench.report("speed on two ranks over one, start-up aside", speed_up, "x", at_least=1.7)
    peaks = bench.peak_bytes(beam(bench, "out.h5", STEERED, ranks=8))
    spread = max(peaks) / statistics.mean(peaks)
    bench.report("largest peak memory of eight ranks over the mean", spread, "x", at_most=1.3)


def measure(bench: Bench) -> None:
    measure_ranks(bench)
    measure_memory(bench)
    measure_grid(bench)
