"""ERCOT's yearly archives, and its SCED runs with a file for each month."""

from collections.abc import Iterator
from datetime import timedelta

import polars as pl

from loadworth.ingest.documents import zip_bytes
from loadworth.ingest.ercot import ISO
from loadworth.ingest.synthetic.files import HOUR_ENDING, US_DATE, File, by_period, csv_bytes, workbook_bytes
from loadworth.ingest.synthetic.market import Climate, Location, SyntheticMarket

_LOCATIONS = (Location("HB_NORTH"), Location("LZ_HOUSTON"))
CLIMATE = Climate(
    ISO,
    _LOCATIONS,
    usd_per_mwh=30,
    winter_premium=0.15,
    summer_premium=0.5,
    solar_dip=0.25,
    scarcity=40,
    usual_mw=48_000,
)
SCED_DELAY = timedelta(seconds=15)

_SERVICES = {"REGDN": "regulation_down", "REGUP ": "regulation_up", "RRS": "spin", "NSPIN": "nonspin", "ECRS": "ecrs"}
_FLAG = pl.when("is_repeat").then(pl.lit("Y")).otherwise(pl.lit("N"))
_DATE_AND_HOUR = (
    US_DATE.alias("Delivery Date"),
    (HOUR_ENDING.cast(pl.String).str.zfill(2) + ":00").alias("Hour Ending"),
    _FLAG.alias("Repeated Hour Flag"),
)


def hourly_files(market: SyntheticMarket) -> Iterator[File]:
    clock = market.clock(60)
    yield from _workbooks(
        "00013060",
        "DAMLZHBSPP",
        [
            clock.with_columns(
                *_DATE_AND_HOUR,
                pl.lit(point).alias("Settlement Point"),
                market.energy("day_ahead", point)["lmp"].alias("Settlement Point Price"),
            )
            for point in _points(market)
        ],
    )
    services = (market.ancillary("day_ahead", "system", product).alias(name) for name, product in _SERVICES.items())
    for year, rows in by_period(clock.with_columns(*_DATE_AND_HOUR, *services), "1y"):
        member = (f"rpt.00013091.0000000000000000.DAMASMCPC_{year:%Y}.csv", csv_bytes(rows.drop(clock.columns)))
        yield f"DAMASMCPC_{year:%Y}.zip", zip_bytes([member])


def real_time_files(market: SyntheticMarket) -> Iterator[File]:
    yield from _workbooks(
        "00013061",
        "RTMLZHBSPP",
        [
            market.clock(15).with_columns(
                US_DATE.alias("Delivery Date"),
                HOUR_ENDING.alias("Delivery Hour"),
                (pl.col("local").dt.minute() // 15 + 1).alias("Delivery Interval"),
                _FLAG.alias("Repeated Hour Flag"),
                pl.lit(point.removesuffix("_EW")).alias("Settlement Point Name"),
                pl.lit(_point_type(point)).alias("Settlement Point Type"),
                market.energy("real_time_15min", point, 15)["lmp"].alias("Settlement Point Price"),
            )
            for point, _, _ in market.climate.locations
        ],
    )
    clock = market.clock(5)
    runs = pl.concat(
        clock.with_columns(
            SCEDTimestamp=(pl.col("local") + SCED_DELAY).dt.strftime("%m/%d/%Y %H:%M:%S"),
            RepeatedHourFlag=_FLAG,
            SettlementPoint=pl.lit(point),
            LMP=market.energy("real_time", point, 5)["lmp"],
        )
        for point in _points(market)
    )
    for month, rows in by_period(runs.sort("utc", maintain_order=True), "1mo"):
        yield f"LMPSROSNODENP6788_{month:%Y%m}.csv", csv_bytes(rows.drop(clock.columns))


def _points(market: SyntheticMarket) -> list[str]:
    """A zone's energy-weighted twin has 15-minute prices only."""
    return [point.name for point in market.climate.locations if not point.name.endswith("_EW")]


def _point_type(point: str) -> str:
    return "HU" if point.startswith("HB_") else "LZEW" if point.endswith("_EW") else "LZ"


def _workbooks(report: str, title: str, points: list[pl.DataFrame]) -> Iterator[File]:
    for year, rows in by_period(pl.concat(points).sort("utc", maintain_order=True), "1y"):
        sheets = {
            f"{month:%b}": monthly.drop("utc", "local", "day", "is_repeat") for month, monthly in by_period(rows, "1mo")
        }
        member = (f"rpt.{report}.0000000000000000.{title}_{year:%Y}.xlsx", workbook_bytes(sheets))
        yield f"{title}_{year:%Y}.zip", zip_bytes([member])
