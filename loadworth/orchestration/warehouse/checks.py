"""Validating a mart with pandera."""

import duckdb
import pandera.errors
import pandera.polars as pa
import polars as pl

from loadworth.orchestration.warehouse.price_schemas import PRICE_SCHEMAS
from loadworth.orchestration.warehouse.value_columns import ANNUAL_VALUE, COSTS, GAINS, SCHEDULE


def _holds(name: str, condition: pl.Expr) -> pa.Check:
    return pa.Check(lambda data: data.lazyframe.select(condition), name=name)


_SLACK_USD = 0.01 + 1e-6 * (pl.col("flat_cost_usd").abs() + pl.col("value_usd").abs())
_PARTS_USD = pl.sum_horizontal(GAINS) - pl.sum_horizontal(COSTS)
_ENERGY_ONLY_VALUE_USD = pl.col("flat_cost_usd") - pl.col("energy_only_cost_usd")

MART_SCHEMAS = {
    **PRICE_SCHEMAS,
    ANNUAL_VALUE.name: ANNUAL_VALUE.pandera_schema(
        _holds("parts_add_up", (_PARTS_USD - pl.col("value_usd")).abs() <= _SLACK_USD),
        _holds(
            "products_lose_nothing",
            (pl.col("value_usd") >= _ENERGY_ONLY_VALUE_USD - _SLACK_USD) | (pl.col("strategy") != "perfect_foresight"),
        ),
        _holds("coverage_is_a_share", pl.col("coverage").is_between(0, 1, closed="right")),
    ),
    SCHEDULE.name: SCHEDULE.pandera_schema(
        _holds(
            "nothing_negative",
            pl.min_horizontal(pl.col("^.*_mwh?$").exclude("draw_mw", "deviation_mw", "lmp_usd_per_mwh")) >= 0,
        ),
    ),
}


def schema_fault(connection: duckdb.DuckDBPyConnection, table: str, *, changes_only: bool = False) -> str | None:
    """What is wrong with a mart, or None. It is read an ISO and a year at a time, to bound the memory.

    `changes_only` passes over the years of a price table that the last run did not rebuild.
    """
    schema = MART_SCHEMAS[table]
    year = "year(interval_start_utc)" if "interval_start_utc" in schema.columns else "0"
    columns = "*" if schema.strict else ", ".join(f'"{column}"' for column in schema.columns)
    listing = f"select distinct iso, {year} from marts.{table}"
    if changes_only and table in PRICE_SCHEMAS and year != "0":
        listing = "select distinct iso, year(hour_start_utc) from raw.changed_hours"
    try:
        slices = connection.sql(listing).fetchall() or [(None, None)]
        for values in slices:
            query = f"select {columns} from marts.{table} where (iso, {year}) is not distinct from (?, ?)"
            schema.validate(connection.sql(query, params=values).pl())
    except (
        pandera.errors.SchemaError,
        pandera.errors.SchemaErrors,
        duckdb.BinderException,
        duckdb.CatalogException,
    ) as error:
        return f"marts.{table}: {str(error)[:1000]}"
    return None
