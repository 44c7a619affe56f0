"""Bringing the raw tables in line with the parsed store."""

from collections.abc import Mapping, Sequence
from datetime import UTC

import duckdb
import polars as pl

from loadworth.ingest.dataset import datasets, isos
from loadworth.ingest.parsed import Outcome, ParsedStore, batches
from loadworth.ingest.prices import Kind, dtypes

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
        "written_at_utc": _TIMESTAMP,
        "year_to_date_until_utc": _TIMESTAMP,
        "is_synthetic": pl.Boolean(),
    }
)
_PART = pl.Schema({"part_id": pl.String(), "iso": pl.String(), "kind": pl.String(), "month": pl.Date()})

SMALL_TABLES = {
    "files": "The documents that gave prices.",
    "rejections": "The documents that were set aside.",
    "parts": "The Parquet files that are loaded.",
    "placed_nodes": "The regions that the settings give to nodes.",
}


def price_tables() -> dict[str, tuple[str, Kind]]:
    return {f"{iso.name}_{kind}": (iso.name, kind) for iso in isos() for kind in Kind}


def load_raw(
    connection: duckdb.DuckDBPyConnection,
    store: ParsedStore,
    outcomes: Sequence[Outcome],
    placed_nodes: Mapping[str, Mapping[str, str]],
) -> None:
    """Add the parts that are new and drop those that are gone, in one transaction. None loads unvalidated."""
    for dataset in datasets():
        store.validate(dataset, outcomes)
    parts = {store.fingerprint(part): part for outcome in outcomes for part in outcome.parts}
    part_ids = {part.path: part_id for part_id, part in parts.items()}
    connection.begin()
    _create_tables(connection)
    loaded = {part_id for (part_id,) in connection.sql("select part_id from raw.parts").fetchall()}
    if gone := list(loaded - set(parts)):
        for table in price_tables():
            connection.execute(f"delete from raw.{table} where part_id in (select unnest(?::varchar[]))", [gone])
    for batch in batches(part for part_id, part in parts.items() if part_id not in loaded):
        rows = pl.concat(
            store.read(part).with_columns(part_id=pl.lit(part_ids[part.path]), month=pl.lit(part.month))
            for part in batch
        )
        connection.from_arrow(rows.to_arrow()).insert_into(f"raw.{batch[0].iso}_{batch[0].kind}")
    part_rows = [(part_id, part.iso, part.kind.value, part.month) for part_id, part in parts.items()]
    node_rows = [(iso, node, region) for iso, nodes in placed_nodes.items() for node, region in nodes.items()]
    _replace(connection, "parts", pl.DataFrame(part_rows, _PART, orient="row"))
    _replace(connection, "files", _files(outcomes))
    _replace(connection, "rejections", _rejections(outcomes))
    _replace(
        connection,
        "placed_nodes",
        pl.DataFrame(node_rows, dict.fromkeys(("iso", "location", "region"), pl.String), orient="row"),
    )
    connection.commit()


def _create_tables(connection: duckdb.DuckDBPyConnection) -> None:
    empty = {"parts": _PART} | {
        table: pl.Schema({**dtypes(kind), "part_id": pl.String(), "month": pl.Date()})
        for table, (_, kind) in price_tables().items()
    }
    for table, schema in empty.items():
        connection.register("incoming", schema.to_frame().to_arrow())
        connection.execute(f"create table if not exists raw.{table} as from incoming")


def _replace(connection: duckdb.DuckDBPyConnection, table: str, rows: pl.DataFrame) -> None:
    connection.register("incoming", rows.to_arrow())
    connection.execute(f"create or replace table raw.{table} as from incoming")


def _file_columns(outcome: Outcome) -> dict[str, object]:
    receipt = outcome.receipt
    return {
        "file_name": receipt.name,
        "sha256": receipt.sha256,
        "archive_path": f"archive/{receipt.sha256[:2]}/{receipt.sha256}",
        "imported_at_utc": receipt.received_at.astimezone(UTC).replace(tzinfo=None),
    }


def _files(outcomes: Sequence[Outcome]) -> pl.DataFrame:
    rows = [_file_columns(outcome) | vars(source) for outcome in outcomes for source in outcome.sources]
    return pl.DataFrame(rows, {**_FILE, **_SOURCE}).with_row_index("import_order", offset=1)


def _rejections(outcomes: Sequence[Outcome]) -> pl.DataFrame:
    rows = [
        _file_columns(outcome) | {"member": problem.member, "cause": problem.message}
        for outcome in outcomes
        for problem in outcome.problems
    ]
    return pl.DataFrame(rows, {**_FILE, "cause": pl.String()})
