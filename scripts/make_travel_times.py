"""Writes the iasp91 travel times that seisbeam ships. It needs ObsPy:

python scripts/make_travel_times.py > inputs/iasp91.csv
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from obspy.taup import TauPyModel
from obspy.taup.seismic_phase import SeismicPhase

# The model's discontinuities are among these, since times are interpolated linearly in depth.
DEPTHS_KM = (0, 2, 5, 10, 15, 20, 27, 35, 50, 77.5, 120, 165, 210, 260, 310, 360, 410, 460, 510,
             560, 610, 660, 700)  # fmt: skip
# Within 30 degrees, direct waves and their triplications change faster with depth.
FINE_DEPTHS_KM = sorted({*DEPTHS_KM, *((a + b) / 2 for a, b in pairwise(DEPTHS_KM))})
TOLERANCE_S = 0.004
FINEST_DEG = 0.01


class Phase(NamedTuple):
    names: tuple[str, ...]  # TauP's
    nearest_deg: float
    farthest_deg: float
    branch: int | None = None  # of the two arrivals of PKP; otherwise the first arrival is taken


class Row(NamedTuple):
    distance_deg: float
    time_s: float
    slowness_s_per_deg: float


# Each range avoids the distances at which the first arrival jumps from one branch to another.
PHASES = {
    "P": Phase(("p", "P", "Pdiff"), 0, 140),
    "S": Phase(("s", "S", "Sdiff"), 0, 140),
    "pP": Phase(("pP", "pPdiff"), 40, 140),
    "sP": Phase(("sP", "sPdiff"), 30, 140),
    "sS": Phase(("sS", "sSdiff"), 40, 140),
    "PP": Phase(("PP",), 60, 180),
    "SS": Phase(("SS",), 60, 180),
    "PcP": Phase(("PcP",), 0, 94),
    "ScP": Phase(("ScP",), 0, 60),
    "ScS": Phase(("ScS",), 0, 94),
    "SKS": Phase(("SKS",), 65, 140),
    "PKiKP": Phase(("PKiKP",), 0, 150),
    "PKIKP": Phase(("PKIKP",), 116, 180),
    "PKPbc": Phase(("PKP",), 145, 153, 0),
    "PKPab": Phase(("PKP",), 145, 174, -1),
}


def arrival_at(model: TauPyModel, phase: Phase, depth_km: float) -> Callable[[float], Row]:
    # TauP has no upgoing leg from a source at the very surface.
    corrected = model.model.depth_correct(max(depth_km, 0.001))
    rays = [SeismicPhase(name, corrected) for name in phase.names]

    def row(distance_deg: float) -> Row:
        found = sorted((a.time, a.ray_param_sec_degree) for ray in rays
                       for a in ray.calc_time(distance_deg))  # fmt: skip
        return Row(distance_deg, *found[phase.branch or 0])

    return row


def refined(row: Callable[[float], Row], near: Row, far: Row) -> Iterator[Row]:
    """The rows after `near` that a cubic through times and slopes needs in order to reach `far`."""
    span = far.distance_deg - near.distance_deg
    middle = row(round(near.distance_deg + span / 2, 3))
    bend = span * (near.slowness_s_per_deg - far.slowness_s_per_deg)
    slopes = near.slowness_s_per_deg + far.slowness_s_per_deg
    time_error = (near.time_s + far.time_s) / 2 + bend / 8 - middle.time_s
    time_error += middle.slowness_s_per_deg * (middle.distance_deg - near.distance_deg - span / 2)
    slope_error = 1.5 * (far.time_s - near.time_s) / span - slopes / 4 - middle.slowness_s_per_deg
    if span <= FINEST_DEG or max(abs(time_error), abs(slope_error) * span / 6) < TOLERANCE_S:
        yield far
    else:
        yield from refined(row, near, middle)
        yield from refined(row, middle, far)


def main() -> None:
    model = TauPyModel("iasp91")
    print("# iasp91 (Kennett and Engdahl 1991), from scripts/make_travel_times.py and ObsPy's TauP")
    print("phase,depth_km,distance_deg,time_s,slowness_s_per_deg")
    for name, phase in PHASES.items():
        for depth_km in FINE_DEPTHS_KM if name in ("P", "S") else DEPTHS_KM:
            row = arrival_at(model, phase, depth_km)
            near, far = row(phase.nearest_deg), row(phase.farthest_deg)
            for distance, time, slowness in (near, *refined(row, near, far)):
                print(f"{name},{depth_km:g},{distance:g},{time:.3f},{slowness:.4f}")


if __name__ == "__main__":
    main()
