"""Keeping Dagster's own history small. A build adds megabytes to it, and `marts.runs` keeps the gist for longer."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date

import dagster as dg
import sqlalchemy
from dagster._core.storage.event_log import SqlEventLogStorage

from loadworth.health.runs import read_run
from loadworth.home.folder import Home
from loadworth.orchestration.liveness import feeds_of, is_download

NEWEST_KEPT = 20
"""This many builds are kept, and as many downloads."""
ENDED = [dg.DagsterRunStatus.SUCCESS, dg.DagsterRunStatus.FAILURE, dg.DagsterRunStatus.CANCELED]
_DELETED_AT_ONCE = 5
_DELETE_CHECKS = sqlalchemy.text("delete from asset_check_executions where run_id = :run_id")


def prune_history(home: Home, instance: dg.DagsterInstance, jobs: Sequence[str]) -> None:
    """Delete a few old runs. The storage may serve other pipelines, so only those of `jobs` or on record are ours."""
    ended = instance.get_runs(dg.RunsFilter(statuses=ENDED))
    ours = [run for run in ended if run.job_name in jobs or read_run(home, run.run_id)]
    builds, downloads = [run for run in ours if not is_download(run)], list(filter(is_download, ours))
    for run in [*builds[NEWEST_KEPT:], *_outdone(downloads)][:_DELETED_AT_ONCE]:
        instance.delete_run(run.run_id)
        if isinstance(log := instance.event_log_storage, SqlEventLogStorage):
            with log.index_connection() as connection:  # Dagster has no call that deletes the results of checks.
                connection.execute(_DELETE_CHECKS, {"run_id": run.run_id})
        # Dagster empties the run's own SQLite file, but leaves it at its full size.
        for path in (home.dagster / "history" / "runs").glob(f"{run.run_id}.db*"):
            with suppress(OSError):
                path.unlink()
        shutil.rmtree(home.dagster / "storage" / run.run_id, ignore_errors=True)


def _outdone(newest_first: Sequence[dg.DagsterRun]) -> Iterator[dg.DagsterRun]:
    """Give the old downloads whose every partition a later one has covered, since the UI would show it as missing."""
    done, tried = set[tuple[str, int]](), set[tuple[str, int]]()
    for place, run in enumerate(newest_first):
        partitions = {(feed, month) for feed in feeds_of(run) or ["all"] for month in _months(run)}
        if place >= NEWEST_KEPT and partitions <= (done if run.is_success else tried):
            yield run
        tried |= partitions
        if run.is_success:
            done |= partitions


def _months(run: dg.DagsterRun) -> range:
    keys = [run.tags.get(f"dagster/asset_partition_range_{end}") for end in ("start", "end")]
    days = [date.fromisoformat(key) for key in (*keys, run.tags.get("dagster/partition")) if key]
    months = [12 * day.year + day.month for day in days]
    return range(min(months), max(months) + 1) if months else range(0)
