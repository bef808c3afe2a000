"""The detector: beside the usual ones, on a large array, and on a long record."""

import statistics
import sys
from pathlib import Path

from .harness import Bench, run, seconds, summary, words

SCAN = "--band 0.5/4 --max-slowness 0.1"


def against_the_usual(bench: Bench) -> None:
    """The peer is not charged for starting Python or for reading."""
    if not bench.yellowknife():
        return bench.skip("speed against STA/LTA and F in SciPy", "--yellowknife")
    waveforms, stations = bench.yellowknife()
    record = bench.scratch / "yellowknife.h5"
    run(bench.seisbeam("convert", waveforms, "--stations", stations, "-o", record, ranks=1))
    ours = bench.seisbeam("detect", record, SCAN, "-o", bench.scratch / "found.h5", ranks=1)
    peer = words(Path(sys.executable), Path(__file__).with_name("_usual_detectors.py"), record)
    turns = range(min(bench.options.runs, 3))
    rounds = [(seconds(ours), float(run(peer).split()[0])) for _ in turns]
    our_s, peer_s = (statistics.median(pair[side] for pair in rounds) for side in (0, 1))
    bench.report("Yellowknife's hour, on one core", our_s, "s")
    bench.report("speed against STA/LTA and F in SciPy", peer_s / our_s, "x", at_least=5)


def on_a_large_array(bench: Bench) -> None:
    output = bench.scratch / "found.h5"
    ours = bench.seisbeam("detect", bench.large_record(), SCAN, "--step 0.008 -o", output)
    told = summary(ours)
    wall = bench.race(3, ours=ours)["ours"]
    what = f"{told['channels']} channels, {told['directions']} directions, over real time"
    bench.report(what, told["duration_s"] / wall, "x", at_least=700)


def on_a_long_record(bench: Bench) -> None:
    output, lengths = bench.scratch / "found.h5", {"short": 10_000, "long": 100_000}
    runs = {
        name: bench.seisbeam(
            "detect", bench.resized_record(20, length), SCAN, "-o", output, ranks=1
        )
        for name, length in lengths.items()
    }
    times = bench.race(3, **runs)
    short, long = (max(bench.peak_bytes(command)) for command in runs.values())
    bench.report("time for ten times the record", times["long"] / times["short"], "x", at_most=11)
    bench.report("memory for ten times the record", long / short, "x", at_most=1.1)


def measure(bench: Bench) -> None:
    against_the_usual(bench)
    on_a_large_array(bench)
    on_a_long_record(bench)
