"""The main job on the large record, and how its beams are scored."""

from pathlib import Path

import h5py
import numpy as np

from .harness import Bench, Command, Word, run

STEERED = "--baz 300 --slowness 0.06"
NOISE = "--noise 0/3600"
LIKE_BASELINE = "--loading 1e-3 --overlap 0.5 --prewhiten 0"
RATE = 20


def beam(bench: Bench, output: str, *options: Word, ranks: int | None = None) -> Command:
    """Of the large record, into the scratch folder."""
    record, result = bench.large_record(), bench.scratch / output
    return bench.seisbeam("beam", record, NOISE, *options, "-o", result, ranks=ranks)


def power_db(
    path: Path,
    dataset: str = "beams/waveforms",
    index: int = 0,
    window_s: tuple[int, int] = (3650, 7100),
) -> float:
    """From 0.5 to 4 Hz, in the noise that follows the design's."""
    with h5py.File(path) as file:
        samples = file[dataset][index, window_s[0] * RATE : window_s[1] * RATE]
    power = np.abs(np.fft.rfft(samples * np.hanning(len(samples)))) ** 2
    frequency = np.fft.rfftfreq(len(samples), 1 / RATE)
    return float(10 * np.log10(power[(frequency >= 0.5) & (frequency <= 4)].sum()))


def gain_db(path: Path, index: int = 0) -> float:
    return power_db(path, "beams/stack", index) - power_db(path, index=index)


def report_true_gain(bench: Bench, what: str, record: Path, output: Path, least_db: float) -> None:
    """Against the record's exact spectral matrices, which only its generator knows."""
    if not bench.options.scorer:
        return bench.skip(what, "--scorer")
    said = run(bench.options.scorer(record, output))
    return bench.report(what, float(said.split()[1]), "dB", at_least=least_db)
