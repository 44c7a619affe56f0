"""The raw tables, which are dbt's sources."""

from collections.abc import Iterator

import dagster as dg

from loadworth.home.progress import Progress
from loadworth.home.settings import Settings
from loadworth.ingest.dataset import datasets
from loadworth.ingest.parsed_inventory import ParsedInventory
from loadworth.ingest.prices import Kind
from loadworth.orchestration.assets.metadata import table_metadata
from loadworth.orchestration.assets.parsed import dataset_key
from loadworth.warehouse.build import Build
from loadworth.warehouse.raw import SMALL_TABLES, load_raw, price_spans, price_tables

_READABLE = dg.AssetCheckSpec(
    "files_are_readable", asset=["raw", "rejections"], description="No file in the archive was set aside."
)


def _spec(table: str, description: str, deps: list[dg.AssetKey]) -> dg.AssetSpec:
    return dg.AssetSpec(
        ["raw", table], deps=deps, description=description, group_name="raw", kinds={"duckdb"}, skippable=True
    )


def _datasets_of(iso: str, kind: Kind) -> list[dg.AssetKey]:
    """A table that no dataset fills still follows its ISO's files, so that it is no root of the graph."""
    its = [dataset for dataset in datasets() if dataset.iso.name == iso]
    return [dataset_key(dataset) for dataset in [each for each in its if kind in each.kinds] or its]


@dg.multi_asset(
    specs=[
        *(
            _spec(
                table,
                f"Every edition of the {kind} prices of {iso}, as parsed.",
                _datasets_of(iso, kind),
            )
            for table, (iso, kind) in price_tables().items()
        ),
        *(_spec(table, description, list(map(dataset_key, datasets()))) for table, description in SMALL_TABLES.items()),
    ],
    check_specs=[_READABLE],
    can_subset=True,
)
def raw_tables(
    context: dg.AssetExecutionContext,
    inventory: dg.ResourceParam[ParsedInventory],
    build: dg.ResourceParam[Build],
    progress: dg.ResourceParam[Progress],
) -> Iterator[dg.MaterializeResult[None] | dg.AssetCheckResult]:
    """They load together, so that every price has its file."""
    progress.begin("Loading the warehouse")
    marts_are_current = not build.due()
    build.mark_due(["dbt"])
    with build.connect() as connection:
        settings = Settings.of(build.home)
        has_changed = load_raw(connection, inventory, settings, marts_are_current=marts_are_current)
        spans = price_spans(connection)  # So that no raw table need be read for its dates.
        metadata = {
            key: table_metadata(connection, "raw", key.path[-1], spans.get(key.path[-1]))
            for key in context.selected_asset_keys
        }
    build.mark_done("raw", *(["dbt"] if marts_are_current and not has_changed else []))
    for key in metadata:
        yield dg.MaterializeResult(asset_key=key, metadata=metadata[key])
    if _READABLE.key in context.selected_asset_check_keys:
        rejected = sum(len(outcome.problems) for outcome in inventory.outcomes)
        yield dg.AssetCheckResult(
            asset_key=_READABLE.asset_key,
            passed=not rejected,
            severity=dg.AssetCheckSeverity.WARN,
            description=f"Files that are set aside: {rejected}, in marts.rejected_files",
        )
