"""Tables with a row for each day, and a column for each of its intervals."""

import re
from dataclasses import replace
from datetime import timedelta

import polars as pl

from loadworth.ingest.clock import HOUR
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.own.cells import CLOCK, NUMBER, OwnTable
from loadworth.ingest.own.dates import clock_time
from loadworth.ingest.own.row_times import counted_starts
from loadworth.ingest.own.sites import names_sites
from loadworth.ingest.own.stamps import column_stamps, dated_columns, has_times
from loadworth.ingest.sheets import ROW

_DAY = 24 * HOUR
_NUMBERED = r"(?:he|hb|hr?|hour|hour ending|i|int|interval|period|q|[km]wh?|column)? ?(\d{1,4})(?: [km]wh?)?"


def a_row_per_interval(table: OwnTable, quantity: str = "load") -> OwnTable:
    """Any other table stays as it is."""
    if table.facts.name:
        return table
    if not (dated := dated_columns(table)) or any(table.holds(key, CLOCK) for key in table.headers):
        return table
    after = list(table.headers)[list(table.headers).index(dated[0]) + 1 :]
    slots = [
        key for key in after if _names_a_slot(table.headers[key]) and (table.has_header or table.holds(key, NUMBER))
    ]
    others = [key for key in table.headers if key not in dated + slots]
    counts_hours = any(table.is_headed_as_time(key) and table.rows[key].n_unique() > 20 for key in others)
    if len(slots) < 24 or counts_hours or has_times(table, dated[0]):
        return table
    days, interval = column_stamps(table, dated[0]), _interval(table, slots)
    kept = [key for key in others if names_sites(table, key) or not table.holds(key, NUMBER)]
    # Without a header, a number before the date is the meter's.
    kept += [key for key in others if not table.has_header and key not in kept + after]
    table.leave_out([key for key in others if key not in kept], "no interval of the day")
    rows = table.rows.select(ROW, *kept, *(table.numbers(key).alias(f"_{at}") for at, key in enumerate(slots)))
    long = (
        rows.with_columns(day=days.wall)
        .with_row_index("order")
        .unpivot(index=["order", ROW, "day", *kept])
        .with_columns(slot=pl.col("variable").str.slice(1).cast(pl.Int64))
        .sort("order", "slot")
    )
    long = _with_starts(table, long, interval, days.zone or table.hints.time_zone)
    units = " ".join(
        dict.fromkeys(re.findall(r"(?i)(?:\S+/)?[km]wh?", " ".join(table.headers[key] for key in [dated[0], *slots])))
    )
    headers = {key: table.headers[key] if table.has_header or key in after else "site id" for key in kept} | {
        "start": f"start {days.zone or ''}",
        "value": f"{quantity} {units}".strip(),
    }
    table.note(f"it has a row for each day, which was read as intervals of {interval}")
    hints = table.hints.model_copy(update={"stamps": None})
    return replace(table, rows=long.select(ROW, *headers), headers=headers, has_header=True, hints=hints)


def _names_a_slot(header: str) -> bool:
    return bool(
        re.search(r"\d:\d\d", header) or re.fullmatch(_NUMBERED, re.sub(r"[\W_]+", " ", header.lower()).strip())
    )


def _interval(table: OwnTable, slots: list[str]) -> timedelta:
    """The columns cover a day, or the 25 hours of the longest one, in order."""
    count = len(slots)
    if count % 24 and count % 25:
        raise UnreadableFile(f"it has a row for each day, and {count} columns of readings, which is no whole day")
    interval = HOUR / (count // 25 if count % 24 else count // 24)
    headers = [table.headers[key] for key in slots]
    if all(":" in header for header in headers):
        try:
            times = [clock_time(re.sub(r"(?i)^[a-z ]+| *\(?[km]wh?\)?$", "", header)) for header in headers]
        except ValueError:
            times = []
        shifts = {(time - at * interval) % _DAY for at, time in enumerate(times)}
        is_in_order = shifts in ({timedelta()}, {interval})
    else:
        numbers = [int(re.findall(r"\d+", header)[-1]) for header in headers]
        is_in_order = numbers == sorted(set(numbers))
    if not is_in_order:
        raise UnreadableFile(
            f"its columns from {headers[0]!r} to {headers[-1]!r} do not run through a day from midnight"
        )
    return interval


def _with_starts(table: OwnTable, long: pl.DataFrame, interval: timedelta, zone: str | None) -> pl.DataFrame:
    filled = long.select((pl.col("slot").filter(pl.col("value").is_not_null()).max() + 1).over("order")).to_series()
    starts = counted_starts(long["day"], long["slot"], filled, interval, zone)
    if (stray := long.filter(starts.is_null() & long["value"].is_not_null())).height:
        raise UnreadableFile(
            f"{table.place(stray[ROW][0])}: it has more readings than its day has; {table.hints.ask_for('time_zone')}"
        )
    return long.with_columns(start=starts.dt.strftime("%Y-%m-%d %H:%M:%S")).drop_nulls("start")
