"""Coordinates and job files, however they were saved, and text that must stay text."""

import csv
from pathlib import Path

import numpy as np
import pytest
from converted import Record
from seed import records, write
from support import needs, read, refusal, run, summary, write_record
from writers import prodml, station_xml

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


def test_epochs_that_meet_in_the_middle_only_draw_a_warning():
    rows = "A,50,10,2019-01-01,2020-01-01T00:00:01\nA,51,10,2020-01-01T00:00:01,\n"
    assert "changes during the record" in run("info", given("id,lat,lon,start,end\n" + rows)).stderr


@pytest.mark.parametrize(
    "words",
    [
        "s",
        "s/*.xml",
        "s/A.xml,s/B.xml,s/C.xml",
        "s/A.xml s/B.xml s/C.xml",
        "s/A.xml --stations s/[BC].xml",
    ],
)
def test_several_station_files_are_joined(words):
    Path("s").mkdir()
    Path("s/notes.txt").write_text("Windy.\n")
    Path("s/waves").write_bytes(Path("x").read_bytes())
    for place in PLACES:
        Path(f"s/{place[0]}.xml").write_text(station_xml(place))
    assert places("x --stations", words) == PLACES


def test_station_files_that_disagree_or_are_foreign_are_named():
    given(XML.replace("50.125", "51"), name="other")
    assert "stations and other" in refusal("info", given(XML) + ",other")
    assert "ObsPy" in refusal("info", given("B050F03     Station:     A\n"))


def test_distances_with_azimuths_are_polar_coordinates():
    record = Record(
        given("id,range_m,bearing,depth\nA,0,,0\nB,30,90,5\nC,50,180,0\n"), "--reference A"
    )
    np.testing.assert_allclose(
        record.positions, [[0, 0, 0], [0.03, 0, -0.005], [0, -0.05, 0]], atol=1e-12
    )


def test_an_unknown_unit_matters_only_in_a_column_that_is_used():
    assert places(given(table("id,lat,lon,azimuth (mils)", "{},{},{},5"))) == PLACES
    assert "unit" in refusal("info", given(table("id,distance_m,azimuth (mils)", "{},{},{}")))


def test_a_survey_may_have_a_row_of_units_and_zeros_for_channels_it_lacks():
    rows = ["0,0,0", "500000,4000000,9", "0,0,0", "500006,4000008,9"]
    survey = "".join(f"{k - 2},{row}\n" for k, row in enumerate(rows))
    given("Channel,X,Y,Z\nnumber,UTM [m],UTM [m],-\n" + survey)
    prodml("f", np.eye(4), 5000 * np.arange(4))
    expected = [[np.nan] * 2, [-0.003, -0.004], [0, 0], [0.003, 0.004]]
    np.testing.assert_allclose(
        Record("f --stations stations").positions[:, :2], expected, atol=1e-9
    )


def responses(*cells):
    rows = (f"{n},{y},{x},120,{cell}\n" for (n, y, x), cell in zip(PLACES, cells, strict=True))
    return given("id,lat,lon,elevation,scale,scaleunits,scalefreq,dip\n" + "".join(rows))


@pytest.mark.parametrize(
    ("cells", "units"),
    [
        (("4,M/S", "4e-9,nm/s", "4e-6,um/sec"), "m/s"),
        (("4,M/S**2", "4,m/s/s", "0.04,gal"), "m/s**2"),
        (("4,M/S**2", "39.2266,g", "0.0392266,mg"), "m/s**2"),
        (("4,Pa", "400,hPa", "400,MBAR"), "pa"),
    ],
)
def test_prefixes_and_spellings_of_one_unit_are_unified(cells, units):
    record = Record(responses(*cells))
    assert record.units == units and "warning" not in record.log
    np.testing.assert_allclose(record.samples, 2)


def test_doubtful_sensitivities_draw_warnings():
    assert "0.02 Hz for XX.A" in Record(responses("4,m/s,0.02", "4,m/s,10", "4,m/s,10")).log
    volts = XML.replace("</InputUnits>", "</InputUnits><OutputUnits><Name>V</Name></OutputUnits>")
    assert "does not end in counts" in Record(given(volts)).log


@pytest.mark.parametrize(("units", "idep"), [("m/s", 7), ("pa", 5)])
def test_exported_sac_is_neither_divided_nor_reversed_again(units, idep):
    stations = responses(f"4,{units},1,-90", f"4,{units},1,90", f"-4,{units},1,-90")
    Path("d").mkdir()
    run("export", stations, "-o d --format sac")
    for words in ("d", "d --stations stations"):
        again = Record(words)
        assert again.units == units and again.samples[:, 0].tolist() == [2, -2, -2]
    header = Path("d/XX.B..HHZ.sac").read_bytes()
    assert np.frombuffer(header, "f4", 70)[[33, 58]].tolist() == [120, 0]
    assert np.frombuffer(header, "i4", 110)[86] == idep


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


def test_columns_that_would_change_the_result_are_not_passed_over_in_silence():
    rows = "".join(f"{name},{100 * k},{90 * k}\n" for k, (name, _, _) in enumerate(PLACES))
    assert "head it bearing" in refusal("info", given("station,offset_m,angle\n" + rows))
    places = Record(given("station,offset_m,direction\n" + rows)).positions[:, :2]
    np.testing.assert_allclose(places - places[0], [[0, 0], [0.1, 0], [0, -0.2]], atol=1e-12)
    assert "not applied" in Record(given("station,offset_m,polarity\n" + rows)).log
