"""Results on standard output; all else on standard error. Text is never taken for markup."""

import csv
import json
import math
import os
import shutil
import sys
import unicodedata
from collections.abc import Container, Iterable, Mapping, Sequence
from datetime import date, time
from decimal import Decimal
from enum import StrEnum
from typing import TextIO

from loadworth.cli.tables import TerminalColumn, table_lines

SYNTHETIC_BANNER = "SYNTHETIC DATA: the demo's prices are made up, and say nothing about any real market."

Row = Sequence[object]


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def tell_notes(source: object, notes: Iterable[str]) -> None:
    for note in notes:
        tell(f"note: {source}: {note}")


def formatted(row: Mapping[str, object], formats: Mapping[str, str]) -> list[str]:
    return ["" if row[name] is None else format(row[name], f"z{form}") for name, form in formats.items()]


def print_rows(columns: Sequence[str], rows: Iterable[Row], form: Format, *, synthetic: bool) -> None:
    if synthetic:
        print(SYNTHETIC_BANNER, file=sys.stdout if form == Format.TABLE else sys.stderr)
    match form:
        case Format.JSON:
            _print_json(columns, rows)
        case Format.CSV:
            write_csv(columns, rows, sys.stdout)
        case Format.TABLE:
            print_table(columns, list(rows), keys=0)


def print_table(columns: Sequence[str], rows: Sequence[Row], *, figures: Container[int] = (), keys: int = 1) -> None:
    """Numbers, and the columns at the positions `figures`, align right. The first `keys` columns name a row."""
    laid_out = [
        TerminalColumn(
            _one_line(header),
            [_one_line(row[position]) for row in rows],
            position in figures or any(isinstance(row[position], int | float | Decimal) for row in rows[:100]),
        )
        for position, header in enumerate(columns)
    ]
    # A file or a pipe gets whole lines, unless COLUMNS says otherwise.
    has_width = sys.stdout.isatty() or os.environ.get("COLUMNS", "").isdecimal()
    for line in table_lines(laid_out, shutil.get_terminal_size().columns if has_width else None, keys):
        print(line)


def _one_line(cell: object) -> str:
    return printable(_cell_text(cell)).replace("\n", " ")


def write_csv(columns: Sequence[str], rows: Iterable[Row], file: TextIO) -> None:
    def as_text(cell: object) -> object:
        """A spreadsheet would run such text as a formula."""
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell

    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(as_text, columns))
    writer.writerows(map(as_text, row) for row in rows)


def _print_json(columns: Sequence[str], rows: Iterable[Row]) -> None:
    names: list[str] = []
    for column in columns:  # A join may give two columns one name, and an object cannot.
        names.append(column if column not in names else f"{column}_{len(names) + 1}")
    print("[", end="")
    for position, row in enumerate(rows):
        print("," if position else "", json.dumps(dict(zip(names, map(_plain, row), strict=True))), sep="\n", end="")
    print("\n]")


def _plain(cell: object) -> object:
    match cell:
        case float() | Decimal():
            return float(cell) if math.isfinite(cell) else None
        case None | int() | str():
            return cell
        case date() | time():
            return cell.isoformat()
        case list() | tuple():
            return list(map(_plain, cell))
        case dict():
            return {str(key): _plain(value) for key, value in cell.items()}
    return str(cell)


def _cell_text(cell: object) -> str:
    if isinstance(cell, float) and abs(cell) >= 1e-3:
        return str(round(cell, 6))
    return "" if cell is None else str(cell)


def printable(text: str) -> str:
    """A name from a file must not steer the terminal."""
    if text.isprintable():
        return text
    return "".join(
        repr(character)[1:-1] if character != "\n" and unicodedata.category(character) == "Cc" else character
        for character in text
    )
