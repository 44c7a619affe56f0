"""The dates and times in a user's table, in the usual spellings."""

import re
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import partial
from typing import NamedTuple

import polars as pl

from loadworth.ingest import clock, spellings
from loadworth.ingest.clock import HOUR
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.own.cells import CLOCK, DATE, MONTH_NAME, NUMBER, OwnTable
from loadworth.ingest.own.hints import hours_ahead_of_utc, zone_named

_PARTS = (
    r"(?i)^(?P<day>.*?)(?:[ ,T]+(?P<time>\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?)?|\d\d? ?[ap]m)"
    r" ?(?P<zone>(?:utc|gmt)? ?[+-]\d\d?(?::?\d\d)?|[a-z]{1,3})?)?$"
)
_RANGE = r"(?i)(:\d\d(?: ?[ap]m)?) (?:to|-) .*:\d\d.*$"
_EITHER_ORDER = r"(?i)^(?:[a-z]+\.?,? )?(\d\d?)[/.-](\d\d?)[/.-](\d{4}|\d\d)\b"
_ZONE_WORDS = (
    r"(?i)(?<![a-z])((?:america|us|europe|asia|australia|pacific|etc)/[\w+-]+|(?:utc|gmt)(?: ?[+-]\d\d?(?::?00)?)?"
    r"|[ecmp][sdp]?t|(?:eastern|central|mountain|pacific)(?: standard| daylight)?(?=\)|$| time| prevailing))(?![a-z])"
)
_MARK_IN_A_TITLE = (
    r"(?:interval|hour|period|stamp)s? (?:\w+ ){0,2}(?:ending|beginning|starting)\b"
    r"|\b(?:end|start|beginning) of (?:the |each )?(?:interval|hour|period)|interval (?:end|start)\b(?!.{0,7}\d)"
)
ANY_US_ZONE = "America/New_York"
"""All of them change at the same local times, so one stands in for a clock that is seen to change."""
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
    if not isinstance(stamps := table.found.get("stamps"), Stamps):
        table.found["stamps"] = stamps = _with_zone_column(table, _stamps(table))
    return stamps


def _stamps(table: OwnTable) -> Stamps:
    if table.rows.is_empty():
        raise UnreadableFile("it has no rows of figures")
    dated = dated_columns(table)
    stamps = column_stamps(table, dated[0]) if dated else _from_parts(table)
    if (stamps.wall != stamps.wall.dt.truncate("1d")).any():
        return stamps
    clocks = sorted(
        (key for key in table.headers if table.holds(key, CLOCK)), key=lambda key: _mark(table, key) == "end"
    )
    if clocks:
        return with_clock(table, stamps, clocks[0])
    counted = [key for key in table.headers if key not in dated and table.is_headed_as_time(key)]
    return _with_counts(table, stamps, [key for key in counted if table.holds(key, rf"{NUMBER}|(?i)^he ?\d")])


def _from_parts(table: OwnTable) -> Stamps:
    keys = [key for part in ("year", "month", "day") for key in table.headed(f"^{part}$")]
    if len(keys) != 3:
        raise UnreadableFile("no column holds dates; put them in one headed `timestamp`")
    texts = table.rows.select(pl.concat_str(pl.col(keys).fill_null(""), separator="-")).to_series()
    return Stamps(keys[2], table.converted(keys[2], texts, partial(_day, is_day_first=False), pl.Datetime("us")))


def _with_zone_column(table: OwnTable, stamps: Stamps) -> Stamps:
    keys = table.headed("^(time ?zone|tz|utc offset)$")
    if not keys or stamps.ahead_of_utc is not None:
        return stamps
    cells = table.rows[keys[0]]
    table.refuse(cells.is_null(), keys[0], "is blank")
    if cells.n_unique() == 1 and (zone := zone_named(cells[0])):
        return stamps._replace(zone=zone)
    return stamps._replace(ahead_of_utc=table.converted(keys[0], cells, _offset, _DURATION))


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
            _zone_in(table.headers[key]) == "UTC",
            _mark(table, key) == "end",
        ),
    )


def has_times(table: OwnTable, key: str) -> bool:
    """Other than midnight."""
    return bool(table.rows[key].head(200).str.replace("00:00(:00)?", "").str.contains(r":|^\d{5}[.,]|\d{10}").any())


