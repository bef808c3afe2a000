"""A pytest plugin: a test that the program refuses for want of an optional library is skipped."""

import os
import re

import pytest

ABSENT = os.environ.get("SEISBEAM_ABSENT", "")


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item, call):
    report = (yield).get_result()
    if ABSENT and report.failed and re.search(r"built without", str(call.excinfo.value)):
        report.outcome = "skipped"
        report.longrepr = (str(item.path), item.location[1], f"built without {ABSENT}")
