"""ISO-NE's yearly workbook as it is since 2024, and the tagged CSVs of ISO Express."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from loadworth.ingest.isone import ISO
from loadworth.ingest.reader import SYNTHETIC_MARK
from loadworth.ingest.synthetic.files import HOUR_ENDING, US_DATE, File, by_period, workbook_bytes
from loadworth.ingest.synthetic.market import Climate, Location, SyntheticMarket

_LOCATIONS = (Location(".H.INTERNAL_HUB", 4000, "ROS"),)
CLIMATE = Climate(
    ISO, _LOCATIONS, usd_per_mwh=38, winter_premium=0.9, summer_premium=0.25, solar_dip=0.1, scarcity=4, usual_mw=13_000
)

_HUB_SHEET = "ISO NE CA"
_SHEETS = dict(enumerate((_HUB_SHEET, "ME", "NH", "VT", "CT", "RI", "SEMA", "WCMA", "NEMA"), start=4000))
_RESERVE_ZONES = {"ROS": 7000, "CT": 7002, "NEMABSTN": 7003}
_SUFFIXES = {"lmp": "LMP", "energy": "EC", "congestion": "CC", "loss": "MLC"}
_RESERVES = {
    "spin": "Ten-Minute Spinning Reserve Clearing Price",
    "nonspin": "Ten-Minute Reserve Clearing Price",
    "thirty_minute": "Total Reserve Clearing Price",
}
_REPEAT_MARK = pl.when("is_repeat").then(pl.lit("X")).otherwise(pl.lit(""))


def hourly_files(market: SyntheticMarket) -> Iterator[File]:
    sheets = {_SHEETS[zone.number]: _zone_sheet(market, zone) for zone in market.climate.locations if zone.number}
    sheets[_HUB_SHEET] = sheets[_HUB_SHEET].with_columns(
        Reg_Service_Price=market.ancillary("real_time", "ROS", "mileage"),
        Reg_Capacity_Price=market.ancillary("real_time", "ROS", "regulation"),
    )
    for year in range(market.first_day.year, market.last_day.year + 1):
        in_year = {name: rows.filter(pl.col("Date").dt.year() == year) for name, rows in sheets.items()}
        yield f"{year}_smd_hourly.xlsx", workbook_bytes(in_year)
    reserves = pl.concat(
        market.clock(60).select(
            "day",
            US_DATE.alias("Local Date"),
            _label(HOUR_ENDING).alias("Hour Ending"),
            pl.lit(number).alias("Reserve Zone ID"),
            *(market.ancillary("real_time", region, product).alias(header) for product, header in _RESERVES.items()),
        )
        for region, number in _RESERVE_ZONES.items()
        if any(zone.region == region for zone in market.climate.locations)
    )
    for month, rows in by_period(reserves, "1mo"):
        yield f"finalhourlyreserveprice_{month:%Y%m}.csv", _tagged("Final Hourly Reserve Zone Prices", month, rows)


def real_time_files(market: SyntheticMarket) -> Iterator[File]:
    five_minutes = pl.concat(_five_minute_rows(market, zone) for zone in market.climate.locations)
    for day, rows in by_period(five_minutes, "1d"):
        yield f"lmp_5min_{day:%Y%m%d}_00-24.csv", _tagged("Final Real-Time Five-Minute LMPs", day, rows)


def _zone_sheet(market: SyntheticMarket, zone: Location) -> pl.DataFrame:
    # In spring the workbook calls the hour from 01:00 by its end on the new clock, 03. ISO Express calls it 02.
    jumps = (pl.col("local").shift(-1) - pl.col("local")).dt.total_hours().eq_missing(2)
    return market.clock(60).select(
        pl.col("day").alias("Date"),
        _label(HOUR_ENDING + jumps).alias("Hr_End"),
        *(
            market.energy(name, zone.name)[part].alias(f"{prefix}_{suffix}")
            for name, prefix in (("day_ahead", "DA"), ("real_time", "RT"))
            for part, suffix in _SUFFIXES.items()
        ),
    )


def _five_minute_rows(market: SyntheticMarket, zone: Location) -> pl.DataFrame:
    prices = market.energy("real_time", zone.name, 5)
    return market.clock(5).select(
        "day",
        pl.lit(zone.number).alias("Location ID"),
        pl.col("local").dt.strftime("%H:%M:%S").alias("Local Time"),
        *(prices[part].alias(f"{part.title()} Component") for part in ("energy", "congestion", "loss")),
        prices["lmp"].alias("LMP"),
    )


def _label(hour_ending: pl.Expr) -> pl.Expr:
    return hour_ending.cast(pl.String).str.zfill(2) + _REPEAT_MARK


def _tagged(title: str, day: date, rows: pl.DataFrame) -> bytes:
    comments = "".join(f'"C","{line}"\n' for line in (SYNTHETIC_MARK, title, f"Report for: {day:%m/%d/%Y}"))
    header, _, data = (
        rows.select(pl.lit("D").alias("H"), pl.exclude("day")).write_csv(quote_style="non_numeric").partition("\n")
    )
    types = ",".join(['"H"', *['"String"'] * (rows.width - 1)])
    return f'{comments}{header}\n{types}\n{data}"T","{rows.height} lines"\n'.encode()
