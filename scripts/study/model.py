"""The cost model of docs/clusters.md: seconds from the counts that `beam --dry-run` gives."""

from dataclasses import dataclass
from typing import Any

STAGES = ("read", "transform", "turn", "matrices", "solve", "filter", "reduce", "write")
ARITHMETIC = ("transform", "matrices", "solve", "filter")
STORAGE = ("read", "write")

Counts = dict[str, dict[str, float]]  # of each stage
Seconds = dict[str, float]


def counts_of(plan: Any) -> Counts:
    return {stage["stage"]: stage for stage in plan["stages"]}


def own_work(stage: str, counts: Counts) -> float:
    """What the busiest rank does in a stage: operations, or bytes of storage."""
    kind = "operations" if stage in ARITHMETIC else "bytes"
    return counts[stage][kind] / counts[stage]["busy_ranks"]


@dataclass
class Machine:
    rates: dict[str, float]  # of one rank's own work in each stage, a second
    bandwidth: float  # bytes a second that a rank can send
    latency: float  # seconds a message
    storage: float  # bytes a second for the whole job

    def seconds(self, counts: Counts) -> Seconds:
        times = {}
        for stage in STAGES:
            count = counts[stage]
            own = own_work(stage, counts) / self.rates[stage] if stage in self.rates else 0
            if stage in STORAGE:
                times[stage] = max(own, count["bytes"] / self.storage)
            else:
                sending = count["bytes"] / count["busy_ranks"] / self.bandwidth
                times[stage] = own + sending + count["messages"] * self.latency
        return times


def measured_rates(counts: Counts, seconds: Seconds) -> dict[str, float]:
    stages = (s for s in (*ARITHMETIC, *STORAGE) if own_work(s, counts) > 0 and seconds[s] > 0)
    return {stage: own_work(stage, counts) / seconds[stage] for stage in stages}