def column_stamps(table: OwnTable, key: str) -> Stamps:
    cells = table.rows[key]
    table.refuse(cells.is_null(), key, "is blank")
    stated = Stamps(key, cells, None, _stated_zone(table, key), _mark(table, key))
    if table.holds(key, _RANGE):
        cells, stated = cells.str.replace(_RANGE, "$1"), stated._replace(mark="start")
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
        named = (key for key in keys if key != but and re.search(pattern, table.words(key)))
        if not (key := next((key for key in named if "length" not in table.words(key)), None)):
            return None, pl.zeros(table.rows.height, pl.Int64, eager=True)
        values = table.rows[key].str.extract(r"(?i)^(?:he ?)?(\d{1,4})(?:\.0+|[*x])?$").cast(pl.Int64)
        table.refuse(values.is_null(), key, "is not a whole number")
        return key, values

    hour_key, hours = counts(r"hour|^h[ebr]$|time")
    part_key, parts = counts("interval|period", but=hour_key)
    _, minutes = counts("minute", but=part_key)
    if hour_key and (hours >= 100).any():
        table.refuse((hours % 100 > 59) | (hours > 2400), hour_key, "is not a time such as 1430")
        hours, minutes = hours // 100, hours % 100
    if hour_key:
        table.refuse(hours > 24, hour_key, "is not an hour from 0 to 24; give a repeated hour the same number twice")
    if not part_key or parts.n_unique() == 1:
        wall = days.wall + (60 * hours + minutes * (minutes.n_unique() > 1)) * pl.Series([HOUR / 60])
        return days._replace(wall=wall, mark=_mark(table, hour_key) if hour_key else days.mark)
    count = parts.sort()[-1]
    count = (
        count
        if hour_key
        else {23: count + count // 23, 25: count - count // 25}.get(count // max(round(count / 24), 1), count)
    )
    if parts.min() != 1 or (60 if hour_key else 1440) % count:
        raise UnreadableFile(f"{table.headers[part_key]!r} should count the intervals of each hour or day from 1")
    if not hour_key:
        last = pl.DataFrame({"day": days.wall, "part": parts}).select(pl.max("part").over("day")).to_series()
        zone = days.zone or table.hints.time_zone
        starts = counted_starts(days.wall, parts - 1, last, 24 * HOUR / count, zone)
        table.refuse(starts.is_null(), part_key, "is more intervals than its day has; pass --time-zone")
        return days._replace(wall=starts, mark="start")
    if not _mark(table, hour_key) and not (hours == 0).any() and not (hours == 24).any():
        raise UnreadableFile(f"{table.headers[hour_key]!r} could count from 0 or 1; put `start` or `end` in its header")
    hours_begun = hours - (_mark(table, hour_key) == "end" or (hours == 24).any())
    wall = days.wall + hours_begun * pl.Series([HOUR]) + (parts - 1) * pl.Series([HOUR / count])
    return days._replace(wall=wall, mark="start")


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


def _mark(table: OwnTable, key: str) -> str | None:
    titles = re.findall(_MARK_IN_A_TITLE, " ".join(table.preamble).lower())
    for words in (table.words(key), " ".join(titles)):
        ends, starts = (
            re.search(r"\bhe\b|(\b|hour|interval)end(s|ing|time)?\b", words),
            re.search(r"\bhb\b|start|begin|^from$", words),
        )
        if bool(ends) != bool(starts):
            return "end" if ends else "start"
    return None


def _stated_zone(table: OwnTable, key: str) -> str | None:
    """A title's zone that follows a time of day is that of the printing."""
    titles = (line for line in table.preamble if re.search(r"(?i)\b(times?|zone|timezone|timestamps|clock)\b", line))
    zones = (
        _zone_in(text) for text in (table.headers[key], *(line for line in titles if not re.search(r"\d:\d\d", line)))
    )
    return next(filter(None, zones), None)


def _zone_in(text: str) -> str | None:
    match = re.search(_ZONE_WORDS, re.sub("(?<=[a-z])(?=[A-Z]{2})|(?<=time)_|_(?=[a-zA-Z]{3}$)", " ", text))
    return zone_named(re.sub(r"(?i)^(\w)\w+ ([sd])\w+$", r"\1\2t", match[1])) if match else None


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
