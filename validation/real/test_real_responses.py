"""Real instruments' responses, removed by seisbeam and by ObsPy."""

import numpy as np
from support import DATA, in_obspy, needs, needs_data, refusal, run

pytestmark = needs_data

MIXED = DATA / "mixed-rates"


def relative_errors(waveforms, stations, ours, band):
    """Of each channel, after the same band-pass, and away from the ends that ObsPy tapers."""
    import numpy as np
    import obspy

    stream, errors = obspy.read(waveforms), []
    stream.detrend("linear")
    corners = (band[0] / 4, band[0] / 2, band[1] * 1.2, band[1] * 1.25)
    stream.remove_response(obspy.read_inventory(stations), "VEL", None, corners)
    for theirs in stream:
        pair = obspy.Stream([theirs, obspy.read(ours).select(id=theirs.id)[0]])
        pair.filter("bandpass", freqmin=1.3 * band[0], freqmax=band[1] / 1.3, corners=8)
        pair.trim(theirs.stats.starttime + 300, theirs.stats.endtime - 200)
        errors.append(np.linalg.norm(pair[1].data - pair[0].data) / np.linalg.norm(pair[0].data))
    return errors


@needs("obspy")
def test_the_ground_velocity_is_obspys():
    """KZ.KKAR's poles and zeros are for acceleration, which only its first stage says."""
    files = MIXED / "04.mseed", MIXED / "04.xml"
    run(
        "convert",
        files[0],
        "--stations",
        files[1],
        "--remove-response --band 0.05/10 --rate 40 -o out.h5",
    )
    run("export out.h5 -o out.mseed")
    errors = in_obspy(relative_errors, *files, "out.mseed", (0.05, 10))
    assert len(errors) == 9 and np.max(errors) < 0.01


def test_an_inventory_without_responses_is_refused():
    words = MIXED / "06.mseed", "--stations", MIXED / "06.xml", "--remove-response -o out.h5"
    assert "no poles and zeros, or no sensitivity, for CN.ACKN..BHZ" in refusal("convert", *words)
