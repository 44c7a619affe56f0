"""Delimited text, workbooks and lists of records, all as grids of text cells."""

import csv
import io
import re
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from xml.etree.ElementTree import Element

import defusedxml.ElementTree
import fastexcel
import polars as pl

from loadworth.ingest.documents import ZIP_ERRORS
from loadworth.ingest.errors import NoPrices, UnreadableFile, UnreadablePart

HEADER_SEARCH_ROWS = 40
_ROWS_WORTH_STREAMING = 100_000
MAX_COLUMNS = 500
ROW = "_row"
WORKBOOK_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Sheet:
    """Cells as trimmed text, null where blank, with no header picked yet."""

    cells: pl.DataFrame
    """The grid, and in `ROW` each row's number as its user sees it."""
    name: str | None = None
    row_word: str = "line"
    written_at_utc: datetime | None = None
    cut_row: int | None = None
    """The last row, if the text ends in the middle of it."""
    ends_without_line_end: bool = False
    widths: Mapping[int, int] = field(default_factory=dict)
    """How many cells each of the first lines has, blank ones too."""
    separator: str | None = None

    @property
    def is_in_workbook(self) -> bool:
        return self.row_word == "row"


def delimited_sheet(
    text: str, *, max_columns: int = MAX_COLUMNS, like: Sheet | None = None, lines_before: int = 0
) -> Sheet:
    """Text separated by commas, semicolons or tabs. A later part of a file is read `like` its first."""
    lines = text[: max(200_000, 100 * max_columns)].split("\n")[: 2 * HEADER_SEARCH_ROWS]
    separator = (like and like.separator) or _separator(lines)
    if f'{separator} "' in text[:200_000]:
        text = text.replace(f'{separator} "', f'{separator}"')
    # One spare column shows a row that is too long.
    width = like.cells.width - 1 if like else max(line.count(separator) for line in lines) + 2
    if width > max_columns:
        raise UnreadableFile(f"it has more than the limit of {max_columns:,} columns")
    columns = [str(position) for position in range(width)]
    try:
        cells = pl.read_csv(
            f"{separator.join(columns)}\n{text}".encode(),
            separator=separator,
            infer_schema=False,
            truncate_ragged_lines=True,
        )
    except pl.exceptions.PolarsError:
        raise _quoting_fault(text, separator) from None
    return Sheet(
        _tidy(cells, lines_before + 1),
        separator=separator,
        cut_row=lines_before + cells.height if _ends_mid_row(text, separator) else None,
        ends_without_line_end=not text.endswith("\n"),
        widths={number: line.count(separator) + 1 for number, line in enumerate(lines, start=1)},
    )


def workbook_sheets(content: bytes) -> list[Sheet]:
    """Every sheet of an .xlsx or .xls workbook."""
    written_at = _workbook_saved_at(content)
    try:
        workbook = fastexcel.read_excel(content)
        grids = {
            name: workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="string").to_polars()
            for name in workbook.sheet_names
        }
    except fastexcel.FastExcelError as error:
        cause = str(error).splitlines()[0]
        raise UnreadableFile(f"it cannot be opened as a workbook ({cause}); download it again") from None
    return [Sheet(_tidy(grid), name, "row", written_at) for name, grid in grids.items() if grid.width]


def xml_root(text: str) -> Element:
    try:
        return defusedxml.ElementTree.fromstring(text.lstrip())
    except defusedxml.DefusedXmlException:
        raise UnreadableFile("its XML declares entities, which no ISO's or utility's file does") from None
    except defusedxml.ElementTree.ParseError as error:
        raise UnreadableFile(f"its XML is damaged or cut short ({error})") from None


def record_sheet(
    records: Sequence[Mapping[str, object]], title: str | None = None, written_at_utc: datetime | None = None
) -> Sheet:
    """Records of a JSON or XML reply, under a header of their field names."""
    fields = list(dict.fromkeys(name for record in records for name in record))
    if not fields:
        raise NoPrices("the reply holds no prices")
    columns = {
        name: [None if (cell := record.get(name)) is None else str(cell) for record in records] for name in fields
    }
    return frame_sheet(pl.DataFrame(columns, dict.fromkeys(fields, pl.String)), title, written_at_utc)


def frame_sheet(texts: pl.DataFrame, title: str | None = None, written_at_utc: datetime | None = None) -> Sheet:
    """Columns of text, under a header of their names."""
    columns = {str(position): pl.Series([column.name]).append(column) for position, column in enumerate(texts)}
    return Sheet(_tidy(pl.DataFrame(columns), first_row=0), title, "record", written_at_utc)


def _tidy(cells: pl.DataFrame, first_row: int = 1) -> pl.DataFrame:
    trimmed = pl.all().cast(pl.String).str.strip_chars().str.strip_chars("\ufeff\0")
    return (
        cells.lazy()
        .select(trimmed.replace("", None))
        .with_row_index(ROW, offset=first_row)
        .filter(pl.any_horizontal(pl.exclude(ROW).is_not_null()))
        .collect(engine="streaming" if cells.height > _ROWS_WORTH_STREAMING else "in-memory")
    )


def _separator(lines: list[str]) -> str:
    """Commas may also be decimal marks, or stand in a title, so another mark wins if most lines have it."""
    half = sum(bool(line.strip()) for line in lines) / 2
    for least in (2, 1):
        counts = {mark: sum(line.count(mark) >= least for line in lines) for mark in ";\t,"}
        if mark := next((mark for mark, count in counts.items() if count > half), None):
            return mark
    return max(",;\t", key=lambda mark: sum(line.count(mark) > 1 for line in lines))


def _ends_mid_row(text: str, separator: str) -> bool:
    *_, before, last = ["", *text.rsplit("\n", 2)]
    return bool(last.strip()) and last.count(separator) < before.count(separator)


def _quoting_fault(text: str, separator: str) -> UnreadableFile:
    rows = csv.reader(io.StringIO(text), delimiter=separator, strict=True)
    line = 0
    try:
        for _ in rows:
            line = rows.line_num
    except csv.Error:
        return UnreadablePart(f"line {line + 1}", "a quotation mark is not closed; the file is damaged or cut short")
    return UnreadableFile("it is not a table of comma-, semicolon- or tab-separated text")


def _workbook_saved_at(content: bytes) -> datetime | None:
    try:
        properties = zipfile.ZipFile(io.BytesIO(content)).read("docProps/core.xml")
        stamp = re.search(rb"<dcterms:modified[^>]*>([\d-]{10}T[\d:]{8})", properties)
        return datetime.fromisoformat(stamp[1].decode()) if stamp else None
    except (KeyError, *ZIP_ERRORS):
        return None
