"""What `beam` computes: the filters, the beams that they give, and the report of their gain."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from beamed import (
    DESIGNED,
    PULSE_S,
    QUIET,
    STEERED,
    band_power,
    beam,
    convolved,
    distortion,
    gain_db,
    noise,
    noisy_record,
    pulse,
    reported_gain_db,
)
from scipy import signal
from support import plane_wave_delays, read, rms, run, summary, write_record
from waves import RATE, band_noise, scattered, wave, white

AROUND_PULSE = slice(int((PULSE_S - 10) * RATE), int((PULSE_S + 10) * RATE))


def said(result, words):
    return any(words in remark for remark in result.get("remarks", []))


@pytest.mark.parametrize(
    "options",
    [
        DESIGNED,
        f"{STEERED} --method stack",
        f"{DESIGNED} --method wiener --signal-band 0.5/4 --snr 0",
        "--baz 0:300:60 --slowness 0.06,0.5 --noise 0/240 --taps 33",
    ],
)
def test_the_beam_is_what_its_taps_give(options):
    record = noisy_record()
    run("beam", record, options, "-o beams.h5")
    for index in range(len(read("beams.h5", "beam"))):
        error = beam("beams.h5", index) - convolved(record, "beams.h5", index)
        assert np.abs(error).max() < 1e-4 * read(record, "waveforms")[0].std()


def test_noise_goes_and_the_pulse_stays():
    run("beam", noisy_record(), DESIGNED, "-o beams.h5")
    assert gain_db("beams.h5") > 15
    assert distortion("beams.h5") < 1e-12
    error = (beam("beams.h5") - pulse(np.zeros((1, 2)))[0])[AROUND_PULSE]
    assert rms(error) < 1.5 * rms(beam("beams.h5")[QUIET])
    assert read("beams.h5", "filters/delay_s")[0] == pytest.approx(
        plane_wave_delays(scattered(11), 300, 0.06)
    )
    assert read("beams.h5", "channels/offset") == pytest.approx(
        read("record.h5", "waveforms")[:, : int(240 * RATE)].mean(1), abs=1e-5
    )


def test_the_taps_are_the_textbook_ones():
    """With no delays, whitening or choice of loading, NumPy can follow each step."""
    record = noisy_record()
    options = "--loading 1e-3 --overlap 0.5 --prewhiten 0 --precision double"
    run("beam", record, "--slowness 0 --noise 0/240 --taps 65 -o beams.h5", options)
    x = signal.detrend(read(record, "waveforms")[:, : int(240 * RATE)], type="constant")
    spectra = signal.stft(x, nperseg=64, boundary=None, padded=False)[2]
    matrices = np.einsum("jfs,kfs->fjk", spectra.conj(), spectra)
    matrices += 1e-3 * np.einsum("fkk->f", matrices)[:, None, None] * np.eye(11) / 11
    weights = np.linalg.inv(matrices).sum(2)
    cycle = np.fft.irfft(weights.T / weights.sum(1))
    expected = cycle[:, np.arange(-32, 33)] * np.hanning(65)
    assert read("beams.h5", "filters/taps")[0] == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(("count", "ranks"), [(11, 2), (11, 3), (11, 4), (3, 5), (37, 3)])
def test_ranks_do_not_change_the_beam(count, ranks):
    job = ("beam", noisy_record(count=count), DESIGNED)
    for precision in ("single", "double"):
        run(*job, f"--precision {precision} -o one-{precision}.h5")
        run(*job, f"--precision {precision} -o many-{precision}.h5", ranks=ranks)
    assert rms(beam("many-double.h5") - beam("one-double.h5")) < 1e-9 * rms(beam("one-double.h5"))
    for path in ("one-single.h5", "many-single.h5"):
        assert gain_db(path) == pytest.approx(gain_db("one-double.h5"), abs=0.05)


@pytest.mark.parametrize("options", ["", "--loading 1e-6", "--estimator bartlett --taper none"])
def test_the_reported_gain_is_that_on_unseen_noise(options):
    run("beam", noisy_record(count=30), DESIGNED, options, "-o beams.h5")
    pair = [read("beams.h5", f"beams/{name}")[0, QUIET] for name in ("stack", "waveforms")]
    true_db = 10 * np.log10(np.divide(*band_power(pair, (0.5, 4))))
    assert true_db > 5
    assert true_db - 3 < reported_gain_db("beams.h5", (0.5, 4)) < true_db + 1
    assert distortion("beams.h5") < 1e-12


def test_quality_is_a_density_in_the_records_units():
    write_record("record.h5", 3 * white(8, 8000), scattered(8))
    run("beam record.h5", DESIGNED, "-o beams.h5")
    assert read("beams.h5", "quality/sensor_psd").mean() == pytest.approx(9 / 10, rel=0.1)
    assert read("beams.h5", "quality/stack_psd").mean() == pytest.approx(9 / 10 / 8, rel=0.1)


def test_with_nothing_to_learn_the_beam_is_no_worse_than_the_stack():
    write_record("record.h5", white(40, 8000), scattered(40))
    job = ("beam record.h5", STEERED, "--noise 0/60 --taps 65")
    chosen, forced = summary(*job, "-o auto.h5"), summary(*job, "--loading 1e-4 -o fixed.h5")
    assert gain_db("auto.h5") > -0.2
    assert gain_db("fixed.h5") < -1
    assert said(forced, "noisier than the plain stack")
    assert not said(chosen, "noisier than the plain stack")
    assert said(chosen, "window is too short")


def test_the_tolerant_rule_spares_a_signal_that_sensors_see_unequally():
    """A small wave from the same direction has passed for noise."""
    position_km, gains = scattered(12), 1 + 0.05 * white(12, 1)
    earlier = wave(band_noise(8000, 0.3, 6), position_km, 300, 0.06)
    waveforms = gains * (earlier + 100 * pulse(position_km)) + 1e-2 * white(12, 8000)
    job = ("beam", write_record("record.h5", waveforms, position_km), DESIGNED, "--signal 365/375")
    tolerant, plain = summary(*job, "-o a.h5"), summary(*job, "--tolerance 0 -o b.h5")
    assert plain["beams"][0]["signal_change_db"] < -10
    assert tolerant["beams"][0]["signal_change_db"] > -1
    assert said(plain, "less of the signal")


def add_burst(waveforms):
    waveforms[:, 2000:2200] += 100 * white(len(waveforms), 200)


def test_transients_are_left_out_and_listed():
    job = ("beam", noisy_record(spoil=add_burst), DESIGNED)
    (found,) = summary(*job, "-o found.h5")["transients"]
    assert 95 < found["start_s"] <= 100 < 110 <= found["end_s"] < 120
    assert not summary(*job, "--keep-transients --exclude 98/112 -o named.h5")["transients"]
    run(*job, "--keep-transients -o kept.h5")
    assert min(gain_db("found.h5"), gain_db("named.h5")) > max(15, gain_db("kept.h5") + 5)


def test_several_windows_are_one_with_a_part_excluded():
    job = ("beam", noisy_record(), STEERED, "--taps 65")
    run(*job, "--noise 0/100 --noise 120/180,200/240 -o windows.h5")
    run(*job, "--noise 0/240 --exclude 100/120,180/200 -o excluded.h5")
    assert np.array_equal(beam("windows.h5"), beam("excluded.h5"))


def test_a_narrow_peak_calls_for_more_taps():
    position_km = scattered(8)
    hum = wave(band_noise(8000, 1, 1.1), position_km, 40, 0.4)
    write_record("record.h5", hum + 0.01 * white(8, 8000), position_km)
    job = ("beam record.h5", STEERED, "--noise 0/400 -o beams.h5")
    short, long = summary(*job, "--taps 33"), summary(*job, "--taps 25.6s")
    assert said(short, "taps are too short")
    assert said(short, "precursor")
    assert long["taps"] == 513
    assert not said(long, "taps are too short")


def test_each_of_many_beams_gains_as_it_would_alone():
    job = ("beam", noisy_record(count=20), "--noise 0/240 --taps 129")
    run(*job, "--baz 0:330:30 --slowness 0.04,0.08 -o all.h5", ranks=2)
    directions = np.c_[
        read("all.h5", "beams/back_azimuth_deg"), read("all.h5", "beams/slowness_s_per_km")
    ]
    assert directions.tolist() == [[baz, s] for baz in range(0, 360, 30) for s in (0.04, 0.08)]
    assert distortion("all.h5") < 1e-12
    for index in range(0, 24, 5):
        run(*job, "--baz {} --slowness {} -o one.h5".format(*directions[index]))
        assert gain_db("all.h5", index=index) > gain_db("one.h5") - 1


def test_a_table_of_directions_is_a_list_of_them():
    Path("beams.csv").write_text("Slowness (s/deg);Back azimuth\n6,5;300\n6,5;-20\n")
    job = ("beam", noisy_record(), "--method stack")
    run(*job, "--directions beams.csv -o table.h5")
    run(*job, "--baz 300,340 --slowness 6.5s/deg -o list.h5")
    assert read("table.h5", "beams/waveforms") == pytest.approx(
        read("list.h5", "beams/waveforms"), abs=1e-5
    )


@pytest.mark.parametrize("direction", [STEERED, ""])
def test_a_table_of_delays_steers_at_a_wave_that_is_not_plane(direction):
    position_km, statics = scattered(9), 0.2 * white(9)
    delays_s = plane_wave_delays(position_km, 300, 0.06) + statics
    series = band_noise(4000, 0.5, 4)
    write_record("record.h5", wave(series, np.c_[delays_s, delays_s], 270, 1), position_km)
    rows = enumerate(statics if direction else delays_s)
    Path("delays.txt").write_text("station delay\n" + "".join(f"S{k:03} {d}\n" for k, d in rows))
    run("beam record.h5 --method stack --delays delays.txt -o beams.h5", direction)
    assert beam("beams.h5")[100:-100] == pytest.approx(series[100:-100], abs=1e-3)


def test_a_weighted_stack_favours_quiet_sensors():
    levels = np.linspace(1, 4, 8)
    write_record("record.h5", levels[:, None] * white(8, 8000), scattered(8))
    run("beam record.h5", STEERED, "--method stack --weighted --noise 0/240 -o beams.h5")
    weights = read("beams.h5", "filters/taps")[0, :, 0]
    assert weights == pytest.approx(levels**-2 / np.sum(levels**-2), rel=0.1)
    assert distortion("beams.h5") < 1e-12


@pytest.mark.parametrize(
    "model", ["--signal-band 1/5 --snr -6", "--signal-spectrum signal.txt", "--signal 250/390"]
)
def test_wiener_weighs_signal_against_noise(model):
    """Four sensors of unit white noise leave a quarter of it, and the signal has that density."""
    position_km = scattered(4)
    arrival = band_noise(8000, 1, 5) * np.sqrt(0.4 / 4) * (np.arange(8000) > 245 * RATE)
    write_record("record.h5", white(4, 8000) + wave(arrival, position_km, 300, 0.06), position_km)
    Path("signal.txt").write_text("frequency psd\n1 0.025\n5 0.025\n")
    result = summary("beam record.h5", DESIGNED, "--method wiener -o beams.h5", model)
    assert said(result, "mutes the signal too")
    f, response = signal.freqz(read("beams.h5", "filters/taps")[0].sum(0), fs=RATE)
    assert np.abs(response[(f > 1.7) & (f < 4.3)]).mean() == pytest.approx(0.5, abs=0.07)
    assert np.abs(response[f > 6]).mean() < 0.1


def test_a_beams_file_names_its_units_and_options_and_is_a_record():
    position_km = scattered(5)
    write_record("record.h5", noise(position_km), position_km)
    run("beam record.h5 --baz 0,90 --slowness 0.1 --noise 0/240 --taps 33 -o beams.h5")
    with h5py.File("beams.h5") as file:
        assert file.attrs["format_version"] == 1
        assert file["filters/taps"].dtype == np.float64
        assert file["filters/taps"].shape == (2, 5, 33)
        assert file["beams/waveforms"].attrs["sample_rate_hz"] == RATE
        for group in ("beams", "filters", "quality"):
            assert all("units" in dataset.attrs for dataset in file[group].values())
    run("convert beams.h5 -o again.h5")
    assert np.array_equal(read("again.h5", "waveforms"), read("beams.h5", "beams/waveforms"))
