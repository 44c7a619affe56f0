"""OASIS reports in CSV, a zip for each month."""

from collections.abc import Iterator
from datetime import timedelta

import polars as pl

from loadworth.ingest.caiso import ISO
from loadworth.ingest.documents import zip_bytes
from loadworth.ingest.synthetic.files import HOUR_ENDING, File, by_period, csv_bytes
from loadworth.ingest.synthetic.market import Climate, Location, SyntheticMarket

_LOCATIONS = (Location("DLAP_PGAE-APND"), Location("DLAP_SCE-APND"))
CLIMATE = Climate(ISO, _LOCATIONS, usd_per_mwh=45, winter_premium=0.4, summer_premium=0.35, solar_dip=0.6, scarcity=8)
REGION_SHARES = {"AS_CAISO_EXP": 0.7, "AS_CAISO": 0, "AS_NP26_EXP": 0.2, "AS_NP26": 0, "AS_SP26_EXP": 0.1, "AS_SP26": 0}

_PARTS = {
    "lmp": ("LMP", "LMP_PRC"),
    "energy": ("MCE", "LMP_ENE_PRC"),
    "congestion": ("MCC", "LMP_CONG_PRC"),
    "loss": ("MCL", "LMP_LOSS_PRC"),
}
_SERVICES = {
    "regulation_up": ("RU", "RU_CLR_PRC"),
    "regulation_down": ("RD", "RD_CLR_PRC"),
    "spin": ("SR", "SP_CLR_PRC"),
    "nonspin": ("NR", "NS_CLR_PRC"),
}


def hourly_files(market: SyntheticMarket) -> Iterator[File]:
    yield from _zips("PRC_LMP_DAM", _energy(market, "day_ahead", "DAM", 60))
    yield from _zips("PRC_AS_DAM", _shadow_prices(market, "day_ahead", "DAM", 60))


def real_time_files(market: SyntheticMarket) -> Iterator[File]:
    yield from _zips("PRC_HASP_LMP_HASP", _energy(market, "hour_ahead", "HASP", 15))
    yield from _zips("PRC_RTPD_LMP_RTPD", _energy(market, "real_time_15min", "RTPD", 15))
    yield from _zips("PRC_INTVL_LMP_RTM", _energy(market, "real_time", "RTM", 5))


def real_time_ancillary_files(market: SyntheticMarket) -> Iterator[File]:
    yield from _zips("PRC_AS_HASP", _shadow_prices(market, "hour_ahead", "HASP", 60))
    yield from _zips("PRC_INTVL_AS_RTM", _shadow_prices(market, "real_time_15min", "RTM", 15))


def _stamps(market: SyntheticMarket, minutes: int) -> pl.DataFrame:
    form = "%Y-%m-%dT%H:%M:%S-00:00"
    return market.clock(minutes).select(
        "day",
        INTERVALSTARTTIME_GMT=pl.col("utc").dt.strftime(form),
        INTERVALENDTIME_GMT=(pl.col("utc") + timedelta(minutes=minutes)).dt.strftime(form),
        OPR_DT="day",
        OPR_HR=pl.when("is_repeat").then(25).otherwise(HOUR_ENDING),
    )


def _energy(market: SyntheticMarket, name: str, run: str, minutes: int) -> list[pl.DataFrame]:
    stamps = _stamps(market, minutes)
    by_node = {node.name: market.energy(name, node.name, minutes) for node in market.climate.locations}
    return [
        stamps.with_columns(
            NODE=pl.lit(node),
            MARKET_RUN_ID=pl.lit(run),
            LMP_TYPE=pl.lit(kind),
            XML_DATA_ITEM=pl.lit(item),
            MW=prices[part],
        )
        for node, prices in by_node.items()
        for part, (kind, item) in _PARTS.items()
    ]


def _shadow_prices(market: SyntheticMarket, name: str, run: str, minutes: int) -> list[pl.DataFrame]:
    stamps = _stamps(market, minutes)
    return [
        stamps.with_columns(
            ANC_TYPE=pl.lit(kind),
            ANC_REGION=pl.lit(region),
            MARKET_RUN_ID=pl.lit(run),
            XML_DATA_ITEM=pl.lit(item),
            MW=(share * market.ancillary(name, region, product, minutes)).round(5),
        )
        for product, (kind, item) in _SERVICES.items()
        for region, share in REGION_SHARES.items()
    ]


def _zips(query: str, series: list[pl.DataFrame]) -> Iterator[File]:
    for month, rows in by_period(pl.concat(series), "1mo"):
        stem = f"{month:%Y%m%d}_{query}_v1"
        yield f"{stem}.zip", zip_bytes([(f"{stem}.csv", csv_bytes(rows.drop("day")))])
