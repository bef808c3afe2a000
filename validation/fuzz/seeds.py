"""Sound files for each fuzz target to start from. As a program, writes them to FOLDER/TARGET/."""

import gzip
import sys
from pathlib import Path

import numpy as np
from css import site, sitechan, wfdisc
from fibres import LAYOUTS, tdms
from seed import records, steim1_record
from support import ROOT
from writers import mseed3, sac, segy, station_xml, traces

VALUES = np.array([5, -70000, 2**20, 3, 0, 12, -8])
ROWS = [VALUES, VALUES[::-1], -VALUES]
STEIM = steim1_record("XX.A..HHZ", VALUES)
PLACE = {"stla": 50.5, "stlo": 10.25, "stel": 120, "cmpinc": 180, "idep": 7}


def trace_fields(k):
    place = {(37, "i"): 25 * k, (71, "h"): -10, (81, "i"): 1000 * k, (85, "i"): 7, (89, "h"): 1}
    return place | {(109, "h"): 2 * k, (157, "h"): 2020, (159, "h"): 3, (167, "h"): 4}


def miniseed_2():
    ragged = records("XX.A..HHZ", np.arange(40.0), power=8)
    ragged += records("XX.B..HHZ", np.arange(30.0), 50, 0.013, power=8)
    others = [STEIM[:52] + bytes([encoding]) + STEIM[53:] for encoding in (1, 3, 4, 16, 30)]
    volume = b"000001V 0100018 2.408".ljust(256)
    return [b"".join(ragged), volume + STEIM, *others[:2], b"".join(others[2:])]


RAW, TRACE = "Acquisition/Raw[0]", "Waveforms/XX.A/XX.A..HHZ__a__b__raw"
RECIPES = [
    """waveforms - f 2 5 1.5 2 nan
waveforms sample_rate_hz f 0 0 20
waveforms start_time s 0 0 2020-01-01
channels/id - v 2 0 XX.A..HHZ B
channels/position_km - f 2 3 0 1 2 3
channels reference_latitude_deg f 0 0 50
channels reference_longitude_deg f 0 0 10""",
    """table - i 9 2 1 2 3
table sample_rate_hz i 0 0 20
table start_time v 0 0 2020-01-01""",
    f"""{RAW}/RawData - i 5 5 1 2 3
{RAW}/RawData Dimensions v 2 0 time locus
{RAW}/RawDataTime - i 5 0 0 5000 10000 30000 35000
{RAW}/RawDataTime Uom s 0 0 us
{RAW} OutputDataRate f 0 0 200
{RAW} StartLocusIndex i 0 0 -2
{RAW} RawDataUnit s 0 0 rad
Acquisition SpatialSamplingInterval f 0 0 2""",
    f"""{TRACE} - i 9 0 1 2 3
{TRACE} sampling_rate f 0 0 20
{TRACE} starttime i 0 0 1577836800000000000
{TRACE}2 - f 9 0 1
Waveforms/XX.A/StationXML - b 0 0 {" ".join(station_xml(("A", 50, 10)).split())}""",
]


def recipe_of(fields):
    """Datasets come first, and an empty one stands in for each group that has only attributes."""
    datasets, attributes = [], []
    for name, value in fields.items():
        owner, _, attribute = name.replace(" ", "~").partition("@")
        value = np.asarray(value)
        kind = {"S": "s", "U": "v", "u": "i"}.get(value.dtype.kind, value.dtype.kind)
        words = " ".join(word.replace(" ", "~") for word in value.ravel()[:16].astype(str))
        rows, columns = (*value.shape, 0, 0)[:2]
        (attributes if attribute else datasets).append(
            f"{owner} {attribute or '-'} {kind} {rows} {columns} {words}"
        )
    groups = ["DasMetadata/Interrogator/Acquisition - i 0 0 0"]
    return "\n".join(datasets + groups + attributes).encode()


