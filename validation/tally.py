"""Counts single tests, where ctest counts modules, and lists each that was skipped or failed.

python -m tally build/reports
"""

import re
import sys
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

PYTEST = {"failure": "failed", "error": "failed", "skipped": "skipped"}
CMOCKA = {"OK": "passed", "FAILED": "failed", "SKIPPED": "skipped"}


def pytest_results(report):
    for case in ElementTree.parse(report).iter("testcase"):
        mark = next((child for child in case if child.tag in PYTEST), None)
        outcome = "passed" if mark is None else PYTEST[mark.tag]
        yield outcome, case.get("name"), mark.get("message") if outcome == "skipped" else ""


def cmocka_results(output):
    """Each rank prints its own, and a test has passed only if it has on all."""
    lines = re.findall(r"^\[ *(OK|FAILED|SKIPPED) *\] (\w+)$", output, re.MULTILINE)
    outcomes = {name: CMOCKA[word] for word, name in sorted(lines, key=lambda x: x[0] != "OK")}
    return [(outcome, name, "") for name, outcome in outcomes.items()]


def module_results(folder, module):
    report = folder / f"{module.get('name')}.xml"
    output = module.findtext("system-out", "")
    results = list(pytest_results(report) if report.exists() else cmocka_results(output))
    failed = module.get("status") == "fail" or not results
    if failed and not any(outcome == "failed" for outcome, _, _ in results):
        results.append(("failed", "as a whole", "it crashed, ran out of time or ran no test"))
    return results


def main(folder):
    counts = Counter()
    modules = ElementTree.parse(folder / "modules.xml").iter("testcase")
    for module in sorted(modules, key=lambda module: module.get("name")):
        for outcome, name, reason in module_results(folder, module):
            counts[outcome] += 1
            if outcome != "passed":
                print(f"{outcome.upper()} {module.get('name')} {name}{reason and ': '}{reason}")
    print(", ".join(f"{counts[word]} {word}" for word in ("passed", "failed", "skipped")))
    return counts["failed"] > 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
