"""A load in a market, laid out interval by interval. It is all that the model needs."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from loadworth.optimize.convex_tariff import ConvexTariff, convex_tariff
from loadworth.optimize.load import REPLACED_BY_A_TARIFF, InvalidLoad, Load
from loadworth.optimize.offers import ProductOffer, dispatched_share, may_stop_for, offers
from loadworth.optimize.prices import RESERVES, Floats, Prices, Profile

_A_MONDAY = np.datetime64("2001-01-01T00:00:00")
_KW_PER_MW = 1000
_CHANGED_BY_A_CALL = (
    *("peak_charge_usd_per_mw", "min_draw_mw", "max_draw_mw", "min_called_mw"),
    *("min_store_mwh", "min_store_before_mwh"),
)
_PROMISES = {"min_draw_mw": -np.inf, "max_draw_mw": np.inf, "min_called_mw": -np.inf}
"""With what stands for none."""


@dataclass(frozen=True)
class Situation:
    load: Load
    interval_hours: float
    offers: dict[str, ProductOffer]
    position: NDArray[np.int64]
    """Among the intervals of the prices, of which those without an energy price are left out."""
    local_start: NDArray[np.datetime64]
    energy: Floats
    demand_mw: Floats
    min_mw: Floats
    max_mw: Floats
    can_stop: NDArray[np.bool_]
    min_draw_mw: Floats
    max_draw_mw: Floats
    min_called_mw: Floats
    least_supply_mw: Floats
    """What the grid and the generator must supply together while the load is on."""
    may_stop_if_called: NDArray[np.bool_]
    dispatched: Floats
    """The share of the interval for which the energy market takes the reserves."""
    may_be_dispatched: NDArray[np.bool_]
    ramp_hours: Floats
    """The time that the draw has to move from the interval before."""
    min_store_mwh: Floats
    min_store_before_mwh: Floats
    max_store_mwh: Floats
    max_given_up_mw: Floats
    demand_charge_usd_per_mw: Floats
    """The interval's share of its month's charge, so that a part of a month bears a part of it."""
    peak_charge_usd_per_mw: Floats
    expected_peak_charge_usd_per_mw: Floats
    connection_mw: float
    """The most that the load can ever draw."""
    steps: int = 1
    """How many intervals here make one of the market's."""
    holds_awards: bool = False
    """Whether an award must be the same in all of those."""
    award_hours: float | None = None
    tariff: ConvexTariff | None = None
    before_calls: Mapping[str, Floats] = field(default_factory=dict)
    """The series that a peak call changes, as they are until it is made."""

    @property
    def size(self) -> int:
        return self.energy.size

    @property
    def day(self) -> NDArray[np.int64]:
        return self.local_start.astype("datetime64[D]").astype(np.int64)

    @property
    def month(self) -> NDArray[np.int64]:
        return self.local_start.astype("datetime64[M]").astype(np.int64)

    @property
    def kept(self) -> float:
        """The share of the store that does not leak away in an interval."""
        return float((1 - self.load.storage_loss_per_hour) ** self.interval_hours)

    @property
    def filling_hours(self) -> float:
        """The interval's length, so adjusted that a steady flow fills a leaking store alike in steps and at once."""
        return self.interval_hours / float(np.mean(self.kept ** np.arange(self.steps)))

    @property
    def is_first_step(self) -> NDArray[np.bool_]:
        return np.asarray(self.position % self.steps == 0)

    @property
    def continues_award(self) -> NDArray[np.bool_]:
        """Where an award must be what it was in the interval before."""
        if self.holds_awards:
            return ~self.is_first_step
        if (self.award_hours or 0) <= self.interval_hours:
            return np.zeros(self.size, dtype=bool)
        award, into = np.divmod(self.local_start.astype(np.int64), round(3600 * (self.award_hours or 0)))
        return np.append(False, (np.diff(award) == 0) & (np.diff(into) > 0))

    @property
    def restarts_if_stopping(self) -> Floats:
        """The starts to expect from calls and dispatch, in an interval in which they would stop the load."""
        calls = (self.load.reserve_calls_per_year or 0) * self.interval_hours / 8760
        return calls + (self.dispatched > 0) / self.steps

    def take(self, chosen: slice | NDArray[np.int64] | NDArray[np.bool_]) -> Self:
        shape = self.position[chosen].shape

        def taken(series: NDArray[Any]) -> NDArray[Any]:
            """A constant takes no memory."""
            is_plain = series.strides[0] or isinstance(chosen, slice)
            return series[chosen] if is_plain else np.broadcast_to(series[0], shape)

        series: dict[str, Any] = {
            name: taken(each) for name, each in vars(self).items() if isinstance(each, np.ndarray)
        }
        series["before_calls"] = {name: taken(each) for name, each in self.before_calls.items()}
        return replace(
            self, offers={name: ProductOffer(*map(taken, offer)) for name, offer in self.offers.items()}, **series
        )

    def priced(self) -> Self:
        """Without an energy price the load draws its demand, so its store stands still and the interval drops out."""
        priced = ~np.isnan(self.energy)
        if not priced.any():
            raise ValueError("no interval has an energy price")
        return self if priced.all() else self.take(priced)

    def knowing_calls_of(self, count: int) -> Self:
        """Give it as it looks when the peak calls have been made for only the first so many intervals."""
        series: dict[str, Any] = {
            name: np.concatenate([getattr(self, name)[:count], before[count:]])
            for name, before in self.before_calls.items()
        }
        return replace(self, before_calls={}, **series)

    def in_steps(self, steps: int) -> Self:
        """With each interval cut into that many. A plan still moves by a whole interval's ramp as one begins."""
        fine, hours = self.take(np.repeat(np.arange(self.size), steps)), self.interval_hours / steps
        step = np.tile(np.arange(steps), self.size)
        on_the_way = np.minimum(fine.min_store_before_mwh, fine.min_store_mwh)
        return replace(
            fine,
            steps=steps,
            interval_hours=hours,
            position=fine.position * steps + step,
            ramp_hours=hours + self.interval_hours * (step == 0),
            min_store_mwh=np.where(step == steps - 1, fine.min_store_mwh, on_the_way),
            min_store_before_mwh=np.where(step == 0, fine.min_store_before_mwh, on_the_way),
            demand_charge_usd_per_mw=fine.demand_charge_usd_per_mw / steps,
            peak_charge_usd_per_mw=fine.peak_charge_usd_per_mw / steps,
            expected_peak_charge_usd_per_mw=fine.expected_peak_charge_usd_per_mw / steps,
        )

    def without_foresight(self) -> Self:
        """As a plan must see it that knows neither the peaks, nor when the price will pass the load's bid."""
        seen = replace(self, peak_charge_usd_per_mw=self.expected_peak_charge_usd_per_mw)
        if self.load.energy_bid_usd_per_mwh is None:
            return seen
        return replace(
            seen,
            dispatched=np.zeros(self.size),
            may_be_dispatched=np.ones(self.size, dtype=bool),
            may_stop_if_called=self.may_stop_if_called & _stops_at_will(self.load),
        )


