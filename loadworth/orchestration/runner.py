"""Running one of the pipeline's jobs in this process. The run is kept in the home, so the UI shows it too."""

import contextlib
import shutil
import sqlite3
import warnings
from typing import Any

import dagster as dg
import yaml  # type: ignore[import-untyped]
from filelock import FileLock
from sqlalchemy.exc import SQLAlchemyError

from loadworth.home.errors import UserError
from loadworth.home.folder import Home
from loadworth.orchestration.automation import JOBS
from loadworth.orchestration.event_log import KeptOpenEventLog
from loadworth.orchestration.liveness import COMMAND_LINE_TAG, fail_killed_runs
from loadworth.orchestration.pruning import prune_history
from loadworth.orchestration.run_faults import causes

# Dagster would otherwise take over this process's standard streams for each step.
_NO_CAPTURE = {
    "compute_logs": {"module": "dagster.core.storage.noop_compute_log_manager", "class": "NoOpComputeLogManager"}
}
_STORAGE_KEYS = {"storage", "event_log_storage", "local_artifact_storage"}
"""Each of these keys of dagster.yaml moves the log of events."""


def run_job(home: Home, definitions: dg.Definitions, name: str, arguments: dict[str, Any]) -> dg.ExecuteInProcessResult:
    try:
        return _run_job(home, definitions, name, arguments)
    except (SQLAlchemyError, sqlite3.Error) as error:
        free_mib = shutil.disk_usage(home.root).free >> 20
        raise UserError(
            f"Dagster cannot use its storage in {home.dagster} ({getattr(error, 'orig', error)}), where {free_mib} MiB "
            "are free; make room, or if there is room delete that folder's history of runs, and keep its dagster.yaml"
        ) from None


def _run_job(
    home: Home, definitions: dg.Definitions, name: str, arguments: dict[str, Any]
) -> dg.ExecuteInProcessResult:
    home.build.mkdir(exist_ok=True)
    with FileLock(home.dagster / "setup.lock"):  # Two first runs would both create the storage.
        instance = _instance(home)
        fail_killed_runs(home, instance)
        prune_history(home, instance, JOBS)
    quiet = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
    with (
        instance,
        (home.build / f"{name}.log").open("w", encoding="utf-8") as log,
        contextlib.redirect_stdout(log),
        warnings.catch_warnings(action="ignore"),
    ):
        return definitions.resolve_job_def(name).execute_in_process(
            run_config=arguments["run_config"] | quiet,
            tags=arguments.get("tags", {}) | {COMMAND_LINE_TAG: "true"},
            asset_selection=arguments.get("asset_selection"),
            instance=instance,
            raise_on_error=False,
        )


def _instance(home: Home) -> dg.DagsterInstance:
    try:
        return dg.DagsterInstance.local_temp(str(home.dagster), overrides=_NO_CAPTURE | _event_log(home))
    except (SQLAlchemyError, sqlite3.Error):
        raise
    except Exception as error:  # Each kind of storage has errors of its own.
        cause = error.__cause__ or error
        raise UserError(f"Dagster cannot open the storage in {home.dagster / 'dagster.yaml'}: {cause}") from None


def _event_log(home: Home) -> dict[str, Any]:
    """A storage that the user has chosen is left as it is."""
    settings = home.dagster / "dagster.yaml"
    keys = yaml.safe_load(settings.read_bytes()) if settings.exists() else None
    if isinstance(keys, dict) and keys.keys() & _STORAGE_KEYS:
        return {}
    folder = {"base_dir": str(home.dagster / "history" / "runs")}
    return {"event_log_storage": {"module": KeptOpenEventLog.__module__, "class": "KeptOpenEventLog", "config": folder}}


def step_errors(result: dg.ExecuteInProcessResult, *, without_failed_checks: bool = False) -> list[str]:
    """Give the cause of each failure. `without_failed_checks` leaves out those that a blocking check caused."""
    return causes(result.all_events, without_failed_checks=without_failed_checks)
