"""The rules over a span of days, with their ranges, and a record of those that no source vouches for."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from enum import IntEnum
from itertools import pairwise

import numpy as np

from loadworth.notes import Code, Note
from loadworth.settle.intervals import Flags, Floats
from loadworth.settle.rules import NoRule, Rule, Rules, Scope, quantity_named
from loadworth.settle.rules.quantities import OutsideItsDates
from loadworth.settle.rules.rows import End

_DAY = timedelta(days=1)


class Estimate(IntEnum):
    """Which end of each range to take, by what it does to a load's value."""

    LOW = -1
    CENTRAL = 0
    HIGH = 1

    def end_of(self, quantity: str) -> End | None:
        if self is Estimate.CENTRAL:
            return None
        return "low" if (self is Estimate.LOW) != quantity_named(quantity).is_cost else "high"


@dataclass(frozen=True)
class Figures:
    rules: Rules
    first_day: date
    last_day: date
    estimate: Estimate = Estimate.CENTRAL
    scope: Scope = field(default_factory=Scope)
    assumed: dict[Note, None] = field(default_factory=dict)
    """A note for each figure that was looked up and is an assumption, or is taken from other days."""

    def afresh(self) -> "Figures":
        """Give the same figures with an empty record."""
        return replace(self, assumed={})

    def since(self, day: date) -> "Figures":
        """Give the figures from that day on. They add to the same record."""
        return replace(self, first_day=min(max(day, self.first_day), self.last_day))

    def at(self, **scope: str) -> "Figures":
        """Give the figures of a narrower scope. They add to the same record."""
        return replace(self, scope=self.scope._replace(**scope))

    def daily(self, quantity: str) -> Floats:
        """Give the figure of each day, or NaN on a day that has none."""
        return self.on_days(quantity, np.ones((self.last_day - self.first_day).days + 1, dtype=bool))

    def on_days(self, quantity: str, wanted: Flags) -> Floats:
        """Do as `daily` does, but with NaN on the days that are not wanted, whose rules are not recorded."""
        values, end = np.full(wanted.size, np.nan), self.estimate.end_of(quantity)
        for days, start, rule in self._stretches(quantity):
            if wanted[days].any():
                values[days] = float(self.rules.figure(rule, end, start))
                self.assumed.update(dict.fromkeys(doubts(rule, start)))
        return np.where(wanted, values, np.nan)

    def mean(self, quantity: str) -> float:
        """Give the mean over the days. Raises `NoRule` if a day has no figure."""
        if np.isnan(mean := self.daily(quantity).mean()):
            raise NoRule(f"no rule gives {quantity} for {self.scope} from {self.first_day} to {self.last_day}")
        return round(float(mean), 9)

    def allows(self, quantity: str) -> bool:
        """Tell whether the answer is yes on most of the days."""
        return self.mean(quantity) > 0.5

    def has(self, quantity: str) -> bool:
        return any(self._stretches(quantity))

    def is_ever(self, quantity: str) -> bool:
        """Tell whether the answer is yes on any of the days, and record nothing."""
        return any(rule.value for _, _, rule in self._stretches(quantity))

    def own_rules(self, quantity: str) -> Iterator[tuple[slice, Rule]]:
        """Give each of the user's rules that applies, with its days."""
        return ((days, rule) for days, _, rule in self._stretches(quantity) if rule in self.rules.own)

    def _stretches(self, quantity: str) -> Iterator[tuple[slice, date, Rule]]:
        changes = self.rules.change_days(quantity, self.scope)
        if quantity_named(quantity).outside_its_dates is OutsideItsDates.CARRIED:
            years = range(self.first_day.year, self.last_day.year + 1)
            changes |= {date(year, month, 1) for year in years for month in range(1, 13)}
        within = sorted(day for day in changes if self.first_day < day <= self.last_day)
        for start, end in pairwise([self.first_day, *within, self.last_day + _DAY]):
            if rule := self.rules.find(quantity, self.scope, start):
                yield slice((start - self.first_day).days, (end - self.first_day).days), start, rule


def doubts(rule: Rule, day: date) -> Iterator[Note]:
    """Give a note if the rule is an assumption, or stands in for a day that is not among its own."""
    quantity = quantity_named(rule.quantity)
    year = min(max(day, rule.first_day or day), rule.last_day or date.max).year
    if not rule.holds_on(day) and quantity.outside_its_dates is OutsideItsDates.CARRIED:
        code, why = Code.CARRIED_FORWARD, f"as of {year}, carried forward"
    elif rule.is_assumption:
        code, why = Code.ASSUMED_RULE, "assumed"
    elif not rule.holds_on(day):
        code, why = Code.RULE_OF_OTHER_DAYS, f"as of {year}"
    else:
        return
    figure = ("yes" if rule.value else "no") if quantity.is_yes_or_no else f"{rule.value:,}"
    subject = quantity.meaning[0].lower() + quantity.meaning[1:]
    yield Note(code, f"{subject}: {figure}, {why} ({rule.label})", rule.quantity)
