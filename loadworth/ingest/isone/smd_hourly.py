"""The yearly SMD workbook, or one of its sheets saved alone: a sheet per zone, and one for the hub.

Until 2023 every day has 24 rows. In spring hour 2 is a filler, and in autumn it stands for two hours.
"""

import re
from collections.abc import Iterator
from datetime import date

import polars as pl

from loadworth.ingest import clock, system_load
from loadworth.ingest.clock import HOUR
from loadworth.ingest.dataset import Dataset
from loadworth.ingest.download.feed import Feed
from loadworth.ingest.errors import UnreadableFile, UnreadablePart
from loadworth.ingest.isone import ISO, reports, workbooks
from loadworth.ingest.prices import Kind, PriceRows, RowIntervals, ancillary_prices, energy_prices
from loadworth.ingest.table import Table

_HOUR_COLUMNS = ("hrend", "hour")
_LOAD_COLUMNS = ("systemload", "sysload")
"""Unlike the demand beside it, it is never the sum of autumn's two hours."""
_HUB = "4000"
_SHEET_NAMES = {
    _HUB: "ISO ?NE CA|NEPOOL",
    "4001": "ME",
    "4002": "NH",
    "4003": "VT",
    "4004": "CT",
    "4005": "RI",
    "4006": "SEMA(SS)?",
    "4007": "WCMA(SS)?",
    "4008": "NEMA(SSBOST)?",
}
# In these years the autumn row is the sum of its two hours. In the others it is at one hour's level.
_ENERGY_SUMMED_YEARS = [2003, 2004, *range(2007, 2016)]
_REGULATION_SUMMED_YEARS = [*range(2007, 2016)]
_LAST_YEAR_OF_24_ROWS = 2023
_MONTH_WITHOUT_REGULATION = date(2013, 9, 1)


def read(table: Table) -> Iterator[PriceRows]:
    table = _without_spring_filler(table)
    local = _local_starts(table)
    second_pass = reports.marked_second_pass(table, table.pick(*_HOUR_COLUMNS), local)
    if not second_pass.any():
        second_pass = clock.second_pass_by_order(local, table.constant(""), ISO.time_zone)
    is_lone = clock.is_repeated(local, ISO.time_zone) & ~local.is_duplicated() & ~second_pass
    stands_for_two = is_lone & (local.dt.year() <= _LAST_YEAR_OF_24_ROWS)
    table.doubt(is_lone & ~stands_for_two, "the hour that autumn repeats comes only once, and is taken as the first")
    start = clock.to_utc(local, ISO.time_zone, second_pass)
    hours = RowIntervals("real_time", start, start + HOUR, is_estimated=stands_for_two)
    second_hours = RowIntervals("real_time", start + HOUR, start + 2 * HOUR, is_estimated=True, keep=stands_for_two)

    def per_hour(column: str, summed_years: list[int]) -> pl.Series | None:
        price = table.optional_prices(column)
        is_sum = stands_for_two & local.dt.year().is_in(summed_years)
        return None if price is None else (price / 2).zip_with(is_sum, price)

    location = _location_id(table)
    for market, prefix in (("day_ahead", "da"), ("real_time", "rt")):
        suffixes = {"lmp": "lmp", "energy": "ec", "congestion": "cc", "loss": "mlc"}
        parts = {part: per_hour(prefix + suffix, _ENERGY_SUMMED_YEARS) for part, suffix in suffixes.items()}
        for rows in (hours, second_hours):
            in_market = rows._replace(market=market)
            yield energy_prices(table, in_market, location, location_id=location, row_per_part=False, **parts)

    price, mileage = table.optional_prices("regcapacityprice"), table.optional_prices("regserviceprice", "regsp")
    if table.has("regsp"):
        price = table.optional_prices("regcp")  # Beside a service price it is the capacity price, zeros and all.
    elif (single_price := per_hour("regcp", _REGULATION_SUMMED_YEARS)) is not None:
        # A lone zero is a real price, but in these periods a zero fills the column.
        unpublished = (start >= reports.REGULATION_SPLIT_UTC) | (
            local.dt.date().dt.month_start() == _MONTH_WITHOUT_REGULATION
        )
        price = single_price.set(unpublished & (single_price == 0).fill_null(False), None)
    for rows in (hours, second_hours):
        yield ancillary_prices(table, rows, reports.SYSTEM_ZONE, "regulation", price=price, mileage=mileage)
    if table.has(*_LOAD_COLUMNS):
        yield from _system_load(table, hours, second_hours)


def _system_load(table: Table, *hours: RowIntervals) -> list[PriceRows]:
    """A fault in it must not cost the prices."""
    try:
        load = system_load.megawatts(table, *_LOAD_COLUMNS)
        return [system_load.actual(table, rows, load) for rows in hours]
    except UnreadableFile as error:
        table.note(f"{error}, so the system load was left out")
        return []


def _local_starts(table: Table) -> pl.Series:
    return clock.hour_starts(table.wall_clock("date"), table.hours_ending(*_HOUR_COLUMNS), ISO.time_zone)


def _without_spring_filler(table: Table) -> Table:
    """Hours 2 and 3 both start at 01:00 on that day, and 3 is the real one."""
    local, hour = _local_starts(table), table.hours_ending(*_HOUR_COLUMNS)
    has_hour_3 = local.is_in(local.filter((hour == 3) & (local.dt.hour() == 1)).to_list())
    is_filled_day = clock.is_skipped(local + HOUR, ISO.time_zone) & (local.dt.year() <= _LAST_YEAR_OF_24_ROWS)
    return table.where(~((hour == 2) & (has_hour_3 | is_filled_day)))


def _location_id(table: Table) -> str:
    if table.has("regcp", "regcapacityprice", *_LOAD_COLUMNS):
        return _HUB
    name = table.document.names[0]
    # In an ordinary name, "me" is a word and not Maine.
    for label in ((table.sheet.name or "").upper(), name.upper() if "smd" in name.lower() else name):
        words = " ".join(re.findall(r"[A-Za-z]+", label))
        named = [location for location, zone in _SHEET_NAMES.items() if re.search(rf"\b({zone})\b", words)]
        if len(named) == 1:
            return named[0]
    cause = "nothing says which zone it is; put the zone in its name, as in 2008_smd_hourly_CT.csv"
    raise UnreadablePart(f"sheet {table.sheet.name}", cause) if table.sheet.name else UnreadableFile(cause)


_FEEDS = (
    # It is posted in whole months, some weeks late, and again after resettlement.
    Feed(
        "smd_hourly",
        "day_ahead",
        "energy",
        (workbooks.ROUTE,),
        first_day=date(2003, 3, 1),
        certain_from=date(2011, 1, 1),
        lag_days=1,
        grace_days=75,
        correction_days=180,
    ),
)

DATASET = Dataset(
    ISO,
    "smd_hourly",
    "The yearly workbook: hourly energy prices by zone, regulation and system load.",
    (Kind.ENERGY, Kind.ANCILLARY, Kind.LOAD),
    header=("date", "|".join(_HOUR_COLUMNS), "dalmp|rtlmp"),
    read=read,
    ignored_columns=(
        "dademd|demand|(da|rt)demand",
        "drybulb|dew(pnt|point)",
        "(min|max)5minr[sc]p",
    ),
    year_to_date_column="date",
    feeds=_FEEDS,
)
