"""What each day's plan sees: its window of days, at the prices that were expected when its market closed."""

from collections.abc import Collection
from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
from propcache.api import cached_property

from loadworth.optimize.chain.structure import find_chain
from loadworth.optimize.model.parts import Boundary, Model, missed_end_usd_per_mwh
from loadworth.optimize.model.plan import build_model
from loadworth.optimize.prices import Floats
from loadworth.optimize.situation import Situation
from loadworth.optimize.strategies.forecast import (
    DAYS_AHEAD,
    Forecaster,
    Known,
    Method,
    blended,
    forecaster_of,
    lag_days,
)

if TYPE_CHECKING:
    from loadworth.optimize.chain.windows import Windows

_DAYS_AHEAD_WHEN_SWITCHING = 2


class Day(NamedTuple):
    """Its first interval, the first of the next day, and the first beyond its look-ahead."""

    first: int
    end: int
    horizon: int

    @property
    def window(self) -> slice:
        return slice(self.first, self.horizon)


def days_of(situation: Situation) -> list[Day]:
    day, ahead = situation.day, _DAYS_AHEAD_WHEN_SWITCHING if situation.load.on_off else DAYS_AHEAD
    return [Day(*edges) for edges in np.searchsorted(day, np.unique(day)[:, None] + [0, 1, ahead]).tolist()]


def resting_level(situation: Situation) -> float:
    """The store starts half full unless the load says otherwise, and every look-ahead ends at that level."""
    load = situation.load
    return load.storage_mwh / 2 if load.storage_start_mwh is None else load.storage_start_mwh


def as_planned_daily(situation: Situation) -> Situation:
    """Without foresight, and with a level for the store to rest at."""
    return replace(
        situation.without_foresight(),
        load=situation.load.model_copy(update={"storage_start_mwh": _start_mwh(situation)}),
    )


def _start_mwh(situation: Situation) -> float:
    """Half of the store, or of as much as the load can keep up against the leak, and no less than must be in it."""
    load, most = situation.load, situation.load.storage_mwh
    if load.storage_start_mwh is not None:
        return load.storage_start_mwh
    if situation.kept < 1:
        spare_mw = max(float(np.mean(situation.max_mw - situation.demand_mw)), 0) * (1 - load.loss_above_average)
        most = min(most, spare_mw * situation.interval_hours / (1 - situation.kept))
    return max(most / 2, float(situation.min_store_before_mwh[0]), float(situation.min_store_mwh[0]))


class Lookahead:
    def __init__(self, situation: Situation, known_a_day_late: Collection[str], method: Method = blended) -> None:
        def forecaster(prices: Floats, *made_of: str) -> Forecaster:
            lag = lag_days(made_of, known_a_day_late)
            return forecaster_of(prices, situation.local_start, situation.interval_hours, lag, method)

        self.situation, self.days, self.start_mwh = situation, days_of(situation), resting_level(situation)
        self._energy = Known(situation.energy) if situation.tariff else forecaster(situation.energy, "energy")
        self.is_blind = np.isnan(self._energy.at_each_lead()[: situation.size])
        """Whether no energy price is known yet when the interval's day is planned."""
        # What a dispatch pays is part of a reserve's margin, and follows the energy price.
        dispatch = ["energy"] if situation.load.energy_bid_usd_per_mwh is not None else []
        self._margins = {name: forecaster(offer.margin, name, *dispatch) for name, offer in situation.offers.items()}

    def of(self, situation: Situation) -> Self:
        """For another load with the same margins. It shares the forecasts, but nothing that was made from them."""
        other = copy(self)
        other.situation = situation
        for made in ("expected", "model", "windows"):
            vars(other).pop(made, None)
        return other

    def since(self, first: int, start_mwh: float) -> Self:
        """From that interval on, and from that level. The intervals before only serve the forecasts."""
        later = self.of(self.situation.take(slice(first, None)))
        later.days, later.start_mwh, later.is_blind = days_of(later.situation), start_mwh, self.is_blind[first:]
        later._energy = self._energy.since(first)
        later._margins = {product: forecaster.since(first) for product, forecaster in self._margins.items()}
        return later

    def as_expected(self, window: slice) -> Situation:
        margins = {product: forecaster.expected(window) for product, forecaster in self._margins.items()}
        days = self.situation.take(window)
        called = days.knowing_calls_of(int(np.count_nonzero(days.day == days.day[0])))
        seen = _at_prices(called, self._energy.expected(window), margins)
        return _held_flat(seen) if self.is_blind[window.start] else seen

    @cached_property
    def expected(self) -> Situation:
        """All intervals once for each lead. The first lead is the planned day, so it comes first in every series."""
        margins = {product: forecaster.at_each_lead() for product, forecaster in self._margins.items()}
        repeated = self.situation.take(np.tile(np.arange(self.situation.size), DAYS_AHEAD))
        return _at_prices(repeated.knowing_calls_of(self.situation.size), self._energy.at_each_lead(), margins)

    @cached_property
    def model(self) -> Model:
        return build_model(self.expected, Boundary(), np.zeros(self.expected.size, dtype=bool))

    @cached_property
    def windows(self) -> "Windows | None":
        """Each day's plan as stages of that one model. None if more than the store carries over from day to day."""
        situation, load = self.situation, self.situation.load
        if load.on_off or load.demand_charge_usd_per_kw_month or situation.tariff:
            return None
        if (chain := find_chain(self.model.program)) is None or chain.whole_columns:
            return None
        from loadworth.optimize.chain.windows import Layout, Windows  # numba is slow to import.

        first, end, horizon = np.transpose(self.days)
        lengths, day = horizon - first, situation.day
        edges = np.append(0, lengths.cumsum())
        intervals = np.arange(edges[-1]) + np.repeat(first - edges[:-1], lengths)
        stages = intervals + situation.size * (day[intervals] - np.repeat(day[first], lengths))
        highest = np.maximum.reduceat(np.abs(self.model.situation.energy[stages]), edges[:-1])
        layout = Layout(stages, edges, end - first, missed_end_usd_per_mwh(load, highest))
        return Windows(chain, layout, resting_level(situation))


def _at_prices(situation: Situation, energy: Floats, margins: dict[str, Floats]) -> Situation:
    offers = {product: offer._replace(margin=margins[product]) for product, offer in situation.offers.items()}
    return replace(situation, energy=np.nan_to_num(energy), offers=offers)


def _held_flat(situation: Situation) -> Situation:
    """While no price is known yet the load draws its demand, if nothing makes it do otherwise."""
    load, demand = situation.load, situation.demand_mw
    is_free_to = not (load.on_off or load.storage_loss_per_hour or load.ramp_mw_per_minute is not None)
    can = is_free_to and ((situation.min_mw <= demand) & (demand <= situation.max_mw)).all()
    is_bound = situation.min_store_mwh.any() or (situation.max_draw_mw < np.inf).any()
    return replace(situation, min_mw=demand, max_mw=demand) if can and not is_bound else situation
