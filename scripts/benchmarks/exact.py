"""Levin's filter: the large record, and the three solvers beside the frequency design."""

from .harness import Bench, summary
from .large import STEERED, beam, gain_db

SIZES = ((16, 33), (16, 257), (64, 33), (64, 129), (256, 33), (256, 129))
MOST_DENSE, MOST_OPERATIONS = 9000, 1e12


def measure_large(bench: Bench) -> None:
    levin = beam(bench, "levin.h5", STEERED, "--method levin --taps 129 --loading 1e-2")
    times = bench.race(3, levin=levin, capon=beam(bench, "capon.h5", STEERED))
    bench.report("525 sensors, 129 taps", times["levin"], "s")
    bench.report("over the default capon run", times["levin"] / times["capon"], "x", at_most=15)
    bench.report("gain", gain_db(bench.scratch / "levin.h5"), "dB", at_least=18.5)
    bench.report("peak memory over all ranks", sum(bench.peak_bytes(levin)) / 1e9, "GB", at_most=3)


def compare_solvers(bench: Bench, sensors: int, taps: int) -> None:
    """The paper expects the exact filter to cost 5 nu times the other, with 2 nu + 1 taps."""
    options = f"{STEERED} --noise 0/1800 --taps {taps} --loading 1e-2"
    methods = {"capon": "", "cg": "--method levin --solver cg"}
    if 3 * taps**2 * sensors**3 < MOST_OPERATIONS:
        methods["levinson"] = "--method levin --solver levinson"
    if sensors * taps < MOST_DENSE:
        methods["dense"] = "--method levin --solver dense"
    job = ("beam", bench.resized_record(sensors, 1800), options)
    commands = {
        name: bench.seisbeam(*job, method, "-o", bench.scratch / "out.h5")
        for name, method in methods.items()
    }
    solving = {name: stages["solve"] for name, stages in bench.race_stages(3, **commands).items()}
    chosen = summary(bench.seisbeam(*job, "--method levin --dry-run"))["solver"]
    cells = [f"{solving[n]:.3g}" if n in solving else "-" for n in ("cg", "levinson", "dense")]
    cells += [f"{solving['capon']:.2g}", chosen, f"{solving[chosen] / solving['capon']:.0f}"]
    print_row(sensors, taps, *cells, 5 * (taps // 2))


def print_row(*cells: object) -> None:
    print("".join(f"{cell!s:>10}" for cell in cells), flush=True)


def measure(bench: Bench) -> None:
    measure_large(bench)
    print("  Seconds of solving; the default solver, and its time over capon's beside the paper's:")
    print_row("sensors", "taps", "cg", "levinson", "dense", "capon", "default", "ratio", "5 nu")
    for sensors, taps in SIZES:
        compare_solvers(bench, sensors, taps)
