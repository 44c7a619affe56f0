"""The blocking checks on the marts: pandera's on each, and that prices have values."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from loadworth.home.loads import home_plants
from loadworth.home.progress import Progress
from loadworth.orchestration.assets.not_run import check_not_run
from loadworth.studies.result_sets import Inputs, Tally
from loadworth.warehouse.build import Build
from loadworth.warehouse.checks import schema_fault
from loadworth.warehouse.due import Extent
from loadworth.warehouse.implied_values import unvalued_years

PRICES_HAVE_VALUES = dg.AssetCheckSpec(
    "prices_have_values",
    asset=["marts", "annual_value"],
    description="Each ISO, market and year that has prices at a chosen location has a value, or a fault says why not.",
    blocking=True,
)


def mart_check(table: str) -> dg.AssetChecksDefinition:
    key = dg.AssetKey(["marts", table])
    spec = dg.AssetCheckSpec("pandera_schema", asset=key, description="Types, keys and ranges.", blocking=True)

    @dg.multi_asset_check(name=f"marts__{table}_pandera_schema", specs=[spec])
    def check(
        context: dg.AssetCheckExecutionContext, build: dg.ResourceParam[Build], progress: dg.ResourceParam[Progress]
    ) -> Iterator[Any]:
        progress.begin("Checking the tables")
        extent = build.due.begin_check(table, is_alone=key not in context.job_def.asset_layer.selected_asset_keys)
        if extent == Extent.NOTHING:
            yield check_not_run(spec)
            return
        with build.connect() as connection:
            fault = schema_fault(connection, table, changes_only=extent == Extent.CHANGES)
        if not fault:
            build.due.end_check(table)
        yield dg.AssetCheckResult(passed=not fault, description=fault)

    return check


def prices_have_values(given: Inputs, tally: Tally) -> dg.AssetCheckResult:
    """Judge a run of the values. One that left cases out, as `--prices-only` does, owes none."""
    plants = [] if tally.left_out else home_plants(given.home)[0]
    years = unvalued_years(given.connection, given.settings.valuation, plants, tally.faults)
    listed = ", ".join(f"{iso} {market} {year}" for iso, market, year in years[:5])
    fault = (
        f"marts.annual_value has no row for {len(years)} market years that have prices, such as {listed}; "
        f"delete {given.home.build} and run again, and report it if that does not help"
    )
    return dg.AssetCheckResult(
        asset_key=PRICES_HAVE_VALUES.asset_key,
        check_name=PRICES_HAVE_VALUES.name,
        passed=not years,
        description=fault if years else None,
    )
