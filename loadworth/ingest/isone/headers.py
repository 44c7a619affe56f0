"""Some tagged reports split their header over two rows tagged H."""

from dataclasses import replace

import polars as pl

from loadworth.ingest.sheets import HEADER_SEARCH_ROWS, ROW, Sheet


def with_one_header_row(sheet: Sheet) -> Sheet:
    """Fill the blanks of the first H row from the second, whose other cells hold only types and units."""
    top = sheet.cells.head(HEADER_SEARCH_ROWS).drop(ROW)
    tagged = [index for index, row in enumerate(top.rows()) if {"H", "h"}.intersection(row)]
    if len(tagged) < 2:
        return sheet
    is_first = pl.int_range(pl.len()) == tagged[0]
    filled = (
        pl.when(is_first).then(pl.col(position).fill_null(text)).otherwise(pl.col(position)).alias(position)
        for position, text in top.row(tagged[1], named=True).items()
        if text
    )
    return replace(sheet, cells=sheet.cells.with_columns(filled))
