"""Regulation and reserve prices: damasp, hamasp and rtasp.

They came as one statewide row until 2001, then as East, West and later SENY columns, and since
June 2016 as a row per zone. Headers are cut off at odd places, so they are matched by their words.
"""

import re
from collections.abc import Iterator
from datetime import date

from loadworth.ingest.dataset import Dataset
from loadworth.ingest.nyiso import ISO, site, whole_days
from loadworth.ingest.nyiso.intervals import NAME_COLUMNS, PTID_COLUMNS, STAMP_COLUMNS, intervals
from loadworth.ingest.prices import Kind, PriceRows, ancillary_prices
from loadworth.ingest.table import Table

_STATEWIDE = "NYCA"
_PREFIX = "(?:dam|rtc|rtd|twi)?(east|west|seny|nyca)?"
_PRODUCTS = {
    "spin": "10min(?:ute)?(?:spin|sync).*",
    "nonspin": "10min(?:ute)?non.*",
    "thirty_minute": "30min.*",
    "regulation": "regulation(?:capacity)?",
}
_ANY_PRODUCT = f"{_PREFIX}(?:{'|'.join(_PRODUCTS.values())})"


def read(table: Table) -> Iterator[PriceRows]:
    by_zone = table.has(*NAME_COLUMNS)
    zone = table.names(*NAME_COLUMNS) if by_zone else table.constant(_STATEWIDE)
    # The hour-ahead report closed before the row-per-zone layout began.
    rows = intervals(table, zone, hourly_market="day_ahead" if by_zone else None)
    movement = table.optional_prices(*(key for key in table.headers if key.endswith("regulationmovement")))
    priced = [key for key in table.headers if re.fullmatch(_ANY_PRODUCT, key)]
    for column in priced:
        # A header that only adds words to another's, as `... Reserve Adder` does, is of some other figure.
        if any(column != other and column.startswith(other) for other in priced):
            continue
        for product, words in _PRODUCTS.items():
            if match := re.fullmatch(_PREFIX + words, column):
                yield ancillary_prices(
                    table,
                    rows,
                    zone if by_zone or not match[1] else match[1].upper(),
                    product,
                    price=table.prices(column),
                    mileage=movement if product == "regulation" else None,
                )


_FEEDS = (
    site.ancillary_feed("damasp", "day_ahead", certain_from=date(1999, 12, 1)),
    site.ancillary_feed("rtasp", "real_time", certain_from=date(2005, 3, 1), first_day=date(2005, 2, 1)),
    site.ancillary_feed("hamasp", "hour_ahead", certain_from=None),
)

DATASET = Dataset(
    ISO,
    "ancillary",
    "Day-ahead, hour-ahead and real-time prices of regulation, its movement, and the three reserves.",
    (Kind.ANCILLARY,),
    header=("|".join(STAMP_COLUMNS), _ANY_PRODUCT),
    read=read,
    ignored_columns=(PTID_COLUMNS,),
    joined_text_columns=whole_days.TEXT_COLUMNS,
    feeds=_FEEDS,
)
