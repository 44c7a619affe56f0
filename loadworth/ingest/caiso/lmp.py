"""Energy prices by node: PRC_LMP, PRC_HASP_LMP, PRC_RTPD_LMP, PRC_INTVL_LMP and PRC_RTM_LAP."""

from collections.abc import Iterator

from loadworth.ingest.caiso import ISO, columns, site
from loadworth.ingest.dataset import Dataset
from loadworth.ingest.prices import Kind, Prices, energy_prices
from loadworth.ingest.table import Table

_NODE_COLUMNS = ("node", "nodeid", "resourcename")
_PARTS = {
    "LMP_PRC": "lmp",
    "LMP_ENE_PRC": "energy",
    "LMP_CONG_PRC": "congestion",
    "LMP_LOSS_PRC": "loss",
    "LMP_GHG_PRC": "ghg",
}


def read(table: Table) -> Iterator[Prices]:
    """Each row fills one part. The rows of an interval are merged later, as any rows that share one are."""
    table, item = columns.known_items(table, _PARTS)
    price = table.prices(*columns.PRICE_COLUMNS)
    parts = {part: price.set(item != name, None) for name, part in _PARTS.items()}
    yield energy_prices(table, columns.intervals(table), table.names(*_NODE_COLUMNS), row_per_part=True, **parts)


_FEEDS = (
    site.energy_feed("dam_lmp", "day_ahead", site.Query("PRC_LMP", "DAM", 12)),
    site.energy_feed("rt_lmp", "real_time", site.Query("PRC_INTVL_LMP", "RTM", 3)),
    site.energy_feed("rtpd_lmp", "real_time_15min", site.Query("PRC_RTPD_LMP", "RTPD", 3)),
    site.energy_feed("hasp_lmp", "hour_ahead", site.Query("PRC_HASP_LMP", "HASP", 3)),
    site.hourly_zone_feed("rt_lap", site.Query("PRC_RTM_LAP", "RTM", 6)),
)

DATASET = Dataset(
    ISO,
    "lmp",
    "Day-ahead, hour-ahead, 15-minute and five-minute energy prices, with their parts.",
    (Kind.ENERGY,),
    header=(*columns.HEADER, "|".join(_NODE_COLUMNS)),
    read=read,
    feeds=_FEEDS,
)
