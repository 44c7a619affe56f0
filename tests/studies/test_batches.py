"""Jobs keep the limit on a case's time."""

import pytest

from loadworth.home.settings import ValuationSettings
from loadworth.notes import Code
from loadworth.optimize import Load, Prices, Profile
from loadworth.optimize.deadline import OutOfTime
from loadworth.studies import batches
from tests.support import lines, loadworth

TANK = [(Load(average_mw=10, min_mw=0, max_mw=20, storage_mwh=4), Profile())]
NO_TIME = ValuationSettings(case_time_limit_seconds=1e-9)


def test_a_job_out_of_time_is_no_infeasible_one():
    [fault] = batches.run_job(batches.foresight_job(TANK, Prices([10, 50]), NO_TIME))
    assert (fault.code, fault.subject) == (Code.SOLVER_FAILED, "case_time_limit_seconds")
    with pytest.raises(OutOfTime):
        batches.solver_of(NO_TIME).deadline.check()


def test_threads_give_up_their_cases_once_their_pool_is_left():
    job = batches.foresight_job(TANK, Prices([10, 50]), ValuationSettings())
    with batches._pool(2) as workers:
        assert job.run(workers.deadline)[0][0].value_usd == 160
    assert job.run(workers.deadline)[0].code is Code.SOLVER_FAILED


@pytest.mark.parametrize("command", [["value"], ["sweep", "--vary", "storage_mwh=2,4"]])
def test_the_fault_names_the_case_and_the_setting(command, tmp_path):
    (tmp_path / "loadworth.toml").write_text("[valuation]\ncase_time_limit_seconds = 1e-9\n")
    (tmp_path / "tank.toml").write_text("average_mw = 10\nmin_mw = 0\nmax_mw = 20\nstorage_mwh = 4\n")
    (tmp_path / "two.csv").write_text(lines("start,energy $/MWh", "2024-01-01 00:00,10", "2024-01-01 01:00,50"))
    result = loadworth(tmp_path, *command, tmp_path / "tank.toml", "--prices", tmp_path / "two.csv", status=1)
    said = " ".join(result.stderr.split())
    assert all(word in said for word in ("tank", "2024", "valuation.case_time_limit_seconds"))
