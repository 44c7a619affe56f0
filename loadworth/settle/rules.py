"""Market rules and rates, each with its dates and its source."""

import csv
import difflib
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cache
from importlib import resources
from typing import Self

from pydantic import model_validator

from loadworth.settle.terms import Amount, InvalidTerms, Terms

_ABOVE_ZERO = ("_block_kw", "_power_factor", "_duration_hours", "_minimum_hours", "_fleet_mw", "_hours_on_call")
_AT_MOST_ONE = (
    *("_power_factor", "_pass_mark", "_allowance", "_tolerance", "_spinning_share", "_share_of_load", "award_share"),
    *("_market_share", "_deployed_share", "_fee_share", "_pay_share", "_availability", "_accreditation"),
)


class Rule(Terms):
    """One edition of a rule. Its days are those that its source vouches for."""

    name: str
    value: Amount
    first_day: date | None = None
    last_day: date | None = None
    source: str = "your own figure"
    meaning: str = ""

    def holds_on(self, day: date) -> bool:
        return (self.first_day or date.min) <= day <= (self.last_day or date.max)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if (self.first_day or date.min) > (self.last_day or date.max):
            raise ValueError(f"{self.name} has its first_day after its last_day")
        figure = self.name.removesuffix("_low").removesuffix("_high")
        if figure.endswith(_ABOVE_ZERO) and not self.value:
            raise ValueError(f"{self.name} must be above 0")
        if figure.endswith(_AT_MOST_ONE) and self.value > 1:
            raise ValueError(f"{self.name} is a share, so it must be at most 1")
        if self.name.endswith("_allowed") and self.value not in (0, 1):
            raise ValueError(f"{self.name} is a yes or a no, so it must be 1 or 0")
        return self


@cache
def published_rules() -> tuple[Rule, ...]:
    """The one table, which is kept in a file for each subject."""
    files = sorted(
        (file for file in resources.files(__package__).iterdir() if file.name.endswith("rules.csv")), key=str
    )
    rows = (row for file in files for row in csv.DictReader(file.read_text("utf-8").splitlines()))
    return tuple(Rule.model_validate({key: cell for key, cell in row.items() if cell}) for row in rows)


@cache
def _editions() -> dict[str, list[Rule]]:
    by_name: dict[str, list[Rule]] = {}
    for rule in published_rules():
        by_name.setdefault(rule.name, []).append(rule)
    return by_name


def mid_year(year: int) -> date:
    """The day whose rules are taken where one edition must stand for a whole year."""
    return date(year, 7, 1)


@dataclass(frozen=True)
class Rules:
    """The published rules, under a user's own. Of two of those that hold on a day, the later in the list wins."""

    own: tuple[Rule, ...] = ()

    def __post_init__(self) -> None:
        known = _editions().keys()
        for rule in self.own:
            if rule.name not in known:
                [nearest] = difflib.get_close_matches(rule.name, known, n=1, cutoff=0)
                raise InvalidTerms(f"{rule.name!r} is no rule; did you mean {nearest}?")

    def on(self, day: date | None) -> "InForce":
        return InForce(self, day)

    def edition(self, name: str, day: date | None) -> Rule:
        """A user's own if one holds, else the last published before the day, else the first after it."""
        for rule in reversed(self.own):
            if rule.name == name and rule.holds_on(day or date.today()):
                return rule
        editions = _editions()[name]
        begun = [rule for rule in editions if (rule.first_day or date.min) <= (day or date.today())]
        return begun[-1] if begun else editions[0]


PUBLISHED = Rules()


@dataclass
class InForce:
    """The rules of one day. It keeps those that were looked up, so that a result can cite them."""

    rules: Rules
    day: date | None
    used: dict[str, Rule] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Decimal:
        return self.used.setdefault(name, self.rules.edition(name, self.day)).value

    def has(self, name: str) -> bool:
        return name in _editions()

    def citations(self) -> tuple[str, ...]:
        return tuple(map(self._citation, self.used.values()))

    def _citation(self, rule: Rule) -> str:
        doubt = f"; not known to hold {f'on {self.day}' if self.day else 'today'}"
        return f"{rule.name} = {rule.value:,} ({rule.source}{'' if rule.holds_on(self.day or date.today()) else doubt})"
