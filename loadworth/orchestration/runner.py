"""Running the pipeline in this process, and telling how it went."""

import contextlib
import json
import warnings
from dataclasses import dataclass, field

import dagster as dg

from loadworth.orchestration.dbt_setup import DbtSetup
from loadworth.orchestration.home import Home
from loadworth.orchestration.pipeline import BUILD_JOB, definitions
from loadworth.orchestration.progress import Progress


@dataclass
class RunReport:
    published: bool
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    cases: dict[str, int] = field(default_factory=dict)


def run_pipeline(home: Home, progress: Progress, *, prices_only: bool = False) -> RunReport:
    """The run is kept in the home's Dagster storage, so the UI shows it too."""
    progress.begin("Preparing the pipeline")
    job = definitions(home, progress).resolve_job_def(BUILD_JOB)
    config = {
        "ops": {"value_tables": {"config": {"prices_only": prices_only}}},
        "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
    }
    # Dagster would otherwise take over this process's standard streams for each step.
    no_capture = {
        "compute_logs": {"module": "dagster.core.storage.noop_compute_log_manager", "class": "NoOpComputeLogManager"}
    }
    with (
        dg.DagsterInstance.local_temp(str(home.dagster), overrides=no_capture) as instance,
        (home.build / "last-run.log").open("w", encoding="utf-8") as log,
        contextlib.redirect_stdout(log),
        warnings.catch_warnings(action="ignore"),
    ):
        result = job.execute_in_process(run_config=config, instance=instance, raise_on_error=False)
    return _report(result, home)


def _report(result: dg.ExecuteInProcessResult, home: Home) -> RunReport:
    report = RunReport(published=result.success)
    dbt_nodes = json.loads(DbtSetup(home).manifest().read_bytes())["nodes"]
    for check in result.get_asset_check_evaluations():
        if check.passed:
            continue
        message = check.description or f"the check {check.check_name} on {check.asset_key.to_user_string()} failed"
        if check.severity == dg.AssetCheckSeverity.ERROR:
            report.errors += message.splitlines()
        elif "unique_id" in check.metadata:
            about = dbt_nodes[check.metadata["unique_id"].value]["meta"]["description"]
            rows = check.metadata["dagster_dbt/failed_row_count"].value
            report.warnings.append(f"{about}: {rows}, in audit.{check.check_name}")
        else:
            report.warnings.append(message)
    for event in result.all_events:
        if event.is_step_failure or event.is_resource_init_failure:
            error = event.step_failure_data.error if event.is_step_failure else event.engine_event_data.error
            while error and error.cause:
                error = error.cause
            if error and error.cls_name != "DagsterAssetCheckFailedError":
                report.errors.append(error.message.partition(": ")[2].strip())
    for materialization in result.asset_materializations_for_node("value_tables") if result.success else ():
        counts = {name: value.value for name, value in materialization.metadata.items() if name.startswith("cases_")}
        report.cases = {name.removeprefix("cases_"): int(str(count)) for name, count in counts.items()}
    return report
