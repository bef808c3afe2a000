"""Rows of CSS 3.0 tables, in the schema's widths, or in the NNSA's if `wide`."""

START_S = 1577836800  # of 2020


def wfdisc(station, count, file, offset=0, second=0, channel="BHZ", wide=False, **other):
    row = {"calib": 1, "period": 1, "segtype": "o", "datatype": "s4", "folder": "."} | other
    time, key = START_S + second, f"{-1:{9 if wide else 8}}"
    return (
        f"{station:6} {channel:8} {time:17.5f} {key} {-1:8} {2020001:8} "
        f"{time + (count - 1) / 20:17.5f} {count:8} {20:11.7f} {row['calib']:16.6f} "
        f"{row['period']:16.6f} {'GS-13':6} {row['segtype']} {row['datatype']} - "
        f"{row['folder']:64} {file:32} {offset:10} {key} 20-01-02 03:04:05\n"
    )


def site(station, latitude, longitude, on=2019001, off=-1, offsets=("-", 0, 0), loaded="-"):
    reference, north, east = offsets
    return (
        f"{station:6} {on:8} {off:8} {latitude:9.4f} {longitude:9.4f} {0.25:9.4f} "
        f"{'Göta array, pit 1.5':50} ss   {reference:6} {north:9.4f} {east:9.4f} {loaded:17}\n"
    )


def sitechan(station, channel, vang, hang=-1, depth=0):
    return (
        f"{station:6} {channel:8} {2019001:8} {-1:8} {-1:8} n    {depth:9.4f} {hang:6.1f} "
        f"{vang:6.1f} {'short period':50} -\n"
    )
