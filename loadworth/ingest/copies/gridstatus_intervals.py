"""The markets and intervals of a table from gridstatus, which may hold several markets."""

from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

import polars as pl

from loadworth.ingest.clock import FIVE_MINUTES, HOUR, QUARTER_HOUR
from loadworth.ingest.copies.profiles import IsoConventions
from loadworth.ingest.dataset import named_market
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.prices import FINAL, PRELIMINARY, RowIntervals
from loadworth.ingest.table import Table


class _Market(NamedTuple):
    market: str
    length: timedelta


_SCED = "REAL_TIME_SCED"
_MARKETS = {
    "DAY_AHEAD_HOURLY": _Market("day_ahead", HOUR),
    "DAM": _Market("day_ahead", HOUR),
    "HASP": _Market("hour_ahead", HOUR),
    "RTM": _Market("real_time", QUARTER_HOUR),
    "REAL_TIME_15_MIN": _Market("real_time", QUARTER_HOUR),
    _SCED: _Market("real_time", FIVE_MINUTES),
    **{f"REAL_TIME_5_MIN{suffix}": _Market("real_time", FIVE_MINUTES) for suffix in ("", "_PRELIM", "_FINAL")},
    **{f"REAL_TIME_HOURLY{suffix}": _Market("real_time", HOUR) for suffix in ("", "_PRELIM", "_FINAL")},
}


def stamp_columns(stem: str) -> tuple[str, ...]:
    """The library has one column for a stamp, and the hosted API two."""
    return (f"{stem}utc", stem, f"{stem}local")


def by_market(table: Table) -> Iterator[tuple[Table, str | None]]:
    """The rows of each market, with gridstatus's name for it if the table has one."""
    if not table.has("market"):
        yield table, None
        return
    table = table.known(_MARKETS, "market")
    labels = table.names("market")
    for label in labels.unique(maintain_order=True):
        yield table.where(labels == label), label


def intervals(table: Table, label: str | None, series: pl.Series, profile: IsoConventions) -> RowIntervals:
    """Those of one market's rows."""
    if table.has(*stamp_columns("scedtimestamp")) and label in (None, _SCED):
        return RowIntervals("real_time", _instants(table, "scedtimestamp"), None)
    start = _instants(table, "intervalstart")
    end = _ends(table, start, label)
    length = end[0] - start[0]
    stated = _MARKETS[label] if label else _unstated_market(table, length, profile)
    # The hosted API gives hourly means on request.
    is_its_length = (end - start == length) & (length in (stated.length, HOUR))
    table.refuse(~is_its_length, _column(table, "intervalstart"), "does not start an interval of its market's length")
    market = profile.real_time_market(stated.length) if stated.market == "real_time" else stated.market
    if market is None:
        table.note("its 15-minute prices are forecasts, on which this ISO settles nothing, and were left out")
        return RowIntervals("real_time", start, end, keep=False)
    rows = RowIntervals(market, start, end, _revision(table, market, label, profile))
    if market == "real_time" and profile.restamped:
        return profile.restamped(table, series, rows)
    table.refuse(start != start.dt.truncate(length), _column(table, "intervalstart"), "is off its market's grid")
    return rows


def _column(table: Table, stem: str) -> str:
    return table.pick(*stamp_columns(stem))


def _instants(table: Table, stem: str) -> pl.Series:
    column = _column(table, stem)
    return table.instants(column, offset_required=not column.endswith("utc"))


def _ends(table: Table, start: pl.Series, label: str | None) -> pl.Series:
    if table.has(*stamp_columns("intervalend")):
        return _instants(table, "intervalend")
    if not label:
        raise UnreadableFile("it has neither Interval End nor Market; save the table with all its columns")
    return start + _MARKETS[label].length


def _unstated_market(table: Table, length: timedelta, profile: IsoConventions) -> _Market:
    is_energy = table.has("lmp", "spp")
    if length == QUARTER_HOUR and is_energy and profile.hour_ahead_stem:
        return _Market(named_market(table, {"hour_ahead": profile.hour_ahead_stem, "real_time": "rtpd|fmm"}), length)
    if length != HOUR:
        return _Market("real_time", QUARTER_HOUR if length == QUARTER_HOUR else FIVE_MINUTES)
    market = named_market(table, {"day_ahead": "dalmp", "real_time": "rtlmp"})
    # Settlement point prices, and ancillary prices where there are any by the quarter hour, settle by it.
    by_quarter = table.has("spp") or (not is_energy and profile.has_quarter_hour_market)
    return _Market(market, QUARTER_HOUR if market == "real_time" and by_quarter else HOUR)


def _revision(table: Table, market: str, label: str | None, profile: IsoConventions) -> int:
    """Prices that may have come from a preliminary report are final only if their market or file says so."""
    if market != "real_time" or not profile.gridstatus_reads_preliminary:
        return FINAL
    words = f"{label} {table.document.names[0]}".lower()
    return FINAL if "final" in words and "prelim" not in words else PRELIMINARY
