"""What benchmarks share: running commands side by side, and reporting figures against targets.

A benchmark is a module in this folder. The first line of its docstring is its title, and it has

    def add_options(options: Options) -> None:   # optional; flags must differ between modules
        options.add_argument("--fk-peer", type=Peer, metavar="COMMAND", help="...")

    def measure(bench: Bench) -> None:
        ours = bench.seisbeam("fk", bench.large_record(), "--band 1/2 -o", bench.scratch / "fk.h5")
        if not bench.options.fk_peer:
            return bench.skip("speed against the peer", "--fk-peer")
        times = bench.race(ours=ours, peer=bench.options.fk_peer(bench.large_record()))
        bench.report("speed against the peer", times["peer"] / times["ours"], "x", at_least=10)
"""

import argparse
import json
import os
import shlex
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import h5py

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("SEISBEAM_BUILD", ROOT / "build"))

Command = list[str]
Word = str | Path | int | float
Options = argparse._ArgumentGroup

# Runs argv[2:], and appends its peak resident kibibytes to the file argv[1].
WATCH_MEMORY = """
import os, sys
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
with open(sys.argv[1], "a") as peaks:
    peaks.write(f"{usage.ru_maxrss}\\n")
sys.exit(os.waitstatus_to_exitcode(status))
"""


class CommandError(Exception):
    pass


def words(*parts: Word) -> Command:
    """Strings are split at spaces; paths and numbers are one word each."""
    return [word for p in parts for word in (p.split() if isinstance(p, str) else [str(p)])]


class Peer:
    """Another program, named on the command line. Calling it gives a command with arguments."""

    def __init__(self, text: str) -> None:
        self.prefix = shlex.split(text)

    def __call__(self, *arguments: Word) -> Command:
        return self.prefix + words(*arguments)


def run(command: Command) -> str:
    """The standard output of a command that must succeed."""
    try:
        done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    except OSError as error:
        raise CommandError(f"{shlex.join(command)}\n{error}") from error
    if done.returncode:
        raise CommandError(f"{shlex.join(command)}\n{done.stderr}")
    return done.stdout


def summary(command: Command) -> Any:
    """What a seisbeam command prints with --json."""
    return json.loads(run([*command, "--json"]))


def seconds(command: Command) -> float:
    start = time.perf_counter()
    run(command)
    return time.perf_counter() - start


def stage_seconds(output: Path) -> dict[str, float]:
    """From a result's /timing: the mean over ranks, which leaves out starting them."""
    with h5py.File(output) as file:
        names, means = file["timing/name"][()], file["timing/mean_s"][()]
    return {name.decode(): float(mean) for name, mean in zip(names, means, strict=True)}


class Bench:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self.options = options
        self.ranks: int = options.ranks
        self.scratch = scratch  # deleted at the end
        self.missed: list[str] = []

    def launcher(self, ranks: int | None = None) -> Command:
        """What precedes a program to run it on `ranks` (default: --ranks); nothing for one."""
        ranks = ranks or self.ranks
        return [os.environ.get("MPIEXEC") or "mpiexec", "-n", str(ranks)] if ranks > 1 else []

    def seisbeam(self, *arguments: Word, ranks: int | None = None) -> Command:
        return self.launcher(ranks) + words(BUILD / "seisbeam", *arguments)

    def scene(self, description: Path, *arguments: Word) -> Path:
        """The record that `seisbeam synth` makes of a scene file, made once."""
        record = self.scratch / f"scene{abs(hash((description, arguments))):x}.h5"
        if not record.exists():
            run(self.seisbeam("synth", description, *arguments, "-o", record))
        return record

    def large_record(self) -> Path:
        """Two hours of 525 channels at 20 Hz, or the record given as --record."""
        return self.options.record or self.scene(ROOT / "inputs" / "large.ini")

    def resized_record(self, sensors: int, seconds: int) -> Path:
        size = ("--sensors", sensors, "--seconds", seconds)
        return self.scene(ROOT / "inputs" / "large.ini", *size)

    def yellowknife(self) -> list[Path]:
        """The waveforms and the stations, or nothing without --yellowknife."""
        folder = self.options.yellowknife
        return [folder / name for name in ("waveforms.mseed", "stations.xml") if folder]

    def laps(self, runs: int | None = None, **commands: Command) -> dict[str, list[float]]:
        """The wall-clock seconds of each whole process. The commands take turns, so that a drift
        in the machine's speed falls on all alike."""
        turns = range(min(runs or self.options.runs, self.options.runs))
        rounds = [{name: seconds(command) for name, command in commands.items()} for _ in turns]
        return {name: [times[name] for times in rounds] for name in commands}

    def race(self, runs: int | None = None, **commands: Command) -> dict[str, float]:
        """The medians of those. Nothing is warmed up: the median drops a slow first run."""
        return {name: statistics.median(laps) for name, laps in self.laps(runs, **commands).items()}

    def race_stages(self, runs: int, **commands: Command) -> dict[str, dict[str, float]]:
        """The same for each stage, and for their "total", of commands that end in their output."""
        rounds: dict[str, list[dict[str, float]]] = {name: [] for name in commands}
        for _ in range(min(runs, self.options.runs)):
            for name, command in commands.items():
                run(command)
                stages = stage_seconds(Path(command[-1]))
                rounds[name].append(stages | {"total": sum(stages.values())})
        return {
            name: {stage: statistics.median(one[stage] for one in all_) for stage in all_[0]}
            for name, all_ in rounds.items()
        }

    def peak_bytes(self, command: Command) -> list[int]:
        """The peak resident memory of each rank, in a run of its own. Each includes the shared
        libraries, so their sum is an upper bound."""
        peaks = self.scratch / "peaks"
        peaks.write_text("")
        launched = 3 if command[:2] == self.launcher(2)[:2] else 0
        watcher = [sys.executable, "-S", "-c", WATCH_MEMORY, str(peaks)]
        run(command[:launched] + watcher + command[launched:])
        return [1024 * int(line) for line in peaks.read_text().split()]

    def report(
        self,
        what: str,
        value: float,
        unit: str = "",
        at_least: float | None = None,
        at_most: float | None = None,
    ) -> None:
        """Print a figure, beside its target if it has one."""
        bounds = {"at least": at_least, "at most": at_most}
        target = ", ".join(f"{k} {bound:.4g}" for k, bound in bounds.items() if bound is not None)
        met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
        verdict = f"{target:18} {'met' if met else 'MISSED'}" if target else ""
        print(f"  {what:58} {value:9.4g} {unit:8} {verdict}".rstrip(), flush=True)
        if not met:
            self.missed.append(what)

    def report_laps(self, what: str, laps: list[float]) -> None:
        self.report(f"{what} (least {min(laps):.2f} s)", statistics.median(laps), "s")

    def report_ratio(
        self, what: str, over: list[float], under: list[float], **target: float
    ) -> None:
        """By the least times as well as the medians, for the first touches of memory can double
        the time of a program that takes much of it."""
        self.report(
            f"{what}, by medians", statistics.median(over) / statistics.median(under), "x", **target
        )
        self.report(f"{what}, by least times", min(over) / min(under), "x", **target)

    def skip(self, what: str, flag: str) -> None:
        print(f"  {what:58} not measured without {flag}", flush=True)

    def fail(self, what: str, why: str) -> None:
        print(f"  {what}: {why}", file=sys.stderr, flush=True)
        self.missed.append(what)
