"""The main job beside a baseline, a hundred beams, and small jobs."""

import h5py

from .harness import Bench, Options, Peer, run
from .large import LIKE_BASELINE, NOISE, STEERED, beam, gain_db, power_db, report_true_gain

HUNDRED = "--baz 0:342:18 --slowness 0.04:0.08:0.01"


def add_options(options: Options) -> None:
    options.add_argument(
        "--baseline",
        type=Peer,
        metavar="COMMAND",
        help="a Capon beam with fixed loading: takes RECORD OUT --baz --slowness --noise and, for "
        "single precision, --single; writes /beams/waveforms",
    )
    options.add_argument(
        "--every-beam", type=int, default=7, metavar="N", help="of 100, form every Nth alone too"
    )


def measure_large(bench: Bench) -> None:
    commands = {
        "like": beam(bench, "like.h5", STEERED, LIKE_BASELINE),
        "default": beam(bench, "default.h5", STEERED),
        "auto": beam(bench, "auto.h5", STEERED, "--taps auto"),
    }
    theirs, baseline = bench.scratch / "baseline.h5", bench.options.baseline
    if baseline:
        commands["baseline"] = baseline(bench.large_record(), theirs, STEERED, NOISE, "--single")
    laps = bench.laps(None, **commands)
    bench.report_laps("525 sensors, 2 h, like for like", laps["like"])
    bench.report_laps("with the defaults", laps["default"])
    gain = gain_db(bench.scratch / "default.h5")
    bench.report("their gain", gain, "dB", at_least=36)
    peak = sum(bench.peak_bytes(commands["default"]))
    bench.report("their peak memory over all ranks", peak / 1e9, "GB", at_most=1.5)
    bench.report_ratio("time of --taps auto over theirs", laps["auto"], laps["default"], at_most=3)
    for name, least_db in ("default", 36.5), ("auto", 39.3):
        what, output = f"true gain with the {name} taps", bench.scratch / f"{name}.h5"
        report_true_gain(bench, what, bench.large_record(), output, least_db)
    if not baseline:
        return bench.skip("speed against the baseline", "--baseline")
    with h5py.File(bench.scratch / "like.h5") as file:
        target = 2.7 if file.attrs["kernels"] == "AVX-512" else 2
    bench.report_laps("the baseline", laps["baseline"])
    bench.report_ratio("speed like for like", laps["baseline"], laps["like"], at_least=target)
    bench.report_ratio("speed with the defaults", laps["baseline"], laps["default"], at_least=1.6)
    apart = abs(power_db(theirs) - power_db(bench.scratch / "like.h5"))
    return bench.report("difference in gain, like for like", apart, "dB", at_most=0.05)


def measure_hundred(bench: Bench) -> None:
    times = bench.race(3, one=beam(bench, "one.h5", STEERED), all=beam(bench, "all.h5", HUNDRED))
    bench.report("time of 100 beams over one's", times["all"] / times["one"], "x", at_most=10)
    with h5py.File(bench.scratch / "all.h5") as file:
        azimuths, slownesses = (
            file[f"beams/{name}"][()] for name in ("back_azimuth_deg", "slowness_s_per_km")
        )
    losses = []
    for index in range(0, len(azimuths), bench.options.every_beam):
        run(beam(bench, "one.h5", "--baz", azimuths[index], "--slowness", slownesses[index]))
        losses.append(gain_db(bench.scratch / "one.h5") - gain_db(bench.scratch / "all.h5", index))
    what = f"most that one of {len(losses)} of them loses by not being alone"
    bench.report(what, max(losses), "dB", at_most=1)


def measure_small(bench: Bench) -> None:
    typed = bench.seisbeam("filter spike --wavelet 2,1 --taps 3", ranks=1)
    times = bench.race(
        typed=typed, launched=[*bench.launcher(2), *typed], help=[*typed[:1], "--help"]
    )
    for name, what in (("help", "--help"), ("typed", "a filter of typed numbers")):
        share = times[name] / times["launched"]
        bench.report(f"{what} ({times[name]:.3f} s) over a launched one", share, "x", at_most=0.25)
    if not bench.yellowknife():
        return bench.skip("Yellowknife", "--yellowknife")
    waveforms, stations = bench.yellowknife()
    files = (waveforms, "--stations", stations)
    job = (*files, "--baz 305.6 --slowness 0.0647 --noise 60/1500 -o", bench.scratch / "one.h5")
    for ranks in (1, bench.ranks):
        times = bench.race(
            info=bench.seisbeam("info", *files, ranks=ranks),
            beam=bench.seisbeam("beam", *job, ranks=ranks),
        )
        what = f"Yellowknife on {ranks}; info takes {times['info']:.3f} s"
        bench.report(what, times["beam"], "s", at_most=1.5 * times["info"] + 0.1)
    return None


def measure(bench: Bench) -> None:
    measure_large(bench)
    measure_hundred(bench)
    measure_small(bench)
