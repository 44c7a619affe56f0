"""Keeping the record of each of Dagster's runs, and telling live runs from killed ones.

Dagster counts a killed run as started for ever, and ten such runs would fill its queue.
"""

from collections.abc import Iterator

import dagster as dg

from loadworth.health.runs import KILLED, STOPPED, RunKind, RunRecord, read_run, recording
from loadworth.home.folder import Home
from loadworth.orchestration.run_faults import has_run_every_step, is_prices_only, note_faults

COMMAND_LINE_TAG = "loadworth/command_line"
"""Marks a run of a command, which builds and reports failures by itself."""
_STARTERS = {
    COMMAND_LINE_TAG: "command_line",
    "dagster/schedule_name": "schedule",
    "dagster/sensor_name": "sensor",
    "dagster/backfill": "backfill",
}


def liveness_resource(home: Home) -> dg.ResourceDefinition:
    def recorded(context: dg.InitResourceContext) -> Iterator[RunRecord]:
        run, instance = context.run, context.instance
        if not (run and instance):
            yield RunRecord(kind=RunKind.BUILD)
            return
        with recording(home, _new_record(run)) as record:
            yield record
            note_faults(record, instance, run)
            if not (record.errors or has_run_every_step(instance, run)):
                record.errors = [STOPPED]

    return dg.ResourceDefinition(recorded, description="The run's record in the home, which shows that it is alive.")


def is_download(run: dg.DagsterRun) -> bool:
    return run.job_name == RunKind.DOWNLOAD or bool(feeds_of(run))


def feeds_of(run: dg.DagsterRun) -> list[str]:
    return sorted("/".join(key.path[1:]) for key in run.asset_selection or () if key.path[0] == "download")


def _new_record(run: dg.DagsterRun) -> RunRecord:
    builds = any(key.path[0] != "download" for key in run.asset_selection or ()) or not is_download(run)
    return RunRecord(
        run_id=run.run_id,
        kind=RunKind.BUILD if builds else RunKind.DOWNLOAD,
        started_by=next((starter for tag, starter in _STARTERS.items() if tag in run.tags), "ui"),
        feeds=feeds_of(run),
        is_whole=builds and not (run.asset_selection or is_prices_only(run)),
    )


def fail_killed_runs(home: Home, instance: dg.DagsterInstance) -> None:
    for run in instance.get_runs(dg.RunsFilter(statuses=[dg.DagsterRunStatus.STARTED])):
        record = read_run(home, run.run_id)
        # A killed run of an earlier version has no record, but has left this file.
        if record.was_killed if record else (home.dagster / "live" / f"{run.run_id}.lock").exists():
            instance.report_run_failed(run, KILLED)
