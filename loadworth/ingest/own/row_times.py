"""Each row's stamp, from whichever columns a table spreads it over."""

import re
from dataclasses import replace
from datetime import timedelta
from functools import partial

import polars as pl

from loadworth.ingest import clock
from loadworth.ingest.clock import HOUR
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.own.cells import CLOCK, NUMBER, OwnTable, listed
from loadworth.ingest.own.dates import day_of, utc_offset
from loadworth.ingest.own.hints import zone_named
from loadworth.ingest.own.markings import stated_mark
from loadworth.ingest.own.stamps import Stamps, column_stamps, dated_columns, with_clock

ANY_US_ZONE = "America/New_York"
"""All of them change at the same local times, so one stands in for a clock that is seen to change."""


def stamps_of(table: OwnTable) -> Stamps:
    """From one column, or from a date and a time of day, an hour, or the number of an interval."""
    if not isinstance(stamps := table.found.get("stamps"), Stamps):
        table.found["stamps"] = stamps = (
            _declared(table) if table.facts.name else _with_zone_column(table, _stamps(table))
        )
    return stamps


def counted_starts(
    day: pl.Series, slot: pl.Series, filled: pl.Series, interval: timedelta, zone: str | None
) -> pl.Series:
    """Local starts of each day's slots from 0, and null past its end.

    A day of 23 or 25 hours that has just as many `filled` counts the time that has passed, and any other the clock's.
    """
    step, zone = pl.Series([interval]), zone or ANY_US_ZONE
    midnight = clock.to_utc(day, zone)
    slots_in_day = (clock.to_utc(day + 24 * HOUR, zone) - midnight) / step
    counts_on = (filled == slots_in_day).fill_null(False)
    starts = clock.to_local(midnight + slot * step, zone).zip_with(counts_on, day + slot * step)
    return pl.select(pl.when(starts < day + 24 * HOUR).then(starts)).to_series()


def _declared(table: OwnTable) -> Stamps:
    """A known export's other columns and its title have no say."""
    facts = table.facts
    keys = [key for pattern in facts.stamps for key in table.keyed(pattern)[:1]]
    own = replace(table, headers={key: table.headers[key] for key in keys}, preamble=())
    stamps = _with_zone_column(own, _stamps(own))
    stamps = stamps._replace(mark=facts.mark or stamps.mark, zone=facts.zone or stamps.zone)
    if (utc := table.keyed(facts.utc)) and utc[0] != stamps.key and stamps.ahead_of_utc is None:
        in_utc = column_stamps(replace(own, headers={utc[0]: table.headers[utc[0]]}), utc[0])
        return stamps._replace(ahead_of_utc=stamps.wall - in_utc.wall)
    return stamps


def _stamps(table: OwnTable) -> Stamps:
    if table.rows.is_empty():
        raise UnreadableFile("it has no rows of figures")
    dated = dated_columns(table)
    stamps = column_stamps(table, dated[0]) if dated else _from_parts(table)
    if (stamps.wall != stamps.wall.dt.truncate("1d")).any():
        return stamps
    clocks = sorted(
        (key for key in table.headers if table.holds(key, CLOCK)), key=lambda key: stated_mark(table, key) == "end"
    )
    if clocks:
        return with_clock(table, stamps, clocks[0])
    counted = [key for key in table.headers if key not in dated and table.is_headed_as_time(key)]
    return _with_counts(table, stamps, [key for key in counted if table.holds(key, rf"{NUMBER}|(?i)^he ?\d")])


def _from_parts(table: OwnTable) -> Stamps:
    keys = [key for part in ("year", "month", "day") for key in table.headed(f"^{part}$")]
    if len(keys) != 3:
        raise UnreadableFile(f"no column holds dates; it has {listed(list(table.headers.values()))}")
    texts = table.rows.select(pl.concat_str(pl.col(keys).fill_null(""), separator="-")).to_series()
    return Stamps(keys[2], table.converted(keys[2], texts, partial(day_of, is_day_first=False), pl.Datetime("us")))


