"""A record that is read again keeps its polarity and place, and no command replaces an input."""

from pathlib import Path

import numpy as np
import pytest
from support import read, refusal, run, summary, write_record
from waves import white

IDS = [f"XX.{name}..HHZ" for name in "ABCD"]


def table(path, heading, *rows):
    lines = (f"{name},{row}" for name, row in zip("ABCD", rows, strict=True))
    Path(path).write_text("\n".join([f"station,{heading}", *lines]))


def signs(path):
    return list(np.sign(read(path, "waveforms").mean(1)))


def test_polarity_is_put_right_once_and_can_be_corrected():
    write_record("raw.h5", 5 + white(4, 200), ids=IDS)
    heading = "x_m,y_m,dip,sensitivity,scaleunits"
    rows = ["0,0,-90,2,m/s", "9,0,90,2,m/s", "0,9,-90,-2,m/s", "9,9,90,-2,m/s"]
    table("first.csv", heading, *rows)
    run("convert raw.h5 --stations first.csv -o once.h5")
    run("convert once.h5 -o copy.h5")
    run("convert copy.h5 --stations first.csv -o twice.h5")
    assert signs("once.h5") == signs("twice.h5") == [1, -1, -1, 1]
    table("second.csv", heading, "0,0,90,2,m/s", "9,0,-90,2,m/s", *rows[2:])
    run("convert once.h5 --stations second.csv -o mended.h5")
    assert signs("mended.h5") == [-1, 1, -1, 1]


def test_records_of_different_channels_join_in_one_frame():
    write_record("raw.h5", white(4, 200), ids=IDS)
    table("all.csv", "x_m,y_m,z_m", "0,0,200", "100,0,250", "1000,500,300", "1300,500,350")
    for name, channels in ("all", "*"), ("ab", "A,B"), ("cd", "C,D"):
        run(f"convert raw.h5 --stations all.csv --channels {channels} -o {name}.h5")
    run("convert ab.h5 cd.h5 -o joined.h5")
    places = "channels/position_km"
    assert read("joined.h5", places) == pytest.approx(read("all.h5", places))


def test_a_record_and_its_sac_files_keep_the_surveyed_places():
    write_record("raw.h5", white(4, 200), ids=IDS)
    table("all.csv", "lat,lon,elevation_m", "60,10,200", "60.1,10,250", "60,10.1,0", "60.1,10.1,5")
    run("convert raw.h5 --stations all.csv -o record.h5")
    assert summary("info record.h5")["per_channel"][1]["elevation_km"] == pytest.approx(0.25)
    Path("sac").mkdir()
    run("export record.h5 --format sac -o sac")
    second = summary("info sac")["per_channel"][1]
    assert (second["latitude_deg"], second["longitude_deg"]) == pytest.approx((60.1, 10))


def test_spacing_parts_stations_and_not_their_components():
    ids = [f"XX.{station}..HH{component}" for station in "ABC" for component in "ENZ"]
    run("convert", write_record("raw.h5", white(9, 200), ids=ids), "--spacing 10 -o out.h5")
    assert read("out.h5", "channels/position_km")[:, 0] == pytest.approx([-0.01, 0, 0.01])


@pytest.mark.parametrize("words", ["export -o", "fk --band 1/3 --csv"])
def test_no_output_replaces_the_station_file(words):
    write_record("raw.h5", white(4, 200), ids=IDS)
    table("all.csv", "x_m,y_m", "0,0", "100,0", "0,100", "100,100")
    before = Path("all.csv").read_text()
    assert "would replace an input" in refusal(words, "all.csv raw.h5 --stations all.csv")
    assert Path("all.csv").read_text() == before


def test_a_minus_sign_under_a_heading_that_says_west_is_refused():
    write_record("raw.h5", white(4, 200), ids=IDS)
    table("all.csv", "Lat,Lon (W)", "60,-114", "60.1,-114", "60,-114.1", "60.1,-114.1")
    assert "minus sign and a direction" in refusal("info raw.h5 --stations all.csv")
