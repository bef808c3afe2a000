"""Writing miniSEED 2 as the SEED manual lays it out, for tests that need ragged recordings."""

import struct
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

EPOCH = datetime(2020, 1, 1)
HEADER_BYTES = 128


def header(seed_id, start_s, rate, count, encoding, power):
    """The fixed header, and blockettes 1000, 1001 and 100."""
    network, station, location, channel = seed_id.split(".")
    time = EPOCH + timedelta(seconds=start_s)
    ticks, microseconds = divmod(time.microsecond, 100)
    clock = (time.year, time.timetuple().tm_yday, time.hour, time.minute, time.second, ticks)
    return (
        f"000001D {station:5}{location:2}{channel:3}{network:2}".encode()
        + struct.pack(">HHBBBxHHhh3xBiHH", *clock, count, 1, 1, 3, 0, HEADER_BYTES, 48)
        + struct.pack(">HHBBBx", 1000, 56, encoding, 1, power)
        + struct.pack(">HHBbxx", 1001, 64, 100, microseconds)
        + struct.pack(">HHf4x", 100, 0, rate)
    ).ljust(HEADER_BYTES, b"\0")


def records(seed_id, samples, rate=20.0, start_s=0.0, power=12):
    """Records of doubles, 2**power bytes each. Times count from the start of 2020."""
    room = (2**power - HEADER_BYTES) // 8
    made = []
    for first in range(0, len(samples), room):
        part = np.asarray(samples[first : first + room], ">f8")
        head = header(seed_id, start_s + first / rate, rate, len(part), 5, power)
        made.append((head + part.tobytes()).ljust(2**power, b"\0"))
    return made


def steim1_record(seed_id, samples):
    """One record of one frame, which holds up to 13 differences of 32 bits."""
    codes = sum(3 << (24 - 2 * i) for i in range(len(samples)))
    words = np.r_[codes, samples[0], samples[-1], np.diff(samples, prepend=0)].astype(">i4")
    return (header(seed_id, 0, 20, len(samples), 10, 8) + words.tobytes()).ljust(256, b"\0")


def write(path, *lists_of_records):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(b"".join(record for some in lists_of_records for record in some))
    return path
