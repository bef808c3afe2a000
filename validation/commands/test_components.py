"""Rotating the components of each site, and cancelling noise with those that are not wanted."""

from pathlib import Path

import numpy as np
import pytest
from support import (
    ROOT,
    delayed,
    in_obspy,
    needs,
    read,
    refusal,
    ricker,
    rms,
    run,
    summary,
    write_record,
)
from waves import RATE, band_noise, scattered, wave, white
from writers import sac, segy

PLACES = scattered(8)
COUNT, ONSET = 12000, 11000
BACK_AZIMUTH, INCIDENCE, SLOWNESS = 70, 25, np.sin(np.radians(25)) / 4
AIM = f"--baz {BACK_AZIMUTH} --slowness {SLOWNESS}"
LEARN = "--noise 0/500 --taps 33"
PULSE = ricker((np.arange(COUNT) - ONSET) / RATE, 2)
ARRIVAL = slice(ONSET - 100, ONSET + 100)


def axis(azimuth, dip=0):
    """East, north and up. As in SEED, a dip of -90 points up."""
    azimuth, dip = np.radians([azimuth, dip])
    return np.array([np.cos(dip) * np.sin(azimuth), np.cos(dip) * np.cos(azimuth), -np.sin(dip)])


AXES = {
    "Z": axis(0, -90),
    "N": axis(0),
    "E": axis(90),
    "R": axis(BACK_AZIMUTH + 180),
    "T": axis(BACK_AZIMUTH + 270),
    "L": axis(BACK_AZIMUTH + 180, INCIDENCE - 90),
    "Q": axis(BACK_AZIMUTH, -INCIDENCE),
}


def polarised(direction, series, back_azimuth=BACK_AZIMUTH, slowness=SLOWNESS):
    """[site, east or north or up, time]"""
    return wave(series, PLACES, back_azimuth, slowness)[:, None] * direction[:, None]


def noise():
    """More waves than the verticals alone can cancel, each with a polarisation of its own."""
    directions = white(10, 3)
    waves = [
        polarised(d, band_noise(COUNT, 0.3, 6, k), 36 * k, 0.4) for k, d in enumerate(directions)
    ]
    return sum(waves) + 0.1 * white(len(PLACES), 3, COUNT)


def write_motion(motion, name="in.h5", kept=slice(None)):
    ids = np.array([f"XX.S{k}..HH{c}" for k in range(len(PLACES)) for c in "ENZ"])
    rows, places = motion.reshape(len(ids), -1).round(9), np.repeat(PLACES, 3, 0)
    return write_record(name, rows[kept], places[kept], ids=ids[kept].tolist())


def beam(path="out.h5"):
    return read(path, "beams/waveforms")[0]


def passed(filters, motion, kept=slice(None)):
    """What stored filters make of a record without noise."""
    run("apply", write_motion(motion, "clean.h5", kept), "--filters", filters, "-o clean-out.h5")
    return beam("clean-out.h5")


@pytest.mark.parametrize("letter", AXES)
def test_a_beam_is_the_motion_along_its_component(letter):
    direction = np.array([0.3, -0.8, 0.5])
    record = write_motion(polarised(direction, PULSE))
    words = "--method stack --surface-velocity 4 -o out.h5 --component"
    told = summary("beam", record, AIM, words, letter)
    assert beam() == pytest.approx(direction @ AXES[letter] * PULSE, abs=1e-3)
    assert (told["component"], told["channels"], told["warnings"]) == (letter, 8, [])
    assert read("out.h5", "channels/id")[0].decode() == f"XX.S0..HH{letter}"
    assert read("out.h5", "channels/axis")[0] == pytest.approx(AXES[letter])


def test_a_dropout_is_found_before_rotation_can_hide_it():
    motion = noise() + 1e4
    job = f"{AIM} --method stack --component T -o out.h5"
    run("beam", write_motion(motion), job)
    clean = beam()
    motion[3, 0, 5000:5200] = 0
    told = summary("beam", write_motion(motion), job)
    assert [row["id"] for row in told["faults"]] == ["XX.S3..HHT"]
    assert np.abs(beam() - clean).max() < 2 * np.std(clean)


