"""Which tables and hours a load of the raw tables changes, so that dbt rebuilds those and no others."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime

import duckdb

from loadworth.ingest.dataset import time_zones
from loadworth.warehouse.digests import forget_rebuilt_years

ROWS_PER_BATCH = 3_000_000
"""Of the raw tables. About this many go through dbt's models, or through pandera, at a time."""


@contextmanager
def recorded(
    connection: duckdb.DuckDBPyConnection, energy_tables: Mapping[str, str], *, start_afresh: bool
) -> Iterator[None]:
    """Around the writing of `raw.parts`, `raw.placed_nodes` and `raw.location_names`.

    The changes of a run that did not finish stay on the lists, unless `start_afresh`.
    """
    connection.execute("create table if not exists raw.changed_months (iso varchar, month date, unique (iso, month))")
    connection.execute("create table if not exists raw.changed_tables (name varchar primary key)")
    connection.execute("create table if not exists raw.changed_spans (iso varchar, first timestamp, next timestamp)")
    if start_afresh:
        connection.execute(";".join(f"delete from raw.changed_{what}" for what in ("months", "tables", "spans")))
    watched = ("parts", "placed_nodes", "location_names")
    for table in watched:
        connection.execute(f"create or replace temp table old_{table} as from raw.{table}")
    yield
    for table in watched:
        connection.execute(
            f"create or replace temp table differing_{table} as "
            f"(from old_{table} except from raw.{table}) union (from raw.{table} except from old_{table})"
        )
    # A node's region or name reaches into every month in which that node has prices.
    renamed = connection.sql("select iso from differing_location_names union select iso from differing_placed_nodes")
    of_nodes = (
        f"""
        select '{iso}', month from raw.{energy_tables[iso]}
        where location in (select location_id from differing_location_names where iso = '{iso}')
            or '{iso}' in (select iso from differing_placed_nodes)
        """
        for (iso,) in renamed.fetchall()
        if iso in energy_tables
    )
    # The last price of a year holds into the next only while its ISO has a file of that year, of whatever kind.
    years = "select iso, date_trunc('year', month)::date as month from {}".format
    now, before = years("raw.parts"), years("old_parts")
    connection.execute(
        f"create or replace temp table differing_years as ({now} except {before}) union ({before} except {now})"
    )
    _write_spans(connection, " union ".join(("from differing_years", *of_nodes)))
    _write_hours(connection)
    forget_rebuilt_years(connection)
    connection.execute(
        "insert or ignore into raw.changed_tables select iso || '_' || kind from differing_parts "
        "union select iso || '_' || kind from raw.parts semi join differing_years using (iso) "
        "union select unnest(['changed_months', 'changed_hours']) from raw.changed_months"
    )


def note_tables(connection: duckdb.DuckDBPyConnection, tables: Iterable[str]) -> None:
    connection.execute("insert or ignore into raw.changed_tables select unnest(?::varchar[])", [list(tables)])


def changed_tables(connection: duckdb.DuckDBPyConnection) -> set[str]:
    """The raw tables that have changed since the marts were last current."""
    return {name for (name,) in connection.sql("from raw.changed_tables").fetchall()}


def first_changed_hour(connection: duckdb.DuckDBPyConnection) -> datetime:
    """Give the first hour that a run reads, which lies in the far future if it reads none."""
    hour: datetime | None = connection.sql("select min(hour_start_utc) from raw.changed_hours").fetchall()[0][0]
    return hour or datetime(9999, 1, 1)


def note_every_hour(connection: duckdb.DuckDBPyConnection) -> None:
    """List all hours that have files as changed, so that a model which is run is rebuilt whole."""
    connection.execute("create or replace temp table differing_parts as from raw.parts")
    _write_spans(connection, "select iso, month from raw.parts limit 0")
    _write_hours(connection)


def _write_spans(connection: duckdb.DuckDBPyConnection, whole_months: str) -> None:
    """The hours from the first to the last price of each part that came or went, and those of the given months."""
    connection.execute(
        "create or replace temp table zones as select unnest(?::varchar[]) as iso, unnest(?::varchar[]) as time_zone",
        [list(time_zones()), list(time_zones().values())],
    )
    connection.execute(f"""
        create or replace temp table whole_months as {whole_months};
        create or replace temp table priced_parts as from differing_parts where kind not in ('capacity', 'load');
        insert or ignore into raw.changed_months select iso, month from priced_parts union from whole_months;
        insert into raw.changed_spans
        select iso, date_trunc('hour', first_interval_utc), date_trunc('hour', last_interval_utc) + interval 1 hour
        from priced_parts
        union
        select
            iso,
            timezone('UTC', timezone(time_zone, month::timestamp)),
            timezone('UTC', timezone(time_zone, month + interval 1 month))
        from whole_months inner join zones using (iso)
    """)


def _write_hours(connection: duckdb.DuckDBPyConnection) -> None:
    """A price may hold across a span's edge, so one more hour is rebuilt on each side, and two more are read.

    Each hour falls in a batch of whole months, by the clock of the easternmost ISO.
    """
    connection.execute(
        """
        create or replace table raw.changed_hours as
        with hours as (
            select *, unnest(range(first - interval 2 hour, next + interval 2 hour, interval 1 hour)) as hour_start_utc
            from raw.changed_spans
        ),
        sizes as (select month, sum(rows) as rows from raw.parts group by month),
        batches as (
            select
                (select min(timezone('UTC', timezone(time_zone, month::timestamp))) from zones) as month_start_utc,
                (sum(rows) over (order by month) // ?)::integer as batch
            from sizes
        )
        select
            iso,
            hour_start_utc,
            bool_or(hour_start_utc between first - interval 1 hour and next) as is_rebuilt,
            coalesce(batch, 0) as batch
        from hours asof left join batches on hour_start_utc >= month_start_utc
        group by all
        """,
        [ROWS_PER_BATCH],
    )
