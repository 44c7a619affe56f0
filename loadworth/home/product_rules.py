"""What each product asks of a supplier, period by period: the published rules, under the user's own."""

from collections.abc import Iterator
from datetime import date
from functools import cache
from typing import NamedTuple

from loadworth.home import reference
from loadworth.settle import Rules
from loadworth.settle.rules import Scope

_QUANTITIES = {"required_hours": "duration_hours", "response_minutes": "response_minutes", "market_mw": "market_mw"}
FIGURES = tuple(_QUANTITIES)


class ProductRule(NamedTuple):
    """A row of `reference.product_rules`. It holds until the product's next."""

    iso: str
    product: str
    first_day: date
    required_hours: float | None
    response_minutes: float | None
    market_mw: float | None
    source: str


@cache
def product_rules(rules: Rules) -> tuple[ProductRule, ...]:
    opened: dict[tuple[str, str], date] = {}
    for row in sorted(reference.seed("product_markets"), key=lambda row: row["first_day"]):
        opened.setdefault((row["iso"], row["product"]), date.fromisoformat(row["first_day"]))
    return tuple(period for key in sorted(opened) for period in _periods(rules, *key, opened[key]))


def known_a_day_late(iso: str, market: str, year: int) -> list[str]:
    """The products whose price beside that energy market is, at some time in the year, not a day-ahead one."""
    sold = [row for row in reference.seed("product_markets") if row["iso"] == iso]
    day_ahead_since = {row["product"]: row["first_day"] for row in sold if row["market"] == "day_ahead"}
    late = {
        row["product"]
        for row in sold
        if row["market"] != "day_ahead"
        and row["first_day"] <= f"{year}-12-31"
        and (
            market != "day_ahead"
            or day_ahead_since.get(row["product"], "never") > max(row["first_day"], f"{year}-01-01")
        )
    }
    return sorted(late)


def _periods(rules: Rules, iso: str, product: str, opened: date) -> Iterator[ProductRule]:
    scope = Scope(iso, product=product)
    changes = {day for quantity in _QUANTITIES.values() for day in rules.change_days(quantity, scope)}
    before = None
    for day in sorted({opened, *(day for day in changes if day > opened)}):
        rows = {name: rule for name, quantity in _QUANTITIES.items() if (rule := rules.find(quantity, scope, day))}
        if rows != before:
            hours, minutes, mw = (float(rows[figure].value) if figure in rows else None for figure in FIGURES)
            source = "; ".join(f"{figure}: {rule.source}" for figure, rule in rows.items())
            yield ProductRule(iso, product, day, hours, minutes, mw, source)
        before = rows
