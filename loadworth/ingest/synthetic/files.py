"""Marked CSVs, zips and workbooks, whose bytes do not depend on when they are written."""

import io
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from typing import Literal

import polars as pl
import xlsxwriter

from loadworth.ingest.reader import SYNTHETIC_MARK

File = tuple[str, bytes]

US_DATE = pl.col("local").dt.strftime("%m/%d/%Y")
HOUR_ENDING = pl.col("local").dt.hour() + 1
_NO_TIME = datetime(1980, 1, 1)


def csv_bytes(rows: pl.DataFrame, quote: Literal["never", "non_numeric"] = "never", line_end: str = "\n") -> bytes:
    return (SYNTHETIC_MARK + line_end + rows.write_csv(quote_style=quote, line_terminator=line_end)).encode()


def workbook_bytes(sheets: Mapping[str, pl.DataFrame]) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "default_date_format": "mm/dd/yyyy"}) as workbook:
        workbook.set_properties({"created": _NO_TIME})
        workbook.add_worksheet("Notes").write(0, 0, SYNTHETIC_MARK)
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for position, column in enumerate(rows):
                sheet.write_string(0, position, column.name)
                # It is slow to ask of each cell what it holds.
                write = sheet.write_number if column.dtype.is_numeric() and not column.has_nulls() else sheet.write
                for row, cell in enumerate(column.to_list(), start=1):
                    write(row, position, cell)
    return content.getvalue()


def by_period(rows: pl.DataFrame, period: Literal["1d", "1mo", "1y"]) -> Iterator[tuple[date, pl.DataFrame]]:
    """The rows of each local day, month or year, with its first day."""
    for (start,), group in rows.group_by(pl.col("day").dt.truncate(period), maintain_order=True):
        yield start, group