@pytest.mark.parametrize("gain", [1, 4])
def test_stored_filters_refuse_references_alone(gain):
    motion = noise()
    motion[3, 0] *= gain
    run("beam", write_motion(motion), AIM, LEARN, "--use-horizontals -o filters.h5")
    motion[:, 2] = 0
    told = refusal("apply", write_motion(motion), "--filters filters.h5 -o out.h5")
    assert "no channel that holds the wave" in told


def obspy_axes(back_azimuth, incidence):
    import numpy as np
    from obspy.signal.rotate import rotate_ne_rt, rotate_zne_lqt

    east, north, up = np.eye(3)
    return [
        *rotate_ne_rt(north, east, back_azimuth),
        *rotate_zne_lqt(up, north, east, back_azimuth, incidence),
    ]


@needs("obspy")
def test_the_axes_that_these_tests_expect_are_obspys():
    expected = np.array([AXES[letter] for letter in "RTLQT"])
    assert np.array(in_obspy(obspy_axes, BACK_AZIMUTH, INCIDENCE)) == pytest.approx(expected)


def test_each_site_is_rotated_to_its_own_ray_from_a_source():
    rays = np.c_[PLACES, np.zeros(8)] - [0.4, -0.3, -1]
    lengths = np.linalg.norm(rays, axis=1)
    pulses = delayed(PULSE, (lengths - np.linalg.norm([0.4, -0.3, -1])) / 3)
    record = write_motion(pulses[:, None] * (rays / lengths[:, None])[:, :, None])
    for letter, size in {"L": 1, "Q": 0, "T": 0}.items():
        run(
            "beam",
            record,
            "--source 0.4,-0.3,1 --velocity 3 --method stack -o out.h5 --component",
            letter,
        )
        assert beam() == pytest.approx(size * PULSE, abs=1e-3)
    noisy = write_motion(noise())
    words = "beam", noisy, "--source 0.4,-0.3,1 --velocity 3 --use-horizontals -o out.h5", LEARN
    assert "--component L" in summary(*words)["warnings"][0]
    assert not summary(*words, "--component L")["warnings"]


TURNS = [0, 180, 37, 265, 90, 301, 12, 150]
TURNED = [
    (f"XX.S{k}..HH{c}", (turn + by) % 360, dip)
    for k, turn in enumerate(TURNS)
    for c, by, dip in [("1", 0, 0), ("2", 90 if k % 3 else -90, 0), ("Z", 0, 90 if k == 2 else -90)]
]
TILTED = [
    (f"XX.S{k}..HH{c}", (turn + 120 * i) % 360, -35.26)
    for k, turn in enumerate(TURNS)
    for i, c in enumerate("UVW")
]


