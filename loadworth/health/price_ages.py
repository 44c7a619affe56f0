"""How far the published prices reach, by ISO and market."""

from collections.abc import Container
from datetime import date
from typing import NamedTuple

import duckdb

_DAYS = """
    with prices as (
        select iso, market, 'energy' as kind, interval_start_local from marts.energy_prices_hourly
        union all
        select iso, market, 'ancillary', interval_start_local from marts.ancillary_prices_hourly
    )
    select iso, market, kind, list(distinct interval_start_local::date) from prices group by all order by all
"""


class PriceAge(NamedTuple):
    iso: str
    market: str
    kind: str
    days: list[date]
    """These are the local days that have prices, in order."""
    is_downloaded: bool

    @property
    def age_days(self) -> int:
        return max(0, (date.today() - self.days[-1]).days)

    @property
    def origin(self) -> str:
        return "downloaded" if self.is_downloaded else "not downloaded"

    def __str__(self) -> str:
        return f"{self.iso} {self.market} {self.kind}: to {self.days[-1]}, {self.age_days:,} days old, {self.origin}"


def price_ages(connection: duckdb.DuckDBPyConnection, downloaded: Container[tuple[str, str, str]]) -> list[PriceAge]:
    """`downloaded` holds the ISO, market and kind of each feed that is kept up."""
    rows = connection.sql(_DAYS).fetchall()
    return [
        PriceAge(iso, market, kind, sorted(days), (iso, market, kind) in downloaded) for iso, market, kind, days in rows
    ]
