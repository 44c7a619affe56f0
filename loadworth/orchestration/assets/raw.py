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
from loadworth.warehouse.price_schemas import PRICE_SCHEMAS
from loadworth.warehouse.raw import SMALL_TABLES, load_raw, price_spans, price_tables

_READABLE = dg.AssetCheckSpec(
    "files_are_readable", asset=["raw", "rejections"], description="No file in the archive was set aside."
)
_UNDAMAGED = dg.AssetCheckSpec(
    "nothing_was_damaged", asset=["raw", "parts"], description="No Parquet or build file had to be made again."
)
_SETTINGS = dg.AssetSpec("settings_file", description="The home's loadworth.toml.", group_name="own_files")
_RULES = dg.AssetSpec("published_rules", description="The markets' rules that loadworth ships.", group_name="imported")
RULE_SOURCES = [_SETTINGS, _RULES]
_CONTENTS = {
    Kind.ENERGY: "energy prices",
    Kind.ANCILLARY: "ancillary prices",
    Kind.CAPACITY: "capacity prices",
    Kind.UNVALUED: "prices that no value counts",
    Kind.LOAD: "system load and its forecasts",
}


def _spec(table: str, description: str, deps: list[dg.AssetKey]) -> dg.AssetSpec:
    return dg.AssetSpec(
        ["raw", table], deps=deps, description=description, group_name="raw", kinds={"duckdb"}, skippable=True
    )


def _holding(*kinds: Kind, iso: str | None = None) -> list[dg.AssetKey]:
    return [dataset_key(each) for each in datasets() if set(kinds) & set(each.kinds) and iso in (None, each.iso.name)]


def _parsed_spec(table: str, iso: str, kind: Kind) -> dg.AssetSpec:
    parents = _holding(kind, iso=iso)
    about = f"Every edition of {iso}'s {_CONTENTS[kind]}, as parsed."
    return _spec(table, about if parents else f"{about} It is empty, since no dataset has any.", parents)


def _parents(table: str) -> list[dg.AssetKey]:
    of_rules = [_RULES.key, _SETTINGS.key]
    # A node's region in the settings reaches into its hours.
    of_changes = [*_holding(*Kind), _SETTINGS.key]
    return {
        **dict.fromkeys(("files", "rejections", "parts"), _holding(*Kind)),
        **dict.fromkeys(("rules", "product_terms", "peak_periods"), of_rules),
        "placed_nodes": [_SETTINGS.key],
        "own_peaks": [_SETTINGS.key],
        **dict.fromkeys(("changed_months", "changed_hours"), of_changes),
        "location_names": _holding(Kind.ENERGY),
        "part_regions": _holding(Kind.ANCILLARY),
    }[table]


@dg.multi_asset(
    specs=[
        *(_parsed_spec(table, iso, kind) for table, (iso, kind) in price_tables().items()),
        *(_spec(table, description, _parents(table)) for table, description in SMALL_TABLES.items()),
    ],
    check_specs=[_READABLE, _UNDAMAGED],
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
    marts_are_current = build.due.begin_raw(PRICE_SCHEMAS)
    with build.connect() as connection:
        settings = Settings.of(build.home)
        has_changed = load_raw(connection, inventory, settings, marts_are_current=marts_are_current)
        spans = price_spans(connection)  # So that no raw table need be read for its dates.
        metadata = {
            key: table_metadata(connection, "raw", key.path[-1], spans.get(key.path[-1]))
            for key in context.selected_asset_keys
        }
    build.due.end_raw(marts_are_current=marts_are_current and not has_changed)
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
    if _UNDAMAGED.key in context.selected_asset_check_keys:
        repairs = [*build.repairs, *inventory.store.take_repairs()]
        more = f", and so are {len(repairs) - 3} more files" if repairs[3:] else ""
        yield dg.AssetCheckResult(
            asset_key=_UNDAMAGED.asset_key,
            passed=not repairs,
            severity=dg.AssetCheckSeverity.WARN,
            description="; ".join(repairs[:3]) + more or None,
        )
