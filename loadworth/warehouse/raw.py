"""Bringing the raw tables in line with the parsed store."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import duckdb
import polars as pl

from loadworth.home.product_rules import FIGURES, product_rules
from loadworth.home.settings import Settings
from loadworth.ingest.dataset import datasets
from loadworth.ingest.parsed import READING_THREADS, ParsedFile, Part, batches
from loadworth.ingest.parsed_inventory import ParsedInventory
from loadworth.ingest.prices import Kind, dtypes
from loadworth.warehouse import changes
from loadworth.warehouse.appending import append_rows
from loadworth.warehouse.peak_tables import peak_tables
from loadworth.warehouse.raw_descriptions import describe_columns
from loadworth.warehouse.rule_table import rule_table

_TIMESTAMP = pl.Datetime("us")
_FILE = pl.Schema(
    {"file_name": pl.String(), "archive_path": pl.String(), "imported_at_utc": _TIMESTAMP, "member": pl.String()}
)
_SOURCE = pl.Schema(
    {
        "source_file_id": pl.String(),
        "iso": pl.String(),
        "dataset": pl.String(),
        "sha256": pl.String(),
        "url": pl.String(),
        "written_at_utc": _TIMESTAMP,
        "year_to_date_until_utc": _TIMESTAMP,
        "is_synthetic": pl.Boolean(),
        "is_copy": pl.Boolean(),
    }
)
_PART = pl.Schema(
    {
        **dict.fromkeys(("part_id", "iso", "kind"), pl.String()),
        "month": pl.Date(),
        "rows": pl.Int64(),
        **dict.fromkeys(("first_interval_utc", "last_interval_utc"), _TIMESTAMP),
    }
)
_PRODUCT_TERMS = pl.Schema(
    {
        **dict.fromkeys(("iso", "product"), pl.String()),
        "first_day": pl.Date(),
        **dict.fromkeys(FIGURES, pl.Float64()),
        "source": pl.String(),
    }
)
_PLACED_NODE = pl.Schema(dict.fromkeys(("iso", "location", "region"), pl.String()))
_LOCATION_NAME = pl.Schema(dict.fromkeys(("iso", "location_id", "location"), pl.String()))
_PART_NAME = pl.Schema({"part_id": pl.String(), **_LOCATION_NAME, "interval_start_utc": _TIMESTAMP})
_PART_REGION = pl.Schema(dict.fromkeys(("part_id", "source_file_id", "product", "published_region"), pl.String()))

SMALL_TABLES = {
    "files": "The documents that gave prices.",
    "rejections": "The documents that were set aside.",
    "parts": "The Parquet files that are loaded.",
    "placed_nodes": "The regions that the settings give to nodes.",
    "rules": "The table of rules, with those of the settings.",
    "product_terms": "What the rules ask of each product.",
    "peak_periods": "The days on which the rules count a system peak.",
    "own_peaks": "The system peaks that the settings give.",
    "location_names": "The name that the files give to each numbered location.",
    "part_regions": "The regions for which each document has a price of each product.",
    "changed_months": "The local months whose files or settings changed.",
    "changed_hours": "The hours that this run rebuilds, and those beside them.",
}


def price_tables() -> dict[str, tuple[str, Kind]]:
    """Every ISO has a table of unvalued prices and one of load, so that no mart need know which publish any."""
    return {
        f"{each.iso.name}_{kind}": (each.iso.name, kind)
        for each in datasets()
        for kind in (*each.kinds, Kind.UNVALUED, Kind.LOAD)
    }


def price_spans(connection: duckdb.DuckDBPyConnection) -> dict[str, tuple[datetime, datetime]]:
    """The first and last interval of each price table that has rows."""
    spans = "select iso || '_' || kind, min(first_interval_utc), max(last_interval_utc) from raw.parts group by all"
    return {table: (first, last) for table, first, last in connection.sql(spans).fetchall()}


def load_raw(
    connection: duckdb.DuckDBPyConnection, inventory: ParsedInventory, settings: Settings, *, marts_are_current: bool
) -> bool:
    """Add the parts that are new, drop those that are gone, and record what changed, in one transaction.

    Whether anything did.
    """
    outcomes = inventory.outcomes
    parts = {part_id: part for outcome in outcomes for part_id, part in outcome.parts_by_id().items()}
    part_rows = [
        (part_id, part.iso, part.kind.value, part.month, part.rows, part.first_interval_utc, part.last_interval_utc)
        for part_id, part in parts.items()
    ]
    node_rows = [(iso, node, region) for iso, nodes in settings.regions.items() for node, region in nodes.items()]
    connection.begin()
    _create_tables(connection)
    _load_parts(connection, inventory, parts)
    energy_tables = {iso: table for table, (iso, kind) in price_tables().items() if kind == Kind.ENERGY}
    with changes.recorded(connection, energy_tables, start_afresh=marts_are_current):
        _replace(connection, "parts", pl.DataFrame(part_rows, _PART, orient="row"))
        _replace(connection, "placed_nodes", pl.DataFrame(node_rows, _PLACED_NODE, orient="row"))
        _replace(connection, "location_names", _location_names(connection))
    _replace(connection, "rules", rule_table(settings.market_rules))
    terms = product_rules(settings.market_rules)
    _replace(connection, "product_terms", pl.DataFrame(terms, _PRODUCT_TERMS, orient="row"))
    peaks = peak_tables(settings)
    for table, rows in peaks.items():
        _replace(connection, table, rows)
    _replace(connection, "files", _files(outcomes))
    _replace(connection, "rejections", _rejections(outcomes))
    describe_columns(connection)
    has_changed = bool(changes.changed_tables(connection))
    connection.commit()
    return has_changed


def _load_parts(connection: duckdb.DuckDBPyConnection, inventory: ParsedInventory, parts: Mapping[str, Part]) -> None:
    part_ids = {part.path: part_id for part_id, part in parts.items()}
    loaded = {part_id for (part_id,) in connection.sql("select part_id from raw.parts").fetchall()}
    if gone := list(loaded - set(parts)):
        for table in (*price_tables(), "part_names", "part_regions"):
            connection.execute(f"delete from raw.{table} where part_id in (select unnest(?::varchar[]))", [gone])

    def rows_of(part: Part) -> pl.DataFrame:
        return inventory.read(part).with_columns(part_id=pl.lit(part_ids[part.path]), month=pl.lit(part.month))

    with ThreadPoolExecutor(READING_THREADS) as pool:
        for batch in batches(part for part_id, part in parts.items() if part_id not in loaded):
            rows, iso, kind = pl.concat(pool.map(rows_of, batch)), batch[0].iso, batch[0].kind
            append_rows(connection, f"raw.{iso}_{kind}", rows)
            if kind == Kind.ENERGY:
                append_rows(connection, "raw.part_names", _names_in(rows, iso))
            elif kind == Kind.ANCILLARY:
                regions = rows.drop_nulls("price_usd_per_mw_hour").select(_PART_REGION.names()).unique()
                append_rows(connection, "raw.part_regions", regions)


def _names_in(rows: pl.DataFrame, iso: str) -> pl.DataFrame:
    """They are noted as a part is loaded, so that no later run has to read its prices for them."""
    named = rows.filter(pl.col("location") != pl.col("location_id"))
    newest = named.group_by("part_id", "location_id", "location").agg(pl.col("interval_start_utc").max())
    return newest.with_columns(iso=pl.lit(iso)).select(_PART_NAME.names())


def _location_names(connection: duckdb.DuckDBPyConnection) -> pl.DataFrame:
    newest = (
        "select iso, location_id, arg_max(location, (interval_start_utc, location)) from raw.part_names group by all"
    )
    return pl.DataFrame(connection.sql(newest).fetchall(), _LOCATION_NAME, orient="row")


def _create_tables(connection: duckdb.DuckDBPyConnection) -> None:
    empty = {
        "parts": _PART,
        "placed_nodes": _PLACED_NODE,
        "location_names": _LOCATION_NAME,
        "part_names": _PART_NAME,
        "part_regions": _PART_REGION,
    } | {
        table: pl.Schema({**dtypes(kind), "part_id": pl.String(), "month": pl.Date()})
        for table, (_, kind) in price_tables().items()
    }
    for table, schema in empty.items():
        connection.register("incoming", schema.to_frame().to_arrow())
        connection.execute(f"create table if not exists raw.{table} as from incoming")


def _replace(connection: duckdb.DuckDBPyConnection, table: str, rows: pl.DataFrame) -> None:
    connection.register("incoming", rows.to_arrow())
    connection.execute(f"create table if not exists raw.{table} as from incoming limit 0")
    differing = f"(from raw.{table} except all from incoming) union all (from incoming except all from raw.{table})"
    if connection.sql(f"{differing} limit 1").fetchall():
        connection.execute(f"create or replace table raw.{table} as from incoming")
        changes.note_tables(connection, [table])


def _file_columns(outcome: ParsedFile) -> dict[str, object]:
    receipt = outcome.receipt
    return {
        "file_name": receipt.name,
        "sha256": receipt.sha256,
        "url": receipt.url,
        "archive_path": f"archive/{receipt.sha256[:2]}/{receipt.sha256}",
        "imported_at_utc": receipt.received_at.astimezone(UTC).replace(tzinfo=None),
    }


def _files(outcomes: Sequence[ParsedFile]) -> pl.DataFrame:
    rows = [_file_columns(outcome) | vars(source) for outcome in outcomes for source in outcome.sources]
    return pl.DataFrame(rows, {**_FILE, **_SOURCE}).with_row_index("import_order", offset=1)


def _rejections(outcomes: Sequence[ParsedFile]) -> pl.DataFrame:
    rows = [
        _file_columns(outcome) | {"member": problem.member, "cause": problem.message}
        for outcome in outcomes
        for problem in outcome.problems
    ]
    return pl.DataFrame(rows, {**_FILE, "cause": pl.String()})
