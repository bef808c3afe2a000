"""Every parser takes its sound files, and survives seeded damage to them. A build with the
sanitizers makes this a check of memory too."""

import subprocess
from pathlib import Path

import pytest
from fuzz.seeds import SEEDS
from support import PROGRAM, needs

MUTATE = Path(PROGRAM).parent / "validation" / "mutate"
ROUNDS = 400
NEEDS = {
    "mseed2": needs("libmseed"),
    "stationxml": needs("libxml2"),
    "hdf5": needs("libxml2"),  # for ASDF's inventory
}


@pytest.mark.parametrize("target", [pytest.param(t, marks=NEEDS.get(t, ())) for t in SEEDS])
def test_damage_is_read_or_refused(target):
    rounds, refused = ROUNDS // len(SEEDS[target]), 0
    for content in SEEDS[target]:
        Path("sound").write_bytes(content)
        line = [MUTATE, target, str(rounds), "sound"]
        done = subprocess.run(line, capture_output=True, errors="replace", timeout=300)
        assert done.returncode == 0, (done.stderr, Path("input").read_bytes())
        refused += int(done.stdout.splitlines()[-1])
    assert 0 < refused < rounds * len(SEEDS[target])