def css_database(datatype):
    rows = wfdisc("A", 20, "input", 4, calib=2.5, datatype=datatype) + wfdisc(
        "B", 9, "input", channel="BHZ_00", wide=True, calib=3
    )
    sites = site("A", 50, 10, offsets=("A", 0, 0)) + site("B", 50, 10, offsets=("A", 0.1, 0.2))
    return "\f".join([rows, sites, sitechan("A", "BHZ", 180)]).encode()


FIBRE = np.array(ROWS) % 999.0

SEEDS = {
    "tdms": [
        tdms(FIBRE) + tdms(FIBRE, listing="none"),
        tdms(FIBRE, 0, 3, ">", "f4") + tdms(FIBRE, 0, 3, ">", "f4", "as before"),
    ],
    "gzip": [gzip.compress(sac(VALUES, **PLACE), level, mtime=0) for level in (0, 9)],
    "css": [css_database("s3"), css_database("t8")],
    "fibre": [recipe_of(layout(FIBRE, 0)) for layout in LAYOUTS],
    "mseed2": miniseed_2(),
    "mseed3": [
        mseed3(VALUES.astype("<i4").tobytes(), 7, 3) + mseed3(STEIM[128:192], 7, 10, second=1),
        mseed3(b"a log", 5, 0, rate=0) + mseed3(VALUES.astype("<f8").tobytes(), 7, 5, rate=-10),
    ],
    "sac": [sac(VALUES, **PLACE), sac(VALUES, form=">", nvhdr=7, b=1.5)],
    "sac_text": [sac(VALUES, form="text", **PLACE), sac(VALUES, form="text", nvhdr=7)],
    "segy": [
        segy(ROWS, each=trace_fields, binary={(3255, "h"): 2}),
        segy([VALUES, VALUES[:3]], "<", 1, "i4", binary={(3501, "B"): 2, (3273, "d"): 4000}),
    ],
    "su": [traces(ROWS, each=trace_fields), traces(ROWS, "<")],
    "columns": [
        "Site 4\nTime (ms);A;XX.B\n0;1,5;2\n50;-3;nan\n100;4;5e3\n250;6;\n300;7;8\n".encode(
            "utf-16"
        ),
        b"# a remark\n1.5 2\t3\n4 5 6\n7 8 9\n\n",
        b'time,"A"\r\n2020-01-01T00:00:00.00Z,1\r\n2020-01-01T00:00:00.05Z,2\r\n',
    ],
    "hdf5": [recipe.encode() for recipe in RECIPES],
    "list": [b"# all\r\ninputs\r\n\r\n input \r\n"],
    "station_table": [
        "Array\nStation;Lat (°N);Lon;Elev [ft]\nA;50,5;10°15'3\"E;12\nB;50,6;10,3;\n".encode(),
        b"channel\tx_m\ty_m\n0\t0\t0\n10\t1,000.5\t-3\nTotal\t\t\n",
        b"#Network|Station|Location|Channel|Latitude|Longitude|Dip|Scale|StartTime|EndTime\n"
        b"XX|A|--|HHZ|50|10|90|4e8|2019-01-01T00:00:00|14 Aug 2021\n",
        b"A 1.5 2\nB 3 4\n",
    ],
    "stationxml": [station_xml(("A", 50, 10), ("B", 50.1, 10.2)).encode()],
    "job": [
        b"[convert]\ninput = a.mseed,\n  b.sac\nwindow = 2020-01-01T00:00:00/60 ; cut\n"
        b'band = 0.5/4\nchannels = "A,!B,0:9:2"\nmemory = 2G\noutput = r.h5\n\n'
        b"[fk]\ninput: r.h5\nwindow = 0/10\nband = 1/2\nmax_slowness = 0.3\noutput = fk.h5\n",
        *(path.read_bytes() for path in sorted(ROOT.glob("inputs/papers/claerbout-[bs]*.ini"))),
    ],
    "scene": [(ROOT / "inputs" / name).read_bytes() for name in ("quickstart.ini", "clusters.ini")],
}

if __name__ == "__main__":
    for target, seeds in SEEDS.items():
        folder = Path(sys.argv[1], target)
        folder.mkdir(parents=True, exist_ok=True)
        for index, content in enumerate(seeds):
            (folder / f"seed{index}").write_bytes(content)
