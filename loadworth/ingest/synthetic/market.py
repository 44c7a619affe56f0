"""Prices with a market's usual levels and shapes: two daily peaks, seasons, weather spells and scarce hours."""

import zlib
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
from numpy.typing import NDArray
from propcache.api import cached_property

from loadworth.ingest.dataset import Iso

Floats = NDArray[np.float64]

_PRODUCT_LEVELS = {
    "regulation": 0.28,
    "regulation_up": 0.18,
    "regulation_down": 0.14,
    "spin": 0.11,
    "ecrs": 0.13,
    "nonspin": 0.06,
    "thirty_minute": 0.04,
    "mileage": 0.005,
}
"""As shares of the energy price."""


class Location(NamedTuple):
    name: str
    number: int | None = None
    region: str | None = None
    """Whose reserve prices it has, where the ISO's files give them by zone."""


@dataclass(frozen=True)
class Climate:
    iso: Iso
    locations: tuple[Location, ...]
    usd_per_mwh: float
    winter_premium: float
    summer_premium: float
    solar_dip: float
    scarcity: float
    """How many times its level the price rises by on the peak of a scarce day."""
    usual_mw: int = 0
    """The system's load, where its peaks set a charge."""


@dataclass(frozen=True)
class SyntheticMarket:
    """It makes up one ISO's prices over whole local days. The same names always give the same series."""

    climate: Climate
    first_day: date
    last_day: date
    seed: int = 0

    def clock(self, minutes: int) -> pl.DataFrame:
        """A row per interval: `utc` and `local` starts, the local `day`, and `is_repeat` for autumn's second hour."""
        zone = self.climate.iso.time_zone
        start, end = (
            datetime.combine(day, time.min, ZoneInfo(zone)).astimezone(UTC)
            for day in (self.first_day, self.last_day + timedelta(days=1))
        )
        utc = pl.datetime_range(start, end, f"{minutes}m", closed="left", eager=True)
        local = utc.dt.convert_time_zone(zone).dt.replace_time_zone(None)
        return pl.DataFrame({"utc": utc.dt.replace_time_zone(None), "local": local}).with_columns(
            day=pl.col("local").dt.date(), is_repeat=~pl.col("local").is_first_distinct()
        )

    def energy(self, market: str, location: str, minutes: int = 60) -> pl.DataFrame:
        """`lmp` and its parts `energy`, `congestion` and `loss`, in the order of `clock`."""
        system = self._system(market, minutes)
        place = self._random(location)
        congested = self._spells(self._random(location, "congestion"), minutes) * place.uniform(0.02, 0.12)
        parts = pl.DataFrame(
            {"energy": system, "congestion": system * congested, "loss": system * place.uniform(-0.02, 0.05)}
        ).select(pl.all().round(2) + 0.0)
        return parts.with_columns(lmp=pl.sum_horizontal(pl.all()).round(2))

    def ancillary(self, market: str, region: str, product: str, minutes: int = 60) -> pl.Series:
        system = self._system(market, minutes)
        # Selling down costs most when energy is cheap, and selling up when it is dear.
        level = self.climate.usd_per_mwh
        base = level**2 / (np.abs(system) + level) * 2 if product == "regulation_down" else np.abs(system)
        noise = self._random(market, region, product).lognormal(0, 0.35, system.size)
        return pl.Series(product, _PRODUCT_LEVELS[product] * base * noise).round(2)

    @cached_property
    def _day_ahead(self) -> Floats:
        climate, local = self.climate, self.clock(60)["local"]
        hour, day = local.dt.hour().to_numpy(), local.dt.ordinal_day().to_numpy().astype(float)
        evening = _bump(hour, 18, 2.5)
        daily = 0.75 + 0.2 * _bump(hour, 8, 2) + 0.55 * evening - climate.solar_dip * _bump(hour, 12, 2.5)
        winter = _bump(day, 15, 30) + _bump(day, 380, 30)
        season = 1 + climate.winter_premium * winter + climate.summer_premium * _bump(day, 215, 30)
        weekend = np.where(local.dt.weekday().to_numpy() > 5, 0.88, 1.0)
        weather = self._spells(self._random("weather"), 60)
        scarce = climate.scarcity * np.maximum(weather - 1.6, 0) * evening
        noise = self._random("noise").normal(1, 0.04, hour.size)
        return np.asarray(climate.usd_per_mwh * (daily * season * weekend * np.exp(0.2 * weather) + scarce) * noise)

    def _system(self, market: str, minutes: int) -> Floats:
        planned = np.repeat(self._day_ahead, 60 // minutes)
        if market == "day_ahead":
            return planned
        surprise = self._random(market, str(minutes)).standard_t(3, planned.size)
        return planned + 0.15 * self.climate.usd_per_mwh * surprise

    def _spells(self, random: np.random.Generator, minutes: int) -> Floats:
        """Noise of about unit size that changes over days."""
        hours = self.clock(60).height
        knots = random.normal(size=hours // 48 + 2)
        return np.repeat(np.interp(np.arange(hours) / 48, np.arange(knots.size), knots), 60 // minutes)

    def _random(self, *names: str) -> np.random.Generator:
        label = "/".join((self.climate.iso.name, str(self.first_day), *names))
        return np.random.default_rng([self.seed, zlib.crc32(label.encode())])


def _bump(position: NDArray[np.generic], centre: float, width: float) -> Floats:
    return np.exp(-0.5 * ((position.astype(float) - centre) / width) ** 2)
