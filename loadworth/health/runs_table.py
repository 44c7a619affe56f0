"""The record of runs as `marts.runs`."""

from collections.abc import Iterable
from datetime import UTC, datetime

import duckdb

from loadworth.health.runs import RUNS_KEPT, RunRecord
from loadworth.warehouse.result_tables import ResultTable, count, flag, moment, replace_table, text

RUNS = ResultTable(
    "runs",
    f"The last {RUNS_KEPT:,} downloads and builds, up to the one that published this file. A row per run.",
    key=(text("run_id", "Dagster's id of the run, or a new one if the command ended before Dagster began."),),
    values=(
        text("kind", "download or build."),
        text("started_by", "command_line, ui, schedule, sensor or backfill."),
        moment("started_at_utc", "When it began."),
        moment("ended_at_utc", "When it ended. Null if it was killed, or had not ended by publication.", nullable=True),
        text("outcome", "succeeded, unchanged, failed, killed or running. A run with any fault has failed."),
        flag("has_published", "True if it published a warehouse, which it may do in spite of a faulty load."),
        count("fault_count", "How many lines faults has."),
        text("faults", "What went wrong, a line for each fault."),
        text("version", "The version of loadworth that ran."),
    ),
)


def write_runs_table(connection: duckdb.DuckDBPyConnection, runs: Iterable[RunRecord]) -> None:
    rows = [
        {
            **run.model_dump(mode="json", include={"run_id", "kind", "started_by", "has_published", "version"}),
            "started_at_utc": _in_utc(run.started_at),
            "ended_at_utc": run.ended_at and _in_utc(run.ended_at),
            "outcome": run.outcome.value,
            "fault_count": len(run.faults),
            "faults": "\n".join(run.faults).encode(errors="backslashreplace").decode(),
        }
        for run in runs
    ]
    replace_table(connection, RUNS, RUNS.rows(rows))


def _in_utc(time: datetime) -> datetime:
    return time.astimezone(UTC).replace(tzinfo=None)
