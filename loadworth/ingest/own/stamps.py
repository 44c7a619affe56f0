"""The dates and times in a user's table, in the usual spellings."""

import re
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import partial
from typing import NamedTuple

import polars as pl

from loadworth.ingest import spellings
from loadworth.ingest.clock import HOUR
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.own.cells import CLOCK, DATE, MONTH_NAME, NUMBER, OwnTable
from loadworth.ingest.own.hints import hours_ahead_of_utc, zone_named

_PARTS = (
    r"(?i)^(?P<day>.*?)(?:[ ,T]+(?P<time>\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?)?|\d\d? ?[ap]m)"
    r" ?(?P<zone>(?:utc|gmt)? ?[+-]\d\d?(?::?\d\d)?|[a-z]{1,3})?)?$"
)
_EITHER_ORDER = r"(?i)^(?:[a-z]+\.?,? )?(\d\d?)[/.-](\d\d?)[/.-](\d{4}|\d\d)\b"
_ZONE_WORDS = (
    r"(?i)(?<![a-z])((?:america|us|europe|asia|australia|pacific|etc)/[\w+-]+|(?:utc|gmt)(?: ?[+-]\d\d?(?::?00)?)?"
    r"|[ecmp][sp]t|(?:eastern|central|mountain|pacific)(?=\)| time| prevailing))(?![a-z])"
)
_YEARS = range(1990, 2100)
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

    @property
    def is_utc(self) -> bool:
        return self.zone == "UTC" if self.ahead_of_utc is None else (self.ahead_of_utc == timedelta()).all()


def stamps_of(table: OwnTable) -> Stamps:
    """From one column, or from a date and a time of day, an hour, or the number of an interval."""
    if table.rows.is_empty():
        raise UnreadableFile("it has no rows of figures")
    if not (dated := dated_columns(table)):
        raise UnreadableFile("no column holds dates; put them in one headed `timestamp`")
    stamps = column_stamps(table, dated[0])
    if (stamps.wall != stamps.wall.dt.truncate("1d")).any():
        return stamps
    clocks = sorted(
        (key for key in table.headers if table.holds(key, CLOCK)), key=lambda key: _mark(table, key) == "end"
    )
    if clocks:
        return with_clock(table, stamps, clocks[0])
    counted = [key for key in table.headers if key not in dated and table.is_headed_as_time(key)]
    return _with_counts(table, stamps, [key for key in counted if table.holds(key, rf"{NUMBER}|(?i)^he ?\d")])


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
            bool(re.search("revis|updat|creat|notif|post", table.words(key))),
            "local" not in table.words(key),
            _zone_in(table.headers[key]) == "UTC",
            _mark(table, key) == "end",
        ),
    )


def column_stamps(table: OwnTable, key: str) -> Stamps:
    cells = table.rows[key]
    table.refuse(cells.is_null(), key, "is blank")
    stated = Stamps(key, cells, None, _stated_zone(table, key), _mark(table, key))
    if cells.str.contains(r"^(\d{10}|\d{13})$").all() and not cells.str.starts_with("20").any():
        return stated._replace(
            wall=pl.from_epoch(cells.str.head(10).cast(pl.Int64)).cast(pl.Datetime("us")), zone="UTC"
        )
    compact = cells.str.replace(r"^(\d{8})[ T]?(\d\d)(\d\d)(\d\d)?(Z?)$", "$1 $2:$3:0$4$5").str.replace(
        r":0(\d\d)", ":$1"
    )
    parts = (
        compact.str.replace(r":0(Z?)$", "$1").str.replace(r"(\d{4}):(\d\d:\d\d)", "$1 $2").str.extract_groups(_PARTS)
    )
    day, time, zone = parts.struct.unnest().iter_columns()
    wall = table.converted(key, day, partial(_day, is_day_first=_is_day_first(table)), pl.Datetime("us"))
    wall += table.converted(key, time, _time_of_day, _DURATION).fill_null(timedelta())
    if zone.is_null().all():
        return stated._replace(wall=wall)
    table.refuse(zone.is_null(), key, "has no UTC offset, though other rows have")
    return stated._replace(wall=wall, ahead_of_utc=table.converted(key, zone, _offset, _DURATION))


def with_clock(table: OwnTable, days: Stamps, key: str) -> Stamps:
    """A cell such as `00:00 - 00:15` gives its interval's start."""
    cells = table.rows[key]
    table.refuse(cells.is_null(), key, "is blank")
    mark = "start" if table.holds(key, r":\d\d.*(-|to).*:\d\d$") and not table.holds(key, "^1[89]\\d\\d-") else None
    times = table.converted(key, cells, clock_time, _DURATION)
    zone = _zone_in(table.headers[key]) or days.zone
    return days._replace(wall=days.wall + times, zone=zone, mark=mark or _mark(table, key))


def clock_time(text: str) -> timedelta:
    if text == "1900-01-01 00:00:00":  # A workbook holds 24:00 as one whole day.
        return 24 * HOUR
    return _time_of_day(re.split(r" ?(?:-|to) ?", re.sub("^1899-12-3[01] ", "", text))[0])


