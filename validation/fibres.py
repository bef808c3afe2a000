"""Fibre recordings as their makers lay them out. Samples are channel by time, at 100 Hz and 4 m
apart from a distance of 40 m, and start `second` seconds after 2020-03-02, a day that could be a
month."""

import struct
from datetime import datetime, timedelta

import h5py
import numpy as np

DAY_S = 61 * 86400  # from the start of 2020
ZERO_S = 1577836800 + DAY_S


def date(second, form):
    return (datetime(2020, 3, 2) + timedelta(seconds=second)).strftime(form)


def ticks(samples, second, per_second):
    return ZERO_S * per_second + (round(100 * second) + np.arange(samples.shape[1])) * (
        per_second // 100
    )


def distances(samples):
    return 40 + 4.0 * np.arange(len(samples))


def optodas(samples, second):
    header = {"dt": 0.01, "dx": 4.0, "time": ZERO_S + second, "dataScale": 0.25, "unit": b"rad/s"}
    header |= {"channels": 10 + np.arange(len(samples)), "dimensionNames": [b"time", b"distance"]}
    return {"data": (4 * samples.T).astype("i4")} | {f"header/{k}": v for k, v in header.items()}


def ap_sensing(samples, second):
    return {
        "DAS": samples.T.astype("i4"),
        "ProcessingServer/DataRate": [100],
        "ProcessingServer/SpatialSampling": np.float32([4]),
        "DAQ/PositionStart": [40.0],
        "Metadata/Timestamp": [date(second, "%FT%T.%fZ")],
    }


def gdr(samples, second):
    stated = {"AcquisitionSampleRate": "100", "UnitOfMeasure": "NaN"}
    stated |= {"SpatialSamplingInterval": str(4 / 0.3048), "SpatialSamplingIntervalUnit": "feet"}
    return {
        "DasRawData/RawData": samples.T,
        "DasRawData/RawData@DasDimensions": ["time step", "locus"],
        "DasRawData/DasTimeArray": ticks(samples, second, 10**9).astype("u8"),
    } | {f"DasMetadata/Interrogator/Acquisition@{k}": v for k, v in stated.items()}


def silixa(samples, second):
    stated = {"SamplingFrequency[Hz]": "100", "SpatialResolution[m]": "2"}
    stated |= {"Fibre Length Multiplier": "2.0", "Start Distance (m)": "40.3"}
    stated |= {"GPSTimeStamp": date(second, "%d/%m/%Y %T.%f (UTC)")}
    stated |= {"CPUTimeStamp": date(second + 7, "%d/%m/%Y %T.%f (UTC)")}
    return {"Acoustic": samples.T.astype("i2")} | {f"Acoustic@{k}": v for k, v in stated.items()}


def neubrex(samples, second):
    stated = {"TimeSamplingInterval(seconds)": 0.01, "GPSTimeStamp(UTC)": date(second, "%F %T.%f0")}
    stated |= {"SpatialSamplingInterval": 4.0, "StartPosition": 40.0}
    return {"Acoustic": samples.T} | {f"Acoustic@{k}": v for k, v in stated.items()}


def terra15(samples, second, product="data_product"):
    """The last frame is not filled, and the times run backwards at one place."""
    times = ticks(samples, second, 100) / 100
    times[2:4] += [0.002, -0.002]
    return {
        f"{product}/data": np.pad(samples.T, [(0, 5), (0, 0)]),
        f"{product}/gps_time": np.pad(times, (0, 5)),
        "/@dt_computer": 0.01,
        "/@dx": 4.0,
        "/@sensing_range_start": 40.0,
    }


def dasdae(samples, second, patch="waveforms/DAS__one"):
    return {
        f"{patch}/data": samples,
        f"{patch}@_dims": np.bytes_("distance,time"),
        f"{patch}@_attrs_data_units": np.bytes_("N."),
        f"{patch}/_coord_time": ticks(samples, second, 10**9),
        f"{patch}/_coord_distance": distances(samples),
        "/@__format__": np.bytes_("DASDAE"),
    }


def xdas(samples, second):
    return {
        "strain rate": samples.T,
        "time_indices": [0, samples.shape[1] - 1],
        "time_values": [0, 10 * samples.shape[1] - 10],
        "time_values@units": date(second, "milliseconds since %F %T.%f"),
        "distance_indices": [0, len(samples) - 1],
        "distance_values": distances(samples)[[0, -1]],
    }


def netcdf(samples, second):
    return {
        "data": samples.T,
        "time": second + np.arange(samples.shape[1]) / 100,
        "time@units": "seconds since 2020-03-02",
        "distance": distances(samples) / 1000,
        "distance@units": "km",
    }


LAYOUTS = [optodas, ap_sensing, gdr, silixa, neubrex, terra15, dasdae, xdas, netcdf]


def write_fields(path, fields):
    """Names are DATASET or OBJECT@ATTRIBUTE, and a value of None is left out."""
    with h5py.File(path, "w") as file:
        for name, value in sorted(fields.items(), key=lambda field: "@" in field[0]):
            owner, _, attribute = name.partition("@")
            if value is not None and attribute:
                (file[owner] if owner in file else file.create_group(owner)).attrs[attribute] = (
                    value
                )
            elif value is not None:
                file[owner] = value
    return path


def tdms(samples, second=0, chunk=0, order="<", kind="i2", listing="whole", gps=True):
    """One segment. Samples are interleaved unless `chunk` is given. The `listing` of the channels
    is "whole", "as before" or "none"."""

    def pack(form, *values):
        return struct.pack(order + form, *values)

    def string(text):
        return pack("I", len(text)) + text.encode()

    def stamp(seconds):
        parts = [int(seconds % 1 * 2**64), int(seconds)]
        return pack("I", 0x44) + pack("QQ", *parts[:: 1 if order == "<" else -1])

    from_1904 = ZERO_S + second + 2082844800
    numbers = {"SamplingFrequency[Hz]": 100, "SpatialResolution[m]": 2, "Start Distance (m)": 40}
    values = {k: pack("Id", 10, v) for k, v in (numbers | {"Fibre Length Multiplier": 2}).items()}
    values |= {"name": pack("I", 0x20) + string("iDAS"), "Normalization": pack("I?", 0x21, True)}
    values |= {"GPSTimeStamp": stamp(from_1904 if gps else 0), "CPUTimeStamp": stamp(from_1904 + 7)}
    index = pack("IIIQ", 20, {"i2": 2, "i4": 3, "f4": 9, "f8": 10}[kind], 1, chunk or 7)
    index = index if listing == "whole" else pack("I", 0)
    objects = [string(f"/'Measurement'/'{k}'") + index + pack("I", 0) for k in range(len(samples))]
    if listing == "whole":
        root = pack("iI", -1, len(values)) + b"".join(string(k) + v for k, v in values.items())
        objects[:0] = [string("/") + root, string("/'Measurement'") + pack("iI", -1, 0)]
    metadata = b"" if listing == "none" else pack("I", len(objects)) + b"".join(objects)
    stored = samples.astype(order + kind)
    parts = np.split(stored, range(chunk, stored.shape[1], chunk), 1) if chunk else [stored.T]
    body = metadata + b"".join(part.tobytes() for part in parts)
    contents = {"whole": 14, "as before": 10, "none": 8}[listing] + 32 * (not chunk)
    lead_in = struct.pack("<4sI", b"TDSm", contents + 64 * (order == ">"))
    return lead_in + pack("IQQ", 4713, len(body), len(metadata)) + body
