"""Thousands of channels with minutes of noise, which are solved in snapshot space."""

from pathlib import Path

import h5py
import numpy as np

from .harness import Bench, Command, Options, Peer, Word, run
from .large import LIKE_BASELINE, STEERED, report_true_gain

NOISE = "--noise 0/840"
SECONDS = 900


def add_options(options: Options) -> None:
    options.add_argument(
        "--wide-records",
        type=Path,
        nargs=2,
        metavar="FILE",
        help="of 2,000 and 8,000 sensors for 900 s, in place of inputs/large.ini's",
    )
    options.add_argument(
        "--scorer",
        type=Peer,
        metavar="COMMAND",
        help="knows the exact noise of those and of --record: takes RECORD BEAMS, and prints "
        "'gain X dB'",
    )


def beam(bench: Bench, record: Path, *options: Word, ranks: int | None = None) -> Command:
    output = bench.scratch / "wide.h5"
    return bench.seisbeam("beam", record, STEERED, NOISE, *options, "-o", output, ranks=ranks)


def measure_speed(bench: Bench) -> None:
    wide, wider = bench.options.wide_records or (
        bench.resized_record(sensors, SECONDS) for sensors in (2000, 8000)
    )
    commands = {"like": beam(bench, wider, LIKE_BASELINE), "wider": beam(bench, wider)}
    if bench.options.baseline:
        theirs = bench.scratch / "baseline.h5"
        commands["baseline"] = bench.options.baseline(wider, theirs, STEERED, NOISE, "--single")
    laps = bench.laps(5, **commands, wide=beam(bench, wide))
    bench.report_laps("2,000 sensors", laps["wide"])
    report_true_gain(bench, "their true gain", wide, bench.scratch / "wide.h5", 31)
    bench.report_ratio("time of 8,000 over theirs", laps["wider"], laps["wide"], at_most=5)
    peak = max(bench.peak_bytes(commands["wider"]))
    bench.report("peak memory of a rank, for 8,000", peak / 2**30, "GiB", at_most=1)
    bench.report_laps("8,000 sensors, like for like", laps["like"])
    if not bench.options.baseline:
        return bench.skip("speed against the baseline", "--baseline")
    return bench.report_ratio(
        "speed against the baseline", laps["baseline"], laps["like"], at_least=2
    )


def measure_agreement(bench: Bench) -> None:
    def waveform(space: str, ranks: int) -> np.ndarray:
        record = bench.resized_record(400, SECONDS)
        run(beam(bench, record, "--precision double --loading 1e-3 --space", space, ranks=ranks))
        with h5py.File(bench.scratch / "wide.h5") as file:
            return np.array(file["beams/waveforms"][0])

    expected = waveform("channels", bench.ranks)
    apart = max(abs(waveform("snapshots", ranks) - expected).max() for ranks in range(1, 5))
    what = "most that the two spaces differ, on 1 to 4 ranks"
    bench.report(what, apart / expected.std(), "of RMS", at_most=1e-8)


def measure(bench: Bench) -> None:
    measure_speed(bench)
    bounded = beam(bench, bench.resized_record(10000, SECONDS), "--memory 1G")
    peak = max(bench.peak_bytes(bounded))
    bench.report("peak of a rank, for 10,000 under --memory 1G", peak / 2**30, "GiB", at_most=1)
    measure_agreement(bench)
