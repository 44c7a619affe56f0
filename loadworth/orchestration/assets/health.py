"""The account of health, as checks on the published warehouse and the report."""

from collections.abc import Iterator

import dagster as dg

from loadworth.health.account import health_of
from loadworth.health.runs import RunRecord
from loadworth.health.standing_warnings import FEEDS_BEHIND
from loadworth.home.folder import Home
from loadworth.orchestration.assets.metadata import markdown_table
from loadworth.orchestration.run_faults import note_faults

ACCOUNT_CHECKS = {
    "downloads_keep_up": "No downloaded feed is behind its ISO. It gives the age of all prices, imported ones too.",
    "nothing_needs_attention": "No fault stands, of a run, a file or a feed, as `loadworth status --check` has it.",
    "no_warning_stands": "No table of warnings has rows. A warning stands until its cause goes.",
}


@dg.multi_asset_check(
    specs=[dg.AssetCheckSpec(name, asset="warehouse", description=about) for name, about in ACCOUNT_CHECKS.items()],
    can_subset=True,
)
def health_checks(
    context: dg.AssetCheckExecutionContext, home: dg.ResourceParam[Home]
) -> Iterator[dg.AssetCheckResult]:
    health = health_of(home)
    behind = [each.text for each in health.warnings if each.key == FEEDS_BEHIND]
    grave = [*health.faults, *(str(each) for each in health.warnings if each.needs_a_person)]
    mild = [f"{'New' if each.is_new else 'Older'}: {each}" for each in health.warnings if not each.needs_a_person]
    ages = [(*each[:3], each.days[-1], each.age_days, each.origin) for each in health.prices]
    rows = [(each.key, row) for each in health.warnings for row in each.examples]
    tables = {
        "downloads_keep_up": {"prices": markdown_table(["iso", "market", "kind", "last_day", "age_days", ""], ages)},
        "no_warning_stands": {"first_rows": markdown_table(["table", "row"], rows)},
    }
    told = {"downloads_keep_up": list(map(str, health.prices)), "nothing_needs_attention": health.run_lines()}
    for name, failures in zip(ACCOUNT_CHECKS, (behind, grave, mild), strict=True):
        if name in {key.name for key in context.selected_asset_check_keys}:
            yield dg.AssetCheckResult(
                check_name=name,
                passed=not failures,
                severity=dg.AssetCheckSeverity.WARN,
                description="\n\n".join([*failures, *told.get(name, ())]) or None,
                metadata={title: dg.MetadataValue.md(table) for title, table in tables.get(name, {}).items()},
            )


@dg.asset_check(
    asset="report",
    blocking=True,
    description="No case of this run had a fault. It comes last, so that the run fails after all else is published.",
)
def run_had_no_faults(
    context: dg.AssetCheckExecutionContext, liveness: dg.ResourceParam[RunRecord]
) -> dg.AssetCheckResult:
    note_faults(liveness, context.instance, context.run)
    return dg.AssetCheckResult(passed=not liveness.faults, description="\n".join(liveness.faults) or None)
