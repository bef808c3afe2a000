"""The table that scripts/validate prints."""

import sys
import tempfile

from papers.case import RANKS, Runner, all_cases

HEADINGS = ["Source", "Quantity", "Expected", "Computed", "Error", f"{RANKS} ranks - 1", ""]
MOST_SHOWN = 14


def rows(outcome):
    """A row for each value. The error is the largest of the case, shown or not."""
    case, count = outcome.case, len(outcome.expected)
    shown = count if count <= MOST_SHOWN else 3
    pairs = zip(outcome.expected[:shown], outcome.computed[:shown], strict=False)
    first, *rest = [[f"{a + 0.0: .10g}", f"{b + 0.0: .10g}"] for a, b in pairs] or [["", ""]]
    across = "" if outcome.across_ranks is None else f"{outcome.across_ranks:.0e}"
    verdict = "ok" if outcome.passed else f"FAILED: the tolerance is {case.tolerance:g}"
    misprint = f" (in print: {case.printed})" if case.printed else ""
    yield [case.source, case.quantity, *first, f"{outcome.error:.0e}", across, verdict + misprint]
    for pair in rest + ([[f" and {count - shown} more", ""]] if shown < count else []):
        yield ["", "", *pair, "", "", ""]


def main(folder):
    runner = Runner(folder)
    outcomes = [runner.outcome(case) for case in all_cases()]
    table = [HEADINGS, *(row for outcome in outcomes for row in rows(outcome))]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
    passed = sum(outcome.passed for outcome in outcomes)
    print(f"\n{passed} of {len(outcomes)} cases agree.")
    return passed < len(outcomes)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(sys.argv[1] if sys.argv[1:] else scratch))
