"""The columns that every OASIS price report has: a row per interval, place and item."""

from collections.abc import Collection

import polars as pl

from loadworth.ingest.clock import FIVE_MINUTES, HOUR, QUARTER_HOUR
from loadworth.ingest.prices import Intervals
from loadworth.ingest.table import Table

# Despite its name, MW holds a price.
PRICE_COLUMNS = ("mw", "prc", "value")
HEADER = ("intervalstarttimegmt", "intervalendtimegmt", "|".join(PRICE_COLUMNS))

_MARKETS = {"DAM": "day_ahead", "HASP": "hour_ahead", "RTPD": "real_time_15min", "RTM": "real_time"}


def known_items(table: Table, known: Collection[str]) -> tuple[Table, pl.Series]:
    """The rows whose item is one of those prices, and their items."""
    item = table.names("xmldataitem", "dataitem")
    is_known = item.is_in(list(known))
    for unknown in item.filter(~is_known).unique(maintain_order=True):
        table.note(f"the item {unknown} is not a price that loadworth uses, and was left out")
    return table.where(is_known), item.filter(is_known)


def intervals(table: Table) -> Intervals:
    """The stamps are UTC, so the hour numbers, which run 1, 2, 25, 3 in autumn, are not needed."""
    start = table.instants("intervalstarttimegmt", offset_required=False)
    end = table.instants("intervalendtimegmt", offset_required=False)
    on_grid = [
        ((end - start) == step) & (start == start.dt.truncate(step)) for step in (FIVE_MINUTES, QUARTER_HOUR, HOUR)
    ]
    table.refuse(
        ~(on_grid[0] | on_grid[1] | on_grid[2]), "intervalendtimegmt", "does not end a 5-, 15- or 60-minute interval"
    )
    market = table.choices(_MARKETS, pl.String(), "marketrunid", "mkttype")
    # Real-time ancillary prices are filed under RTM, but they clear in the 15-minute market.
    return Intervals(market.set((market == "real_time") & on_grid[1], "real_time_15min"), start, end)
