"""Small files of each format but miniSEED 2, laid out as its standard says."""

import struct
from pathlib import Path

import h5py
import numpy as np

START_US = 1577836800 * 10**6  # of 2020


def crc32c(data):
    crc = 0xFFFFFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ (0x82F63B78 if crc & 1 else 0)
    return crc ^ 0xFFFFFFFF


def mseed3(
    payload,
    count,
    encoding,
    second=0,
    nanosecond=0,
    rate=20.0,
    name="FDSN:XX_A__H_H_Z",
    extra=b"{}",
):
    """One record, from the first minute of 2020."""
    before = b"MS\3\0" + struct.pack(
        "<IHHBBBBdI", nanosecond, 2020, 1, 0, 0, second, encoding, rate, count
    )
    after = struct.pack("<BBHI", 1, len(name), len(extra), len(payload))
    after += name.encode() + extra + payload
    return before + struct.pack("<I", crc32c(before + bytes(4) + after)) + after


SAC_FIELDS = {"delta": 0, "scale": 3, "b": 5, "stla": 31, "stlo": 32, "stel": 33, "cmpaz": 57}
SAC_FIELDS |= {"cmpinc": 58}
SAC_FIELDS |= {"nzyear": 70, "nzjday": 71, "nzhour": 72, "nzmin": 73, "nzsec": 74, "nzmsec": 75}
SAC_FIELDS |= {"nvhdr": 76, "npts": 79, "iftype": 85, "idep": 86, "leven": 105}
SAC_USUAL = {"delta": 0.05, "b": 0, "nzyear": 2020, "nzjday": 1, "nzhour": 0, "nzmin": 0}
SAC_USUAL |= {"nzsec": 0, "nzmsec": 0, "nvhdr": 6, "iftype": 1, "leven": 1}


def sac(samples, seed_id="XX.A..HHZ", form="<", **fields):
    """`form` is a byte order, or "text"."""
    numbers = np.full(110, -12345.0)
    for name, value in (SAC_USUAL | {"npts": len(samples)} | fields).items():
        numbers[SAC_FIELDS[name]] = value
    words = ["-12345"] * 24
    for place, code in zip((21, 0, 3, 20), seed_id.split("."), strict=True):
        words[place] = code or "-12345"
    letters = "".join(f"{word:8}" for word in words)
    footer = np.full(22 if numbers[76] == 7 else 0, -12345.0)
    if len(footer):
        footer[[0, 1, 18, 19]] = numbers[[0, 5, 32, 31]]
    if form != "text":
        parts = (numbers[:70], "f4"), (numbers[70:], "i4"), (samples, "f4"), (footer, "f8")
        packed = [np.asarray(values).astype(form + kind).tobytes() for values, kind in parts]
        return b"".join([*packed[:2], letters.encode(), *packed[2:]])

    def by_fives(values, style):
        return ["".join(style % v for v in values[i : i + 5]) for i in range(0, len(values), 5)]

    lines = by_fives(numbers[:70], "%#15.7g") + by_fives(numbers[70:], "%10d")
    lines += [letters[i : i + 24] for i in range(0, 192, 24)] + by_fives(samples, "%#15.7g")
    return "".join(f"{line}\n" for line in lines + [f"{v:.17g}" for v in footer]).encode()


def packed(size, order, fields):
    """A SEG-Y header, from {(first byte, struct code): value}."""
    header = bytearray(size)
    for (byte, code), value in fields.items():
        struct.pack_into(order + code, header, byte - 1, value)
    return bytes(header)


def traces(rows, order=">", kind="f4", each=lambda k: {}):
    """Seismic Unix at 250 Hz, or the traces of SEG-Y. `each` gives a trace's further fields."""
    return b"".join(
        packed(240, order, {(1, "i"): k + 1, (115, "H"): len(row), (117, "H"): 4000} | each(k))
        + np.asarray(row).astype(order + kind).tobytes()
        for k, row in enumerate(rows)
    )


def segy(rows, order=">", code=5, kind="f4", each=lambda k: {}, binary=None, text=b""):
    fields = {(3217, "H"): 4000, (3221, "H"): len(rows[0]), (3225, "H"): code} | (binary or {})
    return packed(3600, order, fields) + text + traces(rows, order, kind, each)


def prodml(path, samples, times_us, first_locus=-2, axes=("time", "locus"), raw=0):
    """`samples` are locus by time, at 200 Hz and 2 m apart. Times count from 2020."""
    with h5py.File(path, "a") as file:
        top = file.require_group("Acquisition")
        top.attrs.update({"SpatialSamplingInterval": 2.0, "SpatialSamplingInterval.uom": "m"})
        group = top.create_group(f"Raw[{raw}]")
        group.attrs.update(OutputDataRate=200.0, StartLocusIndex=first_locus, RawDataUnit="rad")
        stored = samples.T if axes[0] == "time" else samples
        group.create_dataset("RawData", data=stored, chunks=True).attrs["Dimensions"] = axes
        group["RawDataTime"] = START_US + np.asarray(times_us, "i8")
    return Path(path)


def station_xml(*stations, scale=4):
    """Of (code, latitude, longitude)."""
    place = "<Latitude>{}</Latitude><Longitude>{}</Longitude><Elevation>120.5</Elevation>"
    body = "".join(
        f"""  <Station code="{code}" startDate="2019-01-01T00:00:00Z">
   {place.format(*where)}
   <Channel code="HHZ" locationCode="" startDate="2019-01-01T00:00:00Z" endDate="2599-12-31">
    {place.format(*where)}<Dip>-90</Dip>
    <Sensor><Description>Géophone</Description></Sensor>
    <Response><InstrumentSensitivity>
     <Value>{scale}</Value><InputUnits><Name>M/S</Name></InputUnits>
    </InstrumentSensitivity></Response>
   </Channel>
  </Station>
"""
        for code, *where in stations
    )
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.1">
 <Network code="XX">
{body} </Network>
</FDSNStationXML>
"""


def asdf(path, seed_id, samples, tag="raw_recording", start_ns=0, inventory=None):
    """Adds a trace at 20 Hz. Its start counts from 2020."""
    with h5py.File(path, "a") as file:
        file.attrs["file_format"] = np.bytes_("ASDF")
        group = file.require_group("Waveforms/" + seed_id.rsplit(".", 2)[0])
        trace = group.create_dataset(f"{seed_id}__{start_ns}__end__{tag}", data=samples)
        trace.attrs.update(sampling_rate=20.0, starttime=1000 * START_US + start_ns)
        if inventory:
            group["StationXML"] = np.frombuffer(inventory.encode(), "i1")
    return Path(path)
