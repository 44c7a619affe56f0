"""Adding a frame's rows to a table."""

import duckdb
import polars as pl

_ROW_GROUP_ROWS = 122_880
"""DuckDB's. Pieces of other sizes leave half-empty row groups, which a later run would have to merge."""


def append_rows(connection: duckdb.DuckDBPyConnection, table: str, rows: pl.DataFrame) -> None:
    # In Arrow's older layout, polars would copy all text while it holds the interpreter's lock.
    arrow = rows.rechunk().to_arrow(compat_level=pl.CompatLevel.newest())
    connection.from_arrow(arrow.to_reader(_ROW_GROUP_ROWS)).insert_into(table)
