"""What went wrong in one of Dagster's runs, read from its events."""

from collections.abc import Iterable
from typing import Any

import dagster as dg
from dagster._core.errors import DagsterAssetCheckFailedError

from loadworth.health.runs import STOPPED, RunRecord

_Type = dg.DagsterEventType


def note_faults(record: RunRecord, instance: dg.DagsterInstance, run: dg.DagsterRun) -> None:
    """Put the run's faults so far into its record."""
    events = _events(instance, run, _Type.STEP_FAILURE, _Type.RESOURCE_INIT_FAILURE, _Type.ASSET_CHECK_EVALUATION)
    errors, case_faults = list[str](), dict[str, list[str]]()
    for event in events:
        if event.event_type != _Type.ASSET_CHECK_EVALUATION:
            continue
        check, step = event.asset_check_evaluation_data, str(event.step_key)
        if check.severity != dg.AssetCheckSeverity.ERROR:
            continue
        lines = [] if check.passed else failure_of(check.description, check.asset_check_key).splitlines()
        if check.blocking:
            errors += lines
        elif lines or not is_prices_only(run, step):
            case_faults.setdefault(step, []).extend(lines)
    # A blocking check's own words say more than the failure of its step.
    errors += [line for cause in causes(events, without_failed_checks=True) for line in cause.splitlines()]
    of_cases = {line for lines in case_faults.values() for line in lines}
    record.errors, record.case_faults = [line for line in dict.fromkeys(errors) if line not in of_cases], case_faults


def failure_of(description: str | None, check: dg.AssetCheckKey) -> str:
    return description or f"the check {check.name} on {check.asset_key.to_user_string()} failed"


def is_prices_only(run: dg.DagsterRun, step: str | None = None) -> bool:
    """Tell whether that step, or any, was asked to solve nothing."""
    steps: Any = run.run_config.get("ops", {})
    return any((steps[name].get("config") or {}).get("prices_only") for name in steps if step in (None, name))


def has_run_every_step(instance: dg.DagsterInstance, run: dg.DagsterRun) -> bool:
    ended = _events(instance, run, _Type.STEP_SUCCESS, _Type.STEP_SKIPPED, _Type.STEP_FAILURE)
    return set(run.step_keys_to_execute or ()) <= {event.step_key for event in ended}


def causes(events: Iterable[dg.DagsterEvent], *, without_failed_checks: bool = False) -> list[str]:
    """Give the cause of each failure. `without_failed_checks` leaves out those that a blocking check caused."""
    failures = [event for event in events if event.is_step_failure or event.is_resource_init_failure]
    if without_failed_checks:
        failures = [event for event in failures if not _is_failed_check(event)]
    return list(dict.fromkeys(map(_cause_of, failures)))


def _cause_of(failure: dg.DagsterEvent) -> str:
    """Give the message of the error at the bottom of a failed step or resource."""
    error = failure.step_failure_data.error if failure.is_step_failure else failure.engine_event_data.error
    while error and error.cause:
        error = error.cause
    if not error:
        return str(failure.message)
    if error.cls_name in (KeyboardInterrupt.__name__, dg.DagsterExecutionInterruptedError.__name__):
        return STOPPED
    return error.message.partition(": ")[2].strip() or str(error.cls_name)


def _is_failed_check(failure: dg.DagsterEvent) -> bool:
    error = failure.step_failure_data.error if failure.is_step_failure else None
    return error is not None and error.cls_name == DagsterAssetCheckFailedError.__name__


def _events(instance: dg.DagsterInstance, run: dg.DagsterRun, *types: dg.DagsterEventType) -> list[dg.DagsterEvent]:
    return [entry.get_dagster_event() for entry in instance.all_logs(run.run_id, of_type=set(types))]
