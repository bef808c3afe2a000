"""`beam` on faulty channels, and its refusals."""

from pathlib import Path

import numpy as np
import pytest
from beamed import (
    DESIGNED,
    QUIET,
    STEERED,
    beam,
    distortion,
    gain_db,
    noise,
    noisy_record,
    pulse,
)
from support import read, refusal, rms, run, write_record
from waves import scattered


def kill(x):
    x[3] = 7


def duplicate(x):
    x[3] = x[4]


def blank(x):
    x[3] = np.nan


def riddle(x):
    x[3, 1000:1300] = x[5, 5500:5600] = x[6, 3000] = np.nan
    x[7, 6000] = np.inf


@pytest.mark.parametrize("ranks", [None, 3])
@pytest.mark.parametrize(
    ("spoil", "channels", "warning"),
    [(kill, 10, "dead"), (blank, 10, "dead"), (duplicate, 11, "S004"), (riddle, 11, "")],
)
def test_faulty_channels_leave_a_sound_beam(spoil, channels, warning, ranks):
    log = run("beam", noisy_record(spoil=spoil), DESIGNED, "-o beams.h5", ranks=ranks).stderr
    assert warning in log
    assert len(read("beams.h5", "channels/id")) == channels
    assert np.isfinite(beam("beams.h5")).all()
    assert distortion("beams.h5") < 1e-12
    assert gain_db("beams.h5") > 8


def test_across_a_gap_the_wave_is_whole_and_there_is_no_burst():
    position_km = scattered(11)
    for name, waveforms in {"noise": noise(position_km), "pulse": pulse(position_km)}.items():
        waveforms[2, 7300:7410] = np.nan
        write_record(f"{name}.h5", waveforms, position_km)
    write_record("both.h5", read("noise.h5", "waveforms") + pulse(position_km), position_km)
    for name in ("noise", "both"):
        run(f"beam {name}.h5", DESIGNED, f"-o {name}-beams.h5", ranks=2)
    passed = beam("both-beams.h5") - beam("noise-beams.h5")
    assert passed == pytest.approx(pulse(np.zeros((1, 2)))[0], abs=1e-3)
    stack = read("noise-beams.h5", "beams/stack")[0]
    assert rms(beam("noise-beams.h5")[7250:7450]) < rms(stack[QUIET])
    missing = read("noise-beams.h5", "beams/missing_channels")
    assert np.all(missing[7300:7410] == 1)
    assert missing.sum() == pytest.approx(110 + 2 * 32, abs=2)  # with a fade at each end


REFUSALS = [
    (f"absent.h5 {DESIGNED}", "absent.h5"),
    (f"cut.h5 {DESIGNED}", "cut.h5"),
    (f"unplaced.h5 {DESIGNED}", "XX.S002..HHZ"),
    (f"record.h5 {STEERED} --noise 500/600", "--noise"),
    (f"record.h5 {STEERED} --noise 0/20", "too short"),
    (f"record.h5 {STEERED} --noise 0/240 --taps 64", "use 65"),
    (f"record.h5 {STEERED} --noise 0/240 --taps 999999999999", "--taps"),
    (f"record.h5 {DESIGNED} --loadnig 1", "--loading"),
]
MORE_REFUSALS = [
    (f"record.h5 {STEERED}", "needs --noise"),
    ("record.h5 --noise 0/240", "needs a direction"),
    ("record.h5 --slowness 0.1 --noise 0/240", "needs --baz"),
    ("record.h5 --baz 300 --slowness 6000 --noise 0/240", "s/deg"),
    ("record.h5 --baz 0:359:1 --slowness 0:1:0.001 --method stack", "too many"),
    (f"record.h5 {DESIGNED} --exclude 0/300", "leaves nothing"),
    (f"record.h5 {DESIGNED} --loading -1", "--loading"),
    (f"record.h5 {DESIGNED} --tolerance 10", "0.1 for 10%"),
    (f"record.h5 {DESIGNED} --overlap 75", "--overlap"),
    (f"record.h5 {DESIGNED} --method wiener", "signal's spectrum"),
    (f"record.h5 {DESIGNED} --method wiener --signal-band 1/2", "--snr"),
    (f"record.h5 {STEERED} --spectra record.h5", "no spectral matrices"),
    (f"record.h5 {STEERED} --noise 0/14 --taps 65 --overlap 0 --loading 0", "singular"),
]


@pytest.mark.parametrize(
    ("words", "cause", "ranks"),
    [(*row, ranks) for row in REFUSALS for ranks in (None, 3)]
    + [(*row, None) for row in MORE_REFUSALS[:-1]]
    + [(*MORE_REFUSALS[-1], 3)],
)
def test_bad_input_gets_one_message_and_spares_an_earlier_output(words, cause, ranks):
    whole = noisy_record().read_bytes()
    Path("cut.h5").write_bytes(whole[: len(whole) // 2])
    position_km = scattered(11)
    position_km[2] = np.nan
    write_record("unplaced.h5", read("record.h5", "waveforms"), position_km)
    Path("beams.h5").write_text("earlier")
    before = set(Path().iterdir())
    assert cause in refusal("beam", words, "-o beams.h5", ranks=ranks)
    assert Path("beams.h5").read_text() == "earlier"
    assert set(Path().iterdir()) == before


@pytest.mark.parametrize("ranks", [None, 3])
@pytest.mark.parametrize("output", ["no/such/folder.h5", "record.h5"])
def test_an_output_that_cannot_be_written_is_refused(output, ranks):
    whole = noisy_record().read_bytes()
    assert output in refusal("beam record.h5", DESIGNED, "-o", output, ranks=ranks)
    assert Path("record.h5").read_bytes() == whole
