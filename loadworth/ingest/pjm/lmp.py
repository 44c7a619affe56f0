"""Energy prices: the hourly and five-minute feeds, and the settlement feeds that outrank them."""

from collections.abc import Iterator
from datetime import date
from functools import partial

import polars as pl

from loadworth.ingest.dataset import Dataset
from loadworth.ingest.download.feed import Feed
from loadworth.ingest.pjm import ISO, rows, site
from loadworth.ingest.prices import PRELIMINARY, SETTLED, Kind, PriceRows, RowIntervals, energy_prices
from loadworth.ingest.table import Table

_MARKETS = {"da": "day_ahead", "rt": "real_time"}
_BUS_TYPES = ["BUS", "EXT", "GEN", "LOAD"]
_NAMED_TYPES = ["HUB", "ZONE"]


def read(table: Table) -> Iterator[PriceRows]:
    table = rows.with_figures(table, "totallmpda", "totallmprt")
    identifier = table.names("pnodeid").str.strip_suffix(".0") if table.has("pnodeid") else None
    location = _locations(table, identifier)
    for suffix, market in _MARKETS.items():
        if table.has(f"totallmp{suffix}"):
            yield energy_prices(
                table,
                _ranked(table, rows.intervals(table, market, location)),
                location,
                location_id=identifier,
                lmp=table.prices(f"totallmp{suffix}"),
                energy=table.optional_prices(f"systemenergyprice{suffix}"),
                congestion=table.optional_prices(f"congestionprice{suffix}"),
                loss=table.optional_prices(f"marginallossprice{suffix}"),
            )


def _locations(table: Table, identifier: pl.Series | None) -> pl.Series:
    """Buses share their names, and an interface may have a zone's, so those carry their numbers too."""
    if identifier is not None and not table.has("pnodename"):
        return identifier
    name = table.names("pnodename")
    if identifier is None:
        return name
    kind = table.rows["type"].str.to_uppercase().fill_null("") if table.has("type") else table.constant("")
    is_shared = rows.among(identifier, pl.first().n_unique(), name) > 1
    return (name + " " + identifier).zip_with(kind.is_in(_BUS_TYPES) | (is_shared & ~kind.is_in(_NAMED_TYPES)), name)


def _ranked(table: Table, intervals: RowIntervals) -> RowIntervals:
    """The settlement feeds have no versions. The hourly one has both markets, and the other only its name."""
    if table.has("rowiscurrent", "versionnbr"):
        return intervals
    if table.has("occcheck") or rows.is_named(table, "unverified"):
        return intervals._replace(revision=PRELIMINARY)
    has_both_markets = table.has("totallmpda") and table.has("totallmprt")
    is_settled = has_both_markets or rows.is_named(table, "mnt_lmps|monthly_lmps")
    return intervals._replace(revision=SETTLED) if is_settled else intervals


_FEED = partial(Feed, kind="energy", scopes=site.scopes)
_HOURLY = partial(_FEED, certain_from=date(2016, 1, 1), correction_days=14)
# They are posted in whole months.
_SETTLEMENT = partial(_FEED, lag_days=1, grace_days=62)
_FEEDS = (
    _HOURLY("da_hrl_lmps", "day_ahead", routes=(site.hourly_route("da_hrl_lmps"),), first_day=date(2000, 6, 1)),
    # It is posted on business days only.
    _HOURLY(
        "rt_hrl_lmps", "real_time", routes=(site.hourly_route("rt_hrl_lmps"),), first_day=date(1998, 4, 1), grace_days=6
    ),
    _SETTLEMENT(
        "rt_da_monthly_lmps", "real_time", routes=(site.route("rt_da_monthly_lmps", 55),), first_day=date(2000, 6, 1)
    ),
    # Past 186 days it can only be had for every bus at once.
    _FEED(
        "rt_fivemin_hrl_lmps",
        "real_time",
        routes=(site.route("rt_fivemin_hrl_lmps", 4),),
        recent_days=180,
        grace_days=6,
        correction_days=14,
        least_share=0.9,
        is_costly=True,
    ),
    _SETTLEMENT(
        "rt_fivemin_mnt_lmps",
        "real_time",
        routes=(site.route("rt_fivemin_mnt_lmps", 4),),
        first_day=date(2018, 4, 1),
        least_share=0.9,
        is_costly=True,
        is_optional=True,
    ),
)

DATASET = Dataset(
    ISO,
    "lmp",
    "Day-ahead, hourly real-time and five-minute energy prices, as first posted, corrected and settled.",
    (Kind.ENERGY,),
    header=(rows.STAMPS, "pnode(id|name)", "totallmp(da|rt)"),
    read=read,
    ignored_columns=(*rows.IGNORED_COLUMNS, "voltage|equipment|type|zone", "occcheck|refcaseid.*"),
    feeds=_FEEDS,
    keeps_superseded=True,
)
