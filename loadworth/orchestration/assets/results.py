"""The result tables as assets: values, programmes, plans, peak calls and meter studies."""

from collections.abc import Iterator, Sequence
from typing import Any

import dagster as dg
from pydantic import Field

from loadworth.home.errors import UserError
from loadworth.home.progress import Progress
from loadworth.home.settings import Settings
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

OWN_FILES = [
    dg.AssetSpec(name, description=description, group_name="own_files")
    for name, description in {
        "load_files": "The loads in the home's loads folder, or three presets if it has none.",
        "programme_files": "The events, capacity prices and ERS prices in the home's programmes folder.",
        "meter_files": "The meter data and studies in the home's meters folder.",
    }.items()
]


class ValuationConfig(dg.Config):
    prices_only: bool = Field(default=False, description="Solve nothing, and only drop the rows that no longer hold.")


def result_assets(
    results: ResultSet[Any],
    group: str,
    *,
    op_name: str,
    task: str,
    inputs: Sequence[str],
    check: tuple[str, str],
    after: Sequence[str] = (),
    before: Sequence[str] = (),
) -> dg.AssetsDefinition:
    """`check` names and describes the one that fails, without blocking, if a case has a fault.

    `after` and `before` name the result sets that this one is made from, and that are made from it.
    """
    specs = [
        dg.AssetSpec(
            ["marts", table.name],
            deps=list(map(dg.AssetKey.from_user_string, inputs)),
            description=table.description,
            group_name=group,
            kinds={"python", "duckdb"},
            skippable=True,
        )
        for table in results.tables
    ]
    all_done = dg.AssetCheckSpec(check[0], asset=specs[0].key, description=f"{check[1]} It does not block.")

    @dg.multi_asset(name=op_name, specs=specs, check_specs=[all_done], can_subset=True)
    def tables(
        context: dg.AssetExecutionContext,
        config: ValuationConfig,
        build: dg.ResourceParam[Build],
        progress: dg.ResourceParam[Progress],
    ) -> Iterator[dg.MaterializeResult[None] | dg.AssetCheckResult]:
        def on_progress(done: int, total: int) -> None:
            progress.begin(task)
            progress.advance(done, total)

        due = build.due()
        _require_current(due, after)
        checked = {table.name for table in results.tables} & MART_SCHEMAS.keys()
        build.mark_due([results.name, *before, *checked])
        with build.connect() as connection:
            given = Inputs(connection, build.home, Settings.of(build.home))
            tally = update(results, given, solve=not config.prices_only, on_progress=on_progress)
            metadata = {key: table_metadata(connection, "marts", key.path[-1]) for key in context.selected_asset_keys}
        outside_this_run = {*before, *(checked - {key.path[-1] for key in context.selected_asset_keys})}
        build.mark_done(results.name, *(() if tally.has_changed else outside_this_run - set(due)))
        counts = {"cases_solved": tally.solved, "cases_unchanged": tally.unchanged, "cases_left_out": tally.left_out}
        for key in metadata:
            yield dg.MaterializeResult(asset_key=key, metadata=metadata[key] | counts)
        if all_done.key in context.selected_asset_check_keys:
            faults = [] if config.prices_only else [fault.text for fault in tally.faults]
            yield dg.AssetCheckResult(asset_key=all_done.asset_key, passed=not faults, description="\n".join(faults))

    return tables


def _require_current(due: Sequence[str], after: Sequence[str]) -> None:
    if {"raw", "dbt"} & set(due):
        raise UserError("the price marts are not built from the newest files yet; materialize them first")
    if stale := [name for name in after if name in due]:
        raise UserError(f"the tables of {stale[0]} are not built from the newest prices yet; materialize them first")


_CALL_INPUTS = ("marts/system_load_hourly", "marts/system_load_forecasts", "reference/listed_peaks")
RESULT_SETS = (VALUES, PROGRAMME_RESULTS, FLEET_RESULTS, PLANS, PEAK_CALL_RESULTS, METER_RESULTS)
RESULT_ASSETS = [
    result_assets(
        VALUES,
        "value",
        op_name="value_tables",
        task="Valuing loads",
        inputs=[
            *("marts/market_prices_hourly", "marts/price_coverage", "marts/price_locations"),
            *("reference/product_rules", "reference/unvalued_products", "load_files", "programme_files"),
            *("marts/capacity_prices_monthly", "marts/system_peaks", *_CALL_INPUTS),
        ],
        check=("all_were_valued", "Every load is valid and feasible, and every location in the settings has prices."),
        before=[PROGRAMME_RESULTS.name, PLANS.name],
    ),
    result_assets(
        PROGRAMME_RESULTS,
        "programmes",
        op_name="programme_tables",
        task="Comparing programmes",
        inputs=["marts/annual_value", "marts/capacity_prices_monthly", "programme_files"],
        check=("all_were_compared", "Every file in the programmes folder is readable, and every case has a schedule."),
        after=[VALUES.name],
    ),
    result_assets(
        FLEET_RESULTS,
        "value",
        op_name="fleet_tables",
        task="Checking a battery against the real fleets",
        inputs=["marts/market_prices_hourly", "reference/fleet_results"],
        check=("all_were_set_beside", "The battery has a value in each year that a fleet's result is known for."),
    ),
    result_assets(
        PLANS,
        "value",
        op_name="plan_tables",
        task="Planning the next day",
        inputs=[
            *("marts/market_prices_hourly", "marts/price_coverage", "marts/price_locations"),
            *("reference/product_rules", "load_files", "programme_files", "marts/annual_value", *_CALL_INPUTS),
        ],
        check=("all_were_planned", "Every load has bids for the day after the newest prices."),
        after=[VALUES.name],
    ),
    result_assets(
        PEAK_CALL_RESULTS,
        "value",
        op_name="peak_call_tables",
        task="Calling peak hours",
        inputs=["marts/system_peaks", *_CALL_INPUTS],
        check=("all_were_called", "Every season with system load or a forecast has its calls."),
    ),
    result_assets(
        METER_RESULTS,
        "meters",
        op_name="meter_tables",
        task="Studying meter data",
        inputs=["marts/ancillary_prices_hourly", "meter_files"],
        check=("all_were_studied", "Every file in the meters folder gave a baseline or an allocation."),
    ),
]
