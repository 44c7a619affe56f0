"""What runs by itself under the Dagster daemon.

Downloading and building are separate runs. So hours of downloads hold no lock on the warehouse, and a download
that fails for one ISO is still followed by a build for the rest.
"""

from collections.abc import Iterator

import dagster as dg

from loadworth.alerts import webhook
from loadworth.home import downloads
from loadworth.home.errors import UserError
from loadworth.home.folder import Home
from loadworth.home.settings import Settings
from loadworth.orchestration.assets.downloads import DOWNLOAD_JOB, run_arguments
from loadworth.orchestration.liveness import fail_killed_runs

BUILD_JOB = "build_warehouse"
COMMAND_LINE_TAG = "loadworth/command_line"
"""Marks a run of a command, which builds and reports failures by itself."""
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

    @dg.sensor(job_name=BUILD_JOB, minimum_interval_seconds=60, default_status=dg.DefaultSensorStatus.RUNNING)
    def build_after_downloads(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Builds and publishes once downloads have ended, well or not. One build serves all that ended before it."""
        fail_killed_runs(home, context.instance)
        if context.instance.get_runs_count(dg.RunsFilter(job_name=BUILD_JOB, statuses=_UNFINISHED)):
            return dg.SkipReason("A build is under way.")
        ended = dg.RunsFilter(statuses=[_Status.SUCCESS, _Status.FAILURE, _Status.CANCELED])
        for record in context.instance.get_run_records(ended, limit=100, order_by="update_timestamp"):
            run = record.dagster_run
            is_download = run.job_name == DOWNLOAD_JOB or any(
                key.path[0] == "download" for key in run.asset_selection or ()
            )
            if is_download and COMMAND_LINE_TAG not in run.tags:
                return dg.RunRequest(run_key=run.run_id)
        return dg.SkipReason("No download has ended.")

    @dg.run_failure_sensor(default_status=dg.DefaultSensorStatus.RUNNING)
    def webhook_on_failure(context: dg.RunFailureSensorContext) -> None:
        """Posts each failed run to the webhook, if the settings name one."""
        if COMMAND_LINE_TAG not in context.dagster_run.tags:
            errors = [line for event in context.get_step_failure_events() for line in cause_of(event).splitlines()]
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


def cause_of(failure: dg.DagsterEvent) -> str:
    """The message of the error at the bottom of a failed step or resource."""
    error = failure.step_failure_data.error if failure.is_step_failure else failure.engine_event_data.error
    while error and error.cause:
        error = error.cause
    return error.message.partition(": ")[2].strip() if error else str(failure.message)
