"""Beams and scans that are aimed at sources, and the travel times behind them."""

import struct
from pathlib import Path

import numpy as np
import pytest
from buried import AIM, RATE, at_reference, pulses, travel_times, write_buried
from scipy.optimize import minimize
from support import in_obspy, needs, read, refusal, ricker, rms, run, summary, write_record
from waves import scattered, white

STACK = "--method stack -o out.h5"
FIJI = (-21.6, -179.5, 600.0)
STATIONS = np.array([[33, -116], [48, -122], [35, -106], [40, -120], [44, -114], [37, -112.0]])
QUAKEML = """<?xml version="1.0"?>
<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" xmlns="http://quakeml.org/xmlns/bed/1.2">
<eventParameters publicID="smi:a/b">{}</eventParameters></q:quakeml>"""


def origin(name, time, latitude, longitude, depth_km):
    values = {"time": time, "latitude": latitude, "longitude": longitude, "depth": 1e3 * depth_km}
    inner = "".join(f"<{key}><value>{value}</value></{key}>" for key, value in values.items())
    return f'<origin publicID="smi:{name}">{inner}</origin>'


def delays(*words):
    run("beam", *words, STACK)
    return read("out.h5", "filters/delay_s")


def write_continent(samples=None):
    rows = "".join(f"S{k:03d},{north},{east}\n" for k, (north, east) in enumerate(STATIONS))
    Path("stations.csv").write_text("station,latitude,longitude\n" + rows)
    write_record("in.h5", white(len(STATIONS), 4000) if samples is None else samples)
    return "in.h5 --stations stations.csv"


def geocentric_distances(latitude, longitude):
    def unit(north, east):
        north = np.arctan((1 - 1 / 298.257223563) ** 2 * np.tan(np.radians(north)))
        east = np.radians(east)
        return np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])

    return np.degrees(np.arccos(unit(latitude, longitude) @ unit(*STATIONS.T)))


def test_a_constant_velocity_gives_straight_rays_to_sensors_at_any_height():
    places = np.c_[scattered(6), [0.3, 0, -0.2, 0.1, -1.5, 0.05]]
    write_record("in.h5", white(6, 200), places)
    reach = np.linalg.norm(np.vstack([places, [0, 0, 0]]) - [0.5, -2, -1], axis=1)
    found = delays("in.h5 --source 0.5,-2,1 --velocity 2.5")[0]
    assert found == pytest.approx((reach[:-1] - reach[-1]) / 2.5, abs=1e-9)
    assert read("out.h5", "beams/back_azimuth_deg") == pytest.approx(165.964, abs=1e-3)
    slowness = np.hypot(0.5, 2) / reach[-1] / 2.5
    assert read("out.h5", "beams/slowness_s_per_km") == pytest.approx(slowness, rel=1e-5)


def fermat(thicknesses, velocities, distance, refractor=None):
    """The least time of a path that crosses each layer straight, and may run along a refractor."""

    def time(offsets):
        rest = distance - offsets.sum()
        if refractor:
            return np.hypot(offsets, thicknesses) @ (1 / velocities) + abs(rest) / refractor
        return np.hypot([*offsets, rest], thicknesses) @ (1 / velocities)

    start = np.zeros(len(thicknesses) - (not refractor))
    return minimize(time, start, method="Powell", options={"xtol": 1e-9, "ftol": 1e-13}).fun


@pytest.mark.parametrize(("phase", "scale"), [("P", 1), ("S", 2)])
def test_a_layered_model_gives_the_quickest_of_the_direct_and_head_waves(phase, scale):
    Path("model.csv").write_text("top_m,vp,vs\n0,3,1.5\n1000,2,1\n2000,5,2.5\n6000,8,4\n")
    distances = np.array([0, 0.5, 3, 10, 20, 40, 90])
    write_record("in.h5", white(7, 1200), np.c_[distances, np.zeros(7)])
    speeds = np.array([3, 2, 5, 5.0])
    direct = [fermat([1, 1, 2], speeds[:3], x) for x in distances]
    head = [fermat([1, 1, 4, 2], speeds, x, 8) for x in distances]
    assert direct[3] < head[3] and head[-1] < direct[-1]
    first = scale * np.minimum(direct, head)
    found = delays("in.h5 --source 0,0,4 --model model.csv --phase", phase)[0]
    assert found == pytest.approx(first - first[0], abs=1e-5)
    assert read("out.h5", "sources/travel_time_s") == pytest.approx(first[0])


