"""Lists of times: events, outages and emergencies, and a system's peak hours."""

import re
from datetime import datetime, timedelta
from typing import NamedTuple

import polars as pl

from loadworth.ingest import clock
from loadworth.ingest.clock import HOUR
from loadworth.ingest.documents import Document
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.own.cells import CLOCK, OwnTable, listed
from loadworth.ingest.own.dates import clock_time
from loadworth.ingest.own.files import own_table
from loadworth.ingest.own.hints import Hints
from loadworth.ingest.own.row_times import stamps_of
from loadworth.ingest.own.series import Series
from loadworth.ingest.own.stamps import Stamps, column_stamps, dated_columns, has_times, with_clock

_SCHEMA = pl.Schema(
    {"start": pl.Datetime("us"), "end": pl.Datetime("us"), "notified": pl.Date(), "programme": pl.String()}
)
_DAY = 24 * HOUR


class Peaks(NamedTuple):
    starts: list[datetime]
    length: timedelta


def read_events(file: Document, hints: Hints, local_zone: str | None = None) -> Series:
    """`start` and `end` on the local clock, and where given the day it was `notified` and its `programme`."""
    table = own_table(file, hints)
    if table.rows.is_empty():
        return Series(_SCHEMA.to_frame(), notes=["it lists nothing"])
    notices, programmes = table.headed("noti[fc]"), table.headed("program")
    start, end, used = _spans(table, notices)
    notices = [key for key in notices if key in dated_columns(table)]
    rows = pl.DataFrame(
        {
            "start": _local(start, hints.time_zone or local_zone, hints),
            "end": _local(end, hints.time_zone or local_zone, hints),
            "notified": _notices(table, notices[0]) if notices else None,
            "programme": table.rows[programmes[0]].str.to_lowercase() if programmes else None,
        },
        _SCHEMA,
    )
    table.refuse(rows["end"] <= rows["start"], used[-1], "does not come after the start")
    table.leave_out([key for key in table.headers if key not in used + notices + programmes], "no part of an event")
    if (distinct := rows.unique(maintain_order=True)).height < rows.height:
        table.note(f"{rows.height - distinct.height} rows came twice, and count once")
    return Series(distinct.sort("start"), notes=table.notes)


def read_peaks(file: Document, hints: Hints) -> Peaks:
    """They are hours if every stamp is on the hour, and else quarters of an hour."""
    stamps = stamps_of(own_table(file, hints))
    local, mark = _local(stamps, hints.time_zone, hints), stamps.mark or hints.stamps
    length = HOUR if (local.dt.minute() == 0).all() else HOUR / 4
    if mark is None and (local.dt.minute() == 0).any():
        raise UnreadableFile("a stamp on the hour could start or end its peak; head the column `start` or `end`")
    within = local - timedelta(seconds=1) if mark == "end" else local
    return Peaks(within.dt.truncate(length).unique().sort().to_list(), length)


def _spans(table: OwnTable, notices: list[str]) -> tuple[Stamps, Stamps, list[str]]:
    """With the columns that they came from."""
    if not (dated := [key for key in table.headers if key in set(dated_columns(table)) - set(notices)]):
        raise UnreadableFile("no column holds dates; give each event a `start` and an `end`")
    starting, ending = table.headed(r"\b(start|begin|from|instruct)"), table.headed(r"\b(end|to|stop|until|release)")
    lengths = [key for key in table.headed(r"\b(hours|hrs|duration|length|mins?|minutes)\b") if key not in dated]
    clocks = [key for key in table.headers if key not in dated + lengths + notices and _tells_the_time(table, key)]
    (first_day, last_day), (first_clock, last_clock) = (
        _ends(table, keys, starting, ending) for keys in (dated, clocks)
    )
    start = _moment(table, first_day or dated[0], first_clock)
    used = [key for key in (first_day, first_clock, last_day, last_clock) if key]
    if last_clock or (last_day and not first_clock):
        end = _moment(table, last_day or start.key, last_clock)
        if not last_day:
            return start, end._replace(wall=(end.wall + _DAY).zip_with(end.wall <= start.wall, end.wall)), used
        if not last_clock and not any(_has_a_time_written(table, key) for key in (start.key, last_day)):
            table.note("it gives days alone, so each runs to the end of its last day")
            end = end._replace(wall=end.wall + _DAY)
        return start, end, used
    if not lengths or not (first_clock or has_times(table, start.key)):
        raise UnreadableFile("nothing says when each event starts and ends; give both with the date and the time")
    return start, start._replace(wall=start.wall + _lengths(table, lengths[0])), used + lengths[:1]


