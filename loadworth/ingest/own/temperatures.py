"""Outdoor temperatures."""

import re
from dataclasses import replace

from loadworth.ingest.clock import HOUR
from loadworth.ingest.documents import Document
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.own.advice import AdvisedNote
from loadworth.ingest.own.cells import NUMBER, OwnTable
from loadworth.ingest.own.choices import choose, names_in, rows_named
from loadworth.ingest.own.day_rows import a_row_per_interval
from loadworth.ingest.own.files import own_table
from loadworth.ingest.own.hints import SCALES, Hints
from loadworth.ingest.own.row_times import stamps_of
from loadworth.ingest.own.series import Series, report_gaps, timed
from loadworth.ingest.own.sites import place_column
from loadworth.ingest.own.vocabulary import TEMPERATURE, words_of

_HOTTEST_CELSIUS = 57
_OTHER_TEMPERATURES = "dew|wet|feel|apparent|soil|chill"
_SCALE = r"(?i:°|º|\bdeg(?:rees?)?|temp(?:erature)?|\btmp|[(\[_ ]) ?([CFcf])(?:elsius|ahrenheit)?[)\]]?$|°([CF])\b"


def read_temperatures(file: Document, hints: Hints, local_zone: str | None = None) -> Series:
    """`temperature`, in the file's own degrees. The series' `unit` says which, if that is known."""
    stations = _by_station(file, hints)
    if len(stations) > 1:
        raise UnreadableFile(f"it has the temperatures of several places; {choose(hints, 'site', list(stations))}")
    return _series(next(iter(stations.values())), local_zone)


def all_temperatures(file: Document, hints: Hints) -> dict[str, Series]:
    return {name: _series(table, None) for name, table in _by_station(file, hints).items()}


def _by_station(file: Document, hints: Hints) -> dict[str, OwnTable]:
    table = a_row_per_interval(own_table(file, hints), quantity="temperature")
    key = _column(table)
    # A row without a temperature may be a summary, which shares its stamp with a reading or has none.
    table = table.where(table.readings(key).is_not_null())
    table = replace(table, hints=table.hints.model_copy(update={"column": (table.headers[key],)}))
    if table.rows.is_empty():
        raise UnreadableFile(f"{table.headers[key]!r} has no reading at all")
    if not (label := place_column(table)):
        return {table.headers[key]: table}
    table = rows_named(table, label, hints.site, "site") if hints.site else table
    return {name: table.where(table.rows[label] == name) for name in names_in(table, label)}


def _column(table: OwnTable) -> str:
    if len(table.hints.column) == 1:
        return table.named(table.hints.column[0])
    if len(table.hints.site) == 1 and not place_column(table):
        return table.named(table.hints.site[0])
    if declared := table.keyed(table.facts.values):
        return declared[0]
    numeric = [key for key in table.measures if table.holds(key, NUMBER)]
    airs = [key for key in numeric if not re.search(_OTHER_TEMPERATURES, table.words(key))]
    whole = [key for key in airs if TEMPERATURE.fits(table.headers[key])]
    partly = [key for key in airs if {"temp", "temperature"} & set(words_of(table.headers[key]))]
    if len(keys := partly if len(partly) > 1 and len(whole) != 1 else whole or partly or airs) != 1:
        headers = [table.headers[key] for key in keys or table.measures]
        raise UnreadableFile(
            f"nothing says which column holds the temperature; {choose(table.hints, 'column', headers)}"
        )
    if not whole and table.has_header:
        table.note(
            AdvisedNote(
                f"{table.headers[keys[0]]!r} was taken as the temperature",
                f"if it is not, {table.hints.ask_for('column')}",
            )
        )
    return keys[0]


def _series(table: OwnTable, local_zone: str | None) -> Series:
    table = replace(table, notes=list(table.notes), facts=replace(table.facts, corrects_itself=True))
    key = _column(table)
    values = table.readings(key)
    table.refuse(~values.is_between(-90, 140), key, "is no outdoor temperature in degrees Celsius or Fahrenheit")
    series = timed(table, stamps_of(table), {"temperature": values}, are_samples=True, local_zone=local_zone)
    if series.interval > 6 * HOUR:
        raise UnreadableFile(f"its stamps are mostly {series.interval} apart; give a temperature every 6 hours or less")
    report_gaps(series, {"temperature": "the temperature"})
    series.unit = _scale(table, key, is_too_hot=bool((values > _HOTTEST_CELSIUS).any()))
    return series


def _scale(table: OwnTable, key: str, *, is_too_hot: bool) -> str | None:
    match = re.search(_SCALE, table.headers[key].replace("℃", "°C").replace("℉", "°F"))
    written, said = match and (match[1] or match[2]).upper(), table.hints.unit
    if said and said not in SCALES:
        raise UnreadableFile(f"{said} is no unit of temperature; {table.hints.ask_for('unit', 'C', 'F')}")
    if written and said not in (None, written):
        raise UnreadableFile(
            f"{table.headers[key]!r} is in °{written}, but {table.hints.option_names.name('unit')} says {said}"
        )
    return written or said or ("F" if is_too_hot else table.facts.unit)
