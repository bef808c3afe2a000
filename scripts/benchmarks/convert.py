"""miniSEED to record: decimation from 500 Hz, growth with the data, and a large archive."""

import datetime
import random
import struct
from itertools import accumulate
from pathlib import Path

from .harness import Bench, Options, Peer

RATE, RECORD_BYTES = 500, 4096
FRAMES = RECORD_BYTES // 64 - 1

# ObsPy's decimate makes one pass of a recursive filter: less work than a filter without delay.
OBSPY_JOB = """
import sys, h5py, numpy, obspy
stream = obspy.read(sys.argv[1] + "/*").merge().sort()
stream.decimate(10)
with h5py.File(sys.argv[2], "w") as file:
    file["waveforms"] = numpy.array([trace.data for trace in stream], "f4")
"""


def add_options(options: Options) -> None:
    options.add_argument(
        "--obspy", type=Peer, metavar="COMMAND", help="a Python that has ObsPy and h5py"
    )


def steim2_noise(generator: random.Random) -> tuple[int, bytes]:
    """The count and the frames of one record, with two to four differences to a word."""
    differences: list[int] = []
    frames = []
    for frame in range(FRAMES):
        words = [0, 0, 0] if frame == 0 else [0]
        while len(words) < 16:
            count, bits, code, mark = generator.choice([(4, 8, 1, 0), (3, 10, 2, 3), (2, 15, 2, 2)])
            word = mark << 30
            for place in reversed(range(count)):
                differences.append(generator.randrange(-(1 << bits - 1), 1 << bits - 1))
                word |= differences[-1] % (1 << bits) << place * bits
            words[0] |= code << 30 - 2 * len(words)
            words.append(word)
        frames += words
    samples = list(accumulate(differences))
    frames[1:3] = samples[0] % 2**32, samples[-1] % 2**32
    return len(samples), struct.pack(f">{len(frames)}I", *frames)


def write_channel(
    path: Path, station: str, start: datetime.datetime, count: int, noise: list[tuple[int, bytes]]
) -> None:
    """`count` records, which take their samples from `noise` in turn."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        for index in range(count):
            samples, frames = noise[index % len(noise)]
            day = start.timetuple().tm_yday
            clock = (start.year, day, start.hour, start.minute, start.second)
            fields = (*clock, start.microsecond // 100, samples, RATE, 1, 1, 0, 64, 48)
            file.write(f"000001D {station:5}  DPZXX".encode())
            file.write(struct.pack(">HHBBBxHHhh3xBiHH", *fields))
            file.write(struct.pack(">HHBBB9x", 1000, 0, 11, 1, 12) + frames)
            start += datetime.timedelta(seconds=samples / RATE)


def measure_archive(bench: Bench, noise: list[tuple[int, bytes]]) -> None:
    """75 stations for 360 days, each day file of one record."""
    root = bench.scratch / "sds"
    for station in (f"S{k:03d}" for k in range(75)):
        for day in range(1, 361):
            path = root / f"2023/XX/{station}/DPZ.D/XX.{station}..DPZ.D.2023.{day:03d}"
            start = datetime.datetime(2023, 1, 1) + datetime.timedelta(days=day - 1)
            write_channel(path, station, start, 1, noise)
    cut = "--window 2023-06-01/2023-06-02 --rate 1 -o"
    limited = ["sh", "-c", 'ulimit -n 1024 && exec "$@"', "sh"]
    take = limited + bench.seisbeam("convert", root, cut, bench.scratch / "day.h5")
    bench.report(
        "one day from 27,000 files, under ulimit -n 1024", bench.race(take=take)["take"], "s"
    )


def measure(bench: Bench) -> None:
    generator = random.Random(1)
    noise = [steim2_noise(generator) for _ in range(50)]
    folders = {"short": bench.scratch / "short", "long": bench.scratch / "long"}
    for folder, records in zip(folders.values(), (130, 1300), strict=True):
        for station in (f"S{k:03d}" for k in range(48)):
            write_channel(folder / station, station, datetime.datetime(2023, 1, 1), records, noise)
    output = bench.scratch / "converted.h5"
    # Growth is judged on one rank, where starting MPI does not pad the shorter run.
    commands = {
        name: bench.seisbeam("convert", folder, "--rate 50 -o", output, ranks=1)
        for name, folder in folders.items()
    }
    commands["shared"] = bench.seisbeam("convert", folders["long"], "--rate 50 -o", output)
    if bench.options.obspy:
        script = bench.scratch / "with_obspy.py"
        script.write_text(OBSPY_JOB)
        commands["obspy"] = bench.options.obspy(script, folders["long"], output)
    times = bench.race(None, **commands)
    bench.report("48 channels, 2 h of Steim-2 at 500 Hz, to 50 Hz", times["shared"], "s")
    bench.report("time for ten times the data", times["long"] / times["short"], "x", at_most=11)
    if bench.options.obspy:
        bench.report("speed against ObsPy", times["obspy"] / times["shared"], "x", at_least=3)
        bench.report("the same on one rank", times["obspy"] / times["long"], "x")
    else:
        bench.skip("speed against ObsPy", "--obspy")
    measure_archive(bench, noise)
