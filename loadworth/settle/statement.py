"""The result of a calculation: itemized lines, with the rules that it used."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from loadworth.settle.terms import total

Exact = Decimal | Fraction | int


class Line(NamedTuple):
    """A sum of money that counts towards the total, or a figure that does not."""

    item: str
    amount_usd: Decimal | None
    figure: Decimal | None
    unit: str
    working: str


@dataclass(frozen=True)
class Statement:
    """Money is positive when it is received. Each line is rounded to the cent, and the total is their sum."""

    title: str
    lines: Sequence[Line]
    notes: Sequence[str] = ()
    rules: Sequence[str] = ()

    @property
    def total_usd(self) -> Decimal | None:
        amounts = [line.amount_usd for line in self.lines if line.amount_usd is not None]
        return total(amounts) if amounts else None

    def __getitem__(self, item: str) -> Decimal | None:
        line = {line.item: line for line in self.lines}[item]
        return line.figure if line.amount_usd is None else line.amount_usd


def rounded(number: Exact | float, places: int = 2) -> Decimal:
    """A half goes away from zero, as on an invoice."""
    exact = Fraction(str(number))
    units = math.floor(abs(exact) * 10**places + Fraction(1, 2))
    return Decimal(units if exact > 0 else -units).scaleb(-places)


def money(item: str, amount_usd: Exact, working: str = "") -> Line:
    return Line(item, rounded(amount_usd), None, "", working)


def figure(item: str, number: Exact | float, unit: str, working: str = "") -> Line:
    return Line(item, None, rounded(number) if unit.startswith("$") else Decimal(plain(number, "")), unit, working)


def verdict(item: str, passes: bool, working: str = "") -> Line:
    return Line(item, None, Decimal(passes), "yes" if passes else "no", working)


def plain(number: Exact | float, grouping: str = ",") -> str:
    """To four places, without the zeros that trail."""
    return f"{rounded(number, 4):{grouping}f}".rstrip("0").rstrip(".")
