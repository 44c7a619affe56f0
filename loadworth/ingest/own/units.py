"""The units that the headers of users' own tables state."""

import re
from datetime import timedelta

from loadworth.ingest.clock import HOUR
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.own.advice import AdvisedNote
from loadworth.ingest.own.cells import OwnTable, listed
from loadworth.ingest.own.hints import SCALES

_UNITS = {"": "W", "k": "kW", "m": "MW", "h": "Wh", "kh": "kWh", "mh": "MWh"}
_LOAD_UNIT = (
    r"(?-i:(?<![A-Z]))(k|m|kilo|mega)w(?:atts?)?([ -]?(?:hours?|hrs?|h))?(?![a-z])"
    r"|(?<=[(\[])w(?=[)\]])|(?<![a-z])w(h)(?![a-z])"
)
"""kW but not BMW, and a bare W only in brackets."""
_PARTED_PREFIX = r"(?i)((?:^|[(\[]|\b(?:usage|use|energy|demand|load|power|consumption|in)[ _]) ?[km])[ _.-](?=w)(w)"
"""`(K Wh)` is kWh."""
_UNCERTAIN = r"(?i)(?<![^\W_])(?:[gkmt]|giga|tera|milli)[ _.-]wh(?![a-z])|[x*] ?10{2,}\b|[(\[]'?1?,?000s?[ )\]]"
"""`Line M Wh` may be in Wh or MWh, and `kWh x 1000` may have been multiplied or be meant to."""
_DOLLARS = {
    **dict.fromkeys(["$", "usd", "dollar", "dollars"], 1.0),
    **dict.fromkeys(["¢", "c", "ct", "cent", "cents"], 0.01),
    **dict.fromkeys(["mill", "mills"], 0.001),
}
_PRICE_WORDS = {"price", "prices", "lmp", "lbmp", "rate"}
_OTHER_MONEY = r"[€£¥]|\b(eur|euros?|gbp|cad|aud|mxn)\b|\b(c|ca|a|au)\$"
_KW_MONTHS = {"kwmo": 1, "mwmo": 1e-3, "kwy": 1 / 12, "mwy": 1e-3 / 12, "mwd": 365 / 12 / 1000}
_OTHER_UNIT = r"(\$|usd|dollars?) ?/|\bper\b|\b[gt]?wh?\b"
_OTHER_PERIOD = r"\W*(per\W+)?\d*\W*(d|days?|w|wk|weeks?|m|mo|mon|mth|months?|season|y|yr|years?|a|annum|min\w*)\b"


def usd_per_mw_factor(header: str, notes: list[str]) -> float | None:
    """What turns the column into dollars per MW and hour. None if it holds a quantity, such as `Energy (kWh)`."""
    text = _plain(header)
    unit = re.search(r"(?<![a-z])([km])w", text)
    words = re.findall(r"[a-z]+|[$¢/]", text[: unit.start()] if unit else text)
    money = next((_DOLLARS[word] for word in reversed(words) if word in _DOLLARS), None)
    unknown = UnreadableFile(f"the unit of the column {header!r} is not known; give it in $/MWh, $/kWh or cents/kWh")
    if re.search(_OTHER_MONEY, text) or (not unit and (money not in (None, 1) or re.search(_OTHER_UNIT, text))):
        raise unknown
    if not unit:
        notes.append(f"the column {header!r} gives no unit, and is taken as dollars per MWh")
        return 1
    if re.match(_OTHER_PERIOD, text[unit.end() :]):
        raise UnreadableFile(f"the column {header!r} is not a price for an hour; give it in $/MW per hour")
    if is_a_quantity(header):
        return None
    if money is None and unit[1] == "k":
        raise unknown
    return (money or 1) * (1000 if unit[1] == "k" else 1)


