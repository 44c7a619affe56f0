"""What ISO-NE's tagged CSVs and web service replies share: the envelope, and four ways to tell the time."""

import re
from datetime import datetime

import polars as pl

from loadworth.ingest import clock, spellings
from loadworth.ingest.clock import FIVE_MINUTES, HOUR
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.isone import ISO
from loadworth.ingest.prices import FINAL, PRELIMINARY, Intervals
from loadworth.ingest.table import Table

SYSTEM_ZONE = "7000"
"""The reserve zone under which prices for all of New England are filed."""
REGULATION_SPLIT_UTC = datetime(2015, 3, 31, 4)
"""When one regulation price became two, for capacity and for service."""
TIME_COLUMNS = "begindate|localday|localtime|hourending|localhourending"

_DAY_PATTERNS = (r"Report for:? *(\d\d?/\d\d?/\d{4})", r"(?<!\d)(20\d\d)-?(\d\d)-?(\d\d)(?!\d)")


def data_rows(table: Table) -> Table:
    """The rows tagged D, checked against the count in the row tagged T. An untagged table is returned whole."""
    if not table.has("h"):
        return table
    tag = table.rows["h"].str.to_uppercase()
    data = table.where(tag == "D")
    table.refuse(~tag.is_in(["C", "H", "D", "T"]).fill_null(False), "h", "is not one of the tags C, H, D and T")
    trailers = [" ".join(filter(None, row[1:])) for row in table.rows.filter(tag == "T").rows()]
    counts = [int(count[1]) for text in trailers if (count := re.search(r"(\d+) lines?", text, re.IGNORECASE))]
    if not counts:
        raise UnreadableFile("its closing row with the count of lines is missing: it is cut short; download it again")
    if sum(counts) != data.rows.height:
        raise UnreadableFile(
            f"its closing row counts {sum(counts)} lines, but it has {data.rows.height}; download it again"
        )
    return data


def identifiers(table: Table, *columns: str) -> pl.Series:
    """A spreadsheet writes 4000 back as 4000.0."""
    return table.names(*columns).str.strip_suffix(".0")


def intervals(table: Table, market: str, series: pl.Series) -> Intervals:
    labels = " ".join((*table.preamble, *table.document.names[:-1], table.document.names[0])).lower()
    revision = PRELIMINARY if re.search("prelim|_current", labels) else FINAL
    length = FIVE_MINUTES if is_five_minute(table) else HOUR
    if table.has("begindate", "localday"):
        start = table.instants("begindate", "localday")
    elif table.has("localtime"):
        local = _five_minute_stamps(table)
        second_pass = clock.unmarked_second_pass(table, local, series, ISO.time_zone)
        start = clock.stamps_to_utc(table, "localtime", local, ISO.time_zone, second_pass)
    else:
        start = _hour_starts(table, series)
    # Five-minute stamps trail the mark by a second or so.
    start = start.dt.truncate(length)
    return Intervals(market, start, start + length, revision)


def is_five_minute(table: Table) -> bool:
    return table.has("localtime") or (table.sheet.name or "").startswith("FiveMin")


def _hour_starts(table: Table, series: pl.Series) -> pl.Series:
    column = table.pick("hourending", "localhourending")
    local = clock.hour_starts(table.wall_clock("date", "localdate"), table.hours_ending(column), ISO.time_zone)
    second_pass = table.names(column).str.ends_with("X")
    if not second_pass.any():
        second_pass = clock.unmarked_second_pass(table, local, series, ISO.time_zone)
    return clock.stamps_to_utc(table, column, local, ISO.time_zone, second_pass)


def _five_minute_stamps(table: Table) -> pl.Series:
    if table.rows["localtime"].str.contains(r"^(1899-12-31 )?\d\d?:").any():
        return table.times_of_day("localtime") + pl.Series([_report_day(table)])
    return table.wall_clock("localtime")


def _report_day(table: Table) -> datetime:
    """The five-minute energy report gives its day only above the header and in its name."""
    for label in (*table.preamble, *table.document.names):
        for pattern in _DAY_PATTERNS:
            if (match := re.search(pattern, label)) and "generated" not in label.lower():
                try:
                    return spellings.stamp("-".join(match.groups()))
                except ValueError:
                    continue
    raise UnreadableFile("its rows have a time but no date; put the day in its name, as in lmp_5min_20240131_00-04.csv")
