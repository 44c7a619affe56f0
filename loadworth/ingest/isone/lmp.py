"""Hourly and five-minute energy prices, from the daily CSVs and the web services."""

from collections.abc import Iterator
from datetime import date
from functools import partial

from loadworth.ingest.dataset import Dataset, named_market
from loadworth.ingest.download.feed import Feed
from loadworth.ingest.isone import ISO, reports, site
from loadworth.ingest.prices import PRELIMINARY, Kind, PriceRows, energy_prices
from loadworth.ingest.table import Table

_NAME_COLUMNS = ("locationname", "location")
_LMP_COLUMNS = ("locationalmarginalprice", "lmp", "lmptotal")


def read(table: Table) -> Iterator[PriceRows]:
    table = reports.data_rows(table)
    identifier = reports.identifiers(table, "locationid") if table.has("locationid") else None
    # The five-minute CSV has no names. The warehouse looks them up by identifier.
    location = table.names(*_NAME_COLUMNS) if identifier is None or table.has(*_NAME_COLUMNS) else identifier
    has_preliminary_layout = table.has("h") and table.has("location") and table.has("energy")
    if has_preliminary_layout or reports.is_five_minute(table):
        market = "real_time"
    else:
        market = named_market(table, {"day_ahead": "dalmp", "real_time": "rtlmp|hrolling"})
    rows = reports.intervals(table, market, location)
    # The reports of the current hours have final prices for the day-ahead market only.
    is_preliminary = has_preliminary_layout or (market == "real_time" and reports.has_hours_as_times(table))
    yield energy_prices(
        table,
        rows._replace(revision=PRELIMINARY) if is_preliminary else rows,
        location,
        location_id=identifier,
        lmp=table.prices(*_LMP_COLUMNS),
        energy=table.optional_prices("energycomponent", "energy"),
        congestion=table.optional_prices("congestioncomponent", "congestion"),
        loss=table.optional_prices("marginallosscomponent", "losscomponent", "loss"),
    )


_HOURLY = partial(Feed, kind="energy", scopes=site.scopes, correction_days=7, covered_by="smd_hourly")
_FIVE_MINUTE = partial(Feed, market="real_time", kind="energy", scopes=site.scopes, least_share=0.9, is_costly=True)
_FINAL_FIVE_MINUTE = partial(
    _FIVE_MINUTE,
    routes=(site.web_service("fiveminutelmp/final", by_location=True), site.five_minute_blocks("final")),
    certain_from=date(2025, 1, 1),
    grace_days=7,
    correction_days=7,
)
_FEEDS = (
    _HOURLY(
        "da_lmp",
        "day_ahead",
        routes=(site.web_service("hourlylmp/da/final", by_location=True), site.daily("da-lmp/WW_DALMP_ISO_{day}.csv")),
        first_day=date(2015, 12, 1),
        certain_from=date(2019, 1, 1),
    ),
    _HOURLY(
        "rt_lmp",
        "real_time",
        routes=(site.web_service("hourlylmp/rt/final", by_location=True), site.daily("rt-lmp/lmp_rt_final_{day}.csv")),
        first_day=date(2017, 1, 1),
        certain_from=date(2019, 1, 1),
        grace_days=7,
    ),
    # It has names and no numbers, so it serves the zones and the hub only.
    Feed(
        "rt_lmp_preliminary",
        "real_time",
        "energy",
        (site.daily("rt-lmp/lmp_rt_prelim_{day}.csv"),),
        scopes=lambda locations: site.scopes(locations)[:1],
        recent_days=7,
    ),
    # A day is six files of all nodes, some 350,000 rows.
    _FINAL_FIVE_MINUTE("lmp_5min", first_day=date(2021, 1, 1), is_optional=True),
    # Without that history, the preliminary prices must still give way to final ones.
    _FINAL_FIVE_MINUTE("lmp_5min_recent", recent_days=31, covered_by="lmp_5min"),
    _FIVE_MINUTE(
        "lmp_5min_preliminary",
        routes=(site.web_service("fiveminutelmp/prelim", by_location=True), site.five_minute_blocks("prelim")),
        recent_days=3,
    ),
)

DATASET = Dataset(
    ISO,
    "lmp",
    "Day-ahead, hourly real-time and five-minute energy prices, preliminary and final.",
    (Kind.ENERGY,),
    header=(
        reports.TIME_COLUMNS,
        "|".join(("locationid", *_NAME_COLUMNS)),
        "|".join(_LMP_COLUMNS),
        "energy(component)?",
    ),
    read=read,
    ignored_columns=("locationtype",),
    feeds=_FEEDS,
)
