"""A year under a plant's tariff, at its meter's interval, with the prices of an ISO's products where it sells any."""

from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Any

import polars as pl

from loadworth.home.loads import Plant
from loadworth.ingest.clock import HOUR
from loadworth.ingest.dataset import time_zones
from loadworth.optimize import PRODUCTS, Load
from loadworth.optimize.tariff import first_tier_usd_per_mwh
from loadworth.settle import Rules
from loadworth.settle.tariffs.tariff import Tariff
from loadworth.studies.values.places import Place
from loadworth.studies.values.price_years import ROW_SCHEMA, PriceYear, at_hours, causes_at

_SHORTEST_INTERVAL = timedelta(minutes=5)
_LOCAL, _UTC = "interval_start_local", "interval_start_utc"


def names_its_products(load: Load) -> bool:
    """A tariff holds in one place, so a load that names none is not tried in every ISO."""
    return load.products not in ((), PRODUCTS)


def tariff_places(plant: Plant, tariff: Tariff, year: int | None = None) -> list[Place]:
    """For the tariff alone: that year, else each of the profile's, else the one in which the tariff began."""
    years = [year] if year else [] if (dated := _dated(plant)) is None else dated.dt.year().unique().sort().to_list()
    usual = tariff.first_day.year if tariff.first_day else date.today().year - 1
    return [Place("", "tariff", each, "", "tariff", False, None, 0) for each in years or [usual]]


def tariff_year(plant: Plant, tariff: Tariff, where: PriceYear | Place, rules: Rules) -> PriceYear:
    """Of a year of prices it keeps the products', and not the energy's."""
    place, market = (where.place, where) if isinstance(where, PriceYear) else (where, None)
    interval = min(max(plant.interval, _SHORTEST_INTERVAL), HOUR)
    starts = _starts(plant, place, interval)
    award = max(interval, HOUR * market.prices.interval_hours) if market else interval
    known = market.rows if market else ROW_SCHEMA.to_frame()
    rows = _with_prices(starts, known, award).with_columns(
        pl.col(pl.Boolean).fill_null(False),
        lmp_usd_per_mwh=first_tier_usd_per_mwh(tariff, starts.to_numpy()),
        imbalance_usd_per_mwh=pl.lit(None, pl.Float64),
    )
    year = at_hours(place, rows, rules, interval / HOUR)
    prices = replace(year.prices, tariff=tariff, award_hours=award / HOUR)
    return replace(year, prices=prices, fingerprint=market.fingerprint if market else causes_at(place, None, rules))


def _dated(plant: Plant) -> pl.Series | None:
    return None if plant.profile is None else plant.profile.get_column("local_start", default=None)


def _starts(plant: Plant, place: Place, interval: timedelta) -> pl.Series:
    """The meter's own intervals in a year that it has. Else the year's, as far as the meter has those dates."""
    dated = _dated(plant)
    if dated is not None and (own := dated.filter(dated.dt.year() == place.year)).len():
        if plant.interval == interval:
            return own
        coarse = own.dt.truncate(interval)
        return coarse.filter(coarse.ne_missing(coarse.shift()))
    first, end = datetime(place.year, 1, 1), datetime(place.year + 1, 1, 1)
    zone = time_zones().get(place.iso)
    starts = pl.datetime_range(first, end, interval, closed="left", time_zone=zone, eager=True)
    starts = starts.dt.replace_time_zone(None)
    if dated is None:
        return starts
    return starts.filter(_day_of_any_year(starts).is_in(_day_of_any_year(dated).implode()))


def _day_of_any_year(times: pl.Series) -> pl.Series:
    return times.dt.strftime("%m-%d").replace("02-29", "02-28")


def _with_prices(starts: pl.Series, known: pl.DataFrame, award: timedelta) -> pl.DataFrame:
    """Each interval has the mean prices of the award that it lies in. The autumn's repeated hour counts twice."""
    keys: dict[str, Any] = {"award": pl.col(_LOCAL).dt.truncate(award), "passing": pl.int_range(pl.len()).over(_LOCAL)}
    prices = known.group_by(**keys).agg(pl.col(pl.Float64).mean(), pl.col(pl.Boolean).any(), pl.col(_UTC).min())
    rows = starts.alias(_LOCAL).to_frame().with_columns(**keys).join(prices, list(keys), "left", maintain_order="left")
    return rows.with_columns(pl.col(_UTC) + (pl.col(_LOCAL) - pl.col("award"))).drop(*keys)
