"""The result tables in runs of Dagster."""

import dagster as dg
import pytest

from loadworth.home.folder import Home
from loadworth.orchestration.automation import BUILD_JOB
from loadworth.orchestration.pipeline import definitions
from loadworth.warehouse.build import Build
from tests.edge_cases import LOAD


@pytest.mark.slow
def test_a_change_has_its_runs_id_and_a_faulty_file_warns_even_if_nothing_is_solved(scratch_home):
    def run(**config):
        return job.execute_in_process(
            {"ops": {"value_tables": {"config": config}}}, asset_selection=[dg.AssetKey(["marts", "annual_value"])]
        )

    job, load = definitions(Home(scratch_home)).resolve_job_def(BUILD_JOB), scratch_home / "loads" / "tank.toml"
    load.write_text(LOAD.replace("30", "15"))
    changed = run()
    load.write_text(LOAD + "storag = 1")
    [failed] = (check for check in run(prices_only=True).get_asset_check_evaluations() if not check.passed)
    assert (failed.severity, "tank.toml" in failed.description) == (dg.AssetCheckSeverity.WARN, True)
    with Build.locked(Home(scratch_home)) as build, build.connect() as connection:
        assert connection.sql("select distinct cause, run_id from marts.value_changes").fetchall() == [
            ("load", changed.run_id)
        ]
        assert connection.sql("select distinct is_out_of_date from marts.annual_value").fetchall() == [(True,)]
