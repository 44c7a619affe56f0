"""The moments in a table's columns of dates and times."""

import re
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import partial
from typing import NamedTuple

import polars as pl

from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.own.cells import CLOCK, DATE, OwnTable
from loadworth.ingest.own.dates import clock_time, day_of, time_of_day, utc_offset
from loadworth.ingest.own.markings import stated_mark, stated_zone, zone_in

_PARTS = (
    r"(?i)^(?P<day>.*?)(?:[ ,T]+(?P<time>\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?)?|\d\d? ?[ap]m)"
    r" ?(?P<zone>(?:utc|gmt)? ?[+-]\d\d?(?::?\d\d)?|[a-z]{1,3})?)?$"
)
_COMPACT = {
    r"^(\d{8})[ T]?(\d\d)(\d\d)(\d\d)": "$1 $2:$3:$4",
    r"^(\d{8})[ T]?(\d\d)(\d\d)": "$1 $2:$3",
    r"(\d{4}):(\d\d:\d\d)": "$1 $2",
}
"""20240712T001500, 202407120015 and 12JUL2024:00:15, each with a space before its time."""
_UNIX_TIME = r"^1\d{9}(\d{3})?$"
_TIME_IN_A_CELL = r":|^\d{5}[.,]0*[1-9]|\d{10}"
_RANGE = r"(?i)(:\d\d(?: ?[ap]m)?) (?:to|-) .*:\d\d.*$"
_EITHER_ORDER = r"(?i)^(?:[a-z]+\.?,? )?(\d\d?)[/.-](\d\d?)[/.-](\d{4}|\d\d)\b"
_DURATION = pl.Duration("us")


class Stamps(NamedTuple):
    key: str
    wall: pl.Series
    """As written."""
    ahead_of_utc: pl.Series | None = None
    zone: str | None = None
    """The zone that the file names."""
    mark: str | None = None
    """`start` or `end`, if the file says."""
    is_settled: bool = False
    """Whether `mark` holds whatever the user says."""

    @property
    def is_utc(self) -> bool:
        return self.zone == "UTC" if self.ahead_of_utc is None else (self.ahead_of_utc == timedelta()).all()


def dated_columns(table: OwnTable) -> list[str]:
    """The one to go by comes first."""
    dated = [
        key
        for key in table.headers
        if (table.holds(key, DATE) and not table.holds(key, CLOCK))
        or (table.is_headed_as_time(key) and table.holds(key, r"^(\d{5}([.,]\d+)?|\d{8}|\d{10}|\d{12,14})$"))
    ]
    return sorted(
        dated,
        key=lambda key: (
            bool(re.search("revis|updat|creat|notif|post|issue|submit", table.words(key))),
            not has_times(table, key),
            "local" not in table.words(key),
            zone_in(table.headers[key]) == "UTC",
            stated_mark(table, key) == "end",
        ),
    )


def has_times(table: OwnTable, key: str) -> bool:
    """Other than midnight."""
    return bool(table.rows[key].head(200).str.replace("00:00(:00)?", "").str.contains(_TIME_IN_A_CELL).any())


def column_stamps(table: OwnTable, key: str) -> Stamps:
    cells = table.rows[key]
    table.refuse(cells.is_null(), key, "is blank")
    stated = Stamps(key, cells, None, stated_zone(table, key), stated_mark(table, key))
    if table.holds(key, _RANGE):
        cells, stated = cells.str.replace(_RANGE, "$1"), stated._replace(mark="start")
    if cells.str.contains(_UNIX_TIME).all():
        return stated._replace(
            wall=pl.from_epoch(cells.str.head(10).cast(pl.Int64)).cast(pl.Datetime("us")), zone="UTC"
        )
    for compact, spaced in _COMPACT.items():
        cells = cells.str.replace(compact, spaced)
    day, time, zone = cells.str.extract_groups(_PARTS).struct.unnest().iter_columns()
    wall = table.converted(key, day, partial(day_of, is_day_first=_is_day_first(table)), pl.Datetime("us"))
    wall += table.converted(key, time, time_of_day, _DURATION).fill_null(timedelta())
    if zone.is_null().all():
        return stated._replace(wall=wall)
    table.refuse(zone.is_null(), key, "has no UTC offset, though other rows have")
    return stated._replace(
        wall=wall, ahead_of_utc=table.converted(key, zone, partial(utc_offset, hints=table.hints), _DURATION)
    )


def with_clock(table: OwnTable, days: Stamps, key: str) -> Stamps:
    """A cell such as `00:00 - 00:15` gives its interval's start."""
    cells = table.rows[key]
    table.refuse(cells.is_null(), key, "is blank")
    mark = "start" if table.holds(key, r":\d\d.*(-|to).*:\d\d$") and not table.holds(key, "^1[89]\\d\\d-") else None
    times = table.converted(key, cells, clock_time, _DURATION)
    zone = zone_in(table.headers[key]) or days.zone
    return days._replace(wall=days.wall + times, zone=zone, mark=mark or stated_mark(table, key))


def month_starts(table: OwnTable, key: str) -> pl.Series:
    """From dates, or from months alone."""

    def month(text: str) -> datetime:
        return day_of(f"1 {text}" if text[0].isalpha() else f"{text}-1" if text[:4].isdigit() else f"1/{text}", True)

    if table.holds(key, rf"{DATE}|^\d{{5}}$"):
        # Monthly rows are dated the first, which tells the order.
        days = table.rows[key].str.extract_groups(_EITHER_ORDER).struct.unnest().drop_nulls().cast(pl.Int64)
        orders = [order for order, at in (("dmy", 0), ("mdy", 1)) if (days[:, at] == 1).all()]
        if orders and not table.hints.date_format:
            table = replace(table, hints=table.hints.model_copy(update={"date_format": orders[0]}))
        return column_stamps(table, key).wall.dt.truncate("1mo").dt.date()
    table.refuse(table.rows[key].is_null(), key, "is blank")
    return table.converted(key, table.rows[key], month, pl.Datetime("us")).dt.date()


def _is_day_first(table: OwnTable) -> bool:
    """By a day past the 12th anywhere in the table, or else by the order that makes the days follow each other."""
    if not (keys := dated_columns(table)):
        return False
    found = [table.rows[key].unique().str.extract_groups(_EITHER_ORDER).struct.unnest() for key in keys]
    days = pl.concat(found).drop_nulls().cast(pl.Int64).unique().rows()
    if table.hints.date_format or not days:
        return table.hints.date_format == "dmy"
    day_first, month_first = (sum(day[at] > 12 for day in days) for at in (0, 1))
    if day_first or month_first or all(first == second for first, second, _ in days):
        if day_first > month_first and any(table.rows[key].str.contains(r"^\d{4}-").any() for key in keys):
            raise UnreadableFile(
                "a spreadsheet took some of its dates as month first and left the rest; use the original"
            )
        return bool(day_first > month_first)
    for is_day_first in (False, True):
        dates = [date(year or 2000, *(pair[::-1] if is_day_first else pair)) for *pair, year in days if all(pair)]
        if len(dates) > 1 and (max(dates) - min(dates)).days == len(dates) - 1 and len(keys) * 12 < table.rows.height:
            table.note(f"its dates were read {'day' if is_day_first else 'month'} first, so that the days follow on")
            return is_day_first
    for key in () if table.facts.name else keys:
        cause = f"could be day first or month first; {table.hints.ask_for('date_format', 'dmy or mdy')}"
        table.refuse(table.rows[key].str.contains(_EITHER_ORDER), key, cause)
    return False