def taup_times(cases):
    from obspy.taup import TauPyModel

    model = TauPyModel("iasp91")
    return [
        [model.get_travel_times(depth, x, names)[0].time for x in distances]
        for depth, distances, names in cases
    ]


@needs("obspy")
def test_the_shipped_tables_agree_with_taup():
    record = write_continent()
    cases = [
        ("P", ["P"], (-21.6, -179.5, 644.6)),
        ("P", ["p", "P"], (19, -104, 12)),
        ("S", ["S"], (36, 141, 33)),
        ("pP", ["pP"], (-20, -68, 137)),
        ("PcP", ["PcP"], (52, -175, 240)),
        ("PKIKP", ["PKIKP"], (-8, 105, 90)),
    ]
    asked = [(z, geocentric_distances(north, east), names) for _, names, (north, east, z) in cases]
    for (phase, _, place), times in zip(cases, in_obspy(taup_times, asked), strict=True):
        found = delays(record, "--source", ",".join(map(str, place)), "--phase", phase)[0]
        distances = read("out.h5", "sources/channel_distance_deg")[0]
        assert distances == pytest.approx(geocentric_distances(*place[:2]), abs=1e-6)
        errors = found + read("out.h5", "sources/travel_time_s") - times
        assert np.ptp(errors) < 0.03 and np.abs(errors).max() < 0.05, phase


def test_a_table_of_the_users_own_is_interpolated_between_its_rows():
    rows = [
        f"{x:g};{z:g};{np.hypot(x, z) / 3:.6f}"
        for x in np.arange(0, 4, 0.1)
        for z in np.arange(0.8, 1.3, 0.03)
    ]
    Path("times.csv").write_text("Distance (km);Depth (km);Time (s)\n" + "\n".join(rows))
    expected = travel_times(write_buried("in.h5")) - at_reference()
    job = "in.h5 --travel-times times.csv --source"
    assert delays(job, "0.32,-0.21,1")[0] == pytest.approx(expected, abs=1e-4)
    assert "from a depth of 2 km" in refusal("beam", job, "0,0,2", STACK)
    assert "XX.S0" in refusal("beam", job, "3,0,1", STACK)


@needs("libxml2")
def test_quakeml_gives_the_preferred_origin_of_each_event_that_the_record_holds():
    record = write_continent()
    wanted = (
        "<event><preferredOriginID> smi:b </preferredOriginID>"
        + origin("a", "2019-12-31T23:50:00Z", 0, 0, 10)
        + origin("b", "2019-12-31T23:50:00Z", *FIJI)
        + "</event>"
    )
    stale = "<event>" + origin("c", "2019-06-01T00:00:00Z", 36, 141, 33) + "</event>"
    Path("events.xml").write_text(QUAKEML.format(stale + wanted))
    expected = delays(record, "--source -21.6,-179.5,600")
    assert np.array_equal(delays(record, "--event events.xml"), expected)
    travel = read("out.h5", "sources/travel_time_s")
    assert read("out.h5", "sources/arrival_s") == pytest.approx(travel - 600)
    Path("events.xml").write_text(QUAKEML.format(stale))
    assert "outside the record" in run("beam", record, "--event events.xml", STACK).stderr
    for text, cause in [
        (QUAKEML.format(stale * 2), "none of the 2 events"),
        (QUAKEML.format(""), "no QuakeML event"),
        (QUAKEML.format(wanted.replace("depth>", "other>")), "has no depth"),
        (QUAKEML.format(wanted)[:-30], "neither SAC nor sound QuakeML"),
        ("", "neither SAC nor sound QuakeML"),
    ]:
        Path("events.xml").write_text(text)
        assert cause in refusal("beam", record, "--event events.xml", STACK)


