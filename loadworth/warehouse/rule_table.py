"""The table of rules as rows, for the warehouse and for `loadworth settle rules`."""

import polars as pl

from loadworth.settle.rules import Rule, Rules, Scope, published_rules, quantities

RULE_COLUMNS = pl.Schema(
    {
        **dict.fromkeys(("quantity", *Scope._fields), pl.String()),
        **dict.fromkeys(("first_day", "last_day"), pl.Date()),
        **dict.fromkeys(("value", "low", "high"), pl.Float64()),
        "unit": pl.String(),
        **dict.fromkeys(("is_assumption", "is_own"), pl.Boolean()),
        **dict.fromkeys(("source", "name", "meaning", "outside_its_dates"), pl.String()),
    }
)


def rule_row(rule: Rule, *, is_own: bool) -> dict[str, object]:
    quantity = quantities()[rule.quantity]
    return dict(rule) | {
        "unit": quantity.unit,
        "is_own": is_own,
        "meaning": rule.meaning or quantity.meaning,
        "outside_its_dates": quantity.outside_its_dates.value,
    }


def rule_table(rules: Rules) -> pl.DataFrame:
    """A rule whose name sets only an end of the range has that end, and no value."""
    rows = []
    for is_own, group in ((False, published_rules()), (True, rules.own)):
        for rule in group:
            figures = {"value": None, rule.end: rule.value} if rule.end else {}
            row = rule_row(rule, is_own=is_own) | figures
            rows.append({name: None if row[name] == "" else row[name] for name in RULE_COLUMNS})
    return pl.DataFrame(rows, infer_schema_length=None).cast(RULE_COLUMNS)
