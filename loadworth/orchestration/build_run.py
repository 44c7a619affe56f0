"""Running the build job, and telling how it went."""

from dataclasses import dataclass, field

import dagster as dg

from loadworth.health.standing_warnings import AUDIT_TABLES
from loadworth.home.folder import Home
from loadworth.home.progress import Progress
from loadworth.orchestration.assets.health import ACCOUNT_CHECKS
from loadworth.orchestration.assets.results import RESULT_ASSETS
from loadworth.orchestration.automation import BUILD_JOB
from loadworth.orchestration.pipeline import definitions
from loadworth.orchestration.run_faults import failure_of
from loadworth.orchestration.runner import run_job, step_errors
from loadworth.warehouse.build import awaits_repair
from loadworth.warehouse.dbt_setup import DbtSetup

_IN_THE_ACCOUNT = {*ACCOUNT_CHECKS, *AUDIT_TABLES, "files_are_readable"}


@dataclass
class BuildReport:
    published: bool
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    cases: dict[str, int] = field(default_factory=dict)


def run_build(home: Home, progress: Progress, *, prices_only: bool, dbt: DbtSetup | None = None) -> BuildReport:
    config = {"ops": {each.op.name: {"config": {"prices_only": prices_only}} for each in RESULT_ASSETS}}
    pipeline = definitions(home, progress, dbt)
    result = run_job(home, pipeline, BUILD_JOB, {"run_config": config})
    if awaits_repair(home):
        result = run_job(home, pipeline, BUILD_JOB, {"run_config": config})
    report = BuildReport(published=bool(result.asset_materializations_for_node("warehouse")))
    _add_failed_checks(report, result)
    # A blocking check's own words say more than the failure of its step.
    report.errors += step_errors(result, without_failed_checks=True)
    for materialization in result.asset_materializations_for_node("value_tables") if report.published else ():
        counts = {name: value.value for name, value in materialization.metadata.items() if name.startswith("cases_")}
        report.cases = {name.removeprefix("cases_"): int(str(count)) for name, count in counts.items()}
    return report


def _add_failed_checks(report: BuildReport, result: dg.ExecuteInProcessResult) -> None:
    """The account of health gives the warnings that stand, so the checks that repeat them are passed over."""
    for check in result.get_asset_check_evaluations():
        if check.passed or check.check_name in _IN_THE_ACCOUNT:
            continue
        message = failure_of(check.description, check.asset_check_key)
        if check.severity == dg.AssetCheckSeverity.ERROR:
            report.errors += [line for line in message.splitlines() if line not in report.errors]
        else:
            report.warnings.append(message)
