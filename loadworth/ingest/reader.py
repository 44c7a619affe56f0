"""A file's bytes to prices: find each document's layout by its content, and run that layout's reader."""

import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from itertools import chain, count
from typing import NamedTuple
from zoneinfo import ZoneInfo

import polars as pl

from loadworth.ingest import daily_files
from loadworth.ingest.dataset import Dataset, any_iso, datasets, isos
from loadworth.ingest.documents import Document, FileRemark, unpack
from loadworth.ingest.errors import NoPrices, OtherReport, UnreadableFile, UnreadablePart
from loadworth.ingest.parquet import PARQUET_MAGIC, parquet_sheet
from loadworth.ingest.prices import (
    SCHEMAS,
    Kind,
    may_repeat_an_interval,
    one_row_per_interval,
    unfinished_as_preliminary,
)
from loadworth.ingest.sheets import (
    HEADER_SEARCH_ROWS,
    ROW,
    WORKBOOK_MAGIC,
    Sheet,
    delimited_sheet,
    workbook_sheets,
    xml_root,
)
from loadworth.ingest.table import Table, table_under
from loadworth.ingest.text import decode

SYNTHETIC_MARK = "SYNTHETIC PRICES made by loadworth; not market data"
_LONGEST_NOTES_SHEET = 100
_LABELS_TOLD = 5
_UNFORESEEN = (pl.exceptions.PolarsError, ArithmeticError, LookupError, TypeError, ValueError)
"""Damage that no reader foresaw must not stop the other files."""


@dataclass(frozen=True)
class Source:
    """One document that gave prices, and what tells its age."""

    source_file_id: str
    member: str | None
    iso: str
    dataset: str
    written_at_utc: datetime | None
    year_to_date_until_utc: datetime | None
    is_synthetic: bool
    is_copy: bool = False


@dataclass
class Reading:
    """All that came of one file."""

    sources: list[Source] = field(default_factory=list)
    frames: dict[tuple[str, str, Kind], list[pl.DataFrame]] = field(default_factory=lambda: defaultdict(list))
    """By ISO, dataset and kind."""
    problems: list[FileRemark] = field(default_factory=list)
    notes: list[FileRemark] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    """How many rows were left out under each label that is not known."""


class _Content(NamedTuple):
    """What one document holds."""

    dataset: Dataset
    first_table: Table
    frames: dict[Kind, pl.DataFrame]
    notes: list[str]
    left_out: Counter[str]


def read_file(file: Document, *, synthetic: bool = False) -> Reading:
    """Read each document of a file. One that cannot be read becomes a problem, and gives no price at all.

    `synthetic` says which kind of prices is wanted. The other kind is refused, so the two never mix.
    """
    reading = Reading()
    digest = hashlib.sha256(file.content).hexdigest()
    source_ids = (hashlib.sha256(f"{digest}/{position}".encode()).hexdigest()[:16] for position in count())
    for group in daily_files.by_month(unpack(file)):
        if isinstance(group, FileRemark):
            reading.problems.append(group)
            next(source_ids)
            continue
        read_together = _read_together(group, synthetic) if len(group) > 1 else {}
        for position, document in enumerate(group):
            source_id = next(source_ids)
            try:
                _add(reading, read_together.get(position) or _read_alone(document, synthetic), source_id, synthetic)
            except OtherReport as error:
                reading.notes.append(FileRemark(document.member, str(error)))
            except UnreadableFile as error:
                is_empty, has_place = isinstance(error, NoPrices), isinstance(error, UnreadablePart)
                reading.problems.append(FileRemark(document.member, str(error), is_empty, has_place))
            except _UNFORESEEN as error:
                cause = f"{type(error).__name__}: {str(error).partition(chr(10))[0]}"
                reading.problems.append(FileRemark(document.member, f"its reader failed on it ({cause})"))
    if not (reading.sources or reading.problems or reading.notes):
        reading.problems.append(FileRemark(None, "the zip is empty"))
    return reading


def _read_alone(document: Document, synthetic: bool) -> _Content:
    notes: list[str] = []
    dataset, tables = _report_in(document, synthetic, notes)
    frames = {
        kind: one_row_per_interval(kind, frame, keeps_superseded=dataset.keeps_superseded)
        for kind, frame in _frames(dataset, tables, notes).items()
    }
    if left_out := sum((table.left_out for table in tables), Counter[str]()):
        notes.append(left_out_note(left_out))
    if not frames:
        raise (UnreadableFile if notes else NoPrices)("; ".join(["it holds no prices", *notes]))
    return _Content(dataset, tables[0], frames, notes, left_out)


