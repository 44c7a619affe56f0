"""From a user's file to its one table, whatever it is saved as, and however many sheets or files it has."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePosixPath
from typing import TypeVar

import polars as pl

from loadworth.ingest import documents, text
from loadworth.ingest.documents import Document, FileRemark
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.own import layout
from loadworth.ingest.own.advice import AdvisedNote
from loadworth.ingest.own.cells import DATE, PART_ROWS, OwnTable, listed, same_name
from loadworth.ingest.own.exports import green_button, lodestar
from loadworth.ingest.own.exports.export import NoIntervals
from loadworth.ingest.own.hints import Hints
from loadworth.ingest.parquet import PARQUET_MAGIC, parquet_sheet
from loadworth.ingest.sheets import ROW, WORKBOOK_MAGIC, workbook_sheets, xml_root

_OPENING_BYTES = 4096
_COMPANIONS = (".xsl", ".xslt", ".xsd", ".css", ".htm", ".html", ".pdf", ".png", ".jpg", ".md")
"""What a zip may hold beside its data."""

Part = TypeVar("Part")


def own_table(file: Document, hints: Hints) -> OwnTable:
    members = list(documents.unpack(file)) if file.content.startswith(documents.PACKED_MAGIC) else [file]
    for member in members:
        if isinstance(member, FileRemark):
            raise UnreadableFile(f"{member.member}: {member.message}" if member.member else member.message)
    files = {member.member or "": member for member in members if isinstance(member, Document)}
    table = _of_one(next(iter(files.values())), hints) if len(files) == 1 else _of_zip(files, file, hints)
    if table.facts.name:
        table.notes.insert(0, f"it was read as {table.facts.name}")
    return table


def _of_one(file: Document, hints: Hints) -> OwnTable:
    content = file.content
    if kind := text.other_than_a_table(content):
        raise UnreadableFile(f"it is {kind}, not a table; give it as CSV, xlsx, Parquet or Green Button XML")
    if content.startswith(WORKBOOK_MAGIC):
        return _of_workbook(file, hints)
    if content.startswith(PARQUET_MAGIC):
        return layout.sheet_table(parquet_sheet(content), file, hints.model_copy(update={"decimal_mark": "."}))
    opening = text.opening(content, _OPENING_BYTES)
    if opening.lstrip().startswith("<"):
        if len(content) > documents.MAX_BYTES:
            raise UnreadableFile(f"its XML is larger than the limit of {documents.MAX_BYTES >> 20} MiB")
        return green_button.green_button_table(xml_root(text.decode(content)), file, hints)
    if re.match(lodestar.OPENING, opening):
        return lodestar.lodestar_table(text.decode(content), file, hints)
    return layout.text_table(file, hints)


def _of_zip(files: Mapping[str, Document], outer: Document, hints: Hints) -> OwnTable:
    tables, notes = {}, []
    for name, file in _chosen(files, hints).items():
        try:
            if name.lower().endswith(_COMPANIONS) or PurePosixPath(name).stem.lower() == "readme":
                raise NoIntervals("it is no table")
            tables[name] = _of_one(file, hints)
        except NoIntervals as error:
            left_out = f"{name} was left out: {error.fact}"
            notes.append(AdvisedNote(left_out, error.advice) if error.advice else left_out)
        except UnreadableFile as error:
            raise UnreadableFile(f"{name}: {error}") from None
    if not tables:
        raise UnreadableFile("; ".join(["the zip holds no table", *notes[:3]]))
    table = replace(_as_one(tables, "files", hints), document=outer) if len(tables) > 1 else next(iter(tables.values()))
    table.notes.extend(notes)
    return table


def _of_workbook(file: Document, hints: Hints) -> OwnTable:
    """The only sheet with dates, or all that have."""
    sheets = {str(sheet.name): sheet for sheet in workbook_sheets(file.content) if sheet.cells.height}
    if not sheets:
        raise UnreadableFile("it is empty")
    tables = {name: layout.sheet_table(sheet, file, hints) for name, sheet in _chosen(sheets, hints).items()}
    dated = {name: table for name, table in tables.items() if table.rows.height > 1 and _first_dates(table)}
    if len(dated) > 1:
        return _as_one(dated, "sheets", hints)
    return max((dated or tables).values(), key=lambda table: table.rows.height)


def _chosen(parts: Mapping[str, Part], hints: Hints) -> Mapping[str, Part]:
    """One option serves all of a command's files, so a name that a file lacks is no fault while another fits."""
    if len(parts) < 2 or not hints.sheet:
        return parts
    chosen = {
        name: part
        for name, part in parts.items()
        if any(same_name(wanted, each) for wanted in hints.sheet for each in (name, PurePosixPath(name).stem))
    }
    if not chosen:
        raise UnreadableFile(
            f"it has no {listed(list(hints.sheet))}; {hints.ask_for('sheet')} with one of {listed(list(parts), 30)}"
        )
    return chosen


def _as_one(tables: Mapping[str, OwnTable], word: str, hints: Hints) -> OwnTable:
    """Parts that follow each other are one table. Those of different accounts, or of the same times, are sites."""
    first, names = next(iter(tables.values())), list(tables)
    headers = {key: header for table in tables.values() for key, header in table.headers.items()}
    if not all(_is_like(table, first, headers) for table in tables.values()):
        raise UnreadableFile(
            f"its {word} hold different tables; {hints.ask_for('sheet')} with one of {listed(names, 30)}"
        )
    accounts = [table.facts.account for table in tables.values()]
    sites = accounts if all(accounts) else [PurePosixPath(name).stem if word == "files" else name for name in names]
    rows = pl.concat(
        (
            table.rows.with_columns(pl.col(ROW).cast(pl.Int64) + at * PART_ROWS, part=pl.lit(site))
            for at, (table, site) in enumerate(zip(tables.values(), sites, strict=True))
        ),
        how="diagonal_relaxed",
    )
    notes = [f"its {word} {listed(names)} were read as one table"]
    notes += dict.fromkeys(note for table in tables.values() for note in table.notes)
    parts = tuple(f"sheet {name}" if word == "sheets" else name for name in names)
    joined = replace(first, rows=rows, headers=headers, notes=notes, parts=parts)
    if len(set(accounts)) > 1 if all(accounts) else _share_their_times(joined, list(tables.values())):
        return replace(joined, headers={**headers, "part": "site"}, facts=replace(first.facts, site="part"))
    return replace(joined, rows=rows.drop("part"))


def _is_like(table: OwnTable, first: OwnTable, headers: Mapping[str, str]) -> bool:
    """A known export may have a column, such as the cost, in some months only."""
    if replace(table.facts, account=None) != replace(first.facts, account=None):
        return False
    return table.headers.items() <= headers.items() if table.facts.name else table.headers == headers


def _share_their_times(joined: OwnTable, tables: list[OwnTable]) -> bool:
    """Not if a column names their sites already, or if they are one export's channels."""
    if not (key := _first_dates(joined)) or joined.keyed(joined.facts.site):
        return False
    keys = [key, *(each for pattern in joined.facts.channels for each in joined.keyed(pattern))]
    return 2 * joined.rows.select(keys).n_unique() <= sum(table.rows.select(keys).n_unique() for table in tables)


def _first_dates(table: OwnTable) -> str | None:
    return next((key for key in table.headers if table.holds(key, DATE)), None)