def _with_zone_column(table: OwnTable, stamps: Stamps) -> Stamps:
    keys = table.headed("^(time ?zone|tz|utc offset)$")
    if not keys or stamps.ahead_of_utc is not None:
        return stamps
    cells = table.rows[keys[0]]
    table.refuse(cells.is_null(), keys[0], "is blank")
    if cells.n_unique() == 1 and (zone := zone_named(cells[0])):
        return stamps._replace(zone=zone)
    return stamps._replace(
        ahead_of_utc=table.converted(keys[0], cells, partial(utc_offset, hints=table.hints), pl.Duration("us"))
    )


def _with_counts(table: OwnTable, days: Stamps, keys: list[str]) -> Stamps:
    """Adds the numbers of hours, minutes or intervals in those columns."""
    hour_key, hours = _counts(table, keys, r"hour|^h[ebr]$|time")
    part_key, parts = _counts(table, [key for key in keys if key != hour_key], "interval|period")
    _, minutes = _counts(table, [key for key in keys if key != part_key], "minute")
    if hour_key and (hours >= 100).any():
        table.refuse((hours % 100 > 59) | (hours > 2400), hour_key, "is not a time such as 1430")
        hours, minutes = hours // 100, hours % 100
    if hour_key:
        table.refuse(hours > 24, hour_key, "is not an hour from 0 to 24; give a repeated hour the same number twice")
    if not part_key or parts.n_unique() == 1:
        wall = days.wall + (60 * hours + minutes * (minutes.n_unique() > 1)) * pl.Series([HOUR / 60])
        return days._replace(wall=wall, mark=stated_mark(table, hour_key) if hour_key else days.mark)
    if not hour_key:
        return days._replace(wall=_intervals_of_days(table, days, part_key, parts), mark="start")
    if parts.min() != 1 or 60 % (per_hour := parts.sort()[-1]):
        raise UnreadableFile(f"{table.headers[part_key]!r} should count the intervals of each hour from 1")
    mark = stated_mark(table, hour_key) or table.hints.stamps
    if not mark and not (hours == 0).any() and not (hours == 24).any():
        raise UnreadableFile(
            f"{table.headers[hour_key]!r} could count from 0 or 1; {table.hints.ask_for('stamps', 'start', 'end')}"
        )
    hours_begun = hours - (mark == "end" or (hours == 24).any())
    wall = days.wall + hours_begun * pl.Series([HOUR]) + (parts - 1) * pl.Series([HOUR / per_hour])
    # The option has told what the hours mark, and must not move the intervals as well.
    return days._replace(wall=wall, mark="start", is_settled=True)


def _counts(table: OwnTable, keys: list[str], words: str) -> tuple[str | None, pl.Series]:
    """The first column with those words and its whole numbers, or else zeros."""
    named = (key for key in keys if re.search(words, table.words(key)) and "length" not in table.words(key))
    if not (key := next(named, None)):
        return None, pl.zeros(table.rows.height, pl.Int64, eager=True)
    values = table.rows[key].str.extract(r"(?i)^(?:he ?)?(\d{1,4})(?:\.0+|[*x])?$").cast(pl.Int64)
    table.refuse(values.is_null(), key, "is not a whole number")
    return key, values


def _intervals_of_days(table: OwnTable, days: Stamps, key: str, numbers: pl.Series) -> pl.Series:
    most = numbers.sort()[-1]
    per_hour = next((most // hours for hours in (24, 25, 23) if most and most % hours == 0), None)
    if numbers.min() != 1 or not per_hour or 60 % per_hour:
        raise UnreadableFile(f"{table.headers[key]!r} should count the intervals of each day from 1")
    last = pl.DataFrame({"day": days.wall, "number": numbers}).select(pl.max("number").over("day")).to_series()
    starts = counted_starts(days.wall, numbers - 1, last, HOUR / per_hour, days.zone or table.hints.time_zone)
    table.refuse(starts.is_null(), key, f"is more intervals than its day has; {table.hints.ask_for('time_zone')}")
    return starts
