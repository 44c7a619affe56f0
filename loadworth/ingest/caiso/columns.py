"""The columns that every OASIS price report has: a row per interval, place and item."""

from collections.abc import Collection
from datetime import timedelta

import polars as pl

from loadworth.ingest import clock
from loadworth.ingest.caiso import ISO
from loadworth.ingest.clock import FIVE_MINUTES, HOUR, QUARTER_HOUR
from loadworth.ingest.dataset import named_market
from loadworth.ingest.prices import FINAL, PRELIMINARY, RowIntervals
from loadworth.ingest.table import Table

_START_COLUMNS = ("intervalstarttimegmt", "intervalstartgmt", "starttimegmt", "startdategmt")
_END_COLUMNS = ("intervalendtimegmt", "intervalendgmt", "endtimegmt", "enddategmt")
_MARKET_COLUMNS = ("marketrunid", "mkttype")
NODE_COLUMNS = ("node", "nodeid", "resourcename")
# Despite its name, MW holds a price.
PRICE_COLUMNS = ("mw", "prc", "value")
STAMPS = ("|".join(_START_COLUMNS), "|".join(_END_COLUMNS))
HEADER = (*STAMPS, "|".join(PRICE_COLUMNS))
IGNORED = (
    "opr(dt|date|hr|interval|type)|intervalnum",
    "nodeid(xml)?|pnoderesmrid",
    "lmptype|anctype|grptype|pos|group",
    *_MARKET_COLUMNS,
)
"""They repeat the stamps, the node, the item or the market, or count the rows."""

_MARKETS = {"DAM": "day_ahead", "HASP": "hour_ahead", "RTPD": "real_time_15min", "RTM": "real_time"}
_STEMS = {"day_ahead": r"\bdam\b", "hour_ahead": r"\bhasp\b", "real_time": r"\b(rtm|rtpd)\b"}
# An assumption: a run's prices come out up to two of its intervals before the one that they are for.
_INTERVALS_AHEAD = 3
_LONGEST_LEAD = timedelta(hours=1)


def known_items(table: Table, known: Collection[str], *columns: str) -> tuple[Table, pl.Series]:
    """The rows of a known market whose item is one of those prices, and their items."""
    columns = columns or ("xmldataitem", "dataitem")
    if filled := _filled_market_columns(table):
        table = table.known(_MARKETS, *filled)
    table = table.known(known, *columns)
    return table, table.names(*columns)


def _filled_market_columns(table: Table) -> list[str]:
    return [column for column in _MARKET_COLUMNS if table.has(column) and table.rows[column].count()]


def spans(table: Table) -> tuple[pl.Series, pl.Series]:
    """Starts and ends. The stamps are UTC, so the hour numbers, which run 1, 2, 25, 3 in autumn, are not needed."""
    start = table.instants(*_START_COLUMNS, offset_required=False)
    end = table.instants(*_END_COLUMNS, offset_required=False)
    on_grid = [
        ((end - start) == step) & (start == start.dt.truncate(step)) for step in (FIVE_MINUTES, QUARTER_HOUR, HOUR)
    ]
    off_grid = ~(on_grid[0] | on_grid[1] | on_grid[2])
    table.refuse(off_grid, table.pick(*_END_COLUMNS), "does not end a 5-, 15- or 60-minute interval")
    return start, end


def intervals(table: Table) -> RowIntervals:
    start, end = spans(table)
    market = _market(table)
    # Real-time ancillary prices are filed under RTM, but they clear in the 15-minute market.
    market = market.set((market == "real_time") & (end - start == QUARTER_HOUR), "real_time_15min")
    return RowIntervals(market, start, end, FINAL if _tells_its_age(table) else _revision(market, start, end))


def _market(table: Table) -> pl.Series:
    """PRC_RTM_LAP may lack the column, and its other names are those of any report in XML."""
    if filled := _filled_market_columns(table):
        return table.choices(_MARKETS, pl.String(), *filled)
    return table.constant(named_market(table, _STEMS) if table.rows.height else "")


def _tells_its_age(table: Table) -> bool:
    is_stamped = ISO.edition_stamp and ISO.edition_stamp.search("\n".join(table.document.names))
    return bool(is_stamped or table.sheet.written_at_utc or table.document.zipped_at_local)


def _revision(market: pl.Series, start: pl.Series, end: pl.Series) -> pl.Series:
    """Real-time prices that stop within a day may reach past the moment at which their file was written."""
    last = pl.col("end").max().over("market")
    lead = pl.min_horizontal((pl.col("end") - pl.col("start")) * _INTERVALS_AHEAD, _LONGEST_LEAD)
    local_end = pl.col("local_end").max().over("market")
    is_unfinished = (
        pl.col("market").str.starts_with("real_time")
        & (local_end != local_end.dt.truncate("1d"))
        & (pl.col("end") > last - lead)
    )
    rows = pl.DataFrame({"market": market, "start": start, "end": end, "local_end": clock.to_local(end, ISO.time_zone)})
    return rows.select(pl.when(is_unfinished).then(PRELIMINARY).otherwise(FINAL)).to_series()
