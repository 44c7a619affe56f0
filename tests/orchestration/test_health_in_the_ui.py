"""Runs that the UI launches: their record, their checks, what follows them, and the pruning of their history."""

import json

import dagster as dg
import pytest

from loadworth.health.runs import STOPPED, read_run, read_runs
from loadworth.home.folder import Home
from loadworth.orchestration import pruning
from loadworth.orchestration.automation import BUILD_JOB
from loadworth.orchestration.event_log import KeptOpenEventLog
from loadworth.orchestration.liveness import liveness_resource
from loadworth.orchestration.pipeline import definitions
from loadworth.orchestration.runner import _instance
from tests.edge_cases import LOAD
from tests.support import loadworth, query


@pytest.mark.slow
def test_a_click_publishes_a_changed_load_and_a_faulty_one_fails_the_run(scratch_home, sites):
    home, tank = Home(scratch_home), scratch_home / "loads" / "tank.toml"
    home.settings.write_text(
        home.settings.read_text() + sites.settings(f'webhook_url = "http://127.0.0.1:{sites.port}/hook"')
    )
    defs = definitions(home)
    job, total = defs.resolve_job_def(BUILD_JOB), "select sum(value_usd) from marts.annual_value"
    before, cursor = query(scratch_home, total), None
    with _instance(home) as instance:

        def requests():
            nonlocal cursor
            context = dg.build_sensor_context(instance, cursor=cursor, repository_def=defs.get_repository_def())
            tick = defs.resolve_sensor_def("build_after_downloads").evaluate_tick(context)
            cursor = tick.cursor
            return tick.run_requests

        tank.write_text(LOAD.replace("30", "31"))
        (home.loads / "typo.toml").write_text(LOAD + "storage = 1")
        click = job.execute_in_process(instance=instance, asset_selection=[dg.AssetKey(["marts", "annual_value"])])
        assert [request.run_key for request in requests()] == [click.run_id]
        tags = {"dagster/sensor_name": "build_after_downloads"}
        build = job.execute_in_process(instance=instance, tags=tags, raise_on_error=False)
        assert (build.success, requests()) == (False, [])
        [failure] = [event for event in build.all_events if event.is_run_failure]
        context = dg.build_run_status_sensor_context("webhook_on_failure", failure, instance, build.dagster_run)
        defs.resolve_sensor_def("webhook_on_failure")(context.for_run_failure())

    assert query(scratch_home, total) != before
    [error] = json.loads(sites.asked[-1].body)["errors"]
    assert "typo.toml: storage is not a key" in error
    runs = "select run_id, started_by, outcome, has_published, faults from marts.runs order by started_at_utc offset 1"
    assert query(scratch_home, runs) == [
        (click.run_id, "ui", "failed", False, error),
        (build.run_id, "sensor", "failed", True, error),
    ]
    checks = {check.check_name: check for check in build.get_asset_check_evaluations()}
    assert error in checks["nothing_needs_attention"].description
    assert "audit.price_gaps" in checks["no_warning_stands"].description
    assert "days old, not downloaded" in checks["downloads_keep_up"].description
    assert "published, but had faults" in home.report.read_text("utf-8")
    assert loadworth(scratch_home, "status", "--check", status=1).stdout.count("typo.toml") == 1

    (home.loads / "typo.toml").unlink()
    loadworth(scratch_home, "refresh", "--offline")
    loadworth(scratch_home, "status", "--check")


@pytest.mark.parametrize(
    ("error", "errors"), [(None, []), (ValueError("no"), ["no"]), (KeyboardInterrupt(), [STOPPED])]
)
def test_any_run_is_recorded_as_it_ended(tmp_path, error, errors):
    @dg.asset(required_resource_keys={"liveness"})
    def prices():
        if error:
            raise error

    home = Home(tmp_path)
    dg.materialize_to_memory([prices], resources={"liveness": liveness_resource(home)}, raise_on_error=False)
    [run] = read_runs(home)
    assert (run.started_by, run.errors, run.outcome) == ("ui", errors, "failed" if error else "succeeded")


def test_pruning_frees_old_builds_and_spares_other_jobs(tmp_path, monkeypatch):
    @dg.asset(required_resource_keys={"liveness"}, check_specs=[dg.AssetCheckSpec("is_whole", asset="prices")])
    def prices():
        return dg.MaterializeResult(check_results=[dg.AssetCheckResult(passed=True)])

    home = Home(tmp_path)
    home.create()
    monkeypatch.setattr(pruning, "NEWEST_KEPT", 1)
    with _instance(home) as instance:
        other = instance.add_run(dg.DagsterRun("another_pipeline", status=dg.DagsterRunStatus.SUCCESS))
        resources = {"liveness": liveness_resource(home)}
        old, new = (dg.materialize_to_memory([prices], instance=instance, resources=resources) for _ in range(2))
        pruning.prune_history(home, instance, [BUILD_JOB])
        assert set(instance.get_run_ids()) == {other.run_id, new.run_id}
        results = instance.event_log_storage.get_asset_check_execution_history(*prices.check_keys, limit=9)
        assert [result.run_id for result in results] == [new.run_id]
    assert {path.stem for path in (home.dagster / "history" / "runs").iterdir()} == {"index", new.run_id}
    assert read_run(home, old.run_id).outcome == "succeeded"


def test_pruning_keeps_the_last_download_of_each_month(tmp_path, monkeypatch):
    monkeypatch.setattr(pruning, "NEWEST_KEPT", 1)
    with dg.DagsterInstance.ephemeral() as instance:

        def download(first, last, status=dg.DagsterRunStatus.SUCCESS):
            ends = {"start": first, "end": last}
            tags = {f"dagster/asset_partition_range_{end}": f"2026-{month:02}-01" for end, month in ends.items()}
            feed = {dg.AssetKey(["download", "nyiso", "damlbmp"])}
            return instance.add_run(dg.DagsterRun("download", asset_selection=feed, tags=tags, status=status)).run_id

        first, _, third, failed = download(1, 3), download(2, 3), download(2, 4), download(1, 4, pruning.ENDED[1])
        pruning.prune_history(Home(tmp_path), instance, ["download"])
        assert set(instance.get_run_ids()) == {first, third, failed}


@pytest.mark.parametrize("is_chosen", [False, True])
def test_only_a_storage_that_is_set_counts_as_chosen(tmp_path, is_chosen):
    home = Home(tmp_path)
    home.create()
    setting = json.dumps({"sqlite": {"base_dir": str(tmp_path / "elsewhere")}})
    with (home.dagster / "dagster.yaml").open("a") as settings:
        settings.write(f"{'' if is_chosen else '# '}storage: {setting}\n")
    with _instance(home) as instance:
        assert isinstance(instance.event_log_storage, KeptOpenEventLog) != is_chosen
