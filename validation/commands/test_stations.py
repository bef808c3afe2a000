"""Coordinates and job files, however they were saved, and text that must stay text."""

import csv
from pathlib import Path

import numpy as np
import pytest
from converted import Record
from seed import records, write
from support import needs, read, refusal, run, summary, write_record
from writers import station_xml

pytestmark = needs("libmseed", "libxml2")
PLACES = [("A", 50.125, -10.5), ("B", 50.25, -10.625), ("C", 50.375, -10.75)]
IDS = [f"XX.{name}..HHZ" for name, *_ in PLACES]


@pytest.fixture(autouse=True)
def recording(in_scratch_folder):
    write("x", *(records(name, np.full(40, 8.0)) for name in IDS))


def given(content, encoding="utf-8", name="stations"):
    Path(name).write_bytes(content.encode(encoding))
    return "x --stations stations"


def places(*words):
    rows = summary("info --headers-only", *words)["per_channel"]
    return [(row["id"].split(".")[1], row["latitude_deg"], row["longitude_deg"]) for row in rows]


def table(heading, row, end="\n"):
    return heading + end + "".join(row.format(*place) + end for place in PLACES[::-1])


XML = station_xml(*PLACES)
SPELLINGS = {
    "plain": (table("station,latitude,longitude", "{},{},{}"), "utf-8"),
    "German": (
        table("Übersicht;;\r\n;;\r\nLON;Name;LAT", "{2};{0};{1}", "\r\n").replace(".", ","),
        "cp1252",
    ),
    "Unicode text": (table("Sta\tLat (°N)\tLong (°E)", '"{}"\t{}\t{}', "\r\n"), "utf-16"),
    "typed": (table("# my array\n\n  code   lat   lon", " {}   {}  {} ", "\n\n"), "utf-8-sig"),
    "dated": (table("id,lat,lon,start,end", "{},{},{},12/31/2019,2 Jan 2020", "\r"), "utf-8"),
    "FDSN": (
        table(
            "#Network|Station|Latitude|Longitude|Elevation|SiteName|StartTime|EndTime",
            "XX|{}|{}|{}|12|Here, there|2019-01-01T00:00:00|",
        ),
        "utf-8",
    ),
    "XML": (XML, "utf-8"),
    "XML from Windows": (XML.replace("UTF-8", "UTF-16").replace("\n", "\r\n"), "utf-16"),
    "XML in Latin-1": (XML.replace("UTF-8", "ISO-8859-1"), "latin-1"),
    "pasted XML": ("\n" + XML.replace("T00:00:00Z", " 00:00").replace(">50", "> 50"), "utf-8"),
    "Windows signs": (table("“A” for 5 €\nid,lat (°N),lon", "{},{},{}") + "\x1a", "cp1252"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_places(spelling):
    assert places(given(*SPELLINGS[spelling])) == PLACES


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (table("station,x,y", "{},{},{}"), "--coordinate-units"),
        (table("", "{} {} {}"), "--coordinate-units deg"),
        (table("station,lat,lon,start", "{},{},{},01/02/2019"), 'line 2: "01/02/2019"'),
        (table("station,lat,lon", "{},{},{}") + "A,51,-10\n", "lines 4 and 5"),
        ("station,lat,lon\nA,50,5,-10,5\n", "decimal comma"),
        ("station,lat,lon\nA,-110,50\n", "swapped"),
        ("station,lat,lon\n" + "1," * 2**20, "line 2: this line is over 1 MiB"),
        (XML[:-200], "cut short"),
    ],
    ids=range(8),
)
def test_what_is_doubtful_is_refused_with_its_cause(content, cause):
    assert cause in refusal("info", given(content))


def test_text_that_cannot_be_decoded_is_refused_with_its_cause():
    assert "byte-order mark" in refusal("info", given(SPELLINGS["plain"][0], "utf-16-le"))
    assert "encoding" in refusal("info", given(XML, "latin-1"))


def test_the_epoch_that_covers_the_data_is_taken():
    older = station_xml(("A", 1, 2), scale=100).replace("2019-", "2001-").replace("2599-", "2018-")
    body = older[older.index("  <Station") : older.index(" </Network>")]
    both = given(XML.replace("  <Station", body + "  <Station", 1))
    assert places(both) == PLACES and np.all(Record(both).samples == 2)


def test_xml_loads_no_entity():
    Path("secret").write_text("50.125")
    declared = '?>\n<!DOCTYPE FDSNStationXML [<!ENTITY e SYSTEM "secret">]>'
    used = XML.replace("50.125", "&e;")
    for encoding in ("utf-8", "utf-16"):
        assert "DOCTYPE" in refusal("info", given(used.replace("?>", declared), encoding))
    include = '<include xmlns="http://www.w3.org/2001/XInclude" href="secret" parse="text"/>'
    assert places(given(XML.replace("50.125", include)))[0] == ("A", None, None)


def test_elevation_delays_a_wave_when_its_speed_is_given():
    stations = given("station,x_km,y_km,elevation_m\nA,0,0,0\nB,1,0,600\nC,0,1,-300\n")
    steering = "--reference A --method stack --baz 0 --slowness 0.2 -o b.h5"
    run("beam", stations, steering, "--surface-velocity 3")
    climb = np.sqrt(1 / 3**2 - 0.2**2)
    expected = [[0, 0.6 * climb, -0.2 - 0.3 * climb]]
    np.testing.assert_allclose(read("b.h5", "filters/delay_s"), expected, atol=1e-12)


@pytest.mark.parametrize(
    ("job", "encoding"),
    [
        ("[info]\ninput = x\nheaders-only = true\nwindow = 2020-01-01T00:00:01/2\n", "utf-8"),
        (
            "; à voir\r\n\r\n [ INFO ] \r\nInput: 'x' \r\nHeaders_Only=Yes # quick\r\n"
            "WINDOW\t=\t1 Jan 2020 00:00:01/2",
            "utf-16",
        ),
    ],
)
def test_a_job_file_may_be_saved_in_any_way(job, encoding):
    given(job, encoding, "job.ini")
    assert summary("run job.ini") == summary("info x --headers-only --window 1/2")


def test_a_job_may_list_very_many_files():
    given("[info]\nheaders-only = true\ninput =\n" + f"  {'./' * 20}x\n" * 3000, name="job.ini")
    assert summary("run job.ini")["files"] == 3000


def test_ids_stay_text():
    ids = ["=1+1", "007", '../a,"b', "\x1b[2J\n", b"\xed\xa0\x80"]
    write_record("r.h5", np.eye(5), ids=[i if isinstance(i, bytes) else i.encode() for i in ids])
    shown = [row["id"] for row in summary("info r.h5")["per_channel"]]
    assert shown == [*ids[:3], "?[2J?", "???"]
    run("export r.h5 -o out.csv")
    heading = next(csv.reader(Path("out.csv").read_text().splitlines()))
    assert heading == ["time", "'=1+1", "'007", *shown[2:]]
    Path("d").mkdir()
    run("export r.h5 -o d/out.sac")
    assert len(list(Path("d").iterdir())) == len(list(Path().rglob("*.sac"))) == 5
