"""What Dagster shows of a table: its size, its dates, its columns and a few rows."""

from collections.abc import Sequence
from typing import Any

import dagster as dg
import duckdb

_PREVIEW_ROWS = 10
_PREVIEWS = {
    "annual_value": """
        select
            load, location, year, round(100 * coverage, 1) || '%' as coverage, strategy, value_usd,
            value_usd_per_mw_year, iso, market, is_out_of_date, is_synthetic
        from marts.annual_value as annual
        order by
            round(annual.coverage, 1) desc, strategy = 'realistic' desc, year desc, load, value_usd desc,
            iso, location, market, strategy
        limit 200
    """
}
_MARKDOWN_ESCAPES = str.maketrans({mark: f"\\{mark}" for mark in "\\`*_[]<>|!#~"} | {"\n": " "})


def table_metadata(
    connection: duckdb.DuckDBPyConnection, schema: str, table: str, span: tuple[object, ...] | None = None
) -> dict[str, Any]:
    """`span` gives its first and last date, where they are known without reading it."""
    described = connection.execute(
        "select column_name, data_type, comment from duckdb_columns() "
        "where schema_name = ? and table_name = ? order by column_index",
        [schema, table],
    ).fetchall()
    columns = [name for name, _, _ in described]
    relation = connection.table(f"{schema}.{table}")
    [(rows,)] = relation.count("*").fetchall()
    preview = connection.sql(_PREVIEWS[table]) if table in _PREVIEWS else relation.limit(_PREVIEW_ROWS)
    metadata: dict[str, Any] = {
        "dagster/row_count": rows,
        "dagster/column_schema": dg.TableSchema([dg.TableColumn(*column) for column in described]),
        "preview": dg.MetadataValue.md(markdown_table(preview.columns, preview.fetchall())),
    }
    dated = next((column for column in ("interval_start_utc", "month", "year") if column in columns), None)
    if dated and rows:
        first, last = span or relation.aggregate(f'min("{dated}"), max("{dated}")').fetchall()[0]
        metadata["date_range"] = f"{first} to {last}"
    return metadata


def markdown_table(columns: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    def line(cells: Sequence[object]) -> str:
        texts = ("" if cell is None else f"{cell:,.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
        return f"| {' | '.join(text.translate(_MARKDOWN_ESCAPES) for text in texts)} |"

    return "\n".join([line(columns), "|" + "---|" * len(columns), *map(line, rows)])
