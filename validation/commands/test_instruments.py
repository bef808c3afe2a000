"""Making stations alike: their responses, samples that are corrected already, and common modes."""

from pathlib import Path

import numpy as np
import pytest
from converted import Record
from support import needs, read, refusal, rms, run, write_record
from writers import asdf

RATE, COUNT = 50.0, 6000
INNER = slice(1000, -1000)
FREQUENCIES = np.fft.rfftfreq(COUNT, 1 / RATE)
PLACE = "<Latitude>50</Latitude><Longitude>{}</Longitude><Elevation>0</Elevation>"


def gain_xml(value, tag="StageGain", more=""):
    return f"<{tag}><Value>{value}</Value><Frequency>5</Frequency>{more}</{tag}>"


def roots_stage(zeros, poles, kind="LAPLACE (RADIANS/SECOND)"):
    """The text of a stage, and its response to exp(2 pi i f t)."""
    roots = "".join(
        f"<{tag}><Real>{x.real}</Real><Imaginary>{x.imag}</Imaginary></{tag}>"
        for tag, some in (("Zero", zeros), ("Pole", poles))
        for x in np.array(some, complex)
    )
    unit = 1j if "HERTZ" in kind else 2j * np.pi
    return (
        f"<PolesZeros><PzTransferFunctionType>{kind}</PzTransferFunctionType>{roots}</PolesZeros>",
        lambda f: (
            np.polyval(np.atleast_1d(np.poly(zeros)), unit * f)
            / np.polyval(np.poly(poles), unit * f)
        ),
    )


def fir_stage(taps, listed, symmetry, correction):
    """A filter at 100 Hz, after which the time stamps move by `correction` taps."""
    terms = "".join(f"<NumeratorCoefficient>{x}</NumeratorCoefficient>" for x in taps[:listed])
    return (
        f"<FIR><Symmetry>{symmetry}</Symmetry>{terms}</FIR><Decimation><InputSampleRate>100"
        f"</InputSampleRate><Factor>2</Factor><Correction>{correction / 100}</Correction>"
        "</Decimation>",
        lambda f: np.exp(-2j * np.pi * np.outer(f, np.arange(len(taps)) - correction) / 100) @ taps,
    )


GEOPHONE = roots_stage([0, 0], [-19.8 + 20.2j, -19.8 - 20.2j])
BROADBAND = roots_stage([0, 0], [-0.006 + 0.006j, -0.006 - 0.006j, -12], "LAPLACE (HERTZ)")

# The channel's code, its units, the power of frequency that leads to those from velocity, its
# sensitivity and its stages.
INSTRUMENTS = [
    ("DPZ", "M/S", 0, 3e8, [GEOPHONE, fir_stage([0.5, 0.3, 0.2], 3, "NONE", 1)]),
    ("HHZ", "M/S", 0, -6e8, [BROADBAND, fir_stage([0.2, 0.6, 0.2], 2, "ODD", 1)]),
    (
        "HNZ",
        "M/S**2",
        1,
        4e5,
        [roots_stage([], [-80]), fir_stage([0.1, 0.4, 0.4, 0.1], 2, "EVEN", 1.5)],
    ),
    ("HHZ", "NM", -1, 2.0, [roots_stage([0, 0, 0], [-4 + 4j, -4 - 4j])]),
]


def write_inventory(instruments=INSTRUMENTS):
    stations = ""
    for k, (code, units, _, sensitivity, stages) in enumerate(instruments):
        named = f"<InputUnits><Name>{units}</Name></InputUnits>"
        response = gain_xml(sensitivity, "InstrumentSensitivity", named) + "".join(
            f"<Stage>{text}{gain_xml(1 if i else sensitivity)}</Stage>"
            for i, (text, _) in enumerate(stages)
        )
        place = PLACE.format(k / 100)
        channel = f'<Channel code="{code}" locationCode="">{place}<Response>{response}</Response>'
        stations += f'<Station code="S{k}">{place}{channel}</Channel></Station>'
    text = f'<FDSNStationXML><Network code="XX">{stations}</Network></FDSNStationXML>'
    Path("stations.xml").write_text(text)
    return text


def ground_velocity():
    spectrum = np.fft.rfft(np.random.default_rng(1).normal(0, 1e-5, COUNT))
    return np.fft.irfft(spectrum * ((FREQUENCIES > 1) & (FREQUENCIES < 15)))


def write_counts():
    """One motion of the ground, as each instrument records it, and with an offset."""
    rows, f = [], np.maximum(FREQUENCIES, 1e-3)
    for _, units, power, sensitivity, stages in INSTRUMENTS:
        response = sensitivity * (2j * np.pi * f) ** power * (1e9 if units == "NM" else 1)
        for _, stage in stages:
            response = response * stage(f) / abs(stage(np.array([5.0])))
        rows.append(np.fft.irfft(np.fft.rfft(ground_velocity()) * response) + 5000)
    ids = [f"XX.S{k}..{row[0]}" for k, row in enumerate(INSTRUMENTS)]
    return write_record("counts.h5", np.array(rows), rate=RATE, ids=ids)


