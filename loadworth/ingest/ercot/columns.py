"""The columns that ERCOT's reports share, under the names that workbooks, CSVs and the API give them."""

from collections.abc import Callable

import polars as pl

from loadworth.ingest import clock
from loadworth.ingest.clock import HOUR, QUARTER_HOUR
from loadworth.ingest.ercot import ISO
from loadworth.ingest.prices import CORRECTED, PriceRows, RowIntervals, ancillary_prices
from loadworth.ingest.sheets import ROW
from loadworth.ingest.table import Table

HOUR_COLUMNS = ("hourending", "deliveryhour")
QUARTER_COLUMNS = ("deliveryinterval", "deliveryint")
POINT_COLUMNS = ("settlementpoint", "settlementpointname")
SERVICE_COLUMNS = ("ancillarytype", "astype")
# The capped price continues the series that was called MCPC until August 2026.
SERVICE_PRICE_COLUMNS = ("mcpccorrected", "cappedmcpccorrected", "mcpc", "cappedmcpc")
IGNORED = ("(capped)?(spp|lmp|mcpc)original", "uncapped(lmp|mcpc)(original|corrected)?")
"""Prices that settle nothing."""
LOAD_ZONES = "coast|east|f(ar)?west|west|houston|north(c|central)?|south(c|central|ern)?|[ns]cent"
"""The weather and forecast zones, under each of their spellings."""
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
FLAGS = {"N": False, "Y": True, "FALSE": False, "TRUE": True}
_QUARTERS = {str(quarter + 1): quarter * QUARTER_HOUR for quarter in range(4)}
_LABEL = f"(?i)^({'|'.join((*FLAGS, *PRODUCTS))}|(HB|LZ)_.*|\\d\\d:00)$"
"""A flag, a service, a point or an hour: each row of prices has one, and a footer has none."""
_LONGEST_FOOTER = 3


def without_footer(table: Table) -> Table:
    """A workbook's sheet may close with the report's name, its page and the time of its run, in any cells."""
    if not table.sheet.is_in_workbook or not table.has(*_FLAG_COLUMNS):
        return table
    last_rows = table.rows.tail(_LONGEST_FOOTER)
    has_label = pl.any_horizontal(pl.exclude(ROW).str.contains(_LABEL)).fill_null(False)
    footer = last_rows.filter(~has_label.reverse().cum_max().reverse())[ROW]
    return table.where(~pl.col(ROW).is_in(footer.to_list())) if footer.len() else table


def without_stray_rows(table: Table) -> Table:
    """A yearly file may hold a row with neither hour nor interval."""
    table = without_footer(table)
    stray = table.rows.select(
        pl.all_horizontal(pl.col(column).is_null() for column in (*HOUR_COLUMNS, *QUARTER_COLUMNS) if table.has(column))
        & pl.col(ROW).ne_missing(table.sheet.cut_row)
    ).to_series()
    if stray.sum() != 1:
        return table
    table.note(f"{table.place(table.rows.filter(stray)[ROW][0])} has no hour, and was left out")
    return table.where(~stray)


def delivery_intervals(table: Table, series: pl.Series, price: pl.Series) -> RowIntervals:
    """Day-ahead hours, or real-time quarters where the table numbers them."""
    hour = table.pick(*HOUR_COLUMNS)
    day, hour_ending = table.wall_clock("deliverydate", "operday", "operatingday"), table.hours_ending(hour)
    local = clock.hour_starts(day, hour_ending, ISO.time_zone)
    market, length = "day_ahead", HOUR
    if table.has(*QUARTER_COLUMNS):
        market, length = "real_time_15min", QUARTER_HOUR
        local += table.choices(_QUARTERS, pl.Duration("us"), *QUARTER_COLUMNS)
    table.refuse(
        _contradicts_another(local.dt.hour() != hour_ending - 1, local, series, price),
        hour,
        "does not exist on the day of the spring clock change, whose hours are 1, 2, 4; import the file as published",
    )
    start = _utc(table, hour, local, series, price)
    return _corrected(table, RowIntervals(market, start, start + length), series, price)


def sced_runs(table: Table, series: pl.Series, price: pl.Series) -> RowIntervals:
    if table.lacks_seconds("scedtimestamp"):
        table.doubt(series.is_not_null(), "a spreadsheet has cut the seconds from the stamps")
    start = _utc(table, "scedtimestamp", table.wall_clock("scedtimestamp"), series, price)
    return _corrected(table, RowIntervals("real_time", start, None), series, price)


def service_prices(table: Table, intervals: Callable[[Table, pl.Series, pl.Series], RowIntervals]) -> PriceRows:
    """The prices of a table with a row per service."""
    table = table.known(PRODUCTS, *SERVICE_COLUMNS)
    product, price = table.choices(PRODUCTS, pl.String(), *SERVICE_COLUMNS), table.prices(*SERVICE_PRICE_COLUMNS)
    return ancillary_prices(table, intervals(table, product, price), REGION, product, price=price)


def _corrected(table: Table, intervals: RowIntervals, series: pl.Series, price: pl.Series) -> RowIntervals:
    """In a table of corrections, the last one of each price stands."""
    if not any(column.endswith("corrected") for column in table.picked):
        return intervals
    start = intervals.start_utc
    corrected_at = table.wall_clock("pricecorrectiontime") if table.has("pricecorrectiontime") else start
    rows = pl.DataFrame({"series": series, "start": start, "at": corrected_at, "price": price})
    is_priced = pl.col("price").is_not_null()
    is_last = is_priced & (pl.col("at") == pl.col("at").filter(is_priced).max().over("series", "start"))
    return intervals._replace(revision=CORRECTED, keep=rows.select(is_last).to_series())


def _utc(table: Table, column: str, local: pl.Series, series: pl.Series, price: pl.Series) -> pl.Series:
    if not table.has(*_FLAG_COLUMNS):
        second_pass = clock.unmarked_second_pass(table, local, series, ISO.time_zone)
    elif (second_pass := table.choices(FLAGS, pl.Boolean(), *_FLAG_COLUMNS)).any():
        table.refuse(
            _contradicts_another(second_pass & ~clock.is_repeated(local, ISO.time_zone), local, series, price),
            table.pick(*_FLAG_COLUMNS),
            "flags an hour that is not repeated: only hour ending 2 of the autumn clock change is; "
            "import the file as published",
        )
    return clock.stamps_to_utc(table, column, local, ISO.time_zone, second_pass)


def _contradicts_another(is_odd: pl.Series, local: pl.Series, series: pl.Series, price: pl.Series) -> pl.Series:
    """The oddly labelled rows that fall on the time of an ordinary row with another price."""
    if not is_odd.any():
        return is_odd
    rows = pl.DataFrame({"odd": is_odd, "local": local, "series": series, "price": price})
    ordinary = pl.when(~pl.col("odd")).then("price").max().over("series", "local")
    return rows.select((pl.col("odd") & (pl.col("price") != ordinary)).fill_null(False)).to_series()
