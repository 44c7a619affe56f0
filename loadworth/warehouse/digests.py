"""The digests of the years that are valued, kept in the build file so that a night hashes only what it rebuilt."""

import duckdb

Key = tuple[str, str, int, str]
"""An ISO, a market, a year and a location."""
Digests = dict[Key, tuple[int, int | None]]
"""Of the hourly prices, and of the five-minute ones."""


def forget_rebuilt_years(connection: duckdb.DuckDBPyConnection) -> None:
    """In the transaction that writes `raw.changed_hours`. An hour's local year is within a day of its year in UTC."""
    connection.execute("""
        create table if not exists raw.price_digests (
            iso varchar, market varchar, year integer, location varchar,
            with_five_minutes boolean, hourly hugeint, five_minute hugeint
        );
        delete from raw.price_digests where (iso, year) in (
            select (iso, unnest([year(hour_start_utc), year(hour_start_utc - interval 1 day)])) from raw.changed_hours
        )
    """)


def kept_digests(connection: duckdb.DuckDBPyConnection, with_five_minutes: bool) -> Digests:
    rows = connection.execute("from raw.price_digests where with_five_minutes = ?", [with_five_minutes]).fetchall()
    return {row[:4]: row[5:] for row in rows}


def keep_digests(connection: duckdb.DuckDBPyConnection, with_five_minutes: bool, digests: Digests) -> None:
    rows = [(*key, with_five_minutes, *digest) for key, digest in digests.items()]
    connection.begin()
    connection.executemany("insert into raw.price_digests values (?, ?, ?, ?, ?, ?, ?)", rows)
    connection.commit()
