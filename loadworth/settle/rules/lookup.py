"""The one look-up: which row gives a quantity its value, for a scope on a day."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from functools import cache

from loadworth.notes import Code, Note
from loadworth.settle.rules.quantities import OutsideItsDates, UnknownQuantity, quantities, quantity_named
from loadworth.settle.rules.rows import End, Rule, aliases, published_rules, unknown_name
from loadworth.settle.rules.scope import Scope
from loadworth.settle.terms import InvalidTerms

_DAY = timedelta(days=1)
_LONGEST_SEASON = timedelta(days=184)


class NoRule(InvalidTerms):
    """No row gives the quantity a value in that scope on that day."""


def mid_year(year: int) -> date:
    """Give the day whose rules are taken where one row must stand for a whole year."""
    return date(year, 7, 1)


@dataclass(frozen=True)
class Rules:
    """The published rules, under a user's own.

    A user's rule that holds comes first: the most specific one, and of equals the later in the list. Else the most
    specific published rows apply. A rule that is given by its `name` reaches only as far as the published row of that
    name, so it yields to published rows for a narrower class, product or programme.
    """

    own: tuple[Rule, ...] = ()

    def __post_init__(self) -> None:
        for rule in self.own:
            if rule.name and rule.name not in aliases():
                raise InvalidTerms(unknown_name(rule.name))
        for rule in self.own:
            if rule.end:
                self._check_end(rule)

    def on(self, day: date | None, *, iso: str = "", programme: str = "") -> "InForce":
        return InForce(self, day, Scope(iso, programme=programme))

    def find(self, quantity: str, scope: Scope, day: date) -> Rule | None:
        """Give the row that applies, which may be one of other days. The registry says when that can be."""
        published, own = self._rows(quantity, scope)
        for rows in (own, published):
            if holding := [rule for rule in rows if rule.holds_on(day)]:
                return _most_specific(holding)
        match quantity_named(quantity).outside_its_dates:
            case OutsideItsDates.NEAREST if published:
                return _nearest(published, day)
            case OutsideItsDates.CARRIED:
                return _carried([*published, *own], day)
        return None

    def row(self, quantity: str, scope: Scope, day: date) -> Rule:
        """Do as `find` does, but raise `NoRule` on a miss."""
        if rule := self.find(quantity, scope, day):
            return rule
        raise NoRule(f"no rule gives {quantity} for {scope or 'any market'} on {day}")

    def figure(self, rule: Rule, end: End | None, day: date) -> Decimal:
        """Give the row's value, or an end of its range. A user's own figure has no range but the user's own."""
        if end is None:
            return rule.value
        for own in reversed(self.own):
            if (own.end, own.quantity, own.scope) == (end, rule.quantity, rule.scope) and own.holds_on(day):
                return (min if end == "low" else max)(own.value, rule.value)
        return rule.at_end(end)

    def last_row(self, quantity: str, scope: Scope) -> Rule:
        """Give the row that ends last, of those that could apply in that scope."""
        published, own = self._rows(quantity, scope)
        return _latest([*published, *own])

    def change_days(self, quantity: str, scope: Scope) -> set[date]:
        """Give the days on which a row of the quantity begins in that scope, or has just ended."""
        ends = (rule for rule in self.own if rule.end and rule.quantity == quantity)
        published, own = self._rows(quantity, scope)
        return _change_days([*published, *own, *ends])

    def edition(self, name: str, day: date | None) -> Rule:
        """Give the rule of that name: a user's own if one holds, else the last that began, else the first."""
        if name not in aliases():
            raise UnknownQuantity(unknown_name(name))
        (quantity, scope, end), day = aliases()[name], day or date.today()
        own = [
            rule
            for rule in self.own
            if rule.name == name or (not rule.name and rule.quantity == quantity and rule.scope.covers(scope))
        ]
        rows = [rule for rule in _by_quantity()[quantity] if rule.scope == scope]
        if end:
            rows = [rule for rule in rows if getattr(rule, end) is not None]
        holding = [rule for rule in own if rule.holds_on(day)]
        rule = _most_specific(holding) if holding else _nearest(rows, day)
        if not end or rule.end:
            return rule
        figure = rule.at_end("low" if end == "low" else "high")
        return rule.model_copy(update={"name": name, "value": figure, "low": None, "high": None})

    def listed(self, quantity: str | None = None, iso: str = "", day: date | None = None) -> list[Rule]:
        """Give the rows of a quantity that apply in an ISO, or for a day those that a look-up would then take."""
        Scope(iso).check()
        wanted = quantity and quantity_named(quantity).name
        rows = [rule for rule in (*published_rules(), *self.own) if wanted in (None, rule.quantity)]
        rows = [rule for rule in rows if not iso or rule.iso in ("", iso)]
        if day is None:
            return rows
        used = {self.find(rule.quantity, rule.scope._replace(iso=rule.iso or iso), day) for rule in rows}
        return [rule for rule in rows if rule in used or (rule.end and rule.holds_on(day))]

    def without_effect(self) -> Iterator[Note]:
        """Give a note for each of the user's rules whose scope no calculation asks about."""
        for rule in self.own:
            quantity = quantity_named(rule.quantity)
            fixed = [column for column in rule.scope.stated if column not in quantity.varies_by]
            if unasked := [column for column in fixed if getattr(rule, column) != getattr(quantity.home, column)]:
                why = f"does not go by {' or '.join(unasked)}"
            elif not any(each.scope.in_any_zone.overlaps(rule.scope) for each in _by_quantity()[rule.quantity]):
                why = f"plays no part in {rule.scope}"
            else:
                continue
            yield Note(Code.RULE_HAS_NO_EFFECT, f"your rule {rule.label} has no effect: it {why}", rule.quantity)

    def _rows(self, quantity: str, scope: Scope) -> tuple[Sequence[Rule], list[Rule]]:
        """Give the published rows and the user's own that could apply, on any day."""
        asked, published = _published(quantity, scope)
        narrowest = published[0].scope.in_any_zone if published else Scope()
        own = [
            rule
            for rule in self.own
            if rule.quantity == quantity and not rule.end and rule.scope.covers(asked)
            if not rule.name or rule.scope.in_any_zone.specificity >= narrowest.specificity
        ]
        return published, own

    def _check_end(self, rule: Rule) -> None:
        """Refuse an end of a range that is on the wrong side of the figure on all of its days."""
        days = {rule.first_day or date.min, *self.change_days(rule.quantity, rule.scope)}
        rows = (self.find(rule.quantity, rule.scope, day) for day in days if rule.holds_on(day))
        figures = [row.value for row in rows if row]
        if figures and (rule.value > max(figures) if rule.end == "low" else rule.value < min(figures)):
            side, figure = ("above", max(figures)) if rule.end == "low" else ("below", min(figures))
            raise InvalidTerms(f"{rule.name} is {rule.value}, which is {side} its figure of {figure}; set that too")


