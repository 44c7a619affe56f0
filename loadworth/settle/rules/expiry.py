"""Which of the figures that are published anew each year have run out, or soon will."""

from datetime import date, timedelta
from typing import NamedTuple

from loadworth.settle.rules.lookup import Rules
from loadworth.settle.rules.quantities import quantities
from loadworth.settle.rules.rows import published_rules

WARNING_DAYS = 90


class Expiry(NamedTuple):
    iso: str
    quantity: str
    last_day: date
    narrowed_to: tuple[str, ...]
    """The zones, classes or products whose rows end on that day. It is empty if the ISO has one row for all."""


def expiries(rules: Rules, today: date) -> list[Expiry]:
    """Give each figure that no row, published or a user's own, takes beyond the next `WARNING_DAYS`."""
    found: dict[tuple[str, str, date], dict[str, None]] = {}
    for quantity, scope in dict.fromkeys((rule.quantity, rule.scope) for rule in published_rules()):
        if not quantities()[quantity].is_renewed:
            continue
        last = rules.last_row(quantity, scope)
        if last.last_day and last.last_day < today + timedelta(days=WARNING_DAYS):
            narrowed = str(last.scope._replace(iso="", programme=""))
            found.setdefault((scope.iso, quantity, last.last_day), {})[narrowed] = None
    return [Expiry(*key, tuple(filter(None, narrowed))) for key, narrowed in sorted(found.items())]
