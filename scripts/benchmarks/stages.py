"""Each stage of the main job beside the machine's limit, and the kernels beside the BLAS."""

import json

from .harness import BUILD, Bench, run, summary, words
from .large import STEERED, beam

ARITHMETIC = ("transform", "matrices", "solve", "filter")


def measure_stages(bench: Bench, peak: float, copy: float) -> None:
    """A stage's limit is its operations at the peak rate, or its bytes at that of copying."""
    job = beam(bench, "out.h5", STEERED)
    seconds = bench.race_stages(bench.options.runs, job=job)["job"]
    for cost in summary([*job, "--dry-run"])["stages"]:
        stage = cost["stage"]
        work = cost["operations"] / peak if stage in ARITHMETIC else cost["bytes"] / copy
        bench.report(f"{stage}, whose limit is {work / bench.ranks:.3f} s", seconds[stage], "s")
    bench.report("health check", seconds["survey"], "s")
    bench.report("all of the job but start-up", seconds["total"], "s")


def measure_matrices(bench: Bench, sensors: int, options: str, peak: float) -> None:
    record = bench.large_record() if sensors == 525 else bench.resized_record(sensors, 900)
    job = bench.seisbeam("beam", record, STEERED, options, "-o", bench.scratch / "out.h5")
    plan = summary([*job, "--dry-run"])
    operations = 4 * sensors**2 * plan["snapshots"] * plan["bins"]
    rate = (
        operations / bench.ranks / bench.race_stages(bench.options.runs, job=job)["job"]["matrices"]
    )
    what = f"matrices of {sensors} sensors ({rate / 1e9:.0f} GFLOP/s a rank) over the peak"
    bench.report(what, 100 * rate / peak, "%", at_least=70)


def measure(bench: Bench) -> None:
    rates = json.loads(run(words(BUILD / "machine_rates", 525)))
    bench.report("single-precision peak of a core", rates["peak"] / 1e9, "GFLOP/s")
    bench.report("copying memory", rates["copy"] / 1e9, "GB/s")
    print(f"  {rates['kernel']} kernels, at order 525, against {rates['blas']}:")
    for step, (ours, blas) in rates["steps"].items():
        bench.report(f"{step} ({ours / 1e9:.0f} GFLOP/s)", ours / blas, "x", at_least=1.3)
    measure_matrices(bench, 525, "--noise 0/3600", rates["peak"])
    measure_matrices(
        bench, 2000, "--noise 0/900 --taps 65 --loading 1e-2 --space channels", rates["peak"]
    )
    measure_stages(bench, rates["peak"], rates["copy"])
