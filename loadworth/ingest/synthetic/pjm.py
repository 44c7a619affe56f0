"""Data Miner's exports, as a browser saves them."""

from collections.abc import Iterator

import polars as pl

from loadworth.ingest.pjm import ISO
from loadworth.ingest.synthetic.files import File, csv_bytes
from loadworth.ingest.synthetic.market import Climate, Location, SyntheticMarket

_LOCATIONS = (Location("WESTERN HUB", 51288, "RTO"),)
CLIMATE = Climate(
    ISO,
    _LOCATIONS,
    usd_per_mwh=33,
    winter_premium=0.4,
    summer_premium=0.35,
    solar_dip=0.05,
    scarcity=4,
    usual_mw=90_000,
)

_PARTS = {
    "energy": "system_energy_price",
    "lmp": "total_lmp",
    "congestion": "congestion_price",
    "loss": "marginal_loss_price",
}
_RESERVES = {
    "spin": ("SR", "Synchronized Reserve"),
    "nonspin": ("PR", "Primary Reserve"),
    "thirty_minute": ("30MIN", "Thirty Minutes Reserve"),
}


def hourly_files(market: SyntheticMarket) -> Iterator[File]:
    yield _export("da_hrl_lmps", _energy(market, "day_ahead", "da", 60))
    yield _export("rt_hrl_lmps", _energy(market, "real_time", "rt", 60))
    hours = _stamps(market, 60)
    regulation, mileage = (market.ancillary("real_time", "RTO", product) for product in ("regulation", "mileage"))
    yield _export("reg_zone_prelim_bill", hours.with_columns(rmccp=regulation, rmpcp=mileage))
    day_ahead = (
        hours.with_columns(
            locale=pl.lit("PJM RTO Reserve Zone"),
            service=pl.lit(name),
            mcp=market.ancillary("day_ahead", "RTO", product),
        )
        for product, (_, name) in _RESERVES.items()
    )
    yield _export("da_reserve_market_results", pl.concat(day_ahead))


def real_time_files(market: SyntheticMarket) -> Iterator[File]:
    yield _export("rt_fivemin_hrl_lmps", _energy(market, "real_time", "rt", 5))
    intervals = _stamps(market, 5)
    reserves = (
        intervals.with_columns(
            locale=pl.lit("PJM_RTO"), service=pl.lit(code), mcp=market.ancillary("real_time", "RTO", product, 5)
        )
        for product, (code, _) in _RESERVES.items()
    )
    yield _export("reserve_market_results", pl.concat(reserves))


def _energy(market: SyntheticMarket, name: str, suffix: str, minutes: int) -> pl.DataFrame:
    stamps = _stamps(market, minutes)
    return pl.concat(
        stamps.with_columns(pnode_id=place.number, pnode_name=pl.lit(place.name))
        .hstack(market.energy(name, place.name, minutes).rename(lambda part: f"{_PARTS[part]}_{suffix}"))
        .with_columns(row_is_current=pl.lit("True"), version_nbr=1)
        for place in market.climate.locations
    )


def _stamps(market: SyntheticMarket, minutes: int) -> pl.DataFrame:
    stamps = market.clock(minutes).select(datetime_beginning_utc="utc", datetime_beginning_ept="local")
    return stamps.select(pl.all().dt.strftime("%-m/%-d/%Y %-I:%M:%S %p"))


def _export(feed: str, rows: pl.DataFrame) -> File:
    return f"{feed}.csv", csv_bytes(rows, line_end="\r\n")
