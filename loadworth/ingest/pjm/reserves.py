"""The reserve market's results, which hold regulation too, in the wide layout and the long one."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from loadworth.ingest.dataset import Dataset
from loadworth.ingest.download.feed import Feed
from loadworth.ingest.pjm import ISO, rows, site
from loadworth.ingest.prices import Kind, PriceRows, ancillary_prices
from loadworth.ingest.table import Table

_SUBZONE = "MAD"
# The real-time feeds abbreviate what the day-ahead ones spell out, and nothing else tells them apart.
_ZONES = {
    "real_time": {"PJM_RTO": rows.SYSTEM_ZONE, "RTO": rows.SYSTEM_ZONE, "MAD": _SUBZONE},
    "day_ahead": {
        "PJM RTO RESERVE ZONE": rows.SYSTEM_ZONE,
        "PJM RTO": rows.SYSTEM_ZONE,
        "MID-ATLANTIC/DOMINION RESERVE SUBZONE": _SUBZONE,
        "MID-ATLANTIC/DOMINION": _SUBZONE,
    },
}
_ZONE_OF = _ZONES["real_time"] | _ZONES["day_ahead"]
_RESERVES = {
    "SYNCHRONIZED RESERVE": "spin",
    "PRIMARY RESERVE": "nonspin",
    "NON-SYNCHRONIZED RESERVE": "nonspin",
    "THIRTY MINUTES RESERVE": "thirty_minute",
    "SECONDARY RESERVE": "thirty_minute",
}
_SERVICES = {"REG": "regulation", "SR": "spin", "PR": "nonspin", "30MIN": "thirty_minute", **_RESERVES}
_MILEAGE, _RATIO = "mileage", "ratio"
_LONG_SERVICES = {
    **_RESERVES,
    "REGULATION CAPABILITY": "regulation",
    "REGULATION PERFORMANCE": _MILEAGE,
    "REGULATION MILEAGE": _MILEAGE,
    "MILEAGE RATIO": _RATIO,
}
_ZONE_FIRST = f"^({'|'.join(sorted(_ZONE_OF, key=len, reverse=True))}) (.+)$"
_DAY_AHEAD_MARKET_OPENED = date(2022, 10, 1)


def read(table: Table) -> Iterator[PriceRows]:
    table = rows.with_figures(table, "mcp", "mcpcapped", "regccp", "value")
    yield from _long(table) if table.has("ancillaryservice") else _wide(table)


def _wide(table: Table) -> Iterator[PriceRows]:
    table = table.known(_ZONE_OF, "locale").known(_SERVICES, "service")
    for market, its in _by_market(table, table.names("locale")):
        zone = its.choices(_ZONE_OF, pl.String(), "locale")
        product = its.choices(_SERVICES, pl.String(), "service")
        capped, total, capability, mileage = (_prices(its, key) for key in ("mcpcapped", "mcp", "regccp", "regpcp"))
        cleared = capped.zip_with(capped.is_not_null(), total)
        # Regulation's clearing price is the sum of its two parts.
        capability = capability.zip_with(capability.is_not_null(), (cleared - mileage.fill_null(0)).round(6))
        is_regulation = product == "regulation"
        yield ancillary_prices(
            its,
            rows.intervals(its, market, zone + product),
            zone,
            product,
            price=capability.zip_with(is_regulation, cleared),
            mileage=mileage.set(~is_regulation, None),
        )


def _long(table: Table) -> Iterator[PriceRows]:
    """Each row names its zone and its service in one cell, and mileage has a row of its own."""
    table = table.known([f"{zone} {service}" for zone in _ZONE_OF for service in _LONG_SERVICES], "ancillaryservice")
    place, service = _place_and_service(table)
    is_price = service.replace_strict(_LONG_SERVICES, return_dtype=pl.String) != _RATIO
    for market, its in _by_market(table.where(is_price), place.filter(is_price)):
        place, service = _place_and_service(its)
        zone, product = place.replace_strict(_ZONE_OF), service.replace_strict(_LONG_SERVICES)
        intervals, value = rows.intervals(its, market, zone + product), its.prices("value")
        standing = value.set((product != _MILEAGE) | ~rows.flags(its, "rowiscurrent"), None)
        mileage = rows.among(standing, pl.first().max(), zone, intervals.start_utc)
        yield ancillary_prices(
            its,
            intervals._replace(keep=product != _MILEAGE),
            zone,
            product,
            price=value,
            mileage=mileage.set(product != "regulation", None),
        )


def _place_and_service(table: Table) -> tuple[pl.Series, pl.Series]:
    names = table.names("ancillaryservice")
    return names.str.extract(_ZONE_FIRST, 1), names.str.extract(_ZONE_FIRST, 2)


def _by_market(table: Table, place: pl.Series) -> Iterator[tuple[str, Table]]:
    is_day_ahead = place.is_in(list(_ZONES["day_ahead"])) | rows.is_named(table, "da_(reserve_market|ancillary)")
    for market, is_its in (("day_ahead", is_day_ahead), ("real_time", ~is_day_ahead)):
        if is_its.any():
            yield market, table.where(is_its)


def _prices(table: Table, column: str) -> pl.Series:
    return (
        table.prices(column) if table.has(column) else pl.repeat(None, table.rows.height, dtype=pl.Float64, eager=True)
    )


_FEEDS = (
    Feed(
        "da_reserve_market_results",
        "day_ahead",
        "ancillary",
        (site.route("da_reserve_market_results", 183),),
        first_day=_DAY_AHEAD_MARKET_OPENED,
        certain_from=_DAY_AHEAD_MARKET_OPENED,
        grace_days=6,
        correction_days=14,
    ),
    Feed(
        "reserve_market_results",
        "real_time",
        "ancillary",
        (site.route("reserve_market_results", 28),),
        first_day=date(2013, 6, 14),
        certain_from=date(2016, 1, 1),
        grace_days=6,
        correction_days=14,
        least_share=0.9,
    ),
)

DATASET = Dataset(
    ISO,
    "reserves",
    "Synchronized, primary and 30-minute reserve prices, day-ahead and real-time, and regulation with its mileage.",
    (Kind.ANCILLARY,),
    header=(rows.STAMPS, "(ancillary)?service", "mcp(capped)?|regccp|value"),
    read=read,
    ignored_columns=(*rows.IGNORED_COLUMNS, "unit", "(asreq|total|as|ss|tier1|dsras|nsr|regd)mw|ircmwt2"),
    feeds=_FEEDS,
    keeps_superseded=True,
)
