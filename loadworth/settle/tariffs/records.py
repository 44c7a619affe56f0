"""Finding a tariff's record in URDB's JSON, however it is wrapped and its keys are spelled."""

import json
from datetime import UTC, date, datetime
from typing import Any

from loadworth.settle.terms import InvalidTerms

Record = dict[str, Any]
"""By the keys of URDB's API, in lower case. Keys that hold nothing are left out."""

_MOST_LISTED = 50
_LARGEST_SECONDS = 1e10
"""A larger date is in milliseconds."""
_API_KEYS = {
    "_id": "label",
    "ratename": "name",
    "utilityname": "utility",
    "effectivedate": "startdate",
    "energyratestrux": "energyratestructure",
    "energyweekdaysched": "energyweekdayschedule",
    "energyweekendsched": "energyweekendschedule",
    "demandratestrux": "demandratestructure",
    "demandweekdaysched": "demandweekdayschedule",
    "demandweekendsched": "demandweekendschedule",
    "demandrateunits": "demandrateunit",
    "flatdemandstrux": "flatdemandstructure",
    "flatdemandunits": "flatdemandunit",
    **dict.fromkeys(("demandmin", "mindemand"), "peakkwcapacitymin"),
    **dict.fromkeys(("demandmax", "maxdemand"), "peakkwcapacitymax"),
}
"""For those of the database's bulk download."""
_CHARGES = ("energyratestructure", "demandratestructure", "flatdemandstructure")


def chosen_record(text: str, choice: str | None, how_to_choose: str) -> Record:
    """Find one record. `choice` is a record's number in the file, from 1, or its label or name."""
    records = _records(text)
    numbered = dict(enumerate(records, start=1))
    if choice is None:
        matching = numbered
    elif not (matching := {number: record for number, record in numbered.items() if str(number) == choice.strip()}):
        wanted = choice.strip().casefold()
        matching = {
            number: record
            for number, record in numbered.items()
            if wanted in (str(record.get(key)).strip().casefold() for key in ("label", "name"))
        }
    if len(matching) == 1:
        return matching.popitem()[1]
    listed = matching or numbered
    lines = [f"  {number}: {title(record)}" for number, record in list(listed.items())[:_MOST_LISTED]]
    if len(listed) > _MOST_LISTED:
        lines.append(f"  and {len(listed) - _MOST_LISTED:,} more, which their labels or names also choose")
    problem = f"it holds {len(matching):,} tariffs" if matching else f"it has no tariff {choice!r}"
    raise InvalidTerms("\n".join([f"{problem}; {how_to_choose} with one of these numbers:", *lines]))


def title(record: Record) -> str:
    names = [" ".join(str(record[key]).split())[:200] for key in ("utility", "name") if key in record]
    days = [f"{word} {day}" for word, key in (("from", "startdate"), ("to", "enddate")) if (day := day_of(record, key))]
    return ", ".join(filter(None, [*(names or ["an unnamed tariff"]), " ".join(days)]))


def day_of(record: Record, key: str) -> date | None:
    """No charge rests on a date, so one that cannot be read is only left out."""
    value = record.get(key)
    try:
        if isinstance(value, str) and not value.isdecimal():
            return date.fromisoformat(value[:10])
        seconds = float(value or "")
        return datetime.fromtimestamp(seconds / (1000 if seconds > _LARGEST_SECONDS else 1), UTC).date()
    except (ValueError, TypeError, OverflowError, OSError):
        return None


def _records(text: str) -> list[Record]:
    found = _parsed(text)
    if isinstance(found, str):
        found = _parsed(found)
    if isinstance(found, dict) and "error" in found:
        raise InvalidTerms(f"it is an error in place of a tariff: {str(found['error'])[:200]}")
    records = [
        record
        for each in (found if isinstance(found, list) else [found])
        if isinstance(each, dict)
        for record in (each["items"] if isinstance(each.get("items"), list) else [each])
        if isinstance(record, dict)
    ]
    if not any(key in record for record in records for key in _CHARGES):
        raise InvalidTerms(
            f"it holds no URDB tariff: no record has any of {', '.join(_CHARGES)}; ask URDB's API for detail=full"
        )
    return records


def _parsed(text: str) -> object:
    try:
        try:
            return json.loads(text, object_hook=_plain, strict=False)
        except json.JSONDecodeError:
            lines = [line for line in text.splitlines() if line]
            if len(lines) < 2 or not all(line[0] == "{" for line in lines):
                raise
            return [json.loads(line, object_hook=_plain) for line in lines]
    except (ValueError, RecursionError) as error:
        raise InvalidTerms(f"it is not valid JSON, as a URDB tariff is: {error}") from None


def _plain(keys: dict[str, Any]) -> object:
    """The bulk download wraps dates, numbers and each period's tiers in objects of one key."""
    if len(keys) == 1 and ((key := next(iter(keys))).startswith("$") or key.lower().endswith("tiers")):
        return keys[key]
    return {_API_KEYS.get(key.lower(), key.lower()): value for key, value in keys.items() if value not in (None, "")}
