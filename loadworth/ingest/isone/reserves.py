"""Reserve prices by reserve zone, from the CSVs, the yearly five-minute workbook and the web services."""

import re
from collections.abc import Iterator
from datetime import date
from functools import partial

from loadworth.ingest.dataset import Dataset
from loadworth.ingest.download.feed import Feed
from loadworth.ingest.isone import ISO, reports, site
from loadworth.ingest.prices import Kind, PriceRows, ancillary_prices, unvalued_prices
from loadworth.ingest.table import Table

_ZONE_COLUMNS = ("reservezoneid", "rzid", "locationid", "reservezonename", "reservezone")
_PRICE = "(reserve)?((clearing)?price|dollarpermwh)"
_PRODUCTS = {
    "spin": f"(tmsr|tenminutespinning){_PRICE}",
    "nonspin": f"(tmnsr|(total)?tenminute(nonspinning)?){_PRICE}",
    "thirty_minute": f"(tmor|total|(total)?thirty(minute)?(operating)?){_PRICE}",
}
_FORECAST_ENERGY_COLUMNS = ("ferprice", "ferclearingprice")


def read(table: Table) -> Iterator[PriceRows]:
    table = reports.data_rows(table)
    # Only the day-ahead report prices the forecast energy requirement.
    is_day_ahead = table.has(*_FORECAST_ENERGY_COLUMNS, "localday") or any(
        re.search("day.ahead|daas", label, re.IGNORECASE) for label in (*table.preamble, table.document.names[0])
    )
    if is_day_ahead and not table.has(*_ZONE_COLUMNS):
        zone = table.constant(reports.SYSTEM_ZONE)
    else:
        zone = reports.identifiers(table, *_ZONE_COLUMNS)
    rows = reports.intervals(
        table, "day_ahead" if is_day_ahead and not reports.is_five_minute(table) else "real_time", zone
    )
    for product, pattern in _PRODUCTS.items():
        if columns := [key for key in table.headers if re.fullmatch(pattern, key)]:
            yield ancillary_prices(table, rows, zone, product, price=table.prices(*columns))
        else:
            table.note(f"no column holds the price of {product}")
    if table.has(*_FORECAST_ENERGY_COLUMNS):
        price = table.prices(*_FORECAST_ENERGY_COLUMNS)
        yield unvalued_prices(table, rows, "system", "forecast_energy_requirement", price=price)


_RESERVES = partial(Feed, kind="ancillary", certain_from=date(2025, 3, 1), correction_days=7)
_FEEDS = (
    _RESERVES(
        "reserves_day_ahead",
        "day_ahead",
        routes=(site.web_service("daasreservedata"), site.report("daasreservedata")),
        first_day=date(2025, 3, 1),
    ),
    _RESERVES(
        "reserves_hourly",
        "real_time",
        routes=(site.web_service("hourlyfinalreserveprice"), site.report("finalhourlyreserveprice")),
        first_day=date(2006, 10, 1),
        grace_days=7,
    ),
    _RESERVES(
        "reserves_5min",
        "real_time",
        routes=(site.web_service("fiveminutereserveprice/final"), site.report("fiveminreserveprice", type="final")),
        first_day=date(2017, 3, 1),
        grace_days=7,
        least_share=0.9,
    ),
)

DATASET = Dataset(
    ISO,
    "reserves",
    "Day-ahead, hourly and five-minute prices of spinning, non-spinning and thirty-minute reserve, "
    "and of the forecast energy requirement.",
    (Kind.ANCILLARY, Kind.UNVALUED),
    header=(reports.TIME_COLUMNS, "|".join(_PRODUCTS.values())),
    read=read,
    ignored_columns=(
        ".*(requirement|(req|designated|designation|desg)mw)",
        "(reservezone|location|rz)name",
        "(local)?hourend|month|day|hour",
    ),
    feeds=_FEEDS,
)
