"""The result tables as assets: values, programmes, plans, peak calls and meter studies."""

from collections.abc import Iterator, Sequence
from typing import Any

import dagster as dg
from pydantic import Field

from loadworth.home.progress import Progress
from loadworth.home.settings import Settings
from loadworth.orchestration.assets.checks import PRICES_HAVE_VALUES, prices_have_values
from loadworth.orchestration.assets.metadata import table_metadata
from loadworth.studies.fleet import FLEET_RESULTS
from loadworth.studies.meters.update import METER_RESULTS
from loadworth.studies.peaks.update import PEAK_CALL_RESULTS
from loadworth.studies.plans import PLANS
from loadworth.studies.programmes.update import PROGRAMME_RESULTS
from loadworth.studies.result_sets import Inputs, ResultSet, update
from loadworth.studies.values.update import VALUES
from loadworth.warehouse.build import Build
from loadworth.warehouse.checks import MART_SCHEMAS

RESULT_SETS: Sequence[ResultSet[Any]] = (
    VALUES,
    PROGRAMME_RESULTS,
    FLEET_RESULTS,
    PLANS,
    PEAK_CALL_RESULTS,
    METER_RESULTS,
)
_FOLDERS = {
    "loads": ("load_files", "The loads in the home's loads folder, or three presets if it has none."),
    "programmes": ("programme_files", "The events, capacity prices and ERS prices in the home's programmes folder."),
    "meters": ("meter_files", "The meter data and studies in the home's meters folder."),
}
OWN_FILES = [dg.AssetSpec(name, description=about, group_name="own_files") for name, about in _FOLDERS.values()]


class ValuationConfig(dg.Config):
    prices_only: bool = Field(default=False, description="Solve nothing, and only drop the rows that no longer hold.")


def result_assets(results: ResultSet[Any]) -> dg.AssetsDefinition:
    """Give an asset for each table, with the parents that the result set says it reads."""
    after = [other.name for other in RESULT_SETS if results.is_made_from(other)]
    before = [other.name for other in RESULT_SETS if other.is_made_from(results)]
    parents = [*(table.split(".") for table in results.reads), *([_FOLDERS[folder][0]] for folder in results.folders)]
    op_name, check = f"{results.name.removesuffix('s')}_tables", results.check
    specs = [
        dg.AssetSpec(
            ["marts", table.name],
            deps=list(map(dg.AssetKey, parents)),
            description=table.description,
            group_name=results.group,
            kinds={"python", "duckdb"},
            skippable=True,
        )
        for table in (*results.tables, *([results.change_log.table] if results.change_log else []))
    ]
    all_done = dg.AssetCheckSpec(check[0], asset=specs[0].key, description=f"{check[1]} It does not block.")

    blocking = [PRICES_HAVE_VALUES] if results is VALUES else []

    @dg.multi_asset(name=op_name, specs=specs, check_specs=[all_done, *blocking], can_subset=True)
    def tables(
        context: dg.AssetExecutionContext,
        config: ValuationConfig,
        build: dg.ResourceParam[Build],
        progress: dg.ResourceParam[Progress],
    ) -> Iterator[dg.MaterializeResult[None] | dg.AssetCheckResult]:
        def on_progress(done: int, total: int) -> None:
            progress.begin(results.task)
            progress.advance(done, total)

        checked = {table.name for table in results.tables} & MART_SCHEMAS.keys()
        begun = build.due.begin_results(results.name, after=after, before=before, checked=checked)
        with build.connect() as connection:
            given = Inputs(connection, build.home, Settings.of(build.home), context.run.run_id)
            tally = update(results, given, solve=not config.prices_only, on_progress=on_progress)
            metadata = {key: table_metadata(connection, "marts", key.path[-1]) for key in context.selected_asset_keys}
            verdicts = [prices_have_values(given, tally)] if blocking else []
        if all(verdict.passed for verdict in verdicts):
            selected = [key.path[-1] for key in context.selected_asset_keys]
            build.due.end_results(results.name, begun, has_changed=tally.has_changed, selected=selected)
        counts = {"cases_solved": tally.solved, "cases_unchanged": tally.unchanged, "cases_left_out": tally.left_out}
        for key in metadata:
            yield dg.MaterializeResult(asset_key=key, metadata=metadata[key] | counts)
        # Cases that were left out may have faults that only solving them finds, so they do not pass.
        if all_done.key in context.selected_asset_check_keys and (tally.faults or not tally.left_out):
            yield dg.AssetCheckResult(
                asset_key=all_done.asset_key,
                check_name=all_done.name,
                passed=not tally.faults,
                description="\n".join(fault.text for fault in tally.faults),
                severity=dg.AssetCheckSeverity.WARN if config.prices_only else dg.AssetCheckSeverity.ERROR,
            )
        yield from verdicts if PRICES_HAVE_VALUES.key in context.selected_asset_check_keys else ()

    return tables


RESULT_ASSETS = [result_assets(results) for results in RESULT_SETS]
