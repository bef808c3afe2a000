"""Run strong and weak scaling series of `seisbeam beam`, and write scaling.csv and scaling.png."""

import argparse
import csv
import os
import sys
from pathlib import Path

from benchmarks.harness import ROOT, CommandError

from . import figure, series
from .model import Machine, measured_rates


def counts(text: str) -> list[int]:
    values = [int(part) for part in text.split(",")]
    if min(values) < 1:
        raise ValueError(text)
    return values


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/scaling",
        description=__doc__,
        epilog="example: scripts/scaling --ranks 1,2,4,8 --project 10000,4096 -o study",
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    add = parser.add_argument
    add("beam", nargs="*", metavar="-- OPTION", help="for beam, without --noise and -o")
    add("-o", "--output", type=Path, default="scaling", help="a folder that all ranks can reach")
    add("--ranks", type=counts, default="1,2", help="the counts to run on")
    add("--series", choices=["strong", "weak", "both"], default="both", help="which to run")
    add("--launcher", default=os.environ.get("MPIEXEC") or "mpirun", help="or srun; given -n N")
    add("--scene", type=Path, default=ROOT / "inputs" / "large.ini", help="for seisbeam synth")
    add("--sensors", type=int, default=525, help="in the scene")
    add("--seconds", type=float, default=7200, help="of the record, on the fewest ranks")
    add("--runs", type=int, default=3, help="of which the median is kept")
    add("--project", type=counts, metavar="SENSORS,RANKS", help="model a job of this size too")
    add("--project-memory", default="4G", help="of each rank in that job")
    add("--bandwidth", type=float, default=1, help="the model's GB/s sent by a rank")
    add("--latency", type=float, default=2, help="its microseconds a message")
    add("--storage", type=float, default=50, help="its GB/s of the whole file system")
    options = parser.parse_args()
    if options.runs < 1 or (options.project and len(options.project) != 2):
        parser.error("--runs must be at least 1, and --project two counts")
    options.ranks = sorted(set(options.ranks))
    if not {"--slowness", "--directions", "--delays"} & set(options.beam):
        options.beam += ["--baz", "300", "--slowness", "0.06"]
    return options


def table(points: list[series.Point]) -> list[dict[str, object]]:
    gains = figure.speed_ups(points, [point.seconds for point in points])
    return [
        {
            **{
                key: getattr(p, key) for key in ("series", "ranks", "sensors", "duration_s", "grid")
            },
            "measured_s": round(p.seconds, 4) if p.measured else "",
            "model_s": round(sum(p.modelled.values()), 4),
            "speed_up": round(gain, 3),
            "efficiency": round(gain * points[0].ranks / p.ranks, 3),
            **{f"{name}_s": round(time, 4) for name, time in (p.measured or p.modelled).items()},
        }
        for p, gain in zip(points, gains, strict=True)
    ]


def study(options: argparse.Namespace) -> None:
    kinds = {"strong": series.strong, "weak": series.weak}
    found = [run(options) for name, run in kinds.items() if options.series in (name, "both")]
    if options.project:
        found.append(series.projected(options))
    first = found[0][0]
    rates = measured_rates(first.counts, first.measured)
    machine = Machine(rates, 1e9 * options.bandwidth, 1e-6 * options.latency, 1e9 * options.storage)
    for points in found:
        for point in points:
            point.modelled = machine.seconds(point.counts)
    rows = [row for points in found for row in table(points)]
    with (options.output / "scaling.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    figure.draw(found, options.output / "scaling.png")
    columns = list(rows[0])[:9]
    print("".join(f"{column:>13}" for column in columns))
    for row in rows:
        print("".join(f"{row[column]!s:>13}" for column in columns))


def main() -> int:
    options = parse()
    options.output.mkdir(parents=True, exist_ok=True)
    scratch = [options.output / name for name in ("record.h5", "beams.h5", "hollow.h5")]
    if taken := [path for path in scratch if path.exists()]:
        print(f"scripts/scaling: {taken[0]} is in the way: choose another -o", file=sys.stderr)
        return 2
    try:
        study(options)
    except CommandError as error:
        print(f"scripts/scaling: {error}", file=sys.stderr)
        return 1
    finally:
        for path in scratch:
            path.unlink(missing_ok=True)
    return 0


sys.exit(main())
