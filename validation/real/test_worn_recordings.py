"""Real arrays with bursts of their own, or with a wrong gain planted on one sensor."""

import h5py
import numpy as np
import pytest
from beamed import band_power, beam
from support import DATA, needs_data, read, run, summary
from waves import white
from yellowknife import ARRIVAL, BANDS, FILES, plain_stack

pytestmark = needs_data


def test_bursts_at_brigerbad_cost_neither_the_gain_nor_a_wave_with_gain_errors():
    folder = DATA / "brigerbad-3c"
    run("convert", folder / "waveforms.mseed", "--stations", folder / "stations.csv", "-o in.h5")
    job = "beam in.h5 --baz 0 --slowness 0 --noise 5/1100 -o"
    run(job, "quiet.h5")
    x = read("in.h5", "waveforms").astype(float)
    later = slice(1100 * 50, 1670 * 50)

    def octaves_db(series):
        return 10 * np.log10([band_power(series, (f, 2 * f), 50, 1024) for f in (1, 2, 4, 8)])

    removed = octaves_db(x.mean(0)[later]) - octaves_db(beam("quiet.h5")[later])
    assert np.all(removed >= [8, 8, 4.5, 1.5])

    gains = 1 + 0.1 * white(len(x), 1, seed=3)
    event = slice(1300 * 50, 1330 * 50)
    wave = 100 * np.median(x.std(1)) * white(1500) * np.hanning(1500)
    x[:, event] += gains * wave
    with h5py.File("in.h5", "r+") as file:
        file["waveforms"][...] = x
    run(job, "loud.h5")
    change = octaves_db(beam("loud.h5")[event]) - octaves_db(gains.mean() * wave)
    assert np.all(abs(change) < 1.5)


@pytest.mark.parametrize(("channel", "factor"), [(3, 0.1), (17, 0.25), (8, 4), (0, -1), (13, -1)])
def test_a_wrong_gain_at_yellowknife_is_named_and_the_p_wave_is_kept(channel, factor):
    stack = plain_stack()
    with h5py.File("record.h5", "r+") as file:
        file["waveforms"][channel] *= factor
        name = file["channels/id"].asstr()[channel]
    said = summary("beam record.h5 --baz 305.6 --slowness 0.0647 --noise 60/1500 -o beams.h5")
    assert any(name in warning for warning in said["warnings"])
    assert read("beams.h5", "channels/amplitude")[channel] == pytest.approx(factor, rel=0.12)
    for band in BANDS:
        ours, stacked = band_power([beam("beams.h5")[ARRIVAL], stack[ARRIVAL]], band)
        assert abs(10 * np.log10(ours / stacked)) < 1


@pytest.mark.parametrize("noise", ["60/1500", "900/2200", "0/600"])
def test_the_low_gain_of_ykb8_is_the_only_one_found(noise):
    rows = summary("beam", *FILES, "--baz 0 --slowness 0 -o beams.h5 --noise", noise)["faults"]
    found = {row["id"].split(".")[1]: row["gain"] for row in rows if row["gain"] != 1}
    assert found == {"YKB8": pytest.approx(0.68, abs=0.04)}
