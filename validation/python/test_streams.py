"""ObsPy's Streams and Inventories, in and out."""

import numpy as np
import pytest
from support import DATA, in_obspy, needs, needs_data, needs_python_library, read, rms, run

pytestmark = [needs_python_library, needs("obspy")]


def from_a_worn_stream(correct):
    """Three stations of unlike gain. One points down, one has a gap, and one starts late."""
    import numpy as np
    import obspy
    import seisbeam
    from obspy.core import inventory as xml

    start, ground = obspy.UTCDateTime(2020, 1, 1), np.arange(1, 101)
    stream, stations = obspy.Stream(), []
    for name, gain, dip in [("C", 10, -90), ("A", 20, 90), ("B", 40, -90)]:
        place = {"latitude": 60 + gain / 1000, "longitude": 10, "elevation": 0}
        response = xml.Response(
            instrument_sensitivity=xml.InstrumentSensitivity(gain, 1, "M/S", "COUNTS")
        )
        response.response_stages = [xml.ResponseStage(1, gain, 1, "M/S", "COUNTS")]
        channel = xml.Channel("HHZ", "", depth=0, azimuth=0, dip=dip, response=response, **place)
        stations.append(xml.Station(name, channels=[channel], **place))
        header = {"network": "XX", "station": name, "channel": "HHZ", "starttime": start}
        stream += obspy.Trace((-np.sign(dip) * gain * ground).astype(np.int32), header)
    inventory = xml.Inventory([xml.Network("XX", stations)])
    stream[0].data = np.ma.masked_inside(stream[0].data, 410, 500)
    stream[2].trim(start + 5)
    if correct:
        stream = stream.split().remove_sensitivity(inventory)
    result = seisbeam.convert(stream, stations=inventory)
    back = result.traces().to_stream()
    again = seisbeam.convert(back)
    return {
        "samples": result["waveforms"],
        "north_km": [each["channels/position_km"][:, 1] for each in (result, again)],
        "pieces": [
            [piece.id, piece.stats.starttime - start, len(piece), piece.stats.units]
            for piece in back
        ],
        "units": again.traces().units,
    }


@needs("libxml2")
@pytest.mark.parametrize("corrected", [False, True])
def test_a_stream_keeps_its_units_places_polarities_and_gaps(corrected):
    found = in_obspy(from_a_worn_stream, corrected)
    wanted = np.tile(np.arange(1.0, 101), (3, 1))
    wanted[1, :5] = wanted[2, 40:50] = np.nan
    np.testing.assert_allclose(found["samples"], wanted, 1e-6)
    for north in found["north_km"]:
        assert np.diff(north) == pytest.approx([0.02 * 111.4, -0.03 * 111.4], rel=1e-3)
    assert found["pieces"] == [
        ["XX.A..HHZ", 0, 100, "m/s"],
        ["XX.B..HHZ", 5, 95, "m/s"],
        ["XX.C..HHZ", 0, 40, "m/s"],
        ["XX.C..HHZ", 50, 50, "m/s"],
    ]
    assert found["units"] == "m/s"


def beam_of(pattern, stations, options):
    import obspy
    import seisbeam

    inventory = obspy.read_inventory(stations) if stations else None
    result = seisbeam.beam(obspy.read(pattern), stations=inventory, **options)
    (trace,) = result.traces().to_stream("XX.B##..BHZ")
    return trace.data, trace.id, trace.stats.back_azimuth_deg


@needs_data
@pytest.mark.parametrize(
    ("pattern", "stations", "options"),
    [
        (
            "yka-2012-okhotsk/*.mseed",
            "yka-2012-okhotsk/stations.xml",
            {"baz": 305.6, "slowness": 0.0647, "noise": "60/1500"},
        ),
        (
            "infra-brp/*.SAC",
            None,
            {"baz": 318, "slowness": 2.63, "noise": "0/300", "band": "1/5", "taps": 65},
        ),
    ],
)
def test_a_real_stream_gives_the_command_lines_beam(pattern, stations, options):
    words = [f"--{key} {value}" for key, value in options.items()]
    stations = stations and DATA / stations
    run(
        "beam",
        *DATA.glob(pattern),
        *(["--stations", stations] if stations else []),
        *words,
        "-o out.h5",
    )
    beam, name, back_azimuth = in_obspy(beam_of, DATA / pattern, stations, options)
    (wanted,) = read("out.h5", "beams/waveforms")
    assert abs(beam - wanted).max() < 1e-4 * rms(wanted)
    assert (name, back_azimuth) == ("XX.B00..BHZ", options["baz"])
