"""A row of the table of rules, the published rows, and the names that stand for a quantity in one scope."""

from datetime import date
from decimal import Decimal
from functools import cache
from typing import Literal, NamedTuple, Self

from pydantic import model_validator

from loadworth.settle.rules.files import nearest, records, rule_records
from loadworth.settle.rules.quantities import quantities, quantity_named
from loadworth.settle.rules.scope import Scope
from loadworth.settle.terms import Amount, Terms

End = Literal["low", "high"]


class Alias(NamedTuple):
    quantity: str
    scope: Scope
    end: str = ""
    """low or high, for a name that sets only that end of the range."""


@cache
def aliases() -> dict[str, Alias]:
    return {each["name"]: Alias(each["quantity"], Scope.of(each), each["end"]) for each in records("aliases.csv")}


class Rule(Terms):
    """A rule gives a quantity its value in one scope, on the days that its source vouches for.

    Give the `quantity` with any columns of its scope, or a `name` that stands for both.
    """

    name: str = ""
    value: Amount
    first_day: date | None = None
    last_day: date | None = None
    source: str = "your own figure"
    meaning: str = ""
    quantity: str = ""
    iso: str = ""
    zone: str = ""
    programme: str = ""
    load_class: str = ""
    product: str = ""
    low: Amount | None = None
    high: Amount | None = None
    is_assumption: bool = False

    @property
    def scope(self) -> Scope:
        return Scope(self.iso, self.zone, self.programme, self.load_class, self.product)

    @property
    def label(self) -> str:
        """How a message refers to it."""
        return self.name or f"{self.quantity} for {self.scope}".removesuffix(" for ")

    @property
    def end(self) -> str:
        """The end of the range that its name sets in place of the figure, or nothing."""
        return aliases()[self.name].end if self.name in aliases() else ""

    def holds_on(self, day: date) -> bool:
        return (self.first_day or date.min) <= day <= (self.last_day or date.max)

    def at_end(self, end: End) -> Decimal:
        figure = self.low if end == "low" else self.high
        return self.value if figure is None else figure

    @model_validator(mode="before")
    @classmethod
    def _with_its_scope(cls, keys: object) -> object:
        if not isinstance(keys, dict):
            return keys
        stated = {key: keys[key].lower() for key in ("quantity", *Scope._fields) if isinstance(keys.get(key), str)}
        if not isinstance(name := keys.get("name"), str) or name not in aliases():
            return keys | stated
        meant = {"quantity": aliases()[name].quantity, **aliases()[name].scope._asdict()}
        if any(given not in ("", meant[key]) for key, given in stated.items()):
            raise ValueError(
                f'{name} has a scope of its own; for another, set quantity = "{meant["quantity"]}" instead'
            )
        return keys | meant

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if (self.first_day or date.min) > (self.last_day or date.max):
            raise ValueError(f"{self.label} has its first_day after its last_day")
        if not (self.name or self.quantity):
            raise ValueError("a rule needs a quantity; `loadworth settle rules` lists them")
        if self.quantity:
            self.scope.check()
            self._check_figures()
        return self

    def _check_figures(self) -> None:
        quantity = quantity_named(self.quantity)
        if not all(quantity.admits(each) for each in (self.value, self.at_end("low"), self.at_end("high"))):
            raise ValueError(f"{self.label} must be {quantity.range}")
        if self.at_end("low") > self.value:
            raise ValueError(f"{self.label} has a low of {self.low}, which is above its value of {self.value}")
        if self.at_end("high") < self.value:
            raise ValueError(f"{self.label} has a high of {self.high}, which is below its value of {self.value}")


def unknown_name(name: str) -> str:
    """Say what to write in place of a name that is no alias."""
    if name in quantities():
        return f'{name!r} is a quantity; set quantity = "{name}" in place of name'
    inside = max((each for each in quantities() if each in name), key=len, default=None)
    otherwise = f' Or set quantity = "{inside}", with any of {", ".join(Scope._fields)}' if inside else ""
    return f"{name!r} is no rule; did you mean {nearest(name, aliases())}?{otherwise}"


@cache
def published_rules() -> tuple[Rule, ...]:
    """Give the whole table, with each scope's rows in order of time."""
    names = {alias: name for name, alias in aliases().items()}
    rules = []
    for record in rule_records():
        keys = {key: cell for key, cell in record.items() if cell}
        if record["is_assumption"] == "true":
            keys["source"] = ": ".join(filter(None, ["assumption", record["source"]]))
        keys["name"] = names.get(Alias(record["quantity"], Scope.of(record)), "")
        rules.append(Rule.model_validate(keys | {"meaning": quantity_named(record["quantity"]).meaning}))
    return tuple(sorted(rules, key=lambda rule: (rule.quantity, rule.scope, rule.first_day or date.min)))
