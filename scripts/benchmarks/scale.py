"""Traffic beside the cost model, the projection to 4,096 ranks, and the time taken to stop."""

import csv
import signal
import subprocess
import sys
import time

from . import _traffic
from .harness import Bench, Command, CommandError, run, words
from .large import STEERED

NOISE = "--noise 0/600"
STOPPED = 75

# The jobs whose traffic is counted, on 128 sensors for 1,200 s, and the ranks that they run on.
COUNTED = {
    "the main job": (f"{STEERED} {NOISE}", (2, 3, 4, 8, 16, 32)),
    "21 beams": (f"--baz 290:310:1 --slowness 0.06 {NOISE} --taps 65", (8,)),
    "a 4x4 grid": (f"{STEERED} {NOISE} --taps 17 --grid 4x4", (16,)),
    "snapshot space": (f"{STEERED} --noise 0/120 --space snapshots", (8,)),
    "4 stretches at once": (f"{STEERED} --redesign 300 --taps 65 --stretches-at-once 4", (8,)),
}

# The long designs that are interrupted: sensors, and options for 900 s of them.
INTERRUPTED = {
    "channel space": (2000, "--taps 33 --space channels"),
    "snapshot space": (2000, "--taps 33 --space snapshots"),
    "levin": (256, "--method levin --taps 129 --loading 1e-2 --solver levinson"),
}


def measure_traffic(bench: Bench) -> None:
    if not _traffic.is_open_mpi(bench.launcher(2)[0]):
        return bench.skip("traffic", "Open MPI")
    record = bench.resized_record(128, 1200)
    for name, (options, counts) in COUNTED.items():
        job = ("beam", record, options, "-o", bench.scratch / "out.h5")
        for ranks in counts:
            real = _traffic.counted(bench.seisbeam(*job, ranks=ranks), ranks)
            model = _traffic.modelled(bench.seisbeam(*job, ranks=1), ranks)
            what = f"{name}, {ranks} ranks: model over {real.bytes / 1e6:.3g} MB"
            bench.report(what, model.bytes / real.bytes, "x", at_least=0.9, at_most=1.1)
            what = f"  and over {real.messages:.0f} messages a rank"
            bench.report(what, model.messages / real.messages, "x")


def measure_projection(bench: Bench) -> None:
    folder = bench.scratch / "study"
    study = f"-m study --series strong --ranks 1 --runs {min(bench.options.runs, 3)}"
    run([sys.executable, *words(study, "--project 10000,4096 -o", folder)])
    rows = list(csv.DictReader((folder / "scaling.csv").read_text().splitlines()))
    what = "projected efficiency from 256 to 4,096 ranks"
    bench.report(what, 100 * float(rows[-1]["efficiency"]), "%", at_least=70)
    what = "of that projected time, reading the record once takes"
    bench.report(what, 100 * float(rows[-1]["read_s"]) / float(rows[-1]["model_s"]), "%")


def seconds_to_stop(job: Command, after_s: float) -> float:
    with subprocess.Popen(job, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        time.sleep(after_s)
        process.send_signal(signal.SIGTERM)
        start = time.perf_counter()
        if process.wait() != STOPPED:
            raise CommandError(f"{' '.join(job)} ended with status {process.returncode}")
    return time.perf_counter() - start


def measure_stopping(bench: Bench) -> None:
    for name, (sensors, options) in INTERRUPTED.items():
        record, output = bench.resized_record(sensors, 900), bench.scratch / "out.h5"
        job = bench.seisbeam(
            "beam", record, STEERED, "--noise 0/840", options, "-o", output, ranks=1
        )
        longest = max(seconds_to_stop(job, after_s) for after_s in (1, 2, 4))
        bench.report(f"the longest wait for a stop, in {name}", longest, "s", at_most=3)


def measure(bench: Bench) -> None:
    measure_traffic(bench)
    measure_projection(bench)
    measure_stopping(bench)
