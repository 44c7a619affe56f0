"""Which of a table's prices is that of energy, and at which location."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from loadworth.ingest import spellings
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.own.cells import NUMBER, OwnTable, listed, same_name
from loadworth.ingest.own.choices import choose, names_in, one_channel, rows_named
from loadworth.ingest.own.exports.markets import is_copied_as
from loadworth.ingest.own.sites import MAX_SITES, place_column
from loadworth.ingest.own.units import is_a_quantity

_PRICE_WORDS = {
    "regulation_up": "reg(ulation)?up",
    "regulation_down": "reg(ulation)?(down|dn)",
    "regulation": "reg(ulation|price|$)",
    "nonspin": "non(spin|sync)|nspin",
    "spin": "spin|rrs",
    "thirty_minute": "thirty|30min",
    "ecrs": "ecrs",
    "energy": "energy|lb?mp|price|^rate|^spp$",
}
_OTHER_PARTS = r"\b(congestion|loss|losses|ghg|mcc|mlc|mcl)\b"
_ENERGY_PART = r"\bsystem energy\b|\benergy component\b"
_WHOLE = r"\b(lb?mp|spp)\b"


class Located(NamedTuple):
    name: str | None
    """Of the location, or of the column where there are several."""
    table: OwnTable
    energy: str


def priced(table: OwnTable, key: str) -> str | None:
    """What a column is the price of. A part of the energy price, such as its congestion, is none."""
    if table.facts.name and key in table.keyed(table.facts.values):
        return "energy"
    words = spellings.column_key(table.headers[key]) if table.has_header else ""
    words = "price" if len(table.measures) == 1 and re.fullmatch("(usd)?(per)?([km]wh)?", words) else words
    name = next((name for name, pattern in _PRICE_WORDS.items() if re.search(pattern, words)), None)
    if name and re.search("mileage|movement", words):
        name += "_mileage"
    if not name or is_a_part(table, key) or (name == "energy" and table.facts.name):
        return None
    return None if is_a_quantity(table.headers[key]) else name


def is_a_part(table: OwnTable, key: str) -> bool:
    words = table.words(key)
    if re.search(f"{_OTHER_PARTS}|{_ENERGY_PART}", words):
        return True
    is_bare_energy = bool(re.search(r"\benergy\b", words)) and not re.search(_WHOLE, words)
    return is_bare_energy and bool(table.headed(_OTHER_PARTS))


def one_location(table: OwnTable, location: str | None) -> Located:
    """`location` chooses among several. It only names the series of a file that has one."""
    label = place_column(table)
    names = names_in(table, label) if label else []
    if label and len(names) > 1:
        if not location:
            raise UnreadableFile(
                f"it has the prices of {len(names):,} locations; {choose(table.hints, 'location', names)}"
            )
        table, location = rows_named(table, label, (location,), "location"), None
    table = one_channel(table)
    keys = _energy_columns(table, (location,) if location else ())
    if len(keys) > 1:
        headers = [table.headers[key] for key in keys]
        raise UnreadableFile(f"several columns could be the price of energy; {choose(table.hints, 'column', headers)}")
    if location and names and not same_name(location, names[0]):
        table.note(f"its one location is {names[0]!r}, so {location!r} is only the name of the results")
    return Located(names[0] if len(names) == 1 else None, table, keys[0])


def every_location(table: OwnTable) -> Iterator[Located]:
    wanted, label = table.hints.site, place_column(table)
    table = rows_named(table, label, wanted, "location") if label and wanted else table
    if label and table.rows[label].n_unique() > MAX_SITES:
        raise UnreadableFile(
            f"it has over {MAX_SITES:,} locations; {choose(table.hints, 'location', names_in(table, label))}"
        )
    parts = table.rows.partition_by(label, as_dict=True) if label else {(None,): table.rows}
    for (name,), rows in parts.items():
        its_table = one_channel(replace(table, rows=rows, notes=list(table.notes)))
        keys = _energy_columns(its_table, () if label else wanted)
        for key in keys:
            column = _place_in(its_table.headers[key]) if len(keys) > 1 or not name else None
            yield Located(" ".join(map(str, filter(None, (name, column)))), its_table, key)


def _energy_columns(table: OwnTable, locations: tuple[str, ...]) -> list[str]:
    asked = [table.named(header) for header in table.hints.column]
    if asked := [key for key in asked if priced(table, key) in (None, "energy")]:
        for key in asked:
            if is_a_part(table, key):
                table.note(f"{table.headers[key]!r} seems only a part of the price, and was read as you said")
        return asked
    keys = [key for key in table.measures if priced(table, key) == "energy"]
    numeric = [key for key in table.measures if table.holds(key, NUMBER)]
    keys = [key for key in keys if key in numeric] or keys
    others = [key for key in numeric if not priced(table, key) and not is_a_part(table, key)]
    among = keys or [key for key in others if not re.search(r"\b(pt)?id$", table.words(key))]
    if found := [key for key in among if any(_is_at(table.headers[key], each) for each in locations)]:
        return found
    if not keys:
        parts = [table.headers[key] for key in numeric if is_a_part(table, key)]
        if parts and not among:
            raise UnreadableFile(f"it has only {listed(parts)}, which are parts of a price; export the whole LMP")
        mend = choose(table.hints, "column", [table.headers[key] for key in among])
        raise UnreadableFile(f"no column holds an energy price; {mend}")
    return keys


def _place_in(header: str) -> str:
    return re.sub(r"(?i)[ _]+(lb?mp|spp|price)\b.*| *\(.*", "", header) or header


def _is_at(header: str, location: str) -> bool:
    place = _place_in(header)
    return same_name(location, place) or same_name(location, header) or is_copied_as(location, place)