def recorded(motion, sensors):
    return np.array(
        [axis(*angles) @ motion[k // 3] for k, (_, *angles) in enumerate(sensors)]
    ).round(9)


def write_places():
    rows = [f"S{k},{x},{y}" for k, (x, y) in enumerate(PLACES)]
    Path("places.csv").write_text("\n".join(["station,x_km,y_km", *rows]))


def with_table(motion, sensors):
    rows = [
        f"XX,S{k // 3},{name[-3:]},{PLACES[k // 3, 0]},{PLACES[k // 3, 1]},{azimuth},{dip}"
        for k, (name, azimuth, dip) in enumerate(sensors)
    ]
    Path("s.csv").write_text("\n".join(["network,station,channel,x_km,y_km,azimuth,dip", *rows]))
    write_record("in.h5", recorded(motion, sensors), ids=[name for name, *_ in sensors])
    return "in.h5 --stations s.csv"


def with_sac(motion, sensors):
    write_places()
    for row, (name, azimuth, dip) in zip(recorded(motion, sensors), sensors, strict=True):
        Path(f"{name}.sac").write_bytes(sac(row, name, cmpaz=azimuth, cmpinc=dip + 90))
    return " ".join(f"{name}.sac" for name, *_ in sensors) + " --stations places.csv"


def with_stationxml(motion, sensors):
    """On the equator, where the degrees east and north are 111.319 and 110.574 km."""
    stations = ""
    for k, (x, y) in enumerate(PLACES):
        place = f"<Latitude>{y / 110.574}</Latitude><Longitude>{x / 111.319}</Longitude>"
        channels = "".join(
            f'<Channel code="{name[-3:]}" locationCode="">{place}'
            f"<Azimuth>{azimuth}</Azimuth><Dip>{dip}</Dip></Channel>"
            for name, azimuth, dip in sensors[3 * k : 3 * k + 3]
        )
        stations += f'<Station code="S{k}">{place}{channels}</Station>'
    Path("s.xml").write_text(
        f'<FDSNStationXML><Network code="XX">{stations}</Network></FDSNStationXML>'
    )
    write_record("in.h5", recorded(motion, sensors), ids=[name for name, *_ in sensors])
    return "in.h5 --stations s.xml"


def converted(motion, sensors):
    run("convert", with_table(motion, sensors), "--channels * -o converted.h5")
    return "converted.h5"


def converted_with_table(motion, sensors):
    return converted(motion, sensors) + " --stations s.csv"


def exported(motion, sensors):
    write_places()
    Path("sac").mkdir(exist_ok=True)
    run("export", converted(motion, sensors), "--channels * --format sac -o sac")
    return "sac --stations places.csv"


@pytest.mark.parametrize(
    ("write", "sensors"),
    [
        (with_table, TURNED),
        (with_table, TILTED),
        (with_sac, TURNED),
        pytest.param(with_stationxml, TURNED, marks=needs("libxml2")),
        (converted, TURNED),
        (converted_with_table, TURNED),
        (exported, TURNED),
    ],
)
def test_an_oblique_p_wave_passes_unchanged_through_turned_sensors(write, sensors):
    words = AIM, LEARN, "--component L --incidence 25 --use-horizontals -o filters.h5"
    assert not summary("beam", write(noise(), sensors), *words)["warnings"]
    run("apply", write(polarised(AXES["L"], PULSE), sensors), "--filters filters.h5 -o out.h5")
    assert beam() == pytest.approx(PULSE, abs=1e-3)


def test_a_horizontal_that_points_backwards_is_reversed_once_and_one_askew_is_named():
    sensors = [
        (f"XX.S{k}..HH{c}", (turn + 180 * (k in (1, 3))) % 360, dip)
        for k in range(8)
        for c, turn, dip in [("N", 0, 0), ("E", 90, 0), ("Z", 0, 0)]
    ]
    motion = polarised(AXES["R"], PULSE)
    for write in with_table, converted, converted_with_table, exported:
        for letter in "NE":
            told = summary(
                "beam",
                write(motion, sensors),
                AIM,
                "--method stack -o out.h5 --channels",
                f"HH{letter}",
            )
            assert beam() == pytest.approx(AXES["R"] @ AXES[letter] * PULSE, abs=1e-3)
            assert not told["warnings"]
    told = summary(
        "beam", with_table(motion, TURNED), AIM, "--method stack -o out.h5 --channels HH1"
    )
    assert "differ in azimuth or dip by 180 degrees" in told["warnings"][0]
    rows = summary("info", with_table(motion, TURNED), "--channels *")["per_channel"]
    assert [(row["azimuth_deg"], row["dip_deg"]) for row in rows[6:9]] == [
        pytest.approx(pair) for pair in [(37, 0), (127, 0), (0, -90)]
    ]


@pytest.mark.parametrize("up", [1, -1])
def test_segy_components_are_oriented_by_their_line(up):
    """Trace codes 12, 13 and 14 are vertical, cross-line and in-line."""
    axes = {12: up * AXES["Z"], 13: axis(120), 14: axis(30)}
    direction, pulse = np.array([0.3, -0.8, 0.5]), PULSE[ARRIVAL]
    rows = [direction @ axes[12 + k % 3] * pulse for k in range(12)]

    def fields(k):
        x, y = 1e6 + 1e4 * (k // 3) * axis(30)[:2]
        return {(29, "h"): 12 + k % 3, (81, "i"): round(x), (85, "i"): round(y)}

    binary = {(3255, "H"): 1, (3257, "H"): 1 if up < 0 else 2}
    Path("in.sgy").write_bytes(segy(rows, each=fields, binary=binary))
    for letter in "ZNE":
        run("beam in.sgy --slowness 0 --method stack -o out.h5 --component", letter)
        assert beam() == pytest.approx(direction @ AXES[letter] * pulse, abs=1e-3)


@pytest.mark.parametrize(
    "options",
    [
        "--method capon",
        "--method capon --component L",
        "--method capon --component R",
        "--method levin --component T",
        "--method causal",
    ],
)
def test_references_remove_more_noise_and_leave_the_wave_whatever_its_polarisation(options):
    record = write_motion(noise())
    words = "beam", record, AIM, LEARN, "--surface-velocity 4", options
    run(*words, "-o alone.h5")
    assert summary(*words, "--use-horizontals -o out.h5")["channels"] == 24
    later = slice(10200, 11800)
    assert rms(beam()[later]) < 0.7 * rms(beam("alone.h5")[later])
    assert read("out.h5", "beams/stack") == pytest.approx(read("alone.h5", "beams/stack"), abs=1e-4)
    wanted = AXES[options[-1] if "component" in options else "Z"]
    for direction in AXES["L"], np.array([0.3, -0.8, 0.5]):
        result = passed("out.h5", polarised(direction, PULSE))
        assert result == pytest.approx(direction @ wanted * PULSE, abs=1e-3)


def test_the_ranks_and_the_space_change_nothing():
    words = "beam", write_motion(noise()), AIM, LEARN, "--use-horizontals --precision double"
    run(*words, "--space channels -o out.h5")
    run(*words, "-o ranks.h5", ranks=3)
    assert beam("ranks.h5") == pytest.approx(beam(), abs=1e-6)
    short = (
        *words[:3],
        "--noise 0/60 --taps 65 --use-horizontals --precision double --loading 0.01 --space",
    )
    run(*short, "channels -o out.h5")
    run(*short, "snapshots -o snapshots.h5")
    assert beam("snapshots.h5") == pytest.approx(beam(), abs=1e-4)


def test_sites_may_lack_their_horizontals_in_the_design_or_later():
    channel = np.arange(24)
    few = (channel % 3 == 2) | (channel >= 9)
    words = AIM, LEARN, "--use-horizontals --gains given -o out.h5"
    assert summary("beam", write_motion(noise(), kept=few), *words)["channels"] == 18
    result = passed("out.h5", polarised(AXES["L"], PULSE), few & (channel != 12) & (channel != 16))
    assert result == pytest.approx(AXES["L"][2] * PULSE, abs=1e-3)


def test_a_gap_in_a_vertical_is_repaired_without_harm_from_the_wave_on_the_horizontals():
    motion = noise() + polarised(AXES["L"], 300 * PULSE)
    motion[3, 2, ARRIVAL] = motion[5, 1, ARRIVAL] = np.nan
    run("beam", write_motion(motion), AIM, LEARN, "--use-horizontals -o out.h5")
    assert beam()[ARRIVAL] / 300 == pytest.approx(AXES["L"][2] * PULSE[ARRIVAL], abs=0.01)


def test_loud_horizontals_do_not_make_the_verticals_faint():
    record = write_motion(noise() * [[50], [50], [1]])
    told = summary("beam", record, AIM, LEARN, "--use-horizontals -o out.h5")
    assert (told["channels"], told["warnings"]) == (24, [])


@pytest.mark.parametrize(
    ("words", "dataset"),
    [
        (f"beam {AIM} --method stack", "beams/waveforms"),
        (f"vespa --baz {BACK_AZIMUTH} --slowness 0:0.2:0.1", "vespa/rms"),
        ("fk --band 1/4", "peaks/relative_power"),
        (
            "backproject --region -1/1/-1/1 --step 0.5 --depth 1 --velocity 3 --band 1/4 --maps",
            "maps/power",
        ),
        ("detect --band 1/4 --max-slowness 0.5 --false-alarms 1000", "detections/score"),
    ],
)
def test_horizontals_are_never_summed_with_verticals(words, dataset):
    record = write_motion(noise()[..., :2000])
    run(words, record, "-o verticals.h5")
    warnings = summary(words, record, "--channels * -o all.h5")["warnings"]
    assert any("Left out the horizontal components" in text for text in warnings)
    assert read("all.h5", dataset) == pytest.approx(read("verticals.h5", dataset))
    assert "cannot be summed" in refusal(words, record, "--channels HHE,HHN -o both.h5")


def test_detect_finds_on_a_component_what_the_verticals_lack():
    record = write_motion(white(8, 3, COUNT) + polarised(AXES["E"], 5 * PULSE))
    words = "detect", record, "--band 1/4 --max-slowness 0.3"
    assert not summary(*words)["detections"]
    (row,) = summary(*words, "--component E")["detections"]
    assert row["time_s"] == pytest.approx(ONSET / RATE, abs=1)
    assert not summary("detect", record, "--band 1/4 --channels * --template 548/552")["warnings"]


def test_the_first_rotated_filters_still_give_their_beams():
    record, stored = (
        ROOT / "validation" / "fixtures" / name for name in ("oriented.h5", "rotated.h5")
    )
    run("apply", record, "--filters", stored, "-o out.h5")
    assert beam() == pytest.approx(beam(stored), abs=1e-4)


def test_references_alone_make_no_beam():
    record = write_motion(noise() * [[1], [1], [0]])
    assert "only serves as a reference" in refusal(
        "beam", record, AIM, LEARN, "--use-horizontals -o out.h5"
    )


def test_scans_take_a_component():
    motion = polarised(AXES["T"], band_noise(2000, 1, 4)) + polarised(
        AXES["Z"], band_noise(2000, 1, 4, 1), 200, 0.3
    )
    record = write_motion(motion + 0.1 * white(*motion.shape))
    run("vespa", record, f"--baz {BACK_AZIMUTH} --slowness {SLOWNESS},0.4 --component T -o out.h5")
    assert read("out.h5", "vespa/rms")[0] == pytest.approx(1, abs=0.02)
    peak = summary("fk", record, "--band 1/4 --max-slowness 0.5 --component N")["peaks"][0]
    assert peak["back_azimuth_deg"] == pytest.approx(BACK_AZIMUTH, abs=1)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--baz 0:90:30 --slowness 0.1 --component R", "give one --baz"),
        ("--slowness 0 --component T", "where the wave comes from"),
        ("--baz 0 --slowness 0.3 --component L", "--surface-velocity or the --incidence"),
        ("--steer 60/70 --component R", "before --steer"),
        (f"{AIM} --use-horizontals --method adaptive", "belongs to --method capon"),
        (f"{AIM} --use-horizontals --null 0/0.3 --constraint-band 1/2", "keep one"),
        (f"{AIM} --use-horizontals --channels HHZ", "no other component"),
        (f"{AIM} --component R --channels HHZ,HHN", "no site has channels that span"),
    ],
)
def test_refusals(words, message):
    assert message in refusal(
        "beam", write_motion(white(8, 3, 2000)), words, "--noise 0/50 --taps 9 -o out.h5"
    )