def is_a_quantity(header: str) -> bool:
    """Such as `Energy (kWh)`: it has a unit of load, and no money before it."""
    unit = re.search(r"(?<![a-z])[km]w", text := _plain(header))
    words = set(re.findall(r"[a-z]+|[$¢/]", text[: unit.start()])) if unit else {"/"}
    return not words & {"/", "per", *_PRICE_WORDS, *_DOLLARS} and not re.search(_OTHER_MONEY, text)


def usd_per_kw_month_factor(header: str) -> float:
    text = _plain(header)
    unit = re.sub(r"per|\W", "", text)
    factor = next((factor for name, factor in _KW_MONTHS.items() if name in unit), None)
    if factor is None or re.search(rf"{_OTHER_MONEY}|¢|\b(cents?|mills)\b", text):
        raise UnreadableFile(f"the unit of the column {header!r} is not known; give it in $/kW-month")
    return factor


def unit_in(text: str) -> str | None:
    """W, kW, MW, Wh, kWh or MWh, if the text names just one."""
    text = re.sub(_PARTED_PREFIX, r"\1\2", text)
    if re.search(_UNCERTAIN, text):
        return None
    found = {(prefix or "")[:1].lower() + ("h" if hours else "") for prefix, hours in _units_in(text)}
    return _UNITS[found.pop()] if len(found) == 1 else None


def without_unit(header: str) -> str:
    return re.sub(rf"(?: - |, |[ _])?[(\[\uff08]?(?:{_LOAD_UNIT})[)\]\uff09]?$", "", header, flags=re.IGNORECASE)


def is_unit_column(table: OwnTable, key: str) -> bool:
    return table.holds(key, r"(?i)^([km]?wh?|[km]va(rh?|h)?)$")


def stated_unit(table: OwnTable, key: str) -> str | None:
    """From the header, a column of units or the title; else from the option; else from the file's name."""
    cells = [cell for other in table.headers if is_unit_column(table, other) for cell in table.rows[other].unique()]
    if len({str(cell).lower() for cell in cells}) > 1:
        raise UnreadableFile(
            f"its rows are in different units, {listed(sorted(map(str, cells)))}; "
            f"{table.hints.ask_for('column')} with one"
        )
    if table.hints.unit in SCALES:
        raise UnreadableFile(
            f"{table.hints.unit} is a unit of temperature; {table.hints.ask_for('unit')} with kW, kWh, MW or MWh"
        )
    written = unit_in(table.headers[key]) or unit_in(f"({cells[0]})" if cells else "") or table.facts.unit
    if written and table.hints.unit not in (None, written):
        raise UnreadableFile(
            f"{table.headers[key]!r} is in {written}, "
            f"but {table.hints.option_names.name('unit')} says {table.hints.unit}"
        )
    if unit := written or table.hints.unit:
        return unit
    if re.search(_UNCERTAIN, table.headers[key]):
        return None
    # A title such as "Plant 2 (5 MW)" gives a size, not the unit of the readings.
    title = re.sub(rf"\d ?(?:{_LOAD_UNIT})", "", "\n".join(table.preamble), flags=re.IGNORECASE)
    name = re.sub(rf"\d[ _]?(?:{_LOAD_UNIT})", "", table.document.names[0], flags=re.IGNORECASE)
    for place, text in (("title", title), ("name", name)):
        if unit := unit_in(text):
            table.note(
                AdvisedNote(
                    f"its {place} says {unit}, so that is taken as the unit", f"if not, {table.hints.ask_for('unit')}"
                )
            )
            return unit
    return None


def mw_factor(unit: str, interval: timedelta) -> float:
    return {"W": 1e-6, "k": 1e-3, "M": 1}[unit[0]] / (interval / HOUR if unit.endswith("h") else 1)


def _plain(header: str) -> str:
    return re.sub(r"(?:(k)ilo|(m)ega)[ -]?watts?", r"\1\2w", header.lower().replace("_", " "))


def _units_in(text: str) -> list[tuple[str, str]]:
    return [(match[1], match[2] or match[3]) for match in re.finditer(_LOAD_UNIT, text, re.IGNORECASE)]
