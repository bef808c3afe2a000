"""The messages and bytes that ranks really send each other, and what the cost model expects."""

import tempfile
from pathlib import Path
from typing import NamedTuple

from .harness import Command, run, summary

# Open MPI counts every message, those inside collectives and MPI-IO too, in a file for each rank.
MONITORED = [
    "env",
    "OMPI_MCA_pml=ob1,monitoring",
    "OMPI_MCA_pml_monitoring_enable=1",
    "OMPI_MCA_pml_monitoring_enable_output=3",
]


class Traffic(NamedTuple):
    bytes: float  # of all ranks
    messages: float  # that a rank sends, on average


def is_open_mpi(launcher: str) -> bool:
    return "open-mpi" in run([launcher, "--version"])


def counted(launched: Command, ranks: int) -> Traffic:
    with tempfile.TemporaryDirectory() as folder:
        run([*MONITORED, f"OMPI_MCA_pml_monitoring_filename={folder}/rank", *launched])
        lines = [line for path in Path(folder).iterdir() for line in path.read_text().splitlines()]
    # A line reads: E, the sender, the receiver, "N bytes", "N msgs sent".
    sent = [words for words in map(str.split, lines) if words[:1] == ["E"] and words[1] != words[2]]
    return Traffic(sum(int(w[3]) for w in sent), sum(int(w[5]) for w in sent) / ranks)


def modelled(alone: Command, ranks: int) -> Traffic:
    plan = summary([*alone, "--dry-run", "--ranks", str(ranks)])
    stages = [stage for stage in plan["stages"] if stage["stage"] not in ("read", "write")]
    return Traffic(sum(s["bytes"] for s in stages), sum(s["messages"] for s in stages))
