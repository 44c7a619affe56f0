"""Numbers, dates and hours as the ISOs write them, and as spreadsheets write them back."""

import re
import unicodedata
from datetime import datetime, timedelta
from functools import lru_cache

_EXCEL_EPOCH = datetime(1899, 12, 30)
_YEARS = range(1997, 2100)
_DATE = re.compile(
    r"(?:(?P<year>\d{4})([/.-])(?P<month>\d\d?)\2(?P<day>\d\d?)"
    r"|(?P<us_month>\d\d?)([/-])(?P<us_day>\d\d?)\6(?P<us_year>\d{4}|\d\d))"
    r"(?:[ T]+(?P<time>.+))?"
)
_SERIAL_NUMBER = re.compile(r"\d{5}(\.\d+)?")
_OFFSET = re.compile(r":\d\d(\.\d+)?([+-]\d\d:?\d\d|Z)$")
_NAMED_MONTH = re.compile(r"(\d\d?)[ -]([A-Za-z]{3})[ -]")
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = re.compile(r"(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([AP]M)?", re.IGNORECASE)
_HOUR_LABEL = re.compile(r"(?:HE ?)?(\d\d?)(?:\.0+|:00|:00:00)?X?", re.IGNORECASE)
# Three digits after a mark could be either kind, so they are no evidence.
_DECIMAL_POINT = re.compile(r"\.(\d{1,2}|\d{4,})(?!\d)|,\d{3}\.|(?<!\d)0\.\d")
_DECIMAL_COMMA = re.compile(r",(\d{1,2}|\d{4,})(?!\d)|\.\d{3},|(?<!\d)0,\d")


def column_key(header: str) -> str:
    """A header without its case, spacing, punctuation and unit: `LBMP ($/MWHr)` is `lbmp`."""
    name = unicodedata.normalize("NFKC", header).partition("(")[0]
    return re.sub(r"[\W_]", "", name.casefold())


def name(text: str) -> str:
    """A location's or a product's name in capitals, which is how the ISOs write them."""
    if any(unicodedata.category(character) == "Cc" for character in text):
        raise ValueError("holds a control character")
    return unicodedata.normalize("NFKC", text).upper()


def decimal_mark(numbers: list[str]) -> str | None:
    """The decimal mark of a column, or None where its numbers disagree or could have either."""
    if not any("," in text for text in numbers):
        return "."
    point = any(_DECIMAL_POINT.search(text) for text in numbers)
    comma = any(_DECIMAL_COMMA.search(text) for text in numbers)
    return None if point == comma else "." if point else ","


def number(text: str, mark: str) -> float:
    """A number that may have a dollar sign, grouped thousands, or brackets for a minus."""
    plain = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").replace("$", "").strip()
    if plain.startswith("(") and plain.endswith(")"):
        plain = f"-{plain[1:-1].strip()}"
    group = r"[, ]" if mark == "." else r"[. ]"
    if not re.fullmatch(rf"[+-]?(\d{{1,3}}({group}\d{{3}})+|\d+|(?=.\d))(\{mark}\d*)?([eE][+-]?\d+)?", plain):
        raise ValueError("is not a number")
    return float(re.sub(group, "", plain).replace(",", "."))


def stamp(text: str) -> datetime:
    """A date with or without a time, year first or month first. It is aware if the text has an offset."""
    try:
        moment = _stamp(text)
    except (ValueError, OverflowError):
        raise ValueError("is not a date; write it month first, or as YYYY-MM-DD") from None
    if moment.year not in _YEARS:
        raise ValueError(f"lies outside the years {_YEARS[0]} to {_YEARS[-1]}")
    # A spreadsheet's fraction of a day comes back a millisecond off.
    return (moment + timedelta(milliseconds=500)).replace(microsecond=0) if moment.microsecond else moment


@lru_cache(maxsize=2048)  # Every day of a file has the same times.
def time_of_day(text: str) -> timedelta:
    """The time since midnight on the clock."""
    match = _TIME.fullmatch(text.removeprefix("1899-12-31 "))  # How a workbook's time cell arrives.
    if not match or int(match[1]) > 24 or int(match[2]) > 59 or float(match[3] or 0) >= 60:
        raise ValueError("is not a time of day")
    hour = int(match[1])
    if match[4]:
        hour = hour % 12 + (12 if match[4].upper() == "PM" else 0)
    return timedelta(hours=hour, minutes=int(match[2]), seconds=round(float(match[3] or 0)))


def hour_ending(text: str) -> int:
    """An hour's label, 1 to 24, from `1`, `01`, `01:00`, `02X` or a workbook's time cell."""
    if text == "1900-01-01 00:00:00":  # A workbook holds 24:00 as one whole day.
        return 24
    match = _HOUR_LABEL.fullmatch(text.removeprefix("1899-12-31 "))
    if not match or not 1 <= int(match[1]) <= 24:
        raise ValueError("is not an hour ending from 1 to 24")
    return int(match[1])


def _stamp(text: str) -> datetime:
    if _SERIAL_NUMBER.fullmatch(text):
        return _EXCEL_EPOCH + timedelta(days=float(text))
    if text[10:11] == "T" or _OFFSET.search(text):
        return datetime.fromisoformat(text)
    if named := _NAMED_MONTH.match(text):
        text = f"{MONTHS.index(named[2].lower()) + 1}/{named[1]}/{text[named.end() :]}"
    match = _DATE.fullmatch(text)
    if not match:
        raise ValueError(text)
    parts = match.group("year", "month", "day") if match["year"] else match.group("us_year", "us_month", "us_day")
    year, month, day = map(int, parts)
    if year < 100:
        year += 1900 if year >= _YEARS[0] % 100 else 2000
    return datetime(year, month, day) + (time_of_day(match["time"]) if match["time"] else timedelta())
