"""The columns that ERCOT's reports share, under the names that workbooks, CSVs and the API give them."""

from collections.abc import Iterator

import polars as pl

from loadworth.ingest import clock
from loadworth.ingest.clock import HOUR, QUARTER_HOUR
from loadworth.ingest.ercot import ISO
from loadworth.ingest.prices import CORRECTED, Intervals, Prices, ancillary_prices
from loadworth.ingest.sheets import ROW
from loadworth.ingest.table import Table

HOUR_COLUMNS = ("hourending", "deliveryhour")
QUARTER_COLUMNS = ("deliveryinterval", "deliveryint")
POINT_COLUMNS = ("settlementpoint", "settlementpointname")
SERVICE_COLUMNS = ("ancillarytype", "astype")
# The capped price continues the series that was called MCPC until August 2026.
SERVICE_PRICE_COLUMNS = ("mcpc", "cappedmcpc")
YEARLY_DATE_HEADER = "delivery date"

REGION = "system"
PRODUCTS = {
    "REGUP": "regulation_up",
    "REGDN": "regulation_down",
    "RRS": "spin",
    "NSPIN": "nonspin",
    "ECRS": "ecrs",
}

_FLAG_COLUMNS = ("repeatedhourflag", "repeathourflag", "dstflag")
_FLAGS = {"N": False, "Y": True, "FALSE": False, "TRUE": True}
_QUARTERS = {str(quarter + 1): quarter * QUARTER_HOUR for quarter in range(4)}


def without_stray_rows(table: Table) -> Table:
    """A yearly file may hold a row with neither hour nor interval."""
    stray = table.rows.select(
        pl.all_horizontal(pl.col(column).is_null() for column in (*HOUR_COLUMNS, *QUARTER_COLUMNS) if table.has(column))
        & pl.col(ROW).ne_missing(table.sheet.cut_row)
    ).to_series()
    if stray.sum() != 1:
        return table
    table.note(f"{table.place(table.rows.filter(stray)[ROW][0])} has no hour, and was left out")
    return table.where(~stray)


def delivery_intervals(table: Table, series: pl.Series) -> Intervals:
    """Day-ahead hours, or real-time quarters where the table numbers them."""
    hour = table.pick(*HOUR_COLUMNS)
    local = clock.hour_starts(table.wall_clock("deliverydate"), table.hours_ending(hour), ISO.time_zone)
    market, length = "day_ahead", HOUR
    if table.has(*QUARTER_COLUMNS):
        market, length = "real_time_15min", QUARTER_HOUR
        local += table.choices(_QUARTERS, pl.Duration("us"), *QUARTER_COLUMNS)
    start = _utc(table, hour, local, series)
    if not table.has("sppcorrected"):
        return Intervals(market, start, start + length)
    corrected_at = table.wall_clock("pricecorrectiontime") if table.has("pricecorrectiontime") else start
    rows = pl.DataFrame({"series": series, "start": start, "at": corrected_at})
    is_last = rows.select(pl.col("at") == pl.max("at").over("series", "start")).to_series()
    return Intervals(market, start, start + length, CORRECTED, keep=is_last)


def sced_runs(table: Table, series: pl.Series) -> Intervals:
    if table.lacks_seconds("scedtimestamp"):
        table.doubt(series.is_not_null(), "a spreadsheet has cut the seconds from the stamps")
    return Intervals("real_time", _utc(table, "scedtimestamp", table.wall_clock("scedtimestamp"), series), None)


def service_prices(table: Table, service: pl.Series, rows: Intervals) -> Iterator[Prices]:
    """The prices of a table with a row per service."""
    product = service.replace_strict(PRODUCTS, default=None, return_dtype=pl.String)
    for unknown in service.filter(product.is_null()).unique(maintain_order=True):
        table.note(f"the service {unknown} is not one that loadworth values, and was left out")
    price = table.prices(*SERVICE_PRICE_COLUMNS)
    yield ancillary_prices(table, rows._replace(keep=product.is_not_null()), REGION, product, price=price)


def _utc(table: Table, column: str, local: pl.Series, series: pl.Series) -> pl.Series:
    if table.has(*_FLAG_COLUMNS):
        second_pass = table.choices(_FLAGS, pl.Boolean(), *_FLAG_COLUMNS)
    else:
        second_pass = clock.unmarked_second_pass(table, local, series, ISO.time_zone)
    return clock.stamps_to_utc(table, column, local, ISO.time_zone, second_pass)