def left_out_note(left_out: Counter[str]) -> str:
    """Say how many rows were left out, and under which labels."""
    counts = [f"{count:,} with {label}" for label, count in left_out.most_common(_LABELS_TOLD)]
    if others := sum(count for _, count in left_out.most_common()[_LABELS_TOLD:]):
        counts.append(f"{others:,} with other labels")
    return f"rows whose label is not known were left out: {', '.join(counts)}"


def _read_together(documents: list[Document], synthetic: bool) -> dict[int, _Content]:
    """By position, those of a month's daily files that can be read as one table."""
    notes: list[str] = []
    try:
        dataset, [first] = _report_in(daily_files.opening(documents[0]), synthetic, notes)
        if not dataset.joined_text_columns:
            return {}
        table = daily_files.joined(first, documents, dataset.joined_text_columns)
        [(kind, frame)] = _frames(dataset, [table], notes).items()
    except (daily_files.Irregular, UnreadableFile, *_UNFORESEEN):
        return {}
    by_file = daily_files.split(table, frame)
    # The files share their columns, so one of them tells whether two columns give the same price.
    if notes or table.left_out or may_repeat_an_interval(kind, next(iter(by_file.values()))):
        return {}
    return {
        position: _Content(dataset, replace(first, document=documents[position]), {kind: rows}, [], Counter())
        for position, rows in by_file.items()
    }


def _report_in(document: Document, synthetic: bool, notes: list[str]) -> tuple[Dataset, list[Table]]:
    sheets = sheets_of(document)
    if any(SYNTHETIC_MARK in cell for sheet in sheets for row in _top_rows(sheet, 1) for cell in row) != synthetic:
        raise UnreadableFile(
            "it holds real prices, and this is the demo's home; pass another --home"
            if synthetic
            else "it holds the demo's synthetic prices, which never enter a home of real ones"
        )
    tables = list(_tables(sheets, document, notes))
    if not tables:
        raise UnreadableFile(_unknown_layout(sheets))
    dataset = tables[0][0]
    if any(other is not dataset for other, _ in tables):
        raise UnreadableFile("its sheets hold different reports; save each as a file of its own")
    return dataset, [table for _, table in tables]


def _frames(dataset: Dataset, tables: list[Table], notes: list[str]) -> dict[Kind, pl.DataFrame]:
    pieces = defaultdict(list)
    for table in tables:
        for kind, frame in dataset.read(table) if table.rows.height else ():
            pieces[kind].append(_at_locations(frame, table.document.locations) if "location" in frame else frame)
        notes += table.notes
        unknown = (f"the column {name!r} is not known, and was left out" for name in dataset.unknown_columns(table))
        notes += [note for note in unknown if note not in notes]
    return {kind: frame for kind, parts in pieces.items() if (frame := pl.concat(parts)).height}


def _add(reading: Reading, content: _Content, source_id: str, synthetic: bool) -> None:
    dataset, table, frames, notes, left_out = content
    member = table.document.member
    starts = next(iter(frames.values()))["interval_start_utc"]
    reach = _year_to_date_until_utc(dataset, table, starts)
    written_at = _written_at_utc(dataset, table, starts)
    source = Source(source_id, member, dataset.iso.name, dataset.name, written_at, reach, synthetic, dataset.is_copy)
    reading.sources.append(source)
    reading.left_out.update(left_out)
    reading.notes += [FileRemark(member, note) for note in notes]
    for kind, frame in frames.items():
        frame = unfinished_as_preliminary(frame, written_at) if written_at else frame
        ids = pl.Series("source_file_id", [source_id]).new_from_index(0, frame.height)
        reading.frames[dataset.iso.name, dataset.name, kind].append(frame.hstack([ids])[list(SCHEMAS[kind].columns)])


def _at_locations(frame: pl.DataFrame, locations: frozenset[str] | None) -> pl.DataFrame:
    if locations is None:
        return frame
    return frame.filter(pl.any_horizontal(pl.col("^location(_id)?$").is_in(list(locations))))


def sheets_of(document: Document) -> list[Sheet]:
    if document.content.startswith(WORKBOOK_MAGIC):
        return workbook_sheets(document.content)
    if document.content.startswith(PARQUET_MAGIC):
        return [parquet_sheet(document.content)]
    if b"\0\0" in document.content[:1000] and not document.content.startswith((b"\xff\xfe", b"\0\0\xfe\xff")):
        raise UnreadableFile("it is not text, a workbook, Parquet or a zip")
    text = decode(document.content)
    opening = text[:1000].lstrip().lower()
    if not opening and not text.strip():
        raise UnreadableFile("it is empty")
    if opening.startswith(("<html", "<!doctype html")):
        raise UnreadableFile("it is a web page, which a site sends in place of a file that it refuses")
    if any(iso.no_data_text and opening.startswith(iso.no_data_text.lower()) for iso in isos()):
        raise NoPrices(
            "it is the site's reply that it has no data for those days: they are not published yet, or no longer kept"
        )
    if opening.startswith("{"):
        return [_json_sheet(text)]
    return [_xml_sheet(text) if opening.startswith("<") else delimited_sheet(text)]


