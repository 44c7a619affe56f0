"""The units that the headers of users' own tables state."""

import re
from datetime import timedelta

from loadworth.ingest.clock import HOUR
from loadworth.ingest.errors import UnreadableFile

_DOLLARS = {
    **dict.fromkeys(["$", "usd", "dollar", "dollars"], 1.0),
    **dict.fromkeys(["¢", "c", "ct", "cent", "cents"], 0.01),
    **dict.fromkeys(["mill", "mills"], 0.001),
}
_PRICE_WORDS = {"price", "prices", "lmp", "lbmp", "rate"}
_OTHER_MONEY = r"[€£¥]|\b(eur|euros?|gbp|cad|aud|mxn)\b|\b(c|ca|a|au)\$"
_OTHER_PERIOD = r"\W*(per\W+)?\d*\W*(d|days?|w|wk|weeks?|m|mo|mon|mth|months?|season|y|yr|years?|a|annum|min\w*)\b"


def usd_per_mw_factor(header: str, notes: list[str]) -> float | None:
    """What turns the column into dollars per MW and hour. None if it holds a quantity, such as `Energy (kWh)`."""
    text = header.lower().replace("_", " ")
    unit = re.search(r"(?<![a-z])([km])w", text)
    words = re.findall(r"[a-z]+|[$¢/]", text[: unit.start()] if unit else text)
    money = next((_DOLLARS[word] for word in reversed(words) if word in _DOLLARS), None)
    unknown = UnreadableFile(f"the unit of the column {header!r} is not known; give it in $/MWh, $/kWh or cents/kWh")
    if re.search(_OTHER_MONEY, text) or (not unit and money not in (None, 1)):
        raise unknown
    if not unit:
        notes.append(f"the column {header!r} gives no unit, and is taken as dollars per MWh")
        return 1
    if re.match(_OTHER_PERIOD, text[unit.end() :]):
        raise UnreadableFile(f"the column {header!r} is not a price for an hour; give it in $/MW per hour")
    if money is None and not {"/", "per", *_PRICE_WORDS} & set(words):
        return None
    if money is None and unit[1] == "k":
        raise unknown
    return (money or 1) * (1000 if unit[1] == "k" else 1)


def mw_factor(header: str, interval: timedelta) -> float:
    if not (unit := re.search(r"([km])w(h?)", header.lower())):
        raise UnreadableFile(f"the column {header!r} gives no unit; add MW, kW or kWh to it")
    return (0.001 if unit[1] == "k" else 1) / (interval / HOUR if unit[2] else 1)