@needs("libxml2")
@pytest.mark.parametrize("band, ranks", [("--band 1/15 --rate 50", None), ("", 3)])
def test_unlike_instruments_give_one_ground_velocity(band, ranks):
    write_inventory()
    record = Record(write_counts(), "--stations stations.xml --remove-response", band, ranks=ranks)
    errors = (record.samples - ground_velocity())[:, INNER]
    assert np.abs(errors).max() < 2e-3 * rms(ground_velocity())
    assert record.units == "m/s" and "warning" not in record.log


@needs("libxml2")
def test_an_asdf_file_brings_its_own_responses():
    inventory, counts = write_inventory(), read(write_counts(), "waveforms")[0]
    asdf("own.h5", "XX.S0..DPZ", counts, inventory=inventory)
    asdf("bare.h5", "XX.S0..DPZ", counts)
    expected = Record("bare.h5 --stations stations.xml --remove-response").samples
    assert np.array_equal(Record("own.h5 --remove-response").samples, expected)


@needs("libxml2")
def test_a_band_far_below_an_instruments_own_draws_a_warning():
    write_inventory()
    log = Record(write_counts(), "--stations stations.xml --remove-response --band 0.1/10").log
    assert "At 0.1 Hz the response of XX.S0..DPZ is over 60 dB down" in log


@needs("libxml2")
def test_stages_that_contradict_the_sensitivity_draw_a_warning():
    text = write_inventory().replace("<StageGain><Value>300000000.0", "<StageGain><Value>80")
    Path("stations.xml").write_text(text)
    record = Record(write_counts(), "--stations stations.xml --remove-response")
    assert "stages of XX.S0..DPZ do not multiply" in record.log
    assert rms((record.samples - ground_velocity())[0, INNER]) < 1e-3 * rms(ground_velocity())


@needs("libxml2")
@pytest.mark.parametrize(
    "old, new, cause",
    [
        ("PolesZeros>", "Unknown>", "no poles and zeros, or no sensitivity, for XX.S0..DPZ"),
        (
            "<Real>-19.8<",
            "<Real>-19,8 i<",
            "the response of XX.S0..DPZ is 0, infinite or no number",
        ),
        ("<InputSampleRate>100", "<InputSampleRate>", "sample rate"),
        ("FIR>", "ResponseList>", "XX.S0..DPZ has a stage that is a list"),
    ],
)
def test_a_flawed_response_stops_only_a_job_that_needs_it(old, new, cause):
    Path("flawed.xml").write_text(write_inventory().replace(old, new))
    words = "convert", write_counts(), "--stations flawed.xml -o out.h5"
    assert cause in refusal(*words, "--remove-response")
    run(*words)


@needs("libxml2")
def test_a_response_is_not_removed_twice_or_without_stations():
    write_inventory()
    assert "give --stations with StationXML" in refusal(
        "convert", write_counts(), "--remove-response -o 1.h5"
    )
    words = "--stations stations.xml --remove-response"
    run("convert counts.h5", words, "-o once.h5")
    assert "is in m/s already" in refusal("convert once.h5", words, "-o twice.h5")
    assert "keep one" in refusal("convert counts.h5", words, "--no-sensitivity -o both.h5")


@needs("libxml2")
def test_corrected_samples_draw_a_warning_and_can_be_kept():
    write_inventory()
    ids, motion = ["XX.S0..DPZ", "XX.S1..HHZ"], np.array([ground_velocity()] * 2)
    words = write_record("corrected.h5", motion, rate=RATE, ids=ids), "--stations stations.xml"
    assert "XX.S0..DPZ look corrected already" in Record(*words).log
    record = Record(*words, "--no-sensitivity")
    assert np.array_equal(record.samples, motion) and record.units == "m/s"
    assert "look corrected" not in record.log


@needs("libxml2")
def test_counts_that_keep_their_sensitivity_are_called_counts():
    write_inventory()
    counts = np.round(1e7 * np.array([ground_velocity()] * 2))
    write_record("counts.h5", counts, rate=RATE, ids=["XX.S0..DPZ", "XX.S1..HHZ"])
    record = Record("counts.h5 --stations stations.xml --no-sensitivity")
    assert np.array_equal(record.samples, counts * [[1], [-1]]) and record.units == "counts"


@pytest.mark.parametrize("kind, ranks", [("median", None), ("mean", None), ("median", 3)])
def test_the_common_mode_is_subtracted(kind, ranks):
    generator = np.random.default_rng(2)
    samples = generator.normal(size=(40, 20000)) + 30 * generator.normal(size=20000)
    samples[3, 100:900] = samples[2:, 5000:5010] = np.nan
    write_record("fibre.h5", samples)
    record = Record("fibre.h5 --memory 16M --common-mode", kind, ranks=ranks)
    expected = samples - getattr(np, "nan" + kind)(samples, axis=0)
    expected[:, 5000:5010] = np.nan
    np.testing.assert_allclose(record.samples, expected, atol=1e-12)
    assert f"Subtracted the {kind}" in record.conditioning


def test_a_dead_channel_stays_dead_under_the_common_modes_removal():
    generator = np.random.default_rng(3)
    samples = generator.normal(size=(12, 4000)) + generator.normal(size=4000)
    samples[5] = 0
    write_record("fibre.h5", samples)
    run(
        "beam fibre.h5 --spacing 5 --common-mode median",
        "--baz 90 --slowness 2 --noise 0/200 -o out.h5",
    )
    assert b"XX.S005..HHZ" not in read("out.h5", "channels/id")
