"""Keeping the last good rows of a load or a study whose file is faulty, marked as out of date."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import duckdb
import pandera.errors
import polars as pl

from loadworth.home.folder import Home
from loadworth.warehouse.checks import MART_SCHEMAS
from loadworth.warehouse.last_published import last_published
from loadworth.warehouse.result_tables import Results, ResultTable, store_cases


class LastGood(NamedTuple):
    """It stands for the rows of one load or study, whose name is the first column of each of its tables."""

    name: str
    strategy: str | None = None
    """With one, the rows of other strategies are not meant."""


def set_aside(
    connection: duckdb.DuckDBPyConnection,
    tables: Sequence[ResultTable],
    cases: Collection[str],
    kept: Collection[LastGood],
) -> None:
    """Mark the rows of these cases that are to be kept, and delete the others."""
    connection.begin()
    for table in tables if cases else ():
        outdated = "not is_out_of_date and list_contains(?::varchar[], case_id)"
        if kept:
            connection.execute(
                f"update marts.{table.name} set is_out_of_date = true where {outdated} and {_among(table, kept)}",
                [list(cases)],
            )
        connection.execute(f"delete from marts.{table.name} where {outdated}", [list(cases)])
    connection.commit()


def restore(
    connection: duckdb.DuckDBPyConnection, home: Home, tables: Sequence[ResultTable], kept: Collection[LastGood]
) -> bool:
    """Take from the published file the rows that a new build file lacks, and say whether there were any."""
    lacking = [each for each in kept if not _marked_cases(connection, tables, [each])]
    found = _published_rows(home, tables, lacking) if lacking else {}
    store_cases(connection, found, is_out_of_date=True)
    return any(rows.height for rows in found.values())


def keep_only(connection: duckdb.DuckDBPyConnection, tables: Sequence[ResultTable], kept: Collection[LastGood]) -> bool:
    """Delete all marked rows but those of `kept`, and say whether a case went."""
    if not (before := _marked_cases(connection, tables)):
        return False
    # Two files can give one name in turn, and then the rows that are current take the place of the others.
    replaced = {
        case
        for table in tables
        for each in kept
        if connection.execute(
            f"from marts.{table.name} where not is_out_of_date and {_among(table, [each])} limit 1"
        ).fetchall()
        for case in _marked_cases(connection, [table], [each])
    }
    connection.begin()
    for table in tables:
        connection.execute(
            f"delete from marts.{table.name} "
            f"where is_out_of_date and (not {_among(table, kept)} or list_contains(?::varchar[], case_id))",
            [list(replaced)],
        )
    connection.commit()
    return _marked_cases(connection, tables) != before


def _marked_cases(
    connection: duckdb.DuckDBPyConnection, tables: Sequence[ResultTable], kept: Collection[LastGood] | None = None
) -> set[str]:
    cases = " union ".join(
        f"select distinct case_id from marts.{table.name} "
        f"where is_out_of_date and {kept is None or _among(table, kept)}"
        for table in tables
    )
    return {case_id for (case_id,) in connection.sql(cases).fetchall()}


def _among(table: ResultTable, kept: Collection[LastGood]) -> str:
    """Give the condition in SQL that a row is one of these."""

    def equals(column: str, text: str) -> str:
        return f"\"{column}\" = decode(from_hex('{text.encode(errors='replace').hex()}'))"

    conditions = [
        equals(table.key[0].name, name)
        + (f" and {equals('strategy', only)}" if only and "strategy" in table.schema else "")
        for name, only in kept
    ]
    return f"({' or '.join(conditions) or 'false'})"


def _published_rows(home: Home, tables: Sequence[ResultTable], kept: Collection[LastGood]) -> Results:
    """Give no rows unless all fit today's tables, which those of another release may not."""
    try:
        with last_published(home) as published:
            found = {
                table.name: table.rows(published.sql(f"from marts.{table.name} where {_among(table, kept)}").pl())
                for table in tables
            }
        for table in tables:
            (MART_SCHEMAS.get(table.name) or table.pandera_schema()).validate(found[table.name])
    except (OSError, duckdb.Error, pl.exceptions.PolarsError, pandera.errors.SchemaError, pandera.errors.SchemaErrors):
        return {}
    return found
