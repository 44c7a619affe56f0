"""Energy prices by node: PRC_LMP, PRC_HASP_LMP, PRC_RTPD_LMP, PRC_INTVL_LMP and PRC_RTM_LAP."""

from collections.abc import Iterator

from loadworth.ingest.caiso import ISO, columns, site
from loadworth.ingest.caiso.routes import Query
from loadworth.ingest.dataset import Dataset
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.prices import Kind, PriceRows, energy_prices
from loadworth.ingest.table import Table

_PARTS = {
    "LMP_PRC": "lmp",
    "LMP_ENE_PRC": "energy",
    "LMP_CONG_PRC": "congestion",
    "LMP_LOSS_PRC": "loss",
    "LMP_GHG_PRC": "ghg",
}


def read(table: Table) -> Iterator[PriceRows]:
    """Each row fills one part. The rows of an interval are merged later, as any rows that share one are."""
    _refuse_look_alikes(table)
    table, item = columns.known_items(table, _PARTS)
    price = table.prices(*columns.PRICE_COLUMNS)
    parts = {part: price.set(item != name, None) for name, part in _PARTS.items()}
    node = table.names(*columns.NODE_COLUMNS)
    yield energy_prices(table, columns.intervals(table), node, row_per_part=True, **parts)


def _refuse_look_alikes(table: Table) -> None:
    """These reports have the same items, but they are not what a load at the node pays."""
    if table.has("tie"):
        raise UnreadableFile(
            "it has a TIE column, so it prices imports and exports by intertie (PRC_SPTIE_LMP); "
            "import the node's own report, such as PRC_LMP"
        )
    if "PRC_MPM_" in table.document.names[0].upper():
        raise UnreadableFile("it is from the mitigation run (PRC_MPM), which settles nothing; import PRC_LMP")


_FEEDS = (
    site.energy_feed("dam_lmp", "day_ahead", Query("PRC_LMP", "DAM", 12)),
    site.five_minute_feed("rt_lmp", Query("PRC_INTVL_LMP", "RTM", 3)),
    site.energy_feed("rtpd_lmp", "real_time_15min", Query("PRC_RTPD_LMP", "RTPD", 3)),
    site.energy_feed("hasp_lmp", "hour_ahead", Query("PRC_HASP_LMP", "HASP", 3)),
    site.hourly_zone_feed("rt_lap", Query("PRC_RTM_LAP", "RTM", 6)),
)

DATASET = Dataset(
    ISO,
    "lmp",
    "Day-ahead, hour-ahead, 15-minute and five-minute energy prices, with their parts.",
    (Kind.ENERGY,),
    header=(*columns.HEADER, "|".join(columns.NODE_COLUMNS)),
    read=read,
    ignored_columns=columns.IGNORED,
    feeds=_FEEDS,
)
