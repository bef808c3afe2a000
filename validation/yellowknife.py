"""The Okhotsk earthquake at Yellowknife, and a beam of it beside a stack that is made here."""

from dataclasses import dataclass

import numpy as np
from beamed import band_power, beam
from scipy import signal
from support import DATA, delayed, plane_wave_delays, read, run, summary

FOLDER = DATA / "yka-2012-okhotsk"
FILES = (FOLDER / "waveforms.mseed", "--stations", FOLDER / "stations.xml")
BANDS = ((0.1, 0.4), (0.5, 2), (2, 5))
QUIET, ARRIVAL = slice(1500 * 20, 2220 * 20), slice(2265 * 20, 2295 * 20)


@dataclass
class Verdict:
    """Against the stack, in each of BANDS."""

    noise_removed_db: np.ndarray
    signal_change_db: np.ndarray
    correlation: np.ndarray
    pair: np.ndarray  # the beam and the stack
    summary: dict

    @property
    def net_gain_db(self):
        return self.noise_removed_db + self.signal_change_db


def plain_stack():
    run("convert", *FILES, "-o record.h5")
    traces = signal.detrend(read("record.h5", "waveforms").astype(float), type="constant")
    delays_s = plane_wave_delays(read("record.h5", "channels/position_km"), 305.6, 0.0647)
    return np.mean([delayed(x, [-d])[0] for x, d in zip(traces, delays_s, strict=True)], 0)


def judged(options, ranks=None):
    """Beam at the P wave with these options, into beams.h5."""
    said = summary(
        "beam", *FILES, "--baz 305.6 --slowness 0.0647 -o beams.h5", options, ranks=ranks
    )
    pair = np.array([beam("beams.h5"), plain_stack()])
    rows = []
    for band in BANDS:
        passing = signal.butter(4, band, "band", fs=20, output="sos")
        arrivals = signal.sosfiltfilt(passing, pair)[:, ARRIVAL]
        left, stacked = band_power(pair[:, QUIET], band, segment=1024)
        ratios = [stacked / left, arrivals[0].var() / arrivals[1].var()]
        rows.append([*(10 * np.log10(ratios)), np.corrcoef(arrivals)[0, 1]])
    return Verdict(*np.transpose(rows), pair, said)