@cache
def _by_quantity() -> dict[str, list[Rule]]:
    rows: dict[str, list[Rule]] = {}
    for rule in published_rules():
        rows.setdefault(rule.quantity, []).append(rule)
    return rows


@cache
def _published(quantity: str, scope: Scope) -> tuple[Scope, Sequence[Rule]]:
    """Give the scope as it is asked, and the rows of the narrowest published scope that covers it.

    A zone has rows only for the years in which it differs, so they stay together with the whole ISO's.
    """
    about = quantity_named(quantity)
    scope.check()
    asked = about.home._replace(**{column: name for column, name in scope.stated.items() if column in about.varies_by})
    rows = [rule for rule in _by_quantity()[quantity] if rule.scope.covers(asked)]
    narrowest = max((rule.scope.in_any_zone for rule in rows), key=lambda each: each.specificity, default=None)
    return asked, [rule for rule in rows if rule.scope.in_any_zone == narrowest]


def _most_specific(rules: Sequence[Rule]) -> Rule:
    return max(reversed(rules), key=lambda rule: rule.scope.specificity)


def _nearest(rules: Sequence[Rule], day: date) -> Rule:
    begun = [rule for rule in rules if (rule.first_day or date.min) <= day]
    return _latest(begun) if begun else min(rules, key=lambda rule: rule.first_day or date.min)


def _carried(rules: Sequence[Rule], day: date) -> Rule | None:
    """The rate that ended last goes on, but a price for one season is carried only into the same months."""
    ended = [rule for rule in rules if rule.last_day and rule.last_day < day]
    return _latest([rule for rule in ended if _suits_month(rule, day.month)] or ended) if ended else None


def _suits_month(rule: Rule, month: int) -> bool:
    first, last = rule.first_day or date.min, rule.last_day or date.max
    return last - first >= _LONGEST_SEASON or (month - first.month) % 12 <= (last.month - first.month) % 12


def _latest(rules: Sequence[Rule]) -> Rule:
    return max(reversed(rules), key=lambda rule: (rule.last_day or date.max, rule.scope.specificity))


def _change_days(rules: Iterable[Rule]) -> set[date]:
    days = set()
    for rule in rules:
        if rule.first_day:
            days.add(rule.first_day)
        if rule.last_day and rule.last_day < date.max:
            days.add(rule.last_day + _DAY)
    return days


PUBLISHED = Rules()


@dataclass
class InForce:
    """The rules of one day. It keeps those that were looked up, so that a result can cite them."""

    rules: Rules
    day: date | None
    scope: Scope = field(default_factory=Scope)
    used: dict[str, Rule] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Decimal:
        """Give the value of a quantity in this scope, or of a rule by its name."""
        return self.of(name) if name in quantities() else self._cited(self.rules.edition(name, self.day))

    def of(self, quantity: str, **scope: str) -> Decimal:
        return self._cited(self.rules.row(quantity, self.scope._replace(**scope), self._day))

    def has(self, name: str, **scope: str) -> bool:
        if name not in quantities():
            return name in aliases()
        return self.rules.find(name, self.scope._replace(**scope), self._day) is not None

    @property
    def has_other_days(self) -> bool:
        """Whether a rule that was looked up is not known to hold on this day."""
        return not all(rule.holds_on(self._day) for rule in self.used.values())

    def citations(self) -> tuple[str, ...]:
        return tuple(map(self._citation, self.used.values()))

    @property
    def _day(self) -> date:
        return self.day or date.today()

    def _cited(self, rule: Rule) -> Decimal:
        return self.used.setdefault(rule.label, rule).value

    def _citation(self, rule: Rule) -> str:
        doubt = f"; not known to hold {f'on {self.day}' if self.day else 'today'}"
        return f"{rule.label} = {rule.value:,} ({rule.source}{'' if rule.holds_on(self._day) else doubt})"
