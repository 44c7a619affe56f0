"""What ISO-NE's tagged CSVs and web service replies share: the envelope, and four ways to tell the time."""

import re
from datetime import datetime, time

import polars as pl

from loadworth.ingest import clock, spellings
from loadworth.ingest.clock import FIVE_MINUTES, HOUR
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.isone import ISO
from loadworth.ingest.prices import FINAL, PRELIMINARY, RowIntervals
from loadworth.ingest.table import Table

SYSTEM_ZONE = "7000"
"""The reserve zone under which prices for all of New England are filed."""
REGULATION_SPLIT_UTC = datetime(2015, 3, 31, 4)
"""When one regulation price became two, for capacity and for service."""
TIME_COLUMNS = "begindate|localday|localtime|hourending|localhourending"

_HOUR_LABEL = r"^[0-9]{1,2}(\.0)?[Xx]?$"
_DAY_PATTERNS = (r"Report for:? *(\d\d?/\d\d?/\d{4})", r"(?<!\d)(20\d\d)-?(\d\d)-?(\d\d)(?!\d)")


def data_rows(table: Table) -> Table:
    """The rows tagged D, checked against the count in the row tagged T. An untagged table is returned whole."""
    if not table.has("h"):
        return table
    tagged = table.known(("C", "H", "D", "T"), "h")
    tag = table.rows["h"].str.to_uppercase()
    data = table.where(tag == "D")
    trailers = [" ".join(filter(None, row[1:])) for row in table.rows.filter(tag == "T").rows()]
    counts = [int(count[1]) for text in trailers if (count := re.search(r"(\d+) lines?", text, re.IGNORECASE))]
    if not counts:
        raise UnreadableFile("its closing row with the count of lines is missing: it is cut short; download it again")
    # The count may or may not include the rows of a tag that is not known.
    if sum(counts) not in (data.rows.height, data.rows.height + table.rows.height - tagged.rows.height):
        raise UnreadableFile(
            f"its closing row counts {sum(counts)} lines, but it has {data.rows.height}; download it again"
        )
    return data


def identifiers(table: Table, *columns: str) -> pl.Series:
    """A spreadsheet writes 4000 back as 4000.0."""
    return table.names(*columns).str.strip_suffix(".0")


def intervals(table: Table, market: str, series: pl.Series) -> RowIntervals:
    length = FIVE_MINUTES if is_five_minute(table) else HOUR
    if table.has("begindate", "localday"):
        start = table.instants("begindate", "localday")
    elif table.has("localtime") and not has_hours_as_times(table):
        local = _five_minute_stamps(table)
        second_pass = clock.unmarked_second_pass(table, local, series, ISO.time_zone)
        start = clock.stamps_to_utc(table, "localtime", local, ISO.time_zone, second_pass)
    else:
        start = _hour_starts(table, series)
    # Five-minute stamps trail the mark by a second or so.
    start = start.dt.truncate(length)
    return RowIntervals(market, start, start + length, _revision(table, market, start + length))


def is_five_minute(table: Table) -> bool:
    return (table.has("localtime") and not has_hours_as_times(table)) or (table.sheet.name or "").startswith("FiveMin")


def has_hours_as_times(table: Table) -> bool:
    """The reports of the current hours put the hour ending under `Local Time`."""
    return table.has("localtime") and table.has("localdate") and table.rows["localtime"].str.contains(_HOUR_LABEL).any()


def marked_second_pass(table: Table, column: str, local: pl.Series) -> pl.Series:
    is_marked = table.names(column).str.ends_with("X")
    if is_marked.any():
        cause = "is marked as the repeated hour, but the clock does not go back then"
        table.refuse(is_marked & ~clock.is_repeated(local, ISO.time_zone), column, cause)
    return is_marked


def _revision(table: Table, market: str, end: pl.Series) -> pl.Series | int:
    labels = " ".join((*table.preamble, table.sheet.name or "", *table.document.names[:-1], table.document.names[0]))
    labels = labels.lower()
    if "prelim" in labels:
        return PRELIMINARY
    if market == "day_ahead" or "final" in labels:
        return FINAL
    # The five-minute energy report says that it is final in the file name above its header, and nowhere else.
    if re.search("_current|filename: lmp_5min", labels):
        return PRELIMINARY
    return _revision_by_day(end) if table.has("begindate") else FINAL


def _revision_by_day(end: pl.Series) -> pl.Series | int:
    """A reply tells neither its age nor its standing, but final prices come in whole days."""
    local = clock.to_local(end, ISO.time_zone)
    if local.is_empty() or (last := local.sort()[-1]).time() == time.min:
        return FINAL
    return pl.select(pl.when(local > datetime.combine(last, time.min)).then(PRELIMINARY).otherwise(FINAL)).to_series()


def _hour_starts(table: Table, series: pl.Series) -> pl.Series:
    column = table.pick("hourending", "localhourending", "localtime")
    hour = table.hours_ending(column)
    local = clock.hour_starts(table.wall_clock("date", "localdate"), hour, ISO.time_zone)
    _refuse_skipped_hour(table, column, pl.DataFrame({"series": series, "local": local, "hour": hour}))
    second_pass = marked_second_pass(table, column, local)
    if not second_pass.any():
        second_pass = clock.unmarked_second_pass(table, local, series, ISO.time_zone)
    return clock.stamps_to_utc(table, column, local, ISO.time_zone, second_pass)


def _refuse_skipped_hour(table: Table, column: str, hours: pl.DataFrame) -> None:
    """Spring's second hour may be labelled 02 or 03, but a series cannot have both."""
    is_surplus = hours.select(pl.col("hour") > pl.col("hour").min().over("series", "local")).to_series()
    table.refuse(is_surplus, column, "is an hour that the spring clock change skips")


def _five_minute_stamps(table: Table) -> pl.Series:
    if table.rows["localtime"].str.contains(r"^(1899-12-31 )?\d\d?:").any():
        day = table.wall_clock("localdate") if table.has("localdate") else pl.Series([_report_day(table)])
        return table.times_of_day("localtime") + day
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
