"""Capon and Greenfield (1965): the two-sided filter; and a beam on several ranks against one."""

from functools import partial

from papers.autoregressive import POLES, variance_left, write_inputs
from papers.case import Case

two_sided = partial(
    Case,
    source="Capon and Greenfield V",
    job="capon-two-sided.ini",
    expected=[0.8857817390, 0.8939410661],
    tolerance=1e-10,
    prepare=write_inputs,
    parallel=True,
)

CASES = [
    two_sided(
        quantity="Two-sided variance, by equation 57",
        computed=lambda result: [step["predicted_variance"] for step in result.steps],
    ),
    two_sided(
        quantity="Two-sided variance, left by the taps",
        computed=lambda result: [
            variance_left(result.read(f"beams-{pole}.h5", "filters/taps")[0], pole)
            for pole in POLES
        ],
    ),
    Case(
        source="Parallel against serial",
        quantity="Capon beam of 37 sensors",
        job="parallel-beam.ini",
        expected=None,
        computed=lambda result: result.read("beams.h5", "beams/waveforms")[0, 1000:],
        tolerance=1e-10,
    ),
]
