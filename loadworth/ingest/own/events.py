"""Lists of times: events, outages and emergencies, and a system's peak hours."""

from datetime import datetime, timedelta
from typing import NamedTuple

import polars as pl

from loadworth.ingest import clock
from loadworth.ingest.clock import HOUR
from loadworth.ingest.documents import Document
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.own.cells import CLOCK, OwnTable
from loadworth.ingest.own.hints import Hints
from loadworth.ingest.own.layout import own_table
from loadworth.ingest.own.series import Series
from loadworth.ingest.own.stamps import Stamps, column_stamps, dated_columns, stamps_of, with_clock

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
    start, end, used = _spans(table, [key for key in table.headers if key in set(dated_columns(table)) - set(notices)])
    rows = pl.DataFrame(
        {
            "start": _local(start, hints.time_zone or local_zone),
            "end": _local(end, hints.time_zone or local_zone),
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
    local, mark = _local(stamps, hints.time_zone), stamps.mark or hints.stamps
    length = HOUR if (local.dt.minute() == 0).all() else HOUR / 4
    if mark is None and (local.dt.minute() == 0).any():
        raise UnreadableFile("a stamp on the hour could start or end its peak; head the column `start` or `end`")
    within = local - timedelta(seconds=1) if mark == "end" else local
    return Peaks(within.dt.truncate(length).unique().sort().to_list(), length)


def _spans(table: OwnTable, dated: list[str]) -> tuple[Stamps, Stamps, list[str]]:
    """With the columns that they came from."""
    if not dated:
        raise UnreadableFile("no column holds dates; give each event a `start` and an `end`")
    ending = set(table.headed(r"\b(end|to|stop|until|release)"))
    dated = sorted(dated, key=lambda key: key in ending)[:2]
    clocks = sorted((key for key in table.headers if table.holds(key, CLOCK)), key=lambda key: key in ending)[:2]
    start, end = column_stamps(table, dated[0]), column_stamps(table, dated[-1])
    if clocks:
        start, end = with_clock(table, start, clocks[0]), with_clock(table, end, clocks[-1])
    if len(dated) == 1 and len(clocks) == 2:
        is_overnight = end.wall <= start.wall
        return start, end._replace(wall=(end.wall + _DAY).zip_with(is_overnight, end.wall)), dated + clocks
    if len(dated) == 2 and len(clocks) != 1:
        if all((stamps.wall == stamps.wall.dt.truncate("1d")).all() for stamps in (start, end)) and not clocks:
            table.note("it gives days alone, so each runs to the end of its last day")
            end = end._replace(wall=end.wall + _DAY)
        return start, end, dated + clocks
    for words, unit in ((r"\b(hours|hrs|duration h)\b", HOUR), (r"\bmin(ute)?s?\b", HOUR / 60)):
        if keys := table.headed(words):
            lengths = table.numbers(keys[0])
            table.refuse(~lengths.is_between(0, 1e6).fill_null(False), keys[0], "is no length of time")
            seconds = (lengths * unit.total_seconds()).round().cast(pl.Int64)
            return (
                start,
                start._replace(wall=start.wall + seconds * pl.Series([HOUR / 3600])),
                dated + clocks + keys[:1],
            )
    raise UnreadableFile("nothing says when each event ends; add a column `end` with the date and time, or `hours`")


def _notices(table: OwnTable, key: str) -> pl.Series:
    is_given = table.rows[key].is_not_null()
    days = pl.Series([None] * table.rows.height, dtype=pl.Date)
    if is_given.any():
        days.scatter(is_given.arg_true(), column_stamps(table.where(is_given), key).wall.dt.date())
    return days


def _local(stamps: Stamps, zone: str | None) -> pl.Series:
    """Stamps that name no zone are local already."""
    if stamps.ahead_of_utc is not None:
        utc = stamps.wall - stamps.ahead_of_utc
    else:
        utc = clock.to_utc(stamps.wall, stamps.zone or "UTC")
    if zone and (stamps.zone or stamps.ahead_of_utc is not None):
        return clock.to_local(utc, zone).fill_null(stamps.wall)
    if stamps.is_utc:
        raise UnreadableFile("its times are UTC; give them on the local clock, or pass --time-zone")
    return stamps.wall
