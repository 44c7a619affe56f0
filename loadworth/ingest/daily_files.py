"""A month of small daily CSVs as one table, because opening a file costs more than reading its rows.

This is a short cut for files in perfect order. It words no error and no note: a file that it passes over is read alone.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import groupby

import numpy as np
import polars as pl

from loadworth.ingest.documents import Document, FileRemark
from loadworth.ingest.sheets import ROW
from loadworth.ingest.table import Table

FILE = "_file"
"""In a joined table, the position of each row's file."""
DAY = "_day"
"""In a joined table, the start of the day that each row's file is named for."""

_DAILY_NAME = re.compile(r"([0-9]{6})[0-9]{2}(\D+\.csv)")
_LARGEST_WORTH_JOINING = 2**20
_OPENING_LINES = 3


class Irregular(Exception):
    """The files cannot be read as one."""


def by_month(members: Iterable[Document | FileRemark]) -> Iterator[list[Document] | FileRemark]:
    """The members in their order, with those of one report and month in one list."""

    def report_and_month(member: Document | FileRemark) -> object:
        if isinstance(member, FileRemark) or len(member.content) > _LARGEST_WORTH_JOINING:
            return object()
        name = _DAILY_NAME.fullmatch(member.names[0])
        return (name.groups(), member.names[1:]) if name else object()

    for _, group in groupby(members, report_and_month):
        alike = list(group)
        yield alike[0] if isinstance(alike[0], FileRemark) else [each for each in alike if isinstance(each, Document)]


def opening(file: Document) -> Document:
    """Enough of a file to find its header."""
    return replace(file, content=b"\n".join([*file.content.split(b"\n", _OPENING_LINES)[:_OPENING_LINES], b""]))


def joined(first: Table, files: Sequence[Document], text_columns: Collection[str]) -> Table:
    """The rows of all files under the header of `first`. Every cell is filled, and all but text is a number."""
    header_line = len(first.preamble) + 1
    head = b"\n".join([*first.document.content.split(b"\n")[:header_line], b""])
    if first.rows[ROW].first() != header_line + 1 or first.sheet.widths.get(header_line) != len(first.headers):
        raise Irregular
    if not all(_lies_under(head, file.content) for file in files):
        raise Irregular
    bodies = [memoryview(file.content)[len(head) :] for file in files]
    schema = {key: pl.String if key in text_columns else pl.Float64 for key in first.headers}
    rows = pl.read_csv(b"".join(bodies), has_header=False, schema=schema)
    lines = [_line_ends(file.content) - header_line for file in files]
    if rows.height != sum(lines) or any(column.has_nulls() for column in rows):
        raise Irregular
    days = np.array([datetime.strptime(file.names[0][:8], "%Y%m%d") for file in files], "datetime64[us]")
    origins = pl.DataFrame({FILE: np.arange(len(files), dtype=np.uint32).repeat(lines), DAY: days.repeat(lines)})
    return replace(first, rows=rows.hstack(origins).with_row_index(ROW))


def split(table: Table, prices: pl.DataFrame) -> dict[int, pl.DataFrame]:
    """The prices that were read from a joined table, by the position of their file."""
    files = table.rows[FILE].gather(prices[ROW])
    if not files.is_sorted():
        prices, files = prices.sort(files, maintain_order=True), files.sort()
    runs = files.rle().struct.unnest().with_columns(end=pl.col("len").cum_sum())
    return {position: prices.slice(end - length, length) for length, position, end in runs.rows()}


def _line_ends(content: bytes) -> int:
    """Several times as fast as `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(content, np.uint8) == ord("\n")))


def _lies_under(head: bytes, content: bytes) -> bool:
    # A tab passes for a space beside a number, but may make the file's own reading tab-separated.
    return content.startswith(head) and len(content) > len(head) and content.endswith(b"\n") and b"\t" not in content