def situation_of(load: Load, prices: Prices, profile: Profile | None, before_calls: Profile | None = None) -> Situation:
    """Lay the load out over all intervals, also those without an energy price."""
    if before_calls is not None:
        uncalled = situation_of(load.model_copy(update={"coincident_peak_usd_per_kw_year": 0}), prices, before_calls)
        series = {name: getattr(uncalled, name) for name in _CHANGED_BY_A_CALL}
        return replace(situation_of(load, prices, profile), before_calls=series)
    profile = profile or Profile()
    _check(load, prices, profile)
    each, size = prices.each_interval, prices.energy.size

    def given(series: ArrayLike | None, otherwise: float) -> Floats:
        return each(otherwise if series is None else series)

    demand, available = given(profile.demand_mw, load.average_mw), given(profile.availability, 1)
    low, high = given(profile.min_mw, load.min_mw), given(profile.max_mw, load.max_mw)
    if (low > high).any():
        raise InvalidLoad(f"min_mw is above max_mw in interval {np.argmax(low > high) + 1} of the profile")
    runs_at_demand, generator_mw = (low == 0) & load.on_off, load.generator_mw or 0
    if runs_at_demand.any():
        low = np.where(runs_at_demand, np.clip(demand - generator_mw, 0, high), low)
    connection_mw = float(high.max(where=~np.isnan(prices.energy), initial=-np.inf))
    if profile.availability is not None:
        usual = np.clip(demand, low, high)
        low, high = usual + available * (low - usual), usual + available * (high - usual)
    its_offers, dispatched = offers(load, prices), dispatched_share(load, prices)
    may_stop = may_stop_for(load, longest_call_hours(its_offers, size)) & (available > 0) & (low > 0)
    least_store = given(profile.min_store_mwh, 0)
    local_start, peak_rate = _local_start(prices), _KW_PER_MW * load.coincident_peak_usd_per_kw_year
    peaks = given(profile.coincident_peak_share, 0)
    expected_peaks = peaks if profile.expected_peak_share is None else each(profile.expected_peak_share)
    return Situation(
        load,
        prices.interval_hours,
        its_offers,
        position=np.arange(size),
        local_start=local_start,
        energy=prices.energy,
        demand_mw=demand,
        min_mw=low,
        max_mw=high,
        can_stop=available > 0,
        min_draw_mw=given(profile.min_draw_mw, -np.inf),
        max_draw_mw=given(profile.max_draw_mw, np.inf),
        min_called_mw=given(profile.min_called_mw, -np.inf),
        least_supply_mw=runs_at_demand * np.minimum(demand, high + generator_mw) if load.on_off else each(0),
        may_stop_if_called=may_stop & ((dispatched == 0) | _stops_at_will(load)),
        dispatched=dispatched,
        may_be_dispatched=dispatched > 0,
        ramp_hours=each(prices.interval_hours),
        min_store_mwh=least_store,
        min_store_before_mwh=least_store if profile.min_store_mwh is None else _before(least_store, prices),
        max_store_mwh=each(load.storage_mwh),
        max_given_up_mw=each(0) if load.lost_production_usd_per_mwh is None else demand,
        demand_charge_usd_per_mw=_demand_charge_usd_per_mw(load, prices, local_start),
        peak_charge_usd_per_mw=peak_rate * peaks,
        expected_peak_charge_usd_per_mw=peak_rate * expected_peaks,
        connection_mw=connection_mw,
        award_hours=prices.award_hours,
        tariff=None
        if prices.tariff is None
        else convex_tariff(
            prices.tariff, local_start, np.clip(demand, 0, max(connection_mw, 0)), prices.interval_hours
        ),
    )


