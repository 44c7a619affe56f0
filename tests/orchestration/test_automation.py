"""The schedule, the sensors and backfills, as the daemon would run them."""

import json
import subprocess
import sys
from datetime import date

import dagster as dg
import pytest

from loadworth.health.runs import RunRecord, read_run, recording, save
from loadworth.home.errors import UserError
from loadworth.home.folder import Home
from loadworth.ingest.archive import Archive
from loadworth.orchestration import liveness
from loadworth.orchestration.assets.downloads import DOWNLOAD_JOB, feed_key
from loadworth.orchestration.automation import BUILD_JOB
from loadworth.orchestration.pipeline import definitions
from tests.cli.test_refresh import only
from tests.mocks.replies import Response
from tests.mocks.server import Fault

# One process imports Dagster, and then forks a process for each partition.
BACKFILL = """
import os, sys
import dagster as dg
from loadworth.orchestration.assets.downloads import DOWNLOAD_JOB
from loadworth.orchestration.assets.downloads import download_definitions
from loadworth.orchestration.assets.downloads import feed_key
from loadworth.home.folder import Home
from loadworth.home.progress import Progress

home, *months = sys.argv[1:]
job = download_definitions(Home.at(home), Progress()).resolve_job_def(DOWNLOAD_JOB)
keys = [feed_key("caiso/hasp_ancillary"), feed_key("nyiso/damlbmp")]
for month in months:
    if not os.fork():
        os._exit(not job.execute_in_process(partition_key=month, asset_selection=keys, raise_on_error=False).success)
sys.exit(sum(os.wait()[1] != 0 for _ in months))
"""


@pytest.fixture
def home(scratch_home, sites):
    hook = f'webhook_url = "http://127.0.0.1:{sites.port}/hook"'
    (scratch_home / "loadworth.toml").write_text(sites.settings(only("isone/rt_lmp_preliminary"), hook))
    return Home(scratch_home)


@pytest.mark.slow
def test_a_backfill_of_24_partitions_at_once_keeps_the_pace_and_fetches_each_file_once(sites, tmp_path):
    (tmp_path / "loadworth.toml").write_text(sites.settings())
    months = [str(date(year, month, 1)) for year in (2022, 2023) for month in range(1, 13)]
    result = subprocess.run(
        [sys.executable, "-c", BACKFILL, tmp_path, *months], capture_output=True, text=True, timeout=400
    )
    assert result.returncode == 0, result.stderr[-3000:]
    # Each of CAISO's four queries covers 30 days at most, so the 14 long months take two.
    files = 24 + 4 * (24 + 14)
    assert len(sites.urls()) == len(set(sites.urls())) == len(Archive(tmp_path / "archive").receipts()) == files


def test_the_schedule_downloads_and_a_build_and_the_webhook_follow_a_failure(home, sites):
    defs = definitions(home)
    repository = defs.get_repository_def()
    with dg.DagsterInstance.local_temp(str(home.dagster)) as instance:

        def builds():
            context = dg.build_sensor_context(instance=instance, repository_def=repository)
            return defs.resolve_sensor_def("build_after_downloads").evaluate_tick(context).run_requests

        assert builds() == []
        context = dg.build_schedule_context(instance, repository_def=repository)
        [request] = defs.resolve_schedule_def("nightly_refresh").evaluate_tick(context).run_requests
        assert request.asset_selection == [feed_key("isone/rt_lmp_preliminary")]

        sites.faults.append(Fault("/isone/", Response(status=400), times=1))
        result = defs.resolve_job_def(DOWNLOAD_JOB).execute_in_process(
            request.run_config,
            instance,
            raise_on_error=False,
            tags=request.tags,
            asset_selection=request.asset_selection,
        )
        assert not result.success
        record = read_run(home, result.run_id)
        assert (record.kind, record.started_by, "HTTP 400" in record.errors[0]) == ("download", "schedule", True)
        assert sum(receipt.url is not None for receipt in Archive(home.archive).receipts()) == 6
        assert [each.run_key for each in builds()] == [result.run_id]

        [failure] = [event for event in result.all_events if event.is_run_failure]
        context = dg.build_run_status_sensor_context("webhook_on_failure", failure, instance, result.dagster_run)
        defs.resolve_sensor_def("webhook_on_failure")(context.for_run_failure())
        assert "HTTP 400" in json.loads(sites.asked[-1].body)["errors"][0]


def test_a_killed_run_is_marked_failed_and_a_live_one_is_not(tmp_path):
    home = Home(tmp_path)
    with dg.DagsterInstance.ephemeral() as instance:
        runs = [instance.add_run(dg.DagsterRun(BUILD_JOB, status=dg.DagsterRunStatus.STARTED)) for _ in range(4)]
        killed, of_an_earlier_version, live, _unrecorded = (RunRecord(run_id=run.run_id, kind="build") for run in runs)
        save(home, killed)
        (home.dagster / "live").mkdir(parents=True)
        (home.dagster / "live" / f"{of_an_earlier_version.run_id}.lock").touch()
        with recording(home, live):
            liveness.fail_killed_runs(home, instance)
        statuses = [instance.get_run_by_id(run.run_id).status.value for run in runs]
        assert statuses == ["FAILURE", "FAILURE", "STARTED", "STARTED"]


def test_the_schedule_can_be_turned_off_and_a_wrong_one_is_named(home):
    home.settings.write_text('refresh.schedule = "off"')
    assert not definitions(home).schedules
    home.settings.write_text('refresh.schedule = "nightly"')
    with pytest.raises(UserError, match="neither a cron line"):
        definitions(home)
