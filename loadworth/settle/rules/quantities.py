"""The registry: each quantity's unit, range and meaning, and what holds outside the dates of its rows."""

from collections.abc import Callable
from decimal import Decimal
from enum import StrEnum, auto
from functools import cache
from typing import NamedTuple

from loadworth.settle.rules.files import Record, nearest, records, rule_records
from loadworth.settle.rules.scope import Scope
from loadworth.settle.terms import InvalidTerms

_RANGES: dict[str, Callable[[Decimal], bool]] = {
    "at least 0": lambda value: value >= 0,
    "above 0": lambda value: value > 0,
    "above 0 and at most 1": lambda value: 0 < value <= 1,
    "at least 0 and at most 1": lambda value: 0 <= value <= 1,
    "at least 0 and at most 24": lambda value: 0 <= value <= 24,
    "1 or 0": lambda value: value in (0, 1),
    "5, 15, 30 or 60": lambda value: value in (5, 15, 30, 60),
    **{f"a whole number, 1 to {last}": range(1, last + 1).__contains__ for last in (12, 24, 28, 8760)},
}


class UnknownQuantity(InvalidTerms, KeyError):
    """The registry has no quantity of that name."""

    def __str__(self) -> str:
        return str(self.args[0])


class OutsideItsDates(StrEnum):
    NEAREST = auto()
    """The last row that began stands in, or before them all the first."""
    CARRIED = auto()
    """A rate is unknown before its first row, and is carried forward after its last."""
    NOTHING = auto()


class Quantity(NamedTuple):
    name: str
    unit: str
    range: str
    varies_by: frozenset[str]
    """The columns of a scope that the code asks by."""
    outside_its_dates: OutsideItsDates
    is_cost: bool
    """Whether more of it lowers a load's value."""
    is_renewed: bool
    """Whether a new figure is published each year, so that the last one runs out."""
    meaning: str
    home: Scope
    """What all of its rows have in the other columns. A question need not say that EILS is ERCOT's."""

    @property
    def is_yes_or_no(self) -> bool:
        return self.unit == "yes or no"

    def admits(self, value: Decimal) -> bool:
        return _RANGES[self.range](value)


@cache
def quantities() -> dict[str, Quantity]:
    scopes: dict[str, set[Scope]] = {}
    for record in rule_records():
        scopes.setdefault(record["quantity"], set()).add(Scope.of(record))
    return {record["quantity"]: _quantity(record, scopes[record["quantity"]]) for record in records("quantities.csv")}


def quantity_named(name: str) -> Quantity:
    if name not in quantities():
        raise UnknownQuantity(f"{name!r} is no quantity; did you mean {nearest(name, quantities())}?")
    return quantities()[name]


def _quantity(record: Record, scopes: set[Scope]) -> Quantity:
    varies_by = frozenset(record["varies_by"].split())
    return Quantity(
        record["quantity"],
        record["unit"],
        record["range"],
        varies_by,
        OutsideItsDates(record["outside_its_dates"]),
        record["is_cost"] == "true",
        record["is_renewed"] == "true",
        record["meaning"],
        Scope(**{column: name for column, name in min(scopes).stated.items() if column not in varies_by}),
    )
