"""What runs by itself under the Dagster daemon.

Downloading and building are separate runs. So hours of downloads hold no lock on the warehouse, and a download
that fails for one ISO is still followed by a build for the rest.
"""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

import dagster as dg

from loadworth.alerts import webhook
from loadworth.health.runs import read_run
from loadworth.home import downloads
from loadworth.home.errors import UserError
from loadworth.home.folder import Home
from loadworth.home.settings import Settings
from loadworth.orchestration.assets.downloads import DOWNLOAD_JOB, run_arguments
from loadworth.orchestration.liveness import COMMAND_LINE_TAG, fail_killed_runs, is_download
from loadworth.orchestration.pruning import ENDED, prune_history
from loadworth.orchestration.run_faults import causes

BUILD_JOB = "build_warehouse"
JOBS = (BUILD_JOB, DOWNLOAD_JOB)
_PRUNING_AFTER_A_RUN = timedelta(minutes=5)
_VALUES = dg.AssetKey(["marts", "annual_value"])
_STAGE_TAG = "loadworth/stage"
_Status = dg.DagsterRunStatus
_UNFINISHED = [_Status.QUEUED, _Status.STARTING, _Status.STARTED]


def automation(home: Home) -> dg.Definitions:
    cron = Settings.of(home).refresh.schedule

    def nightly(context: dg.ScheduleEvaluationContext) -> Iterator[dg.RunRequest]:
        this_month = downloads.today().replace(day=1)
        span = downloads.span_of(downloads.usual_first_month(home), this_month)
        for stage, names in downloads.day_ahead_first(downloads.wanted_feeds(home)).items():
            # A first download may take more than a day.
            if not context.instance.get_runs_count(dg.RunsFilter(statuses=_UNFINISHED, tags={_STAGE_TAG: stage})):
                first_month = downloads.first_month_due(downloads.new_refresh(home), names, span)
                arguments = run_arguments(names, first_month, this_month, with_old_holes=True)
                arguments["tags"][_STAGE_TAG] = stage
                yield dg.RunRequest(run_key=stage, **arguments)

    @dg.sensor(job_name=BUILD_JOB, minimum_interval_seconds=30, default_status=dg.DefaultSensorStatus.RUNNING)
    def build_after_downloads(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Builds and publishes after a download, or an asset that was materialized by hand, has ended, well or not.

        One build serves all that ended before it.
        """
        fail_killed_runs(home, context.instance)
        of_late = dg.RunsFilter(statuses=ENDED, updated_after=datetime.now(UTC) - _PRUNING_AFTER_A_RUN)
        if context.instance.get_runs_count(of_late):
            prune_history(home, context.instance, JOBS)
        if context.instance.get_runs_count(dg.RunsFilter(job_name=BUILD_JOB, statuses=_UNFINISHED)):
            return dg.SkipReason("A build is under way.")
        ended = dg.RunsFilter(statuses=ENDED)
        for record in context.instance.get_run_records(ended, limit=100, order_by="update_timestamp"):
            if _leaves_work(home, record.dagster_run):
                # Pruning may take the build that served a run and leave the run, so the cursor remembers it.
                if (ended_at := record.update_timestamp.timestamp()) <= float(context.cursor or 0):
                    break
                context.update_cursor(str(ended_at))
                return dg.RunRequest(run_key=record.dagster_run.run_id)
        return dg.SkipReason("No run has left anything to publish.")

    @dg.run_failure_sensor(default_status=dg.DefaultSensorStatus.RUNNING)
    def webhook_on_failure(context: dg.RunFailureSensorContext) -> None:
        """Posts each failed run to the webhook, if the settings name one."""
        if COMMAND_LINE_TAG not in context.dagster_run.tags:
            record = read_run(home, context.dagster_run.run_id)
            errors = (record and record.faults) or causes(context.get_step_failure_events())
            if warning := webhook.report_failure(home, errors or [str(context.failure_event.message)]):
                context.log.warning(warning)

    if home.is_synthetic or cron == "off":
        return dg.Definitions(sensors=[build_after_downloads, webhook_on_failure])
    try:
        schedule = dg.ScheduleDefinition(
            name="nightly_refresh",
            description="Downloads what is new or corrected. A sensor then builds and publishes.",
            job_name=DOWNLOAD_JOB,
            cron_schedule=cron,
            execution_timezone=downloads.TIME_ZONE,
            execution_fn=nightly,
            default_status=dg.DefaultScheduleStatus.RUNNING,
        )
    except dg.DagsterInvalidDefinitionError:
        raise UserError(f'{home.settings}: refresh.schedule: {cron!r} is neither a cron line nor "off"') from None
    return dg.Definitions(schedules=[schedule], sensors=[build_after_downloads, webhook_on_failure])


def _leaves_work(home: Home, run: dg.DagsterRun) -> bool:
    """Tell whether a run was a download, or a part of the pipeline that did not take the loads through to the file."""
    if COMMAND_LINE_TAG in run.tags:
        return False
    if is_download(run):
        return True
    picked, record = set(run.asset_selection or ()) - {dg.AssetKey("report")}, read_run(home, run.run_id)
    if not (picked and record) or record.started_by == "sensor" or run.status == _Status.CANCELED:
        return False
    return not (record.has_published and _VALUES in picked)
