"""The marts that Python writes. Each is stated once: its DDL, comments and pandera schema all come from that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import duckdb
import pandera.polars as pa
import polars as pl
from propcache.api import cached_property

from loadworth.warehouse.appending import append_rows

Results = Mapping[str, pl.DataFrame]
"""The rows of one case or more, by table."""


class Column(NamedTuple):
    name: str
    dtype: pl.DataType
    description: str
    nullable: bool = False


def text(name: str, description: str) -> Column:
    return Column(name, pl.String(), description)


def number(name: str, description: str, *, nullable: bool = False) -> Column:
    return Column(name, pl.Float64(), description, nullable)


def count(name: str, description: str, *, nullable: bool = False) -> Column:
    return Column(name, pl.Int32(), description, nullable)


def flag(name: str, description: str) -> Column:
    return Column(name, pl.Boolean(), description)


def moment(name: str, description: str, *, nullable: bool = False) -> Column:
    return Column(name, pl.Datetime("us"), description, nullable)


NOTES = text("notes", "What to know before relying on this row.")
CASE_ID = text("case_id", "A hash of all that the row came from. A case is worked out again when it changes.")
IS_SYNTHETIC = flag("is_synthetic", "True for a result on the demo's made-up prices.")
_IS_OUT_OF_DATE = flag(
    "is_out_of_date", "True for a last good row, which is kept while a file that it comes from is faulty."
)
"""A table of cases ends with this column. It is added as they are stored."""


@dataclass(frozen=True)
class ResultTable:
    name: str
    description: str
    key: tuple[Column, ...]
    values: tuple[Column, ...]
    order: str = ""
    """How a table that people read whole is sorted."""

    @property
    def columns(self) -> tuple[Column, ...]:
        return (*self.key, *self.values)

    @cached_property
    def schema(self) -> pl.Schema:
        return pl.Schema({column.name: column.dtype for column in self.columns})

    def rows(self, rows: pl.DataFrame | Sequence[Mapping[str, object]], **same: object) -> pl.DataFrame:
        """In the table's shape. `same` holds for every row, and a column that may be null may be left out."""
        frame = rows if isinstance(rows, pl.DataFrame) else pl.DataFrame(rows, self.schema)
        absent = {column.name: None for column in self.columns if column.nullable and column.name not in frame.columns}
        filled = frame.with_columns(pl.lit(value).alias(name) for name, value in (absent | same).items())
        return filled.select(self.schema.names()).cast(self.schema)

    def pandera_schema(self, *checks: pa.Check) -> pa.DataFrameSchema:
        is_finite = pa.Check(lambda data: data.lazyframe.select(pl.col(data.key).is_finite()), name="is_finite")
        columns = {
            each.name: pa.Column(each.dtype, is_finite if each.dtype.is_float() else None, nullable=each.nullable)
            for each in self.columns
        }
        columns[_IS_OUT_OF_DATE.name] = pa.Column(_IS_OUT_OF_DATE.dtype, required=False)
        return pa.DataFrameSchema(columns, checks=list(checks), unique=[each.name for each in self.key], strict=True)


def create_tables(connection: duckdb.DuckDBPyConnection, tables: Sequence[ResultTable]) -> bool:
    """Make a case's tables anew if one is absent or has other columns, and say whether that was so."""
    columns = {table: (*table.columns, _IS_OUT_OF_DATE) for table in tables}
    are_new = not all(_has_columns(connection, table, columns[table]) for table in tables)
    connection.begin()
    for table in tables:
        if are_new:
            _create(connection, table, columns[table])
        _describe(connection, table, columns[table])
    connection.commit()
    return are_new


def replace_table(connection: duckdb.DuckDBPyConnection, table: ResultTable, rows: pl.DataFrame) -> None:
    """Write the whole of a table that does not hold cases."""
    connection.begin()
    _create(connection, table, table.columns)
    _describe(connection, table, table.columns)
    append_rows(connection, f"marts.{table.name}", rows)
    connection.commit()


def _has_columns(connection: duckdb.DuckDBPyConnection, table: ResultTable, columns: Sequence[Column]) -> bool:
    try:
        found = connection.sql(f"from marts.{table.name} limit 0").pl().schema
    except duckdb.CatalogException:
        return False
    return list(found.items()) == [(each.name, each.dtype) for each in columns]


def _create(connection: duckdb.DuckDBPyConnection, table: ResultTable, columns: Sequence[Column]) -> None:
    connection.register("shape", pl.Schema({each.name: each.dtype for each in columns}).to_frame().to_arrow())
    connection.execute(f"create or replace table marts.{table.name} as from shape")


def _describe(connection: duckdb.DuckDBPyConnection, table: ResultTable, columns: Sequence[Column]) -> None:
    comments = (f'column marts.{table.name}."{each.name}" is $${each.description}$$' for each in columns)
    about = (f"table marts.{table.name} is $${table.description}$$", *comments)
    connection.execute(";".join(f"comment on {each}" for each in about))


def stored_cases(connection: duckdb.DuckDBPyConnection, tables: Sequence[ResultTable]) -> set[str]:
    """Give their ids. A case that is marked as out of date does not count, since it may have lost some rows."""
    cases = " union ".join(
        f"select distinct case_id from marts.{table.name} where not is_out_of_date" for table in tables
    )
    return {case_id for (case_id,) in connection.sql(cases).fetchall()}


def store_cases(connection: duckdb.DuckDBPyConnection, results: Results, *, is_out_of_date: bool = False) -> None:
    """Store all of their rows or none."""
    connection.begin()
    for name, rows in results.items():
        mark = pl.repeat(is_out_of_date, pl.len()).alias(_IS_OUT_OF_DATE.name)
        append_rows(connection, f"marts.{name}", rows.with_columns(mark))
    connection.commit()


def sort_table(connection: duckdb.DuckDBPyConnection, table: ResultTable) -> None:
    if table.order:
        connection.execute(
            f"begin; create temp table sorted as from marts.{table.name} order by {table.order};"
            f"delete from marts.{table.name}; insert into marts.{table.name} from sorted; drop table sorted; commit"
        )