@pytest.mark.parametrize(("order", "depth"), [("<", 600), (">", 600e3)])
def test_a_sac_header_gives_its_event_with_a_depth_in_km_or_metres(order, depth):
    def write_header(**changes):
        reals, integers = np.full(70, -12345.0), np.full(40, -12345)
        reals[[0, 7, 35, 36, 38]] = 0.05, -630, -21.5, -179.5, changes.get("depth", depth)
        integers[[0, 1, 2, 3, 4, 5, 6, 9, 15, 35]] = 2020, 1, 0, 0, 30, 0, 6, 0, 1, 1
        Path("one.sac").write_bytes(struct.pack(f"{order}70f40i", *reals, *integers) + 192 * b" ")

    record = write_continent()
    write_header()
    expected = delays(record, "--source -21.5,-179.5,600")
    assert np.array_equal(delays(record, "--event one.sac"), expected)
    assert read("out.h5", "sources/origin_s") == pytest.approx(-600)
    write_header(depth=-12345)
    assert "lacks evla, evlo or evdp" in refusal("beam", record, "--event one.sac", STACK)


def test_the_optimum_beam_passes_a_buried_source_unchanged_on_any_ranks():
    places = scattered(60)
    hum = np.diff(white(6001))
    noise = np.array([np.roll(hum, round(4 * x)) for x in places[:, 0]]) + 0.02 * white(60, 6000)
    pulse = pulses(55 + travel_times(places), 60)
    write_record("quiet.h5", noise, places, RATE)
    write_record("in.h5", noise + pulse, places, RATE)
    job = (AIM, "--noise 0/50 --taps 33 --precision double")
    beams = []
    for name, ranks in ("quiet.h5", None), ("in.h5", None), ("in.h5", 3):
        run("beam", name, *job, "-o out.h5", ranks=ranks)
        beams.append(read("out.h5", "beams/waveforms")[0])
    assert beams[1] - beams[0] == pytest.approx(pulses([55 + at_reference()], 60)[0], abs=1e-3)
    assert beams[2] == pytest.approx(beams[1], abs=1e-8)
    assert rms(beams[0][5100:5900]) < 0.5 * rms(read("out.h5", "beams/stack")[0, 100:5000])


def test_only_a_wide_array_draws_the_warning_about_plane_waves():
    plane, warning = "--baz 235 --slowness 0.044", "too wide for a plane wave"
    record = write_continent()
    assert warning in run("beam", record, plane, STACK).stderr
    assert warning not in run("beam", record, "--source -21.6,-179.5,600", STACK).stderr
    write_record("small.h5", white(12, 4000), scattered(12, 40))
    assert warning not in run("beam small.h5", plane, STACK).stderr


def write_teleseism(later_slowness):
    """P from Fiji at 80 s, and a larger phase at 120 s whose slowness differs from it."""
    front = delays(write_continent(), "--source -21.6,-179.5,600")[0]
    wave = [
        read("out.h5", f"beams/{name}")[0] for name in ("back_azimuth_deg", "slowness_s_per_km")
    ]
    angle = np.radians(wave[0])
    along = -read("out.h5", "channels/position_km")[:, :2] @ [np.sin(angle), np.cos(angle)]
    time = np.arange(4000) / 20 - front[:, None]
    samples = ricker(time - 80, 0.3) + 2 * ricker(time - 120 - later_slowness * along[:, None], 0.3)
    return write_continent(samples + 1e-3 * white(6, 4000)) + " --source -21.6,-179.5,600", wave


def test_a_vespagram_about_a_front_shows_the_slowness_of_a_later_phase():
    job, (azimuth, slowness) = write_teleseism(0.003)
    (peak,) = summary("vespa", job, "-o vespa.h5")["peak"]
    assert peak["slowness_s_per_km"] == pytest.approx(slowness + 0.003, abs=3e-4)
    assert (peak["time_s"], peak["back_azimuth_deg"]) == pytest.approx((120, azimuth), abs=0.06)
    assert peak["amplitude"] > 1.9
    told = summary("response", job)
    assert told["slowness_s_per_km"] == pytest.approx(slowness)


