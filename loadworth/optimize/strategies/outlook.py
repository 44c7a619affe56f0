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


def days_of(case: Situation) -> list[Day]:
    day, ahead = case.day, _DAYS_AHEAD_WHEN_SWITCHING if case.load.on_off else DAYS_AHEAD
    return [Day(*edges) for edges in np.searchsorted(day, np.unique(day)[:, None] + [0, 1, ahead]).tolist()]


def resting_level(case: Situation) -> float:
    """The store starts half full unless the load says otherwise, and every look-ahead ends at that level."""
    load = case.load
    return load.storage_mwh / 2 if load.storage_start_mwh is None else load.storage_start_mwh


def as_planned_daily(case: Situation) -> Situation:
    """Without foresight, and with a level for the store to rest at."""
    return replace(case.without_foresight(), load=case.load.model_copy(update={"storage_start_mwh": _start_mwh(case)}))


def _start_mwh(case: Situation) -> float:
    """Half of the store, or of as much as the load can keep up against the leak, and no less than must be in it."""
    load, most = case.load, case.load.storage_mwh
    if load.storage_start_mwh is not None:
        return load.storage_start_mwh
    if case.kept < 1:
        spare_mw = max(float(np.mean(case.max_mw - case.demand_mw)), 0) * (1 - load.loss_above_average)
        most = min(most, spare_mw * case.interval_hours / (1 - case.kept))
    return max(most / 2, float(case.min_store_before_mwh[0]), float(case.min_store_mwh[0]))


class Outlook:
    def __init__(self, case: Situation, known_a_day_late: Collection[str], method: Method = blended) -> None:
        def forecaster(prices: Floats, *made_of: str) -> Forecaster:
            lag = lag_days(made_of, known_a_day_late)
            return forecaster_of(prices, case.local_start, case.interval_hours, lag, method)

        self.case, self.days, self.start_mwh = case, days_of(case), resting_level(case)
        self._energy = Known(case.energy) if case.tariff else forecaster(case.energy, "energy")
        self.is_blind = np.isnan(self._energy.at_each_lead()[: case.size])
        """Whether no energy price is known yet when the interval's day is planned."""
        # What a dispatch pays is part of a reserve's margin, and follows the energy price.
        dispatch = ["energy"] if case.load.energy_bid_usd_per_mwh is not None else []
        self._margins = {name: forecaster(offer.margin, name, *dispatch) for name, offer in case.offers.items()}

    def of(self, case: Situation) -> Self:
        """For another load with the same margins. It shares the forecasts, but nothing that was made from them."""
        other = copy(self)
        other.case = case
        for made in ("expected", "model", "windows"):
            vars(other).pop(made, None)
        return other

    def since(self, first: int, start_mwh: float) -> Self:
        """From that interval on, and from that level. The intervals before only serve the forecasts."""
        later = self.of(self.case.take(slice(first, None)))
        later.days, later.start_mwh, later.is_blind = days_of(later.case), start_mwh, self.is_blind[first:]
        later._energy = self._energy.since(first)
        later._margins = {product: forecaster.since(first) for product, forecaster in self._margins.items()}
        return later

    def as_expected(self, window: slice) -> Situation:
        margins = {product: forecaster.expected(window) for product, forecaster in self._margins.items()}
        seen = _at_prices(self.case.take(window), self._energy.expected(window), margins)
        return _held_flat(seen) if self.is_blind[window.start] else seen

    @cached_property
    def expected(self) -> Situation:
        """All intervals once for each lead. The first lead is the planned day, so it comes first in every series."""
        margins = {product: forecaster.at_each_lead() for product, forecaster in self._margins.items()}
        repeated = self.case.take(np.tile(np.arange(self.case.size), DAYS_AHEAD))
        return _at_prices(repeated, self._energy.at_each_lead(), margins)

    @cached_property
    def model(self) -> Model:
        return build_model(self.expected, Boundary(), np.zeros(self.expected.size, dtype=bool))

    @cached_property
    def windows(self) -> "Windows | None":
        """Each day's plan as stages of that one model. None if more than the store carries over from day to day."""
        case, load = self.case, self.case.load
        if load.on_off or load.demand_charge_usd_per_kw_month or case.tariff:
            return None
        if (chain := find_chain(self.model.programme)) is None or chain.whole_columns:
            return None
        from loadworth.optimize.chain.windows import Layout, Windows  # numba is slow to import.

        first, end, horizon = np.transpose(self.days)
        lengths, day = horizon - first, case.day
        edges = np.append(0, lengths.cumsum())
        intervals = np.arange(edges[-1]) + np.repeat(first - edges[:-1], lengths)
        stages = intervals + case.size * (day[intervals] - np.repeat(day[first], lengths))
        highest = np.maximum.reduceat(np.abs(self.model.case.energy[stages]), edges[:-1])
        layout = Layout(stages, edges, end - first, missed_end_usd_per_mwh(load, highest))
        return Windows(chain, layout, resting_level(case))


def _at_prices(case: Situation, energy: Floats, margins: dict[str, Floats]) -> Situation:
    offers = {product: offer._replace(margin=margins[product]) for product, offer in case.offers.items()}
    return replace(case, energy=np.nan_to_num(energy), offers=offers)


def _held_flat(case: Situation) -> Situation:
    """While no price is known yet the load draws its demand, if nothing makes it do otherwise."""
    load, demand = case.load, case.demand_mw
    is_free_to = not (load.on_off or load.storage_loss_per_hour or load.ramp_mw_per_minute is not None)
    can = is_free_to and ((case.min_mw <= demand) & (demand <= case.max_mw)).all()
    return replace(case, min_mw=demand, max_mw=demand) if can else case
