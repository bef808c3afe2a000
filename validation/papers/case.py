"""How a published value is declared, computed through the command line, and tabulated.

Each cases_*.py beside this file lists its rows in CASES. Their jobs are in inputs/papers.
"""

import importlib
import json
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from support import ROOT, command, read

JOBS = ROOT / "inputs" / "papers"
RANKS = 3


@dataclass(frozen=True)
class Result:
    """What a job printed and wrote."""

    folder: Path
    steps: list[dict]

    @property
    def summary(self):
        return self.steps[-1]

    def read(self, file, dataset):
        return read(self.folder / file, dataset)


@dataclass(frozen=True, kw_only=True)
class Case:
    source: str
    quantity: str
    job: str
    expected: ArrayLike | None  # None compares several ranks with one, and nothing else
    computed: Callable[[Result], ArrayLike]
    tolerance: float
    prepare: Callable[[Path], object] | None = None  # writes the inputs that cannot be text
    parallel: bool = False
    printed: str = ""  # what the source has, if that is wrong


def largest_difference(a, b):
    return float(np.max(np.abs(a - b))) if a.shape == b.shape else np.inf


@dataclass(frozen=True)
class Outcome:
    case: Case
    expected: np.ndarray
    computed: np.ndarray
    across_ranks: float | None  # the largest difference between several ranks and one

    @property
    def error(self):
        return largest_difference(self.computed, self.expected)

    @property
    def passed(self):
        return self.error <= self.case.tolerance and (self.across_ranks or 0) <= self.case.tolerance


def all_cases():
    names = sorted(path.stem for path in Path(__file__).parent.glob("cases_*.py"))
    cases = [case for name in names for case in importlib.import_module(f"papers.{name}").CASES]
    return sorted(cases, key=lambda case: (case.expected is None, case.source))


class Runner:
    """Runs each job once on one rank and, if a case asks, once on several."""

    def __init__(self, folder):
        self.folder = Path(folder).resolve()
        self.results = {}

    def result(self, case, ranks):
        if (case.job, ranks) not in self.results:
            folder = self.folder / (Path(case.job).stem + (f"-{ranks}-ranks" if ranks else ""))
            folder.mkdir(parents=True, exist_ok=True)
            if case.prepare:
                case.prepare(folder)
            line = command("run", JOBS / case.job, "--json --quiet", ranks=ranks)
            done = subprocess.run(
                line, cwd=folder, capture_output=True, text=True, stdin=subprocess.DEVNULL
            )
            if done.returncode:
                raise RuntimeError(f"{' '.join(line)} failed:\n{done.stderr}")
            printed = json.loads(done.stdout)
            self.results[case.job, ranks] = Result(folder, printed.get("steps", [printed]))
        return self.results[case.job, ranks]

    def values(self, case, ranks=None):
        return np.ravel(np.asarray(case.computed(self.result(case, ranks)), float))

    def outcome(self, case):
        serial = self.values(case)
        parallel = self.values(case, RANKS) if case.parallel or case.expected is None else None
        across = None if parallel is None else largest_difference(parallel, serial)
        if case.expected is None:
            return Outcome(case, serial, parallel, across)
        return Outcome(case, np.ravel(np.asarray(case.expected, float)), serial, across)
