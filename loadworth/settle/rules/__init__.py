"""The markets' rules and rates: one table, with a file of rows for each ISO, and one look-up."""

from loadworth.settle.rules.lookup import PUBLISHED, InForce, NoRule, Rules, mid_year
from loadworth.settle.rules.quantities import Quantity, UnknownQuantity, quantities, quantity_named
from loadworth.settle.rules.rows import Rule, aliases, published_rules
from loadworth.settle.rules.scope import Scope

__all__ = [
    "PUBLISHED",
    "InForce",
    "NoRule",
    "Quantity",
    "Rule",
    "Rules",
    "Scope",
    "UnknownQuantity",
    "aliases",
    "mid_year",
    "published_rules",
    "quantities",
    "quantity_named",
]