def longest_call_hours(its_offers: dict[str, ProductOffer], size: int) -> Floats:
    hours = (offer.backing_hours for product, offer in its_offers.items() if product in RESERVES)
    return reduce(np.maximum, hours, np.zeros(size))


def _stops_at_will(load: Load) -> bool:
    """A dispatch lasts as long as the price stays high, whatever limits the load has on its stops."""
    has_most = load.max_curtailment_hours is not None or load.max_events_per_day is not None
    return not (has_most or load.min_run_hours or load.min_rest_hours)


def _before(series: Floats, prices: Prices) -> Floats:
    """In the last interval before that has an energy price. The first follows the last."""
    priced, before = ~np.isnan(prices.energy), series.copy()
    before[priced] = np.roll(series[priced], 1)
    return before


def _demand_charge_usd_per_mw(load: Load, prices: Prices, local_start: NDArray[np.datetime64]) -> Floats:
    if not load.demand_charge_usd_per_kw_month:
        return prices.each_interval(0)
    month = local_start.astype("datetime64[M]")
    month_hours = 24.0 * ((month + 1).astype("datetime64[D]") - month.astype("datetime64[D]")).astype(float)
    return np.asarray(_KW_PER_MW * load.demand_charge_usd_per_kw_month * prices.interval_hours / month_hours)


def _local_start(prices: Prices) -> NDArray[np.datetime64]:
    if prices.local_start is not None:
        return np.asarray(prices.local_start, dtype="datetime64[s]")
    seconds = np.rint(3600 * prices.interval_hours * np.arange(prices.energy.size))
    return np.asarray(_A_MONDAY + seconds.astype("timedelta64[s]"))


def _check(load: Load, prices: Prices, profile: Profile) -> None:
    series = {name: values for name, values in vars(profile).items() if values is not None}
    for name, values in series.items():
        numbers = np.asarray(values, dtype=float)
        is_number = np.isfinite(numbers) | (numbers == _PROMISES.get(name, 0))
        if numbers.shape != prices.energy.shape or not is_number.all():
            raise InvalidLoad(f"the profile's {name} needs a number for each of the {prices.energy.size} intervals")
        if name not in ("min_mw", "max_mw", *_PROMISES) and (numbers < 0).any():
            raise InvalidLoad(f"the profile's {name} is negative in interval {np.argmax(numbers < 0) + 1}")
        if name == "availability" and (numbers > 1).any():
            raise InvalidLoad("the profile's availability should be a share from 0 to 1")
        if name == "min_store_mwh" and (numbers > load.storage_mwh).any():
            raise InvalidLoad(f"the profile's min_store_mwh is above storage_mwh ({load.storage_mwh:g})")
    if load.profile and not series.keys() - {
        "coincident_peak_share",
        "expected_peak_share",
        "min_store_mwh",
        *_PROMISES,
    }:
        raise InvalidLoad(f"the load has the profile {load.profile}, whose series must be passed as a Profile")
    if load.tariff and not prices.tariff:
        raise InvalidLoad(f"the load pays the tariff {load.tariff}, and these prices are wholesale ones")
    if prices.tariff and (keys := [key for key in REPLACED_BY_A_TARIFF if getattr(load, key)]):
        raise InvalidLoad(f"a tariff takes the place of {' and '.join(keys)}")
    if load.coincident_peak_usd_per_kw_year and profile.coincident_peak_share is None:
        raise InvalidLoad("coincident_peak_usd_per_kw_year needs the peaks; set coincident_peak_hours")
    if load.demand_charge_usd_per_kw_month and prices.interval_hours < 0.25:
        raise InvalidLoad("demand_charge_usd_per_kw_month needs intervals of 15 minutes or more, as tariffs meter it")
    if load.demand_charge_usd_per_kw_month and prices.local_start is None:
        raise InvalidLoad("demand_charge_usd_per_kw_month needs the prices' local_start, to tell the months")