def _ends(table: OwnTable, keys: list[str], starting: list[str], ending: list[str]) -> tuple[str | None, str | None]:
    """The column of the start and that of the end: by their headers, else by their order."""
    last = next((key for key in keys if key in ending), None)
    rest = [key for key in keys if key != last]
    if first := next((key for key in rest if key in starting), None):
        return first, last
    if len(rest) > (1 if last else 2):
        raise UnreadableFile(
            f"any of {listed([table.headers[key] for key in rest])} could be the start; head one `start`"
        )
    first, second, *_ = *rest, None, None
    return first, last or second


def _tells_the_time(table: OwnTable, key: str) -> bool:
    return table.holds(key, CLOCK) or (
        key in table.headed(r"(start|end|from|to) hour") and table.holds(key, r"^\d\d?$")
    )


def _has_a_time_written(table: OwnTable, key: str) -> bool:
    """A workbook gives midnight with every date."""
    return has_times(table, key) or (not table.sheet.is_in_workbook and table.rows[key].str.contains(":").any())


def _moment(table: OwnTable, day: str, clock: str | None) -> Stamps:
    stamps = column_stamps(table, day)
    if clock is None:
        return stamps
    days = stamps._replace(wall=stamps.wall.dt.truncate("1d"))
    if table.holds(clock, CLOCK):
        return with_clock(table, days, clock)
    return days._replace(wall=days.wall + _lengths(table, clock))


def _lengths(table: OwnTable, key: str) -> pl.Series:
    table.refuse(table.rows[key].is_null(), key, "is blank")
    if table.holds(key, CLOCK):
        return table.converted(key, table.rows[key], clock_time, pl.Duration("us"))
    is_in_minutes = bool(re.search(r"\bmin", table.words(key)))
    if not is_in_minutes and not re.search(r"\bh(ours?|rs?)?\b", table.words(key)):
        raise UnreadableFile(f"{table.headers[key]!r} could be in hours or minutes; add one to its header")
    lengths = table.numbers(key)
    table.refuse(~lengths.is_between(0, 1e6).fill_null(False), key, "is no length of time")
    return (lengths * (60 if is_in_minutes else 3600)).round().cast(pl.Int64) * pl.Series([HOUR / 3600])


def _notices(table: OwnTable, key: str) -> pl.Series:
    is_given = table.rows[key].is_not_null()
    days = pl.Series([None] * table.rows.height, dtype=pl.Date)
    if is_given.any():
        days.scatter(is_given.arg_true(), column_stamps(table.where(is_given), key).wall.dt.date())
    return days


def _local(stamps: Stamps, zone: str | None, hints: Hints) -> pl.Series:
    """Stamps that name no zone are local already."""
    if stamps.ahead_of_utc is not None:
        utc = stamps.wall - stamps.ahead_of_utc
    else:
        utc = clock.to_utc(stamps.wall, stamps.zone or "UTC")
    if zone and (stamps.zone or stamps.ahead_of_utc is not None):
        return clock.to_local(utc, zone).fill_null(stamps.wall)
    if stamps.is_utc:
        raise UnreadableFile(f"its times are UTC; give them on the local clock, or {hints.ask_for('time_zone')}")
    return stamps.wall
