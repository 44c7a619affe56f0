"""What a schedule says that the load did, step by step, beside what it faced."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from propcache.api import cached_property

from loadworth.optimize.linear_program import SolverError
from loadworth.optimize.load import Load
from loadworth.optimize.prices import RESERVES, Floats, Prices, Profile
from loadworth.optimize.schedule import Schedule

Flags = NDArray[np.bool_]

UP = ("regulation", "regulation_up")
DOWN = ("regulation", "regulation_down")
_SLACK_SHARE = 1e-5
_SOLVER_NOISE_MW = 2e-6


class AuditError(SolverError):
    """A schedule breaks a rule, or does not earn what is claimed for it."""


@dataclass(frozen=True)
class Record:
    """A step is an interval with an energy price, or five minutes of one. Each series has a number for each step."""

    load: Load
    prices: Prices
    profile: Profile
    schedule: Schedule

    @cached_property
    def steps(self) -> Schedule:
        return self.schedule.steps or self.schedule

    @cached_property
    def per_interval(self) -> int:
        return 1 if self.schedule.steps is None else round(12 * self.prices.interval_hours)

    @cached_property
    def hours(self) -> float:
        return self.prices.interval_hours / self.per_interval

    @cached_property
    def is_priced(self) -> Flags:
        """For each interval of the prices."""
        return ~np.isnan(self.prices.energy)

    @cached_property
    def interval(self) -> NDArray[np.int64]:
        return np.repeat(np.flatnonzero(self.is_priced), self.per_interval)

    @cached_property
    def begins_interval(self) -> Flags:
        return np.diff(self.interval, prepend=-1) > 0

    @cached_property
    def local_start(self) -> NDArray[np.datetime64]:
        if self.prices.local_start is None:
            return np.asarray(np.rint(3600 * self.prices.interval_hours * self.interval), dtype="datetime64[s]")
        return np.asarray(self.prices.local_start, dtype="datetime64[s]")[self.interval]

    def faced(self, by_interval: ArrayLike | None, otherwise: float = 0) -> Floats:
        """From one number, or one for each interval of the prices."""
        numbers = np.asarray(otherwise if by_interval is None else by_interval, dtype=float)
        if numbers.size == 1:
            return np.broadcast_to(numbers, self.interval.shape)
        return numbers if self.per_interval == 1 and numbers.size == self.interval.size else numbers[self.interval]

    def done(self, by_step: ArrayLike) -> Floats:
        """From a series that also runs through the gaps."""
        numbers = np.asarray(by_step, dtype=float).ravel()
        return numbers if numbers.size == self.interval.size else numbers[np.repeat(self.is_priced, self.per_interval)]

    def fault(self, interval: int, rule: str) -> AuditError:
        starts = self.prices.local_start
        when = "" if starts is None else f" ({np.asarray(starts, dtype='datetime64[m]')[interval]})"
        return AuditError(f"the schedule fails its replay in interval {interval + 1}{when}: {rule}")

    @cached_property
    def slack_mw(self) -> float:
        size = max(self.load.rated_mw, float(self.demand.max()), float(np.abs(self.flow).max()))
        return _SLACK_SHARE * size + _SOLVER_NOISE_MW

    @cached_property
    def slack_mwh(self) -> float:
        """A solver may print a large store's level to eight digits only."""
        return self.slack_mw * self.hours + 2e-7 * min(float(self.level.max()), self.load.storage_mwh) + 1e-6

    # What the load faced.

    @cached_property
    def price(self) -> Floats:
        return self.faced(self.prices.energy)

    @cached_property
    def demand(self) -> Floats:
        return self.faced(self.profile.demand_mw, self.load.average_mw)

    @cached_property
    def stated_range(self) -> tuple[Floats, Floats]:
        return self.faced(self.profile.min_mw, self.load.min_mw), self.faced(self.profile.max_mw, self.load.max_mw)

    @cached_property
    def runs_at_demand(self) -> Flags:
        return np.asarray((self.stated_range[0] == 0) & self.load.on_off)

    @cached_property
    def running_range(self) -> tuple[Floats, Floats]:
        low, high = self.stated_range
        if self.load.on_off:
            low = np.where(self.runs_at_demand, np.clip(self.demand - (self.load.generator_mw or 0), 0, high), low)
        if self.profile.availability is None:
            return low, high
        share, usual = self.faced(self.profile.availability), np.clip(self.demand, low, high)
        return share * low + (1 - share) * usual, share * high + (1 - share) * usual

    @cached_property
    def is_dispatched(self) -> Flags:
        bid = self.load.energy_bid_usd_per_mwh
        return self.price > (np.inf if bid is None else bid)

    # What it did.

    @cached_property
    def position(self) -> Floats:
        """What it bought at the interval's price."""
        return self.done(self.steps.draw_mw)

    @cached_property
    def flow(self) -> Floats:
        """What it drew between calls."""
        return self.position + self.done(self.steps.deviation_mw)

    @cached_property
    def given_up(self) -> Floats:
        return self.done(self.steps.given_up_mw)

    @cached_property
    def generated(self) -> Floats:
        return self.done(self.steps.generated_mw)

    @cached_property
    def is_on(self) -> Floats:
        return self.done(self.steps.is_on)

    @cached_property
    def level(self) -> Floats:
        return self.done(self.steps.store_mwh)

    @cached_property
    def level_before(self) -> Floats:
        start = self.schedule.start_store_mwh
        return np.concatenate([self.level[-1:] if start is None else [start], self.level[:-1]])

    @cached_property
    def awards(self) -> dict[str, Floats]:
        """Of the products that it ever sold."""
        return {product: self.done(award) for product, award in self.steps.awards_mw.items() if np.any(award)}

    def sold(self, products: tuple[str, ...]) -> Floats:
        return sum((award for product, award in self.awards.items() if product in products), np.zeros(self.flow.size))

    @cached_property
    def up(self) -> Floats:
        return self.sold(UP)

    @cached_property
    def down(self) -> Floats:
        return self.sold(DOWN)

    @cached_property
    def reserves(self) -> Floats:
        return self.sold(RESERVES)

    @cached_property
    def stops_if_called(self) -> Flags:
        """Where its reserves reach below its running range."""
        room = self.flow - self.running_range[0] * self.is_on - self.up
        return np.asarray((self.reserves > np.maximum(room, 0) + self.slack_mw) & self.load.on_off)

    # The energy that moved.

    @cached_property
    def called_share(self) -> float:
        """Of the time, for a reserve."""
        return (self.load.reserve_calls_per_year or 0) * (self.load.reserve_call_minutes or 0) / 60 / 8760

    @cached_property
    def up_called_share(self) -> float:
        own = self.load.regulation_up_deployed_share
        return self.load.regulation_deployed_share if own is None else own

    @cached_property
    def called_off(self) -> Floats:
        return self.up_called_share * self.up + self.called_share * self.reserves

    @cached_property
    def called_on(self) -> Floats:
        own = self.load.regulation_down_deployed_share
        return (self.load.regulation_deployed_share if own is None else own) * self.down

    @cached_property
    def dispatched(self) -> Floats:
        """For all the time in which the reserves are not called anyway."""
        return self.is_dispatched * (1 - self.called_share) * self.reserves

    @cached_property
    def metered(self) -> Floats:
        """Before any dispatch."""
        return self.flow + self.called_on - self.called_off

    @cached_property
    def billed(self) -> Floats:
        """A demand charge is set by the month's worst interval, in which no call may have shed anything."""
        share = self.load.worst_interval_deployed_share
        return self.metered if share is None else self.flow + share * self.down

    @cached_property
    def surplus(self) -> Floats:
        """What the process did not use."""
        return self.flow + self.generated - (self.demand - self.given_up)

    @cached_property
    def charged(self) -> Floats:
        return np.maximum(self.surplus, 0) + self.called_on

    @cached_property
    def discharged(self) -> Floats:
        return np.maximum(-self.surplus, 0) + self.called_off
