"""The Python functions on an array in memory, beside the program on its file, on one rank."""

import sys

from .harness import BUILD, ROOT, Bench, run, seconds
from .large import NOISE, STEERED

JOBS = {
    "beam": f"{STEERED} {NOISE}",
    "fk": "--band 1/2 --length 10 --window 0/1200",
    "detect": "--band 0.5/4 --max-slowness 0.1 --window 0/1800",
}

# Prints the seconds that one call takes. Its arguments are those of the program.
TIME_CALL = f"""
import os, sys, time
os.environ.setdefault("SEISBEAM_LIBRARY", {str(BUILD / "libseisbeam.so.0")!r})
sys.path.insert(0, {str(ROOT / "python")!r})
import seisbeam
name, path, *words = sys.argv[1:]
with seisbeam.load(path) as stored:
    rate = stored.traces().sample_rate_hz
    record = seisbeam.Record(stored["waveforms"], rate, stored["channels/position_km"])
options = {{key[2:].replace("-", "_"): value for key, value in zip(words[::2], words[1::2])}}
start = time.perf_counter()
getattr(seisbeam, name)(record, **options)
print(time.perf_counter() - start)
"""


def measure(bench: Bench) -> None:
    record = bench.large_record()
    for name, options in JOBS.items():
        program = bench.seisbeam(name, record, options, "-o", bench.scratch / "out.h5", ranks=1)
        call = [sys.executable, "-c", TIME_CALL, name, str(record), *options.split()]
        pairs = [(float(run(call)), seconds(program)) for _ in range(bench.options.runs)]
        calls, programs = (list(laps) for laps in zip(*pairs, strict=True))
        bench.report_ratio(f"{name}: time against the program's", calls, programs, at_most=1.2)
