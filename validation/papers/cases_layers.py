"""Nahi, Mendel and Silverman (1977): four layers under the sea."""

from functools import partial

from papers.case import Case

RESPONSE = [0, 0, 0, 0, 0.6, 1.2, -0.6, 0.3, -0.544, -1.088, 0.544, -0.272, 0.94944, 1.89888]
inverted = partial(Case, source="Nahi and others 18, 29", job="nahi-invert.ini", tolerance=1e-12)

CASES = [
    Case(
        source="Nahi and others 1 to 5",
        quantity="Marine response u1",
        job="nahi-model.ini",
        expected=RESPONSE,
        computed=lambda result: result.summary["trace"][: len(RESPONSE)],
        tolerance=1e-12,
    ),
    inverted(
        quantity="Correlations P",
        expected=[25, -7.5, 6.8, -11.868, 3.77152],
        computed=lambda result: result.summary["correlation"],
    ),
    inverted(
        quantity="Powers beta",
        expected=[22.75, 21.84, 18.3456, 18.162144],
        computed=lambda result: result.summary["beta"][1:],
        printed="a factor 2 for 4",
    ),
    inverted(
        quantity="Reflection coefficients",
        expected=[1, 0.3, -0.2, 0.4, 0.1],
        computed=lambda result: result.summary["reflection"],
    ),
]
