"""Slowness scans of synthetic plane waves."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy import signal
from support import delayed, read, refusal, summary, write_record
from waves import RATE, arrivals, band_noise, scattered, vector, wave, white

PLACES = scattered(16)
GRID = "--band 1/4 --max-slowness 0.4 --step 0.01"
STEP = 0.01
METHODS = ["bartlett", "capon", "music"]


def scan(waveforms, *options, places=PLACES, ranks=None):
    return summary(
        "fk", write_record("in.h5", waveforms, places), *options, "-o fk.h5", ranks=ranks
    )


def found(group="peaks"):
    names = "back_azimuth_deg", "slowness_s_per_km"
    return vector(*(read("fk.h5", f"{group}/{name}") for name in names))


def one_wave(back_azimuth=130, slowness=0.2, count=2048, noise=0.1, places=PLACES):
    clean = wave(band_noise(count, 0.8, 4.5), places, back_azimuth, slowness)
    return clean + noise * white(*clean.shape)


@pytest.mark.parametrize("method", METHODS)
def test_waves_from_all_round_are_found_to_a_tenth_of_a_step(method):
    azimuths = np.r_[0:360:15, 359.8, 0.2, 179.9, 47.3]
    slownesses = np.random.default_rng(1).uniform(0.03, 0.35, len(azimuths))
    waveforms = np.hstack(
        [one_wave(*pair, 1024) for pair in zip(azimuths, slownesses, strict=True)]
    )
    scan(waveforms, GRID, "--length 51.2 --hop 51.2 --method", method)
    assert np.abs(found() - vector(azimuths, slownesses)).max() < STEP / 10
    assert read("fk.h5", "peaks/time_s") == pytest.approx(51.2 * np.arange(len(azimuths)))
    stored = read("fk.h5", "peaks/back_azimuth_deg")
    assert ((stored >= 0) & (stored < 360)).all()


def test_an_array_across_the_date_line():
    north_km_per_degree, east_km_per_degree = 110.669, 106.486  # WGS84 at 17 degrees south
    latitudes = -17 + PLACES[:, 1] / north_km_per_degree
    longitudes = (PLACES[:, 0] / east_km_per_degree) % 360 - 180
    assert longitudes.min() < -179 and longitudes.max() > 179
    rows = (f"S{k:03d},{latitudes[k]:.8f},{longitudes[k]:.8f}" for k in range(len(PLACES)))
    Path("stations.csv").write_text("\n".join(["station,latitude,longitude", *rows]))
    scan(one_wave(75, 0.3), GRID, "--stations stations.csv", places=None)
    assert abs(found()[0] - vector(75, 0.3)) < STEP / 10


@pytest.mark.parametrize("method", METHODS)
def test_only_capon_and_music_part_two_close_waves(method):
    pair = [(100, 0.2), (116, 0.2)]
    parts = [wave(band_noise(16384, 1, 2, seed), PLACES, *pair[seed]) for seed in (0, 1)]
    options = "--band 1.2/1.8 --max-slowness 0.3 --step 0.005 --peaks 2 --method"
    scan(sum(parts) + 0.05 * white(16, 16384), options, method)
    waves, peaks = vector(*np.transpose(pair)), found("all_peaks")[0, 0]
    if method == "bartlett":
        assert abs(peaks[0] - waves.mean()) < 0.01 and abs(peaks[1] - waves.mean()) > 0.1
    else:
        assert np.abs(waves[:, None] - peaks).min(axis=1).max() < abs(waves[0] - waves[1]) / 10


def direct_maps(x, places, segments, axis):
    """Each method's formula, on explicit matrices of untapered segments, at 1 to 2 Hz."""
    length = 2 * x.shape[1] // (segments + 1)
    pieces = np.array([x[:, n * length // 2 :][:, :length] for n in range(segments)])
    spectra, count = np.fft.rfft(pieces), len(x)
    bartlett = capon = noise_part = trace = 0
    for index in range(round(length / RATE), round(2 * length / RATE) + 1):
        matrix = spectra[..., index].T @ spectra[..., index].conj()
        a, power = arrivals(places, axis, axis, index * RATE / length), np.trace(matrix).real
        inverse = np.linalg.inv(matrix + 0.01 * power / count * np.eye(count))
        noise_space = np.linalg.eigh(matrix)[1][:, :-2]
        bartlett += np.sum(a.conj() @ matrix * a, -1).real / count**2
        capon += 1 / np.sum(a.conj() @ inverse * a, -1).real
        noise_part += power * np.sum(np.abs(a.conj() @ noise_space) ** 2, -1) / count
        trace += power
    mean = trace / count
    return {"bartlett": bartlett / mean, "capon": capon / mean, "music": trace / noise_part}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("segments", "dead", "ranks"), [(31, [], None), (5, [3], None), (5, [0], 3)]
)
def test_maps_match_their_formulas(method, segments, dead, ranks):
    count = 64 * (segments + 1)
    x = one_wave(count=count) + wave(band_noise(count, 0.5, 3, 1), PLACES, 300, 0.1)
    x[dead] = 7
    options = f"--band 1/2 --max-slowness 0.3 --step 0.02 --taper 0 --maps --segments {segments}"
    scan(x, options, "--method", method, "--sources 2" * (method == "music"), ranks=ranks)
    live = np.delete(np.arange(16), dead)
    expected = direct_maps(x[live], PLACES[live], segments, read("fk.h5", "slowness_east"))
    assert read("fk.h5", "maps/power")[0, 0] == pytest.approx(expected[method], rel=2e-5)
    assert read("fk.h5", "peaks/channels")[0] == len(live)
    assert np.abs(found()[0] - vector(np.array([130, 300]), np.array([0.2, 0.1]))).min() < 0.02


def test_powers_and_f_statistic():
    x = 3 * one_wave(count=16384, noise=0) + white(16, 16384)
    scan(x, "--band 0.5/5 --max-slowness 0.4")
    noise = 4.5 / (RATE / 2)
    relative = (9 + noise / 16) / (9 + noise)
    assert read("fk.h5", "peaks/relative_power") == pytest.approx(relative, abs=0.003)
    assert read("fk.h5", "peaks/absolute_power") == pytest.approx(9 + noise / 16, rel=0.03)
    assert read("fk.h5", "peaks/f_statistic") == pytest.approx(1 + 16 * 9 / noise, rel=0.05)


def test_default_window_is_demeaned_tapered_and_padded():
    x = one_wave(count=200, noise=1) + 100
    scan(x, "--band 1.02/2.97 --max-slowness 0.3 --step 0.02 --maps")
    flank = signal.windows.hann(43)[:22]  # 11% at each end
    taper = np.r_[flank, np.ones(156), flank[::-1]]
    spectra, axis = np.fft.rfft(signal.detrend(x, type="constant") * taper, 256), np.r_[-15:16] / 50
    bins = range(13, 39)
    beams = [arrivals(PLACES, axis, axis, b * RATE / 256).conj() @ spectra[:, b] for b in bins]
    expected = np.sum(np.abs(beams) ** 2, 0) / (16 * np.sum(np.abs(spectra[:, bins]) ** 2))
    assert read("fk.h5", "maps/power")[0, 0] == pytest.approx(expected, rel=2e-5)


def test_stated_errors_are_the_scatter_of_the_peaks():
    scan(one_wave(count=400 * 256, noise=1.5), GRID, "--length 12.8 --hop 12.8")
    for name, error in (
        ("back_azimuth_deg", "back_azimuth_error_deg"),
        (
            "slowness_s_per_km",
            "slowness_error_s_per_km",
        ),
    ):
        stated = np.median(read("fk.h5", f"peaks/{error}"))
        assert read("fk.h5", f"peaks/{name}").std() == pytest.approx(stated, rel=0.2)


@pytest.mark.parametrize(
    ("places", "options", "slope"),
    [
        (PLACES, "--band 1/4 --max-slowness 0.4", 0),
        (PLACES, "--band 0.5/4 --max-slowness 0.4", 1),
        (PLACES[:5], "--band 2/2.5 --max-slowness 1", 0),
        (PLACES, "--band 1/4 --max-slowness 0.2 --segments 3", 0),
        (np.outer(np.arange(12), [0.2, 0]), "--band 1/4 --max-slowness 0.4", 0),
    ],
)
def test_noise_alone_has_an_f_of_one_and_no_direction(places, options, slope):
    x = white(len(places), 400 * 256)
    scan(np.cumsum(x, 1) if slope else x, options, "--length 12.8 --hop 12.8", places=places)
    assert np.mean(read("fk.h5", "peaks/f_statistic")) == pytest.approx(1, abs=0.12)
    assert 0.03 < np.mean(read("fk.h5", "peaks/false_alarm_probability") < 0.1) < 0.22
    assert np.median(read("fk.h5", "peaks/slowness_error_s_per_km")) > 0.06
    assert not np.median(read("fk.h5", "peaks/back_azimuth_error_deg")) < 50


def test_velocities_times_and_the_least_slowness():
    x = 2 * one_wave(40, 0.05) + wave(band_noise(2048, 0.8, 4.5, 1), PLACES, 250, 0.32)
    told = scan(x, "--band 1/4 --max-slowness 2500m/s --min-slowness 5km/s --window 10/100")
    assert told["max_slowness_s_per_km"] == pytest.approx(0.4)
    assert found()[0] == pytest.approx(vector(250, 0.32), abs=0.005)
    assert told["peaks"][0]["velocity_km_per_s"] == pytest.approx(1 / 0.32, rel=0.02)
    assert told["peaks"][0]["time"] == "2020-01-01T00:00:10Z"


def test_a_range_of_velocities_steps_evenly_in_velocity():
    record = write_record("in.h5", one_wave(), PLACES)
    summary("vespa", record, "--baz 130 --slowness 4000:6000:1000m/s -o v.h5")
    assert read("v.h5", "vespa/slowness_s_per_km") == pytest.approx([1 / 4, 1 / 5, 1 / 6])
    assert "not of both" in refusal("vespa", record, "--baz 0 --slowness 3km/s:0.5:0.1 -o v.h5")


def test_a_window_shorter_than_the_crossing_draws_a_warning():
    x, places = one_wave(places=10 * PLACES), 10 * PLACES
    told = scan(x, "--band 1/2 --max-slowness 0.25 --length 5", places=places)
    assert any("to cross the array" in warning for warning in told["warnings"])
    assert not scan(x, "--band 1/2 --max-slowness 0.25 --length 50", places=places)["warnings"]


@pytest.mark.parametrize("window", ["2020-01-04T00:00:00/2020-01-04T00:01:00", "10/60"])
def test_the_window_picks_one_of_two_distant_events(window):
    write_record("a.h5", one_wave(40), PLACES)
    write_record("b.h5", one_wave(200), PLACES, start="2020-01-04T00:00:00Z")
    told = summary("fk a.h5 b.h5", GRID, "--window", window)
    assert told["peaks"][0]["back_azimuth_deg"] == pytest.approx(
        200 if "T" in window else 40, abs=1
    )


def buried_wave(scale=1):
    """A wave in the last quarter, 20 dB under a wave of noise, on sensors of unlike noise."""
    count = 8192
    signal = band_noise(count, 0.8, 4.5, 1) * (np.arange(count) > 0.75 * count)
    noise = 10 * wave(band_noise(count, 0.5, 5), PLACES, 300, 0.3)
    own = 0.3 * white(16, count) * np.r_[30, np.ones(15)][:, None]
    return scale * (wave(signal, PLACES, 130, 0.2) + noise + own)


@pytest.mark.parametrize("scale", [1e-12, 1e9])
def test_the_whitened_scan_finds_a_wave_under_the_noise(scale):
    scan(buried_wave(scale), GRID, "--window 320/400")
    assert abs(found()[0] - vector(300, 0.3)) < STEP
    scan(buried_wave(scale), GRID, "--window 320/400 --noise 0/300 --maps")
    assert abs(found()[0] - vector(130, 0.2)) < STEP / 5
    assert read("fk.h5", "peaks/absolute_power") == pytest.approx(scale**2 * 3 / 3.7, rel=0.25)
    assert read("fk.h5", "maps/power").max() == pytest.approx(
        read("fk.h5", "peaks/height"), rel=0.05
    )


@pytest.mark.parametrize("length", [10, 80])
def test_the_whitened_scan_is_the_same_on_three_ranks(length):
    options = f"{GRID} --window 320/400 --noise 0/100,150/300 --length {length}"
    scan(buried_wave(), options)
    alone = found()
    scan(buried_wave(), options, ranks=3)
    assert found() == pytest.approx(alone, abs=1e-6)


def test_edge_is_flagged_and_zero_slowness_has_no_azimuth():
    x = np.hstack([one_wave(90, 0.42, 512), one_wave(0, 0, 512), one_wave(90, 0.3, 512)])
    told = scan(x, GRID, "--length 25.6 --hop 25.6 --csv peaks.csv")
    assert "1 of 3 windows" in told["warnings"][0]
    assert list(read("fk.h5", "peaks/on_edge")) == [1, 0, 0]
    assert list(np.isnan(read("fk.h5", "peaks/back_azimuth_deg"))) == [False, True, False]
    rows = list(csv.DictReader(Path("peaks.csv").read_text().splitlines()))
    assert rows[1]["time"].startswith("2020-01-01T00:00:25.6") and not rows[1]["back_azimuth_deg"]
    stored = read("fk.h5", "peaks/slowness_s_per_km")
    assert [float(row["slowness_s_per_km"]) for row in rows] == pytest.approx(stored)


def test_each_band_finds_its_own_wave():
    low, high = band_noise(4096, 0.6, 1.8), band_noise(4096, 2.2, 3.8)
    scan(
        wave(low, PLACES, 20, 0.3) + wave(high, PLACES, 200, 0.1),
        "--bands 0.5,2,4 --max-slowness 1",
    )
    assert found("all_peaks")[0, :, 0] == pytest.approx(
        [vector(20, 0.3), vector(200, 0.1)], abs=1e-3
    )


@pytest.mark.parametrize("scale", [0.03, 3, 300])
def test_default_grid_and_band_suit_the_array(scale):
    places, slowness = scale * PLACES, {0.03: 3, 3: 0.3, 300: 0.06}[scale]
    scan(wave(white(32768), places, 222, slowness), places=places)
    assert found()[0] == pytest.approx(vector(222, slowness), rel=0.01)


@pytest.mark.parametrize("slowness", [-0.25, 0.12])
def test_a_line_gives_signed_slowness_and_no_azimuth(slowness):
    along = 0.2 * np.arange(12)
    x = delayed(band_noise(1024, 1, 4), slowness * along)
    told = scan(x, GRID, "--maps", places=np.outer(along, [-0.6, 0.8]))
    assert told["line_azimuth_deg"] == pytest.approx(323.13, abs=0.01)
    assert read("fk.h5", "peaks/slowness_s_per_km") == pytest.approx(slowness, abs=STEP / 10)
    assert np.isnan(read("fk.h5", "peaks/back_azimuth_deg")).all()
    assert read("fk.h5", "maps/power").shape == (1, 1, 81)


def test_elevations_are_allowed_for():
    places = np.c_[PLACES, 0.1 * PLACES[:, 0] + 0.05 * white(16)]
    series, upward = band_noise(2048, 1, 4), np.sqrt(1 / 2**2 - 0.2**2) * places[:, 2]
    x = np.vstack(
        [wave(delayed(series, [t])[0], [p], 130, 0.2) for p, t in zip(places, upward, strict=True)]
    )
    scan(x, GRID, "--surface-velocity 2", places=places)
    assert abs(found()[0] - vector(130, 0.2)) < STEP / 10


def test_gaps_cost_only_the_windows_that_they_empty():
    x = one_wave()
    x[2, 100:180] = x[5, :400] = x[2:, 512:1024] = np.nan
    told = scan(x, GRID, "--length 25.6 --hop 25.6")
    assert "1 of 4 windows have too few" in told["warnings"][0]
    assert list(read("fk.h5", "peaks/channels")) == [15, 2, 16, 16]
    assert np.isnan(found()[1]) and np.abs(found()[[0, 2, 3]] - vector(130, 0.2)).max() < STEP / 10


def test_equalise_tames_a_loud_channel():
    x = one_wave()
    x[4] = 1000 * white(2048)
    scan(x, GRID, "--equalise")
    assert abs(found()[0] - vector(130, 0.2)) < STEP / 10
    assert read("fk.h5", "peaks/relative_power") == pytest.approx((15 / 16) ** 2, abs=0.02)


@pytest.mark.parametrize(("length", "ranks"), [(5, 2), (5, 3), (60, 4)])
def test_ranks_and_memory_change_nothing(length, ranks):
    x, options = one_wave(noise=1), f"{GRID} --peaks 2 --maps --length {length}"
    scan(x, options)
    peaks, maps = found("all_peaks"), read("fk.h5", "maps/power")
    scan(x, options, "--memory 1M", ranks=ranks)
    assert found("all_peaks") == pytest.approx(peaks, abs=1e-6)
    assert read("fk.h5", "maps/power") == pytest.approx(maps, abs=1e-6)


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("--band 1/11", "Nyquist"),
        ("--hop 2", "--hop needs --length"),
        ("--length 500", "more than the 102.4 s"),
        ("--band 1/2 --bands 1,2", "not both"),
        ("--sources 2", "belongs to --method music"),
        ("--max-slowness 0.1 --step 0.2", "smaller step"),
        ("--max-slowness 1 --step 0.0001 --memory 64M", "needs --memory"),
        ("--channels S000", "one place"),
        ("--maps", "give -o"),
        ("--max-slowness 5km/s --min-slowness 3km/s", "must be under"),
        ("--noise 0/2", "too short to learn from"),
        ("--noise 0/80 --method capon", "keep one"),
        ("--wave love", "needs the components EN"),
        ("--csv peaks.h5", "end it in .csv"),
    ],
)
def test_refusals(words, advice):
    assert advice in refusal("fk", write_record("in.h5", one_wave(), PLACES), words)


def test_a_dead_record_is_refused_on_every_rank():
    record = write_record("in.h5", np.ones((16, 512)), PLACES)
    assert "no window has 3 channels" in refusal("fk", record, "--length 5 -o fk.h5", ranks=2)