@pytest.mark.parametrize("ranks", [None, 3])
def test_a_scan_about_a_front_gives_the_whole_slowness_of_each_phase(ranks):
    job, (azimuth, slowness) = write_teleseism(0.003)
    scan = "--window 60/140 --length 40 --hop 40 --band 0.1/0.6 --max-slowness 0.005 --maps"
    peaks = summary("fk", job, scan, "-o fk.h5", ranks=ranks)["peaks"]
    peaks.sort(key=lambda peak: peak["time_s"])
    found = np.array([[p["back_azimuth_deg"], p["slowness_s_per_km"]] for p in peaks])
    assert found[:, 0] == pytest.approx(azimuth, abs=0.1)
    assert found[:, 1] == pytest.approx([slowness, slowness + 0.003], abs=2e-5)
    assert min(peak["relative_power"] for peak in peaks) > 0.99
    north, east = np.unravel_index(
        read("fk.h5", "maps/power")[0].argmax(), read("fk.h5", "maps/power").shape[2:]
    )
    top = read("fk.h5", "slowness_east")[east] + 1j * read("fk.h5", "slowness_north")[north]
    assert top == pytest.approx(1j * slowness * np.exp(-1j * np.radians(azimuth)))


TABLE = np.array([[0.1, -0.2, 0.05], [0, 0.3, -0.15]])
ROWS = [f"S00{k},{'ba'[b]},{TABLE[b, k]}" for k in (2, 0, 1) for b in (0, 1)]
COLUMNS = [f"S00{k},{1e3 * TABLE[0, k]},{TABLE[1, k]}" for k in (2, 0, 1)]


@pytest.mark.parametrize(
    "lines", [["station,beam,delay", *ROWS], ["station,delay_1 (ms),delay_2", *COLUMNS]]
)
def test_a_table_of_delays_may_hold_many_beams(lines):
    write_record("in.h5", white(3, 200), scattered(3))
    Path("delays.csv").write_text("\n".join(lines))
    assert delays("in.h5 --delays delays.csv") == pytest.approx(TABLE)
    for plane in "--baz 30 --slowness 0.1", "--baz 30,90 --slowness 0.1":
        assert delays("in.h5 --delays delays.csv", plane) == pytest.approx(
            TABLE + delays("in.h5", plane)
        )
    three = "in.h5 --delays delays.csv --baz 1,2,3 --slowness 0.1"
    assert "2 beams, and there are 3 directions" in refusal("beam", three, STACK)
    Path("delays.csv").write_text("\n".join(lines[:-1]))
    assert "no delay for XX.S001" in refusal("beam in.h5 --delays delays.csv", STACK)


def test_a_column_of_subarrays_named_beam_leaves_one_beam():
    write_record("in.h5", white(3, 200), scattered(3))
    Path("delays.csv").write_text("station,beam,delay\nS000,a,0.1\nS001,b,-0.2\nS002,a,0.05\n")
    assert delays("in.h5 --delays delays.csv") == pytest.approx(TABLE[:1])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--source -179.5,-21.6,600", "latitude first"),
        ("--source -21.6,-179.5", "three numbers"),
        ("--source -21.6,-179.5,600000", "depth in km"),
        ("--source 0,0,10 --phase Pp", "choose one of P, S, pP"),
        ("--source 30,-100,10 --phase PKIKP", "there is no PKIKP in iasp91"),
        ("--source 0,0,10 --velocity 3000", "give 3"),
        ("--source 0,0,10 --velocity 3 --phase P", "keep one"),
        ("--source 0,0,10 --baz 3 --slowness 0.1", "keep one"),
        ("--baz 3 --slowness 0.1 --phase S", "give --source or --event too"),
        ("--source 0,0,10 --model metres.csv", "line 2: 3000 km/s"),
        ("--source 0,0,10 --model deep.csv", "line 2: a top at 1500 may be in metres"),
        ("--source 0,0,10 --model spoilt.csv", "line 2: the top"),
        ("--source 0,0,10 --model upside.csv", "line 2: each row is a layer"),
        ("--source 0,0,10 --model upside.csv --phase S", "column vs"),
        ("--source 0,0,10 --travel-times bare.csv", "must name its units"),
        ("--event absent.xml", "cannot read absent.xml"),
    ],
)
def test_a_source_that_makes_no_sense_is_refused(words, cause):
    Path("metres.csv").write_text("depth,vp\n0,3000\n")
    Path("deep.csv").write_text("0 3\n1500 6\n")
    Path("spoilt.csv").write_text("top,vp\n#DIV/0!,3\n2,6\n")
    Path("upside.csv").write_text("5 6\n0 3\n")
    Path("bare.csv").write_text("distance,time\n0,0\n10,2\n")
    assert cause in refusal("beam", write_continent(), words, STACK)
