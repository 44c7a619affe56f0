"""NYISO's monthly zips of daily files."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Literal

import polars as pl

from loadworth.ingest.documents import zip_bytes
from loadworth.ingest.nyiso import ISO
from loadworth.ingest.synthetic.files import File, by_period, csv_bytes
from loadworth.ingest.synthetic.market import Climate, Location, SyntheticMarket

_LOCATIONS = (Location("CAPITL", 61757, "EAST"), Location("N.Y.C.", 61761, "N.Y.C."), Location("WEST", 61752, "WEST"))
CLIMATE = Climate(
    ISO, _LOCATIONS, usd_per_mwh=36, winter_premium=0.6, summer_premium=0.3, solar_dip=0.05, scarcity=4, usual_mw=17_000
)

_RESERVES = {
    "spin": "10 Min Spinning Reserve ($/MWHr)",
    "nonspin": "10 Min Non-Synchronous Reserve ($/MWHr)",
    "thirty_minute": "30 Min Operating Reserve ($/MWHr)",
}


def hourly_files(market: SyntheticMarket) -> Iterator[File]:
    stamps = _stamps(market.clock(60), timedelta(), "%m/%d/%Y %H:%M")
    yield from _zips("damlbmp_zone", _energy(market, "day_ahead", 60, stamps), "never")
    yield from _zips("damasp", _ancillary(market, "day_ahead", 60, stamps), "never")


def real_time_files(market: SyntheticMarket) -> Iterator[File]:
    stamps = _stamps(market.clock(5), timedelta(minutes=5), "%m/%d/%Y %H:%M:%S")
    yield from _zips("realtime_zone", _energy(market, "real_time", 5, stamps), "non_numeric")
    movement = market.ancillary("real_time", "NYCA", "mileage", 5).alias("NYCA Regulation Movement ($/MW)")
    yield from _zips(
        "rtasp", [zone.with_columns(movement) for zone in _ancillary(market, "real_time", 5, stamps)], "never"
    )


def _stamps(clock: pl.DataFrame, to_stamp: timedelta, form: str) -> pl.DataFrame:
    stamp = (pl.col("utc") + to_stamp).dt.replace_time_zone("UTC").dt.convert_time_zone(ISO.time_zone)
    return clock.select(
        "utc", "day", stamp.dt.strftime(form).alias("Time Stamp"), stamp.dt.strftime("%Z").alias("Time Zone")
    )


def _energy(market: SyntheticMarket, name: str, minutes: int, stamps: pl.DataFrame) -> list[pl.DataFrame]:
    return [
        stamps.drop("Time Zone")
        .with_columns(Name=pl.lit(zone), PTID=number)
        .with_columns(
            market.energy(name, zone, minutes).select(
                pl.col("lmp").alias("LBMP ($/MWHr)"),
                pl.col("loss").alias("Marginal Cost Losses ($/MWHr)"),
                (0 - pl.col("congestion")).alias("Marginal Cost Congestion ($/MWHr)"),
            )
        )
        for zone, number, _ in market.climate.locations
    ]


def _ancillary(market: SyntheticMarket, name: str, minutes: int, stamps: pl.DataFrame) -> list[pl.DataFrame]:
    regulation = market.ancillary(name, "NYCA", "regulation", minutes).alias("NYCA Regulation Capacity ($/MWHr)")
    return [
        stamps.with_columns(Name=pl.lit(zone), PTID=number).with_columns(
            *(market.ancillary(name, region, product, minutes).alias(header) for product, header in _RESERVES.items()),
            regulation,
        )
        for zone, number, region in market.climate.locations
        if region
    ]


def _zips(stem: str, zones: list[pl.DataFrame], quote: Literal["never", "non_numeric"]) -> Iterator[File]:
    for month, rows in by_period(pl.concat(zones).sort("utc", "Name"), "1mo"):
        days = (
            (f"{day:%Y%m%d}{stem}.csv", csv_bytes(daily.drop("utc", "day"), quote, "\r\n"))
            for day, daily in by_period(rows, "1d")
        )
        yield f"{month:%Y%m%d}{stem}_csv.zip", zip_bytes(days)
