"""The calls that are made a day ahead in one ISO's season, from the warehouse's system load and forecasts."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import duckdb

from loadworth.ingest.dataset import time_zones
from loadworth.notes import Code, Note
from loadworth.settle import Rules
from loadworth.settle.day_ahead_calls import (
    CallBasis,
    DayCall,
    ForecastHour,
    calendar_calls,
    day_ahead_calls,
    forecast_by_close,
    hour_weights,
    least_notice_minutes,
)
from loadworth.settle.peak_calls import Megawatts

_CALLED_BY = {
    CallBasis.FORECAST: "the ISO's forecast",
    CallBasis.PAST_LOAD: "past load",
    CallBasis.CALENDAR: "a fixed calendar",
}


class SeasonCalls(NamedTuple):
    """Each list has an entry for every day that counts."""

    day_ahead: list[DayCall]
    notice_minutes: float
    calendar: list[DayCall]
    days_forecast_late: frozenset[date]
    """Those whose only forecasts were issued after their market closed."""

    def notes_on(self, first_day: date = date.min, last_day: date = date.max) -> Iterator[Note]:
        """Say what the calls of those days rest on."""
        calls = [call for call in self.day_ahead if first_day <= call.day <= last_day]
        days = Counter(call.basis for call in calls)
        if bases := [f"on {days[basis]} days by {words}" for basis, words in _CALLED_BY.items() if days[basis]]:
            words = "peak hours are called before the day-ahead market closes"
            yield Note(Code.PEAK_CALLS, f"{words}, {' and '.join(bases)}")
        if late := sum(call.day in self.days_forecast_late for call in calls):
            words = f"the load forecasts of {late} days were issued after the day-ahead market closed"
            yield Note(Code.PEAK_CALLS, f"{words}, so no call made a day ahead uses them")
        if days[CallBasis.CALENDAR] > len(calls) / 2:
            words = "most days lack a forecast and recent system load, so each of those that counts is called"
            yield Note(Code.PARTIAL_SEASON, words)


def season_calls(connection: duckdb.DuckDBPyConnection, iso: str, year: int, rules: Rules) -> SeasonCalls:
    listed = connection.execute("select interval_end_local from reference.listed_peaks where iso = ?", [iso])
    weights = hour_weights(rules, iso, year, [end for (end,) in listed.fetchall()])
    editions = _editions(connection, iso, year)
    calls = day_ahead_calls(rules, iso, year, megawatts(connection, "load_mw", iso, year), editions, weights)
    in_time = forecast_by_close(rules, iso, editions)
    foreseen_late = {each.hour.date() for each in editions if each.hour not in in_time}
    late = frozenset(call.day for call in calls if call.basis != CallBasis.FORECAST and call.day in foreseen_late)
    return SeasonCalls(calls, least_notice_minutes(rules, iso, year), calendar_calls(rules, iso, year, weights), late)


def has_mart(connection: duckdb.DuckDBPyConnection, name: str) -> bool:
    found = connection.execute("from duckdb_tables() where schema_name = 'marts' and table_name = ?", [name])
    return bool(found.fetchall())


def megawatts(connection: duckdb.DuckDBPyConnection, column: str, iso: str, year: int) -> Megawatts:
    """Give a column of `marts.system_load_hourly` for that year and the one before."""
    rows = connection.execute(
        f"""
        select interval_start_local, max({column}) from marts.system_load_hourly
        where iso = $1 and year(interval_start_local) in ($2 - 1, $2) and {column} is not null
        group by all
        """,
        [iso, year],
    )
    return dict(rows.fetchall())


def forecasts_table(connection: duckdb.DuckDBPyConnection) -> str:
    """Name the table of forecasts. A warehouse that an earlier release built has only each hour's last edition."""
    return f"marts.{'system_load_forecasts' if has_mart(connection, 'system_load_forecasts') else 'system_load_hourly'}"


def _editions(connection: duckdb.DuckDBPyConnection, iso: str, year: int) -> list[ForecastHour]:
    rows = connection.execute(
        f"""
        select timezone($3, timezone('UTC', forecast_issued_at_utc)), interval_start_local, forecast_mw
        from {forecasts_table(connection)}
        where iso = $1 and year(interval_start_local) = $2 and forecast_mw is not null
        """,
        [iso, year, time_zones()[iso]],
    )
    return [ForecastHour(*row) for row in rows.fetchall()]
