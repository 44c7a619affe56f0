"""The archive, and an asset for each ISO's dataset in the parsed store."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from loadworth.home.progress import Progress
from loadworth.ingest.dataset import Dataset, datasets
from loadworth.ingest.parsed import Part
from loadworth.ingest.parsed_inventory import ParsedInventory
from loadworth.orchestration.assets.downloads import feed_key
from loadworth.orchestration.assets.metadata import markdown_table

_CHECKED = "Types, keys and ranges, checked as a file is parsed. One that fails is set aside, in marts.rejected_files."

archive = dg.AssetSpec(
    "imported_files",
    description="The files that `loadworth import` has added to the archive.",
    group_name="imported",
)


def dataset_key(dataset: Dataset) -> dg.AssetKey:
    return dg.AssetKey(["parsed", dataset.iso.name, dataset.name])


@dg.multi_asset(
    specs=[
        dg.AssetSpec(
            dataset_key(dataset),
            deps=[archive, *(feed_key(f"{dataset.iso.name}/{feed.name}") for feed in dataset.feeds)],
            description=dataset.description,
            group_name=dataset.iso.name,
            kinds={"polars", "parquet"},
            skippable=True,
        )
        for dataset in datasets()
    ],
    check_specs=[
        dg.AssetCheckSpec("pandera_schema", asset=dataset_key(dataset), description=_CHECKED) for dataset in datasets()
    ],
    can_subset=True,
)
def parsed_files(
    context: dg.AssetExecutionContext,
    inventory: dg.ResourceParam[ParsedInventory],
    progress: dg.ResourceParam[Progress],
) -> Iterator[dg.MaterializeResult[None] | dg.AssetCheckResult]:
    """One pass serves all datasets, since only a file's content tells which it belongs to."""
    progress.begin("Reading files")
    for dataset in datasets():
        key, parts = dataset_key(dataset), inventory.parts[dataset.iso.name, dataset.name]
        if key in context.selected_asset_keys:
            yield dg.MaterializeResult(asset_key=key, metadata=_metadata(inventory, parts))
        written = sum(part.path in inventory.store.written for part in parts)
        if written and dg.AssetCheckKey(key, "pandera_schema") in context.selected_asset_check_keys:
            yield dg.AssetCheckResult(asset_key=key, passed=True, description=f"New Parquet files: {written}")


def _metadata(inventory: ParsedInventory, parts: list[Part]) -> dict[str, Any]:
    if not parts:
        return {"dagster/row_count": 0}
    newest = max(parts, key=lambda part: part.last_interval_utc)
    rows = inventory.read(newest).tail(10)
    return {
        "dagster/row_count": sum(part.rows for part in parts),
        "date_range": f"{min(part.first_interval_utc for part in parts)} to {newest.last_interval_utc}",
        "months": len({part.month for part in parts}),
        "preview": dg.MetadataValue.md(markdown_table(rows.columns, rows.rows())),
    }
