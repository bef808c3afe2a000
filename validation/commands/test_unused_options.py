"""An option that would change nothing draws a warning."""

import pytest
from beamed import STEERED, noisy_record
from support import summary


@pytest.mark.parametrize(
    ("words", "warning"),
    [
        ("--method levin --taps 9 --taper none", "--taper has no effect with --method levin"),
        ("--method stack --loading 0.1", "--loading has no effect with --method stack"),
        ("--taps 9 --steer-band 1/2", "--steer-band has no effect without --steer"),
        ("--taps 9 --taper none --loading 0.1", None),
    ],
)
def test_a_beam_warns_of_what_it_does_not_use(words, warning):
    told = summary("beam", noisy_record("in.h5"), STEERED, "--noise 0/100 -o out.h5", words)
    assert [text for text in told["warnings"] if "no effect" in text] == [warning] * bool(warning)