def month_starts(table: OwnTable, key: str) -> pl.Series:
    """From dates, or from months alone."""

    def month(text: str) -> datetime:
        return _day(f"1 {text}" if text[0].isalpha() else f"{text}-1" if text[:4].isdigit() else f"1/{text}", True)

    if table.holds(key, rf"{DATE}|^\d{{5}}$"):
        # Monthly rows are dated the first, which tells the order.
        days = table.rows[key].str.extract_groups(_EITHER_ORDER).struct.unnest().drop_nulls().cast(pl.Int64)
        orders = [order for order, at in (("dmy", 0), ("mdy", 1)) if (days[:, at] == 1).all()]
        if orders and not table.hints.date_format:
            table = replace(table, hints=table.hints.model_copy(update={"date_format": orders[0]}))
        return column_stamps(table, key).wall.dt.truncate("1mo").dt.date()
    table.refuse(table.rows[key].is_null(), key, "is blank")
    return table.converted(key, table.rows[key], month, pl.Datetime("us")).dt.date()


def _with_counts(table: OwnTable, days: Stamps, keys: list[str]) -> Stamps:
    def counts(pattern: str, but: str | None = None) -> tuple[str | None, pl.Series]:
        if not (key := next((key for key in keys if key != but and re.search(pattern, table.words(key))), None)):
            return None, pl.zeros(table.rows.height, pl.Int64, eager=True)
        values = table.rows[key].str.extract(r"(?i)^(?:he ?)?(\d{1,4})(?:\.0+)?$").cast(pl.Int64)
        table.refuse(values.is_null(), key, "is not a whole number")
        return key, values

    hour_key, hours = counts(r"hour|^h[eb]$|time")
    part_key, parts = counts("interval|period", but=hour_key)
    _, minutes = counts("minute", but=part_key)
    if hour_key:
        table.refuse(hours > 24, hour_key, "is not an hour from 0 to 24")
    if not part_key or parts.n_unique() == 1:
        wall = days.wall + (60 * hours + minutes * (minutes.n_unique() > 1)) * pl.Series([HOUR / 60])
        return days._replace(wall=wall, mark=_mark(table, hour_key) if hour_key else days.mark)
    count = parts.max()
    if not isinstance(count, int) or parts.min() != 1 or (60 if hour_key else 1440) % count:
        raise UnreadableFile(f"{table.headers[part_key]!r} should count the intervals of each hour or day from 1")
    if hour_key and not _mark(table, hour_key) and not (hours == 0).any() and not (hours == 24).any():
        raise UnreadableFile(f"{table.headers[hour_key]!r} could count from 0 or 1; put `start` or `end` in its header")
    hours_begun = hours - bool(hour_key and (_mark(table, hour_key) == "end" or (hours == 24).any()))
    length = (HOUR if hour_key else 24 * HOUR) / count
    wall = days.wall + hours_begun * pl.Series([HOUR]) + (parts - 1) * pl.Series([length])
    return days._replace(wall=wall, mark="start")


def _mark(table: OwnTable, key: str) -> str | None:
    for words in (table.words(key), " ".join(line for line in table.preamble if not re.search(r"\d", line)).lower()):
        if re.search(r"\bhe\b|(?<!cal)(?<!week)end(?!s? date)", words) and not re.search("start|begin", words):
            return "end"
        if re.search(r"\bhb\b|start|begin|^from$", words) and "end" not in words:
            return "start"
        if table.preamble and not re.search("stamp|interval|hour", " ".join(table.preamble).lower()):
            break
    return None


def _stated_zone(table: OwnTable, key: str) -> str | None:
    titles = (line for line in table.preamble if re.search("(?i)time|zone|clock", line) and ":" not in line[-12:-4])
    return _zone_in(table.headers[key].replace("_", " ")) or _zone_in(" ".join(titles))


def _zone_in(text: str) -> str | None:
    match = re.search(_ZONE_WORDS, text)
    return zone_named(match[1]) if match else None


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
    for key in keys:
        cause = "could be day first or month first; pass --date-format dmy or mdy, or write YYYY-MM-DD"
        table.refuse(table.rows[key].str.contains(_EITHER_ORDER), key, cause)
    return False


def _day(text: str, is_day_first: bool) -> datetime:
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        return spellings.stamp(text.replace(",", "."))
    numbers = re.findall(r"\d+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text))
    name = re.search(MONTH_NAME, text.lower())
    try:
        if name:
            day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
            month = str(spellings.MONTHS.index(name[0][:3]) + 1)
        elif len(numbers[0]) == 4:
            year, month, day = numbers
        else:
            month, day, year = (numbers[1], numbers[0], *numbers[2:]) if is_day_first else numbers
        moment = datetime(int(year) + (len(year) == 2) * (1900 if year >= "90" else 2000), int(month), int(day))
    except (ValueError, IndexError):
        raise ValueError("is not a date; write it as YYYY-MM-DD HH:MM") from None
    if moment.year not in _YEARS:
        raise ValueError(f"lies outside the years {_YEARS[0]} to {_YEARS[-1]}")
    return moment


def _time_of_day(text: str) -> timedelta:
    plain = re.sub(r"(?i)([ap])\.m\.?", r"\1m", text.replace(",", "."))
    # A workbook's time comes back a millisecond short, as 59.999.
    time = spellings.time_of_day(re.sub(r"(?i)^(\d\d?) ?([ap]m)$", r"\1:00 \2", plain))
    if time > 24 * HOUR:
        raise ValueError("is not a time of day")
    return time


def _offset(text: str) -> timedelta:
    if (hours := hours_ahead_of_utc(text)) is not None:
        return hours * HOUR
    if not (match := re.search(r"([+-])(\d\d?):?(\d\d)?$", text)):
        raise ValueError("has a time zone that is not known; take it off, and pass --time-zone")
    return int(f"{match[1]}1") * timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
