"""Running the strong and the weak series."""

import argparse
import os
import shlex
import sys
from dataclasses import dataclass, field
from pathlib import Path

import h5py
from benchmarks.harness import Command, Word, run, stage_seconds, summary, words

from .model import STAGES, Counts, Seconds, counts_of

PROGRAM = Path(os.environ.get("SEISBEAM", "seisbeam"))


@dataclass
class Point:
    series: str
    ranks: int
    sensors: int
    duration_s: float
    grid: str
    counts: Counts
    measured: Seconds = field(default_factory=dict)  # empty for a projection
    modelled: Seconds = field(default_factory=dict)

    @property
    def seconds(self) -> float:
        return sum((self.measured or self.modelled).values())


def launched(options: argparse.Namespace, ranks: int, *arguments: Word) -> Command:
    return [*shlex.split(options.launcher), "-n", str(ranks), *words(PROGRAM, *arguments)]


def planned(series: str, ranks: int, job: Command) -> Point:
    plan = summary([str(PROGRAM), *job, "--dry-run", "--ranks", str(ranks)])
    grid = f"{plan['groups']} of {plan['grid_rows']}x{plan['grid_columns']}"
    return Point(series, ranks, plan["channels"], plan["duration_s"], grid, counts_of(plan))


def timed(options: argparse.Namespace, series: str, ranks: int, job: Command) -> Point:
    """The run of median length. The health check counts as reading."""
    point, output, runs = planned(series, ranks, job), options.output / "beams.h5", []
    for _ in range(options.runs):
        run([*launched(options, ranks), *job, "-o", str(output)])
        seconds = stage_seconds(output)
        seconds["read"] += seconds.pop("survey")
        stages = {stage: seconds.pop(stage) for stage in STAGES}
        runs.append(stages | {"other": sum(seconds.values())})
    output.unlink()
    point.measured = sorted(runs, key=lambda stages: sum(stages.values()))[len(runs) // 2]
    print(f"{series}, {ranks} ranks: {point.seconds:.3g} s", file=sys.stderr)
    return point


def beam_job(options: argparse.Namespace, record: Path, stretch_s: float | None = None) -> Command:
    noise = ["--redesign", str(stretch_s)] if stretch_s else ["--noise", f"0/{options.seconds / 2}"]
    return ["beam", str(record), *noise, *options.beam]


def synthesise(options: argparse.Namespace, sensors: int, seconds: float) -> Path:
    record = options.output / "record.h5"
    size = ("--sensors", sensors, "--seconds", seconds)
    run(launched(options, max(options.ranks), "synth", options.scene, *size, "-o", record))
    return record


def strong(options: argparse.Namespace) -> list[Point]:
    job = beam_job(options, synthesise(options, options.sensors, options.seconds))
    return [timed(options, "strong", ranks, job) for ranks in options.ranks]


def weak(options: argparse.Namespace) -> list[Point]:
    """The record grows with the ranks, and is designed afresh at each length of the first."""
    points = []
    for ranks in options.ranks:
        record = synthesise(options, options.sensors, options.seconds * ranks / options.ranks[0])
        points.append(timed(options, "weak", ranks, beam_job(options, record, options.seconds)))
    return points


def hollow_record(like: Path, sensors: int, seconds: float) -> Path:
    """Gives a record more sensors and time, in its headers alone: a plan reads no more."""
    with h5py.File(like) as file:
        attributes, positions = dict(file["waveforms"].attrs), file["channels/position_km"][()]
    path = like.with_name("hollow.h5")
    with h5py.File(path, "w") as file:
        shape = (sensors, round(seconds * attributes["sample_rate_hz"]))
        file.create_dataset("waveforms", shape, "f4").attrs.update(attributes)
        file["channels/id"] = [f"S{k}" for k in range(sensors)]
        file["channels/position_km"] = positions[[k % len(positions) for k in range(sensors)]]
    return path


def projected(options: argparse.Namespace) -> list[Point]:
    """Up to the ranks asked for, by halves, with as much noise for each sensor as was measured."""
    sensors, most_ranks = options.project
    noise_s = options.seconds / 2 * sensors / options.sensors
    record = hollow_record(options.output / "record.h5", sensors, 2 * noise_s)
    job = ["beam", str(record), "--noise", f"0/{noise_s}", *options.beam]
    job += ["--memory", options.project_memory]
    counts = sorted({max(most_ranks >> halvings, 1) for halvings in range(5)})
    points = [planned("projection", ranks, job) for ranks in counts]
    record.unlink()
    return points
