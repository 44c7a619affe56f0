"""Energy prices by zone or generator: damlbmp, hamlbmp, rtlbmp and realtime."""

import re
from collections.abc import Iterator
from datetime import date

from loadworth.ingest.dataset import Dataset
from loadworth.ingest.nyiso import ISO, site, whole_days
from loadworth.ingest.nyiso.intervals import NAME_COLUMNS, PTID_COLUMNS, STAMP_COLUMNS, intervals
from loadworth.ingest.prices import Kind, PriceRows, energy_prices
from loadworth.ingest.table import Table

# The report builder puts the market and the level first: `RTD Zonal LBMP`.
_PREFIX = "(marginalcost|(dam|rtc|rtd|twi)(zonal|gen|generator))?"


def read(table: Table) -> Iterator[PriceRows]:
    def columns(word: str) -> list[str]:
        return [key for key in table.headers if re.fullmatch(_PREFIX + word, key)]

    location = table.names(*NAME_COLUMNS)
    yield energy_prices(
        table,
        intervals(table, location),
        location,
        lmp=table.prices(*columns("lbmp")),
        loss=table.optional_prices(*columns("losses")),
        congestion=table.optional_prices(*columns("congestion")),
    )


_FEEDS = (
    site.energy_feed("damlbmp", "day_ahead", certain_from=date(1999, 12, 1)),
    site.energy_feed("rtlbmp", "real_time", certain_from=date(2017, 1, 1)),
    site.energy_feed("realtime", "real_time", certain_from=date(2005, 2, 1)),
    site.energy_feed("hamlbmp", "hour_ahead", certain_from=None),
)

DATASET = Dataset(
    ISO,
    "lbmp",
    "Day-ahead, hour-ahead, hourly and five-minute real-time energy prices, by zone or generator.",
    (Kind.ENERGY,),
    header=("|".join(STAMP_COLUMNS), "|".join(NAME_COLUMNS), _PREFIX + "lbmp"),
    read=read,
    ignored_columns=(PTID_COLUMNS, ".*scarcity.*"),
    joined_text_columns=whole_days.TEXT_COLUMNS,
    feeds=_FEEDS,
)
