"""Single-trace operators on the Yellowknife earthquake and on a marine gather."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, signal
from support import DATA, needs_data, plane_wave_delays, read, rms, run, summary, write_record

pytestmark = needs_data

YELLOWKNIFE = DATA / "yka-2012-okhotsk"
MARINE = DATA / "su-gom-marine" / "gom_cdp_nmo.su"


@pytest.fixture(scope="module")
def yellowknife(tmp_path_factory):
    path = tmp_path_factory.mktemp("yellowknife") / "record.h5"
    stations = YELLOWKNIFE / "stations.xml"
    run("convert", YELLOWKNIFE / "waveforms.mseed", "--stations", stations, "-o", path)
    return path


@pytest.fixture(scope="module")
def marine():
    """The samples after each header of 60 words, without the program's reader."""
    return np.fromfile(MARINE, ">f4").reshape(92, -1)[:, 60:].astype(float)


def prediction_error(x, design, gap, taps, loading=0):
    mean = x[design].mean()
    acf = np.correlate(np.r_[x[design] - mean, np.zeros(taps - 1)], x[design] - mean, "valid")
    acf[0] *= 1 + loading
    predictor = linalg.solve_toeplitz(acf[:-gap], acf[gap:])
    return signal.lfilter(np.r_[1, np.zeros(gap - 1), -predictor], 1, x - mean)


def test_prediction_error_raises_the_p_wave_over_noise_it_was_not_fitted_to(yellowknife):
    def ratio_db(x):
        return 10 * np.log10(x[2265 * 20 : 2295 * 20].var() / x[1500 * 20 : 2220 * 20].var())

    windows = "--design 60/1500 --noise 1500/2220 --signal 2265/2295"
    found = summary("filter predict --channels YKB0 --taps 3s", windows, yellowknife)
    x = read(yellowknife, "waveforms")[0].astype(float)
    expected = ratio_db(prediction_error(x, slice(60 * 20, 1500 * 20), 1, 60)) - ratio_db(x)
    assert found["snr_gain_db"] == pytest.approx(expected, abs=1e-6)
    assert found["snr_gain_db"] > 3
    assert summary("filter predict --taps 3s", windows, yellowknife)["snr_gain_db"] > 2


def test_polarity_finds_reversed_sensors_and_the_wave_s_delays(yellowknife):
    signs = np.resize([-1, 1, 1], 18)
    record = write_record("reversed.h5", signs[:, None] * read(yellowknife, "waveforms"))
    words = "filter polarity --design-on XX.S013..HHZ --signal 2271/2275 --noise 2200/2265"
    found = summary(words, record)["traces"]
    assert [trace["sign"] for trace in found] == signs.tolist()
    delays = plane_wave_delays(read(yellowknife, "channels/position_km"), 306.9, 0.0621)
    assert np.std([trace["time_s"] for trace in found] - delays) < 0.05


def test_burg_and_welch_agree_on_the_noise(yellowknife):
    powers = []
    for method in "welch --segment 1024", "burg --frequencies 513":
        run("spectrum --window 1500/2220 -o out.h5 --method", method, yellowknife)
        powers.append(read("out.h5", "spectrum/psd")[:, 12:412].reshape(18, 8, 50).sum(axis=2))
    assert np.abs(10 * np.log10(powers[1] / powers[0])).max() < 1


def test_gapped_deconvolution_of_the_marine_gather(marine):
    words = "filter predict --gap 0.024s --taps 0.2s --loading 0.001 -o out.h5"
    assert summary(words, MARINE, ranks=3)["channels_filtered"] == 92
    expected = [prediction_error(x, slice(None), 6, 50, 0.001) for x in marine]
    assert_allclose(read("out.h5", "waveforms"), expected, atol=1e-6 * np.abs(marine).max())


@pytest.mark.parametrize(("period", "least_db"), [(50, 20), (100, 15), (200, 15)])
def test_a_water_layer_added_to_the_marine_gather_is_removed(marine, period, least_db):
    """Harm to the gather counts as multiple left. The trace's end cuts off more of a longer
    period, which biases its autocorrelation."""
    x = signal.lfilter([1], np.r_[1, np.zeros(period - 1), 0.6], marine)
    words = f"filter predict --gap {period - 2} --taps {period + 4} --loading 0.001 --design-on all"
    run(words, write_record("in.h5", x, rate=250), "-o out.h5")
    assert 20 * np.log10(rms(x - marine) / rms(read("out.h5", "waveforms") - marine)) > least_db
