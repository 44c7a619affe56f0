"""A load in a market, laid out interval by interval. It is all that the model needs."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from loadworth.optimize.load import InvalidLoad, Load
from loadworth.optimize.offers import Offer, offers
from loadworth.optimize.prices import Floats, Prices, Profile

_A_MONDAY = np.datetime64("2001-01-01T00:00:00")
_KW_PER_MW = 1000


@dataclass(frozen=True)
class Situation:
    load: Load
    interval_hours: float
    offers: dict[str, Offer]
    position: NDArray[np.int64]
    """Among the intervals of the prices, of which those without an energy price are left out."""
    local_start: NDArray[np.datetime64]
    energy: Floats
    demand_mw: Floats
    min_mw: Floats
    max_mw: Floats
    can_stop: NDArray[np.bool_]
    min_store_mwh: Floats
    max_store_mwh: Floats
    max_given_up_mw: Floats
    demand_charge_usd_per_mw: Floats
    """The interval's share of its month's charge, so that a part of a month bears a part of it."""
    peak_charge_usd_per_mw: Floats

    @property
    def size(self) -> int:
        return self.energy.size

    @property
    def day(self) -> NDArray[np.int64]:
        return self.local_start.astype("datetime64[D]").astype(np.int64)

    @property
    def month(self) -> NDArray[np.int64]:
        return self.local_start.astype("datetime64[M]").astype(np.int64)

    def take(self, chosen: slice | NDArray[np.int64] | NDArray[np.bool_]) -> Self:
        series: dict[str, Any] = {
            name: each[chosen] for name, each in vars(self).items() if isinstance(each, np.ndarray)
        }
        return replace(
            self,
            offers={product: Offer(*(part[chosen] for part in offer)) for product, offer in self.offers.items()},
            **series,
        )


def situation(load: Load, prices: Prices, profile: Profile | None) -> Situation:
    """Over all intervals, also those without an energy price."""
    profile = profile or Profile()
    _check(load, prices, profile)
    each, size = prices.each_interval, prices.energy.size

    def given(series: ArrayLike | None, otherwise: float) -> Floats:
        return each(otherwise if series is None else series)

    demand, available = given(profile.demand_mw, load.average_mw), given(profile.availability, 1)
    low, high = given(profile.min_mw, load.min_mw), given(profile.max_mw, load.max_mw)
    if (low > high).any():
        raise InvalidLoad(f"min_mw is above max_mw in interval {np.argmax(low > high) + 1} of the profile")
    usual = np.clip(demand, low, high)
    local_start = _local_start(prices)
    month = local_start.astype("datetime64[M]")
    month_hours = 24.0 * ((month + 1).astype("datetime64[D]") - month.astype("datetime64[D]")).astype(float)
    return Situation(
        load,
        prices.interval_hours,
        offers(load, prices),
        position=np.arange(size),
        local_start=local_start,
        energy=prices.energy,
        demand_mw=demand,
        min_mw=usual + available * (low - usual),
        max_mw=usual + available * (high - usual),
        can_stop=available > 0,
        min_store_mwh=given(profile.min_store_mwh, 0),
        max_store_mwh=each(load.storage_mwh),
        max_given_up_mw=each(0) if load.lost_production_usd_per_mwh is None else demand,
        demand_charge_usd_per_mw=_KW_PER_MW * load.demand_charge_usd_per_kw_month * prices.interval_hours / month_hours,
        peak_charge_usd_per_mw=_KW_PER_MW
        * load.coincident_peak_usd_per_kw_year
        * given(profile.coincident_peak_share, 0),
    )


def _local_start(prices: Prices) -> NDArray[np.datetime64]:
    if prices.local_start is not None:
        return np.asarray(prices.local_start, dtype="datetime64[s]")
    seconds = np.rint(3600 * prices.interval_hours * np.arange(prices.energy.size))
    return np.asarray(_A_MONDAY + seconds.astype("timedelta64[s]"))


def _check(load: Load, prices: Prices, profile: Profile) -> None:
    series = {name: values for name, values in vars(profile).items() if values is not None}
    for name, values in series.items():
        numbers = np.asarray(values, dtype=float)
        if numbers.shape != prices.energy.shape or not np.isfinite(numbers).all():
            raise InvalidLoad(f"the profile's {name} needs a number for each of the {prices.energy.size} intervals")
        if name not in ("min_mw", "max_mw") and (numbers < 0).any():
            raise InvalidLoad(f"the profile's {name} is negative in interval {np.argmax(numbers < 0) + 1}")
        if name == "availability" and (numbers > 1).any():
            raise InvalidLoad("the profile's availability should be a share from 0 to 1")
        if name == "min_store_mwh" and (numbers > load.storage_mwh).any():
            raise InvalidLoad(f"the profile's min_store_mwh is above storage_mwh ({load.storage_mwh:g})")
    if load.profile and not series.keys() - {"coincident_peak_share", "min_store_mwh"}:
        raise InvalidLoad(f"the load has the profile {load.profile}, whose series must be passed as a Profile")
    if load.coincident_peak_usd_per_kw_year and profile.coincident_peak_share is None:
        raise InvalidLoad("coincident_peak_usd_per_kw_year needs the peaks; set coincident_peak_hours")
    if load.demand_charge_usd_per_kw_month and prices.interval_hours < 0.25:
        raise InvalidLoad("demand_charge_usd_per_kw_month needs intervals of 15 minutes or more, as tariffs meter it")
    if load.demand_charge_usd_per_kw_month and prices.local_start is None:
        raise InvalidLoad("demand_charge_usd_per_kw_month needs the prices' local_start, to tell the months")
