"""A load's profile: its demand, range and availability through the day, the week or the year."""

import re

import polars as pl

from loadworth.ingest.clock import HOUR
from loadworth.ingest.documents import Document
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.own import units
from loadworth.ingest.own.cells import CLOCK, NUMBER, OwnTable
from loadworth.ingest.own.dates import clock_time
from loadworth.ingest.own.day_rows import a_row_per_interval
from loadworth.ingest.own.files import own_table
from loadworth.ingest.own.hints import Hints
from loadworth.ingest.own.metered_demand import metered_demand, with_a_whole_year
from loadworth.ingest.own.meters import meter_in
from loadworth.ingest.own.row_times import stamps_of
from loadworth.ingest.own.series import Series, report_gaps, timed
from loadworth.ingest.own.stamps import dated_columns
from loadworth.ingest.own.vocabulary import PLAIN_LOAD

_PROFILE_WORDS = {
    "demand_mw": "demand|load|average|usage",
    "min_mw": "^min",
    "max_mw": "^max",
    "availability": "^availab",
}


class ProfileOptions(Hints):
    from_meter: bool = False
    """Read the file as meter data, and complete its year."""


def read_profile(file: Document, hints: Hints) -> Series:
    """By `local_start`, or by `hour` of the day (24 rows) or of the week from Monday (168 rows)."""
    table = a_row_per_interval(own_table(file, hints))
    if (is_to_complete := isinstance(hints, ProfileOptions) and hints.from_meter) or table.facts.name or hints.site:
        demand = metered_demand(meter_in(table), hints)
        return with_a_whole_year(demand) if is_to_complete else demand
    keys = _columns(table)
    columns = {name: table.numbers(key) for name, key in keys.items()}
    for name, key in keys.items():
        table.refuse(columns[name].is_null() & (not dated_columns(table)), key, "is blank")
    if dated_columns(table):
        series = timed(table, stamps_of(table), columns)
        if series.zone == "UTC":
            raise UnreadableFile(
                f"its times are UTC; give them on the local clock, or {table.hints.ask_for('time_zone')}"
            )
        report_gaps(series, {name: repr(table.headers[key]) for name, key in keys.items()})
        series.rows = series.rows.drop("start").drop_nulls()
    else:
        series = Series(pl.DataFrame({"hour": _hours(table), **columns}), notes=table.notes)
    for name, key in keys.items():
        if name == "availability":
            factor = 0.01 if "%" in table.headers[key] or table.holds(key, "%$") else 1
        elif unit := units.stated_unit(table, key):
            factor = units.mw_factor(unit, series.interval)
        else:
            raise UnreadableFile(f"the column {table.headers[key]!r} gives no unit; {table.hints.ask_for('unit')}")
        series.rows = series.rows.with_columns(pl.col(name) * factor)
    return series


def _columns(table: OwnTable) -> dict[str, str]:
    keys: dict[str, str] = {}
    if table.hints.column:
        return {"demand_mw": table.named(table.hints.column[0])}
    measures = list(table.measures)[0 if table.has_header or dated_columns(table) else -1 :]
    if len(measures) == 1 and (not table.has_header or PLAIN_LOAD.fits(table.headers[measures[0]])):
        return {"demand_mw": measures[0]}
    for key, header in table.measures.items():
        name = next((name for name, words in _PROFILE_WORDS.items() if re.search(words, table.words(key))), None)
        if not table.holds(key, NUMBER) and (name is None or name in keys):
            continue
        if name is None or name in keys:
            known = ", ".join(_PROFILE_WORDS)
            raise UnreadableFile(
                f"the column {header!r} is not one of {known}, or comes twice; "
                f"{table.hints.ask_for('column')} with the demand's"
            )
        keys[name] = key
    if not keys:
        raise UnreadableFile(f"it has none of the columns {', '.join(_PROFILE_WORDS)}")
    return keys


def _hours(table: OwnTable) -> pl.Series:
    keys = [
        key
        for key in table.headers
        if table.is_headed_as_time(key) or (not table.has_header and len(table.headers) == 2)
    ]
    if not keys:
        raise UnreadableFile("no column holds dates or hours; put them in one headed `timestamp` or `hour`")
    cells = table.rows[keys[0]]
    if table.holds(keys[0], CLOCK):
        hours = table.converted(keys[0], cells, lambda text: clock_time(text) / HOUR, pl.Float64())
    else:
        hours = cells.str.extract(r"(?i)^(?:he ?)?(\d+)(?:\.0+)?$").cast(pl.Float64)
    first = 1 if re.search(r"\bhe\b|end", table.words(keys[0])) or hours.min() != 0 else 0
    if hours.len() not in (24, 168) or hours.sort().to_list() != list(range(first, first + hours.len())):
        raise UnreadableFile("a profile without dates needs each hour of a day or of a week, once")
    return hours.cast(pl.Int64) - first