def _json_sheet(text: str) -> Sheet:
    try:
        reply = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise UnreadableFile(f"its JSON is damaged or cut short ({error})") from None
    for iso in isos():
        if iso.json_sheet and (sheet := iso.json_sheet(reply)):
            return sheet
    raise UnreadableFile("it is JSON, but not a reply with prices from any ISO")


def _xml_sheet(text: str) -> Sheet:
    root = xml_root(text)
    for iso in isos():
        if iso.xml_sheet and (sheet := iso.xml_sheet(root)):
            return sheet
    raise UnreadableFile("it is XML, but not an OASIS report; import the CSV or JSON form of the report")


def _top_rows(sheet: Sheet, rows: int) -> list[list[str]]:
    return [[cell for cell in row if cell] for row in sheet.cells.head(rows).drop(ROW).rows()]


def _tables(sheets: list[Sheet], document: Document, notes: list[str]) -> Iterator[tuple[Dataset, Table]]:
    # In a workbook of many kinds of figures, only the sheet of prices is looked at.
    named = [sheet for sheet in sheets if any(sheet.name == each.sheet_name for each in datasets() if sheet.name)]
    for sheet in named or sheets:
        forms = chain([sheet], (iso.mended_sheet(sheet) for iso in isos() if iso.mended_sheet))
        if found := next(((form, *header) for form in forms if (header := _header(form))), None):
            form, dataset, index = found
            table = table_under(
                form, index, document, two_rows=dataset.has_two_row_header, column_key=dataset.column_key
            )
            yield dataset.of_iso_in(table) if table.rows.height else dataset, table
        elif sheet.cells.height > _LONGEST_NOTES_SHEET:
            notes.append(f"sheet {sheet.name} was left out: it has no header of a price report")


def _header(sheet: Sheet) -> tuple[Dataset, int] | None:
    # A copy may keep enough of the ISO's columns to pass for its report. Among copies, the longer header leads.
    copies_first = sorted(datasets(), key=lambda dataset: -len(dataset.header) if dataset.is_copy else 0)
    for index, row in enumerate(_top_rows(sheet, HEADER_SEARCH_ROWS)):
        keys = {key: list(map(key, row)) for key in {dataset.column_key for dataset in copies_first}}
        for dataset in copies_first:
            if dataset.sheet_name in (None, sheet.name) and dataset.recognizes(keys[dataset.column_key]):
                return dataset, index
    return None


def _unknown_layout(sheets: list[Sheet]) -> str:
    rows = [row for sheet in sheets[:1] for row in _top_rows(sheet, 10)]
    widest = max((", ".join(row) for row in rows), key=lambda text: text.count(","), default="")
    return f"no row is the header of a price report of {any_iso()}; it has {widest[:150]!r}"


def _year_to_date_until_utc(dataset: Dataset, table: Table, starts: pl.Series) -> datetime | None:
    """An edition of a yearly report runs from New Year for a week or more. Anything else is someone's excerpt."""
    if dataset.year_to_date_column not in {text.lower() for text in table.headers.values()}:
        return None
    first, last = starts.sort()[[0, -1]]
    return last if (first.month, first.day) == (1, 1) and (last - first).days >= 6 else None


def _written_at_utc(dataset: Dataset, table: Table, starts: pl.Series) -> datetime | None:
    """The ISO's own stamp is trusted first: a workbook's or a zip's may be that of a later copy."""
    pattern = dataset.iso.edition_stamp
    stated = pattern and pattern.search("\n".join((*table.preamble, *table.document.names)))
    local = None if table.sheet.written_at_utc else table.document.zipped_at_local
    if stated:
        digits = "".join(filter(str.isdigit, "".join(stated.group("year", "month", "day", "time"))))
        try:
            local = datetime.strptime(digits, "%Y%m%d%H%M%S")
        except ValueError:
            return None
    if local is None:
        return table.sheet.written_at_utc
    zone = ZoneInfo(dataset.iso.time_zone)
    first, second = (local.replace(tzinfo=zone, fold=fold).astimezone(UTC).replace(tzinfo=None) for fold in (0, 1))
    # In the hour that autumn repeats, a file is of the second pass if it holds what had not begun in the first.
    return second if second > first and (starts > first).any() else first
