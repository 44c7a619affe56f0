"""The value tables."""

from collections.abc import Iterator

import dagster as dg
from pydantic import Field

from loadworth.orchestration.errors import UserError
from loadworth.orchestration.loads import home_plants
from loadworth.orchestration.progress import Progress
from loadworth.orchestration.settings import Settings
from loadworth.orchestration.valuation.places import configured_places, priced_places, unpriced_locations
from loadworth.orchestration.warehouse.build import Build
from loadworth.orchestration.warehouse.summary import table_metadata
from loadworth.orchestration.warehouse.value_columns import ANNUAL_VALUE, VALUE_TABLES
from loadworth.orchestration.warehouse.value_tables import update_value_tables

_INPUTS = [
    *(dg.AssetKey(["marts", table]) for table in ("market_prices_hourly", "price_coverage", "price_locations")),
    dg.AssetKey(["reference", "product_rules"]),
]
_ALL_VALUED = dg.AssetCheckSpec(
    "all_were_valued",
    asset=["marts", ANNUAL_VALUE.name],
    description="Every load is valid and feasible, and every location in the settings has prices. It does not block.",
)


class ValuationConfig(dg.Config):
    prices_only: bool = Field(default=False, description="Solve nothing, and only drop the rows that no longer hold.")


@dg.multi_asset(
    specs=[
        dg.AssetSpec(
            ["marts", table.name],
            deps=_INPUTS,
            description=table.description,
            group_name="value",
            kinds={"python", "duckdb"},
            skippable=True,
        )
        for table in VALUE_TABLES
    ],
    check_specs=[_ALL_VALUED],
    can_subset=True,
)
def value_tables(
    context: dg.AssetExecutionContext,
    config: ValuationConfig,
    build: dg.ResourceParam[Build],
    progress: dg.ResourceParam[Progress],
) -> Iterator[dg.MaterializeResult[None] | dg.AssetCheckResult]:
    if {"raw", "dbt"} & set(build.due()):
        raise UserError("the price marts are not built from the newest files yet; materialize them first")
    progress.begin("Dropping outdated values" if config.prices_only else "Valuing loads")
    settings = Settings.of(build.home).valuation
    plants, faults = home_plants(build.home)
    build.mark_due(["values", *(key.path[-1] for key in context.selected_asset_keys)])
    with build.connect() as connection:
        priced = [place for place in priced_places(connection) if place.market in settings.markets]
        tally = update_value_tables(
            connection,
            plants,
            configured_places(priced, settings),
            settings,
            solve=not config.prices_only,
            on_progress=progress.advance,
        )
        metadata = {key: table_metadata(connection, *key.path) for key in context.selected_asset_keys}
    build.mark_done("values")
    counts = {"cases_solved": tally.solved, "cases_unchanged": tally.unchanged, "cases_left_out": tally.left_out}
    for key in metadata:
        yield dg.MaterializeResult(asset_key=key, metadata=metadata[key] | counts)
    if _ALL_VALUED.key in context.selected_asset_check_keys:
        faults = [] if config.prices_only else faults + tally.faults + unpriced_locations(priced, settings)
        yield dg.AssetCheckResult(asset_key=_ALL_VALUED.asset_key, passed=not faults, description="\n".join(faults))
