"""The marts that Python writes. Each is stated once: its DDL, comments and pandera schema all come from that."""

from collections.abc import Collection, Iterable, Mapping, Sequence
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
        return pa.DataFrameSchema(columns, checks=list(checks), unique=[each.name for each in self.key], strict=True)


def stored_cases(connection: duckdb.DuckDBPyConnection, tables: Sequence[ResultTable]) -> set[str]:
    """Creates the tables that are not there."""
    for table in tables:
        connection.register("shape", table.schema.to_frame().to_arrow())
        connection.execute(f"create table if not exists marts.{table.name} as from shape")
        comments = (f'column marts.{table.name}."{each.name}" is $${each.description}$$' for each in table.columns)
        about = (f"table marts.{table.name} is $${table.description}$$", *comments)
        connection.execute(";".join(f"comment on {each}" for each in about))
    cases = " union ".join(f"select distinct case_id from marts.{table.name}" for table in tables)
    return {case_id for (case_id,) in connection.sql(cases).fetchall()}


def store_cases(connection: duckdb.DuckDBPyConnection, results: Results) -> None:
    """All of their rows or none."""
    connection.begin()
    for name, rows in results.items():
        append_rows(connection, f"marts.{name}", rows)
    connection.commit()


def drop_cases(connection: duckdb.DuckDBPyConnection, tables: Iterable[ResultTable], cases: Collection[str]) -> None:
    connection.begin()
    for table in tables if cases else ():
        connection.execute(f"delete from marts.{table.name} where list_contains(?::varchar[], case_id)", [list(cases)])
    connection.commit()


def sort_table(connection: duckdb.DuckDBPyConnection, table: ResultTable) -> None:
    if table.order:
        connection.execute(
            f"begin; create temp table sorted as from marts.{table.name} order by {table.order};"
            f"delete from marts.{table.name}; insert into marts.{table.name} from sorted; drop table sorted; commit"
        )
