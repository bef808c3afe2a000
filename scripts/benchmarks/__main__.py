"""Measure seisbeam against its speed and memory targets. Exits with 1 if any is missed."""

import argparse
import importlib
import os
import platform
import sys
import tempfile
from pathlib import Path
from types import ModuleType

from .harness import Bench, CommandError


def find_modules() -> dict[str, ModuleType]:
    names = sorted(path.stem for path in Path(__file__).parent.glob("[!_]*.py"))
    modules = {name: importlib.import_module(f".{name}", __package__) for name in names}
    return {name: module for name, module in modules.items() if hasattr(module, "measure")}


def title(module: ModuleType) -> str:
    return (module.__doc__ or "").partition("\n")[0]


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def parse(modules: dict[str, ModuleType]) -> argparse.Namespace:
    cores = len(os.sched_getaffinity(0))
    parser = argparse.ArgumentParser(
        prog="scripts/bench",
        description=__doc__,
        epilog="benchmarks:\n" + "\n".join(f"  {n:12} {title(m)}" for n, m in modules.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help="the benchmarks to run (default: all)")
    add("--record", type=Path, metavar="FILE", help="a record in place of inputs/large.ini's")
    add("--yellowknife", type=Path, metavar="FOLDER", help="has waveforms.mseed and stations.xml")
    add("--runs", type=positive, default=9, help="timed runs of each command (default: 9)")
    add("--ranks", type=positive, default=cores, help=f"MPI ranks (default: {cores})")
    add("--scratch", type=Path, metavar="FOLDER", help="where temporary files go")
    for name, module in modules.items():
        if hasattr(module, "add_options"):
            module.add_options(parser.add_argument_group(name))
    options = parser.parse_args()
    for name in set(options.names) - set(modules):
        parser.error(f"there is no benchmark {name}: choose from {', '.join(modules)}")
    return options


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(": ")[2] for line in lines if line.startswith("model name"))
    return next(names, platform.machine())


def main() -> int:
    modules = find_modules()
    options = parse(modules)
    print(f"{processor()}, {options.ranks} ranks, medians of {options.runs} interleaved runs")
    with tempfile.TemporaryDirectory(prefix="seisbeam-bench-", dir=options.scratch) as scratch:
        bench = Bench(options, Path(scratch))
        for name in options.names or modules:
            print(f"\n{name}: {title(modules[name])}", flush=True)
            try:
                modules[name].measure(bench)
            except CommandError as error:
                bench.fail(f"{name} did not finish", str(error))
    print("\nMissed: " + "; ".join(bench.missed) if bench.missed else "\nNo target was missed")
    return bool(bench.missed)


sys.exit(main())
