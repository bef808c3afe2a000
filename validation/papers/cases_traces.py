"""The single-trace examples of Claerbout and Smith."""

from papers.case import Case


def over(denominator, *numerators):
    return [numerator / denominator for numerator in numerators]


def found(key, step=-1, part=slice(None)):
    return lambda result: result.steps[step][key][part]


INVERSE = {"source": "Claerbout 1963 II", "job": "claerbout-inverse.ini", "tolerance": 1e-12}
SHAPING = {"source": "Claerbout 1963 III", "job": "claerbout-shaping.ini", "tolerance": 1e-12}
ENERGY = {"source": "Claerbout 1963 V", "job": "claerbout-max-energy.ini", "tolerance": 1e-8}
DELAYED = {
    "source": "Claerbout FGDP 7-1",
    "job": "claerbout-delayed-inverses.ini",
    "tolerance": 1e-12,
}
BURG = {"source": "Claerbout FGDP 7-2", "job": "claerbout-burg.ini", "tolerance": 1e-8}

SHAPES = {"(0, 1)": (2, 15, -5), "(2, 1)": (34, 3, -1), "(1)": (16, -6, 2)}
DELAYED_TAPS = [(21, -10, 4), (32, 5, -2), (-16, 40, 1), (8, -20, 42)]
HIGH_PASS = [0.85, -0.144510, -0.128759, -0.104797, -0.075683, -0.045016]
HIGH_PASS += [-0.016394, 0.007114, 0.023387, 0.031513, 0.031831]

CASES = [
    Case(
        **INVERSE,
        quantity="Inverse of (2, 1)",
        expected=over(85, 42, -20, 8),
        computed=found("taps"),
        printed="a right-hand side of 1 for 2",
    ),
    Case(
        **INVERSE, quantity="Its output", expected=over(85, 84, 2, -4, 8), computed=found("output")
    ),
    *(
        Case(
            **SHAPING,
            quantity=f"(2, 1) shaped to {desired}",
            expected=over(42, *taps),
            computed=found("taps", step),
        )
        for step, (desired, taps) in enumerate(SHAPES.items())
    ),
    Case(
        **ENERGY,
        quantity="Eigenvalues",
        expected=[2.72490249, 0.47058824, 0.25971289],
        computed=found("eigenvalues"),
        printed="2.7242",
    ),
    Case(
        **ENERGY,
        quantity="Eigenvectors",
        expected=[1, -1.49221759, 1, 1, 0, -1, 1, 1.77793188, 1],
        computed=found("eigenvectors"),
        printed="1.7324 and 1.7824",
    ),
    *(
        Case(
            **DELAYED,
            quantity=f"Inverse of (1, 2), delay {delay}",
            expected=over(85, *taps),
            computed=found("taps", delay),
        )
        for delay, taps in enumerate(DELAYED_TAPS)
    ),
    Case(
        **DELAYED,
        quantity="Their squared errors",
        expected=over(85, 64, 16, 4, 1),
        computed=lambda result: [step["squared_error"] for step in result.steps],
    ),
    Case(
        **BURG,
        quantity="Burg's coefficients",
        expected=[1 / 3, -0.5882352941, -0.5448154657],
        computed=found("reflection"),
    ),
    Case(
        **BURG,
        quantity="Burg's operator",
        expected=[1, -0.20893208, 0.29980358, 0.54481547],
        computed=found("taps"),
    ),
    Case(
        source="Smith table 1",
        job="smith-high-pass.ini",
        tolerance=1e-6,
        quantity="30 Hz high-pass step",
        expected=HIGH_PASS,
        computed=found("taps", part=slice(10, None)),
        printed="-0.150 and -0.127",
    ),
]
