"""What the readers of system load share. They give the whole system's load, by the clock hour."""

from datetime import datetime

import polars as pl

from loadworth.ingest import clock
from loadworth.ingest.clock import HOUR
from loadworth.ingest.errors import UnreadablePart
from loadworth.ingest.prices import ACTUAL, FORECAST, MAX_LOAD_MW, PriceRows, RowIntervals, load_rows
from loadworth.ingest.sheets import ROW
from loadworth.ingest.table import Table

_MOST_TIMES_USUAL = 4
"""No system's peak is three times its median hour."""


def megawatts(table: Table, *columns: str) -> pl.Series:
    """Null where blank or 0, which is how the ISOs write an hour that they lack."""
    column = table.pick(*columns)
    cells = table.rows[column]
    # No system's load stays under 1,000 MW, so a mark that every cell has before three digits groups thousands.
    is_grouped = cells.str.contains(r"^[0-9]{1,3}[.,][0-9]{3}$").all()
    load = cells.str.replace("[.,]", "").cast(pl.Float64) if is_grouped else table.numbers(column)
    table.refuse(~load.is_between(0, MAX_LOAD_MW), column, "is not a load in MW")
    return load.round(3).replace(0, None)


def hours(table: Table, column: str, start_utc: pl.Series) -> RowIntervals:
    table.refuse(start_utc != start_utc.dt.truncate("1h"), column, "is not on the hour, and this layout is hourly")
    return RowIntervals(ACTUAL, start_utc, start_utc + HOUR)


def actual(table: Table, rows: RowIntervals, load_mw: pl.Series) -> PriceRows:
    _refuse_slips(table, load_mw)
    return load_rows(table, rows._replace(market=ACTUAL), load_mw, None)


def forecast(
    table: Table, rows: RowIntervals, load_mw: pl.Series, issued_at_utc: pl.Series | datetime, time_zone: str
) -> PriceRows:
    """Only what was issued before its hour's day began is kept."""
    _refuse_slips(table, load_mw)
    if isinstance(issued_at_utc, datetime):
        issued_at_utc = pl.repeat(issued_at_utc, load_mw.len(), eager=True)
    issued_on, day = (clock.to_local(utc, time_zone).dt.date() for utc in (issued_at_utc, rows.start_utc))
    return load_rows(table, rows._replace(market=FORECAST, keep=(issued_on < day) & rows.keep), load_mw, issued_at_utc)


def _refuse_slips(table: Table, load_mw: pl.Series) -> None:
    """A lost decimal mark would make any hour the year's peak. A file that is cut in its last number ends too low."""
    if not isinstance(usual := load_mw.median(), float):
        return
    is_slip = load_mw > usual * _MOST_TIMES_USUAL
    if table.sheet.ends_without_line_end:
        is_slip |= (load_mw < usual / _MOST_TIMES_USUAL) & (table.rows[ROW] == table.rows[ROW][-1])
    if is_slip.any():
        raise UnreadablePart(
            table.place(table.rows[ROW].filter(is_slip)[0]),
            f"a load of {load_mw.filter(is_slip)[0]:,.0f} MW cannot "
            f"be right beside the file's usual {usual:,.0f}; import the file as published",
        )
