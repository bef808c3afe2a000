"""Every row of scripts/validate's table."""

import pytest
from papers.case import JOBS, Runner, all_cases

CASES = all_cases()


@pytest.fixture(scope="module")
def runner(tmp_path_factory):
    return Runner(tmp_path_factory.mktemp("papers"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.source}: {case.quantity}")
def test_value(runner, case):
    outcome = runner.outcome(case)
    assert outcome.passed, outcome


def test_every_job_is_checked():
    assert {case.job for case in CASES} == {job.name for job in JOBS.glob("*.ini")}
