"""Sliding slowness scans: Yellowknife beside ObsPy, and 525 sensors with their memory."""

import csv
import math
import time
from pathlib import Path

from .harness import Bench, Options, Peer, run

YELLOWKNIFE = "--window 1800/2400 --length 10 --hop 2 --band 0.5/2 --max-slowness 0.3 --step 0.003"
LARGE = "--window 0/600 --length 10 --hop 2 --band 0.5/2 --max-slowness 0.5 --step 0.005"
MEMORY_MIB = 256


def add_options(options: Options) -> None:
    options.add_argument(
        "--fk-peer",
        type=Peer,
        metavar="COMMAND",
        help="ObsPy's scan: takes those two files and fk's options, and prints each window's "
        "start, back azimuth, slowness and relative power",
    )


def east_north(back_azimuth_deg: float, slowness: float) -> tuple[float, float]:
    angle = math.radians(back_azimuth_deg)
    return slowness * math.sin(angle), slowness * math.cos(angle)


def compare_peaks(bench: Bench, ours: Path, theirs: str) -> None:
    peaks = {float(row["time_s"]): row for row in csv.DictReader(ours.read_text().splitlines())}
    steps, powers = [], []
    for start, back_azimuth, slowness, power in (
        map(float, r.split()) for r in theirs.splitlines()
    ):
        if power > 0.6:
            peak = peaks[start]
            place = east_north(float(peak["back_azimuth_deg"]), float(peak["slowness_s_per_km"]))
            steps.append(math.dist(place, east_north(back_azimuth, slowness)) / 0.003)
            powers.append(abs(float(peak["relative_power"]) - power))
    bench.report("windows in which ObsPy's power is over 0.6", len(steps), at_least=1)
    bench.report("greatest distance between the peaks", max(steps, default=0), "steps", at_most=1)
    bench.report("greatest difference in relative power", max(powers, default=0), at_most=0.03)


def measure_yellowknife(bench: Bench) -> None:
    if not bench.yellowknife():
        return bench.skip("Yellowknife", "--yellowknife")
    waveforms, stations = bench.yellowknife()
    table, output = bench.scratch / "peaks.csv", bench.scratch / "fk.h5"
    job = ("fk", waveforms, "--stations", stations, YELLOWKNIFE, "--csv", table, "-o", output)
    times = bench.race(alone=bench.seisbeam(*job, ranks=1), ranks=bench.seisbeam(*job))
    bench.report("Yellowknife, 296 windows, without mpiexec", times["alone"], "s")
    bench.report(f"the same on {bench.ranks} ranks", times["ranks"], "s")
    if not bench.options.fk_peer:
        return bench.skip("speed and peaks against ObsPy", "--fk-peer")
    start = time.perf_counter()
    theirs = run(bench.options.fk_peer(waveforms, stations, YELLOWKNIFE))
    peer_seconds = time.perf_counter() - start
    bench.report("ObsPy, run once", peer_seconds, "s")
    bench.report("speed against ObsPy", peer_seconds / times["ranks"], "x", at_least=100)
    return compare_peaks(bench, table, theirs)


def measure(bench: Bench) -> None:
    measure_yellowknife(bench)
    output = bench.scratch / "fk.h5"
    scan = bench.seisbeam("fk", bench.large_record(), LARGE, f"--memory {MEMORY_MIB}M -o", output)
    times = bench.race(3, whole=scan, quarter=[*scan, "--channels", "0:524:4"])
    bench.report("525 sensors, 296 windows, 201 by 201 slownesses", times["whole"], "s")
    growth = times["whole"] / times["quarter"]
    bench.report("time for four times the sensors (their square: 16)", growth, "x", at_most=5)
    peak_mib = max(bench.peak_bytes(scan)) / 2**20
    bench.report("peak memory of a rank", peak_mib, "MiB", at_most=MEMORY_MIB)
