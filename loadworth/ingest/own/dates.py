"""A date, a time of day or an offset from its text, in the usual spellings."""

import re
from datetime import datetime, timedelta

from loadworth.ingest import spellings
from loadworth.ingest.clock import HOUR
from loadworth.ingest.own.cells import MONTH_NAME
from loadworth.ingest.own.hints import Hints, hours_ahead_of_utc

_YEARS = range(1990, 2100)


def day_of(text: str, is_day_first: bool) -> datetime:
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
        if len(year) == 2:
            year = f"19{year}" if year >= "90" else f"20{year}"
        moment = datetime(int(year), int(month), int(day))
    except (ValueError, IndexError):
        raise ValueError("is not a date; write it as YYYY-MM-DD HH:MM") from None
    if moment.year not in _YEARS:
        raise ValueError(f"lies outside the years {_YEARS[0]} to {_YEARS[-1]}")
    return moment


def time_of_day(text: str) -> timedelta:
    plain = re.sub(r"(?i)([ap])\.m\.?", r"\1m", text.replace(",", "."))
    # A workbook's time comes back a millisecond short, as 59.999.
    time = spellings.time_of_day(re.sub(r"(?i)^(\d\d?) ?([ap]m)$", r"\1:00 \2", plain))
    if time > 24 * HOUR:
        raise ValueError("is not a time of day")
    return time


def clock_time(text: str) -> timedelta:
    if text == "1900-01-01 00:00:00":  # A workbook holds 24:00 as one whole day.
        return 24 * HOUR
    return time_of_day(re.split(r" ?(?:-|to) ?", re.sub("^1899-12-3[01] ", "", text))[0])


def utc_offset(text: str, hints: Hints) -> timedelta:
    if (hours := hours_ahead_of_utc(text)) is not None:
        return hours * HOUR
    if not (match := re.search(r"([+-])(\d\d?):?(\d\d)?$", text)):
        raise ValueError(f"has a time zone that is not known; take it off, and {hints.ask_for('time_zone')}")
    return int(f"{match[1]}1") * timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
