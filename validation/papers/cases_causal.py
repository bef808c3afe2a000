"""Capon and Greenfield (1965): the causal filter, by factorisation and by Levin's method."""

from functools import partial

from papers.autoregressive import ALPHA, BETA, POLES, variance_left, write_inputs
from papers.case import Case

SECOND_CHANNEL = [
    [0.37694704, -0.08433536, -0.05779994, -0.03961366],
    [0.61832061, 0.08128897, 0.05584738, 0.03836843],
]

causal = partial(
    Case,
    source="Capon and Greenfield V",
    job="capon-causal.ini",
    tolerance=1e-8,
    prepare=write_inputs,
    parallel=True,
)


def taps_of(method, result):
    return [result.read(f"{method}-{pole}.h5", "filters/taps")[0] for pole in POLES]


def cases(method):
    yield causal(
        quantity=f"Causal taps, by {method}",
        expected=SECOND_CHANNEL,
        computed=lambda result: [taps[1, :4] for taps in taps_of(method, result)],
    )
    yield causal(
        quantity=f"Causal variance, by {method}",
        expected=[1, 1],
        computed=lambda result: list(map(variance_left, taps_of(method, result), POLES)),
    )


CASES = [
    *cases("causal"),
    *cases("levin"),
    causal(
        quantity="Causal taps of equations 84 to 89",
        expected=[BETA**lag / (1 - ALPHA * BETA) for lag in range(4)],
        computed=lambda result: result.read("correlated.h5", "filters/taps")[0, 1, :4],
    ),
]
