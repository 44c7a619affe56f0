"""The way from the upper bound to a case's figure, as bars."""

from typing import Literal, NamedTuple

from loadworth.report.cases import Row, ShownCase, strategy_name
from loadworth.report.page import Bar, dollars
from loadworth.studies.values.advice import STEP_NAMES

_OWN_CHARGES = ("demand_charge_saved_usd", "coincident_peak_saved_usd")


class _Span(NamedTuple):
    name: str
    kind: Literal["bound", "total", "gain", "loss"]
    from_usd: float
    to_usd: float
    heading: str = ""


def waterfall(case: ShownCase, steps: list[Row]) -> list[Bar]:
    """`steps` are its rows of `value_bridge`. Without any, its strategies stand side by side."""
    spans = _bridge(case, steps) if steps else _strategies(case)
    ends = [0, *(span.to_usd for span in spans)]
    least, width = min(ends), max(ends) - min(ends) or 1

    def bar(span: _Span) -> Bar:
        start, end = sorted((usd - least) / width for usd in (span.from_usd, span.to_usd))
        amount = span.to_usd - span.from_usd
        sign = "+" if span.kind == "gain" and amount > 0.5 else ""
        return Bar(span.name, sign + dollars(amount), span.kind, start, end, span.heading)

    return list(map(bar, spans))


def _bridge(case: ShownCase, steps: list[Row]) -> list[_Span]:
    has_own_charges = case.is_on_a_tariff or any(map((case.upper or {}).get, _OWN_CHARGES))
    covered = (
        "Energy, ancillary services and the load's own charges" if has_own_charges else "Energy and ancillary services"
    )
    headings = {"upper_bound": f"{covered} only", "peaks": "On top of those, and not in the upper bound"}
    spans = [
        _Span(
            STEP_NAMES[row["step"]],
            "bound" if row["position"] == 0 else "loss" if row["step_usd"] < 0 else "gain",
            row["value_usd"] - row["step_usd"],
            row["value_usd"],
            headings.get(row["step"], ""),
        )
        for row in sorted(steps, key=lambda row: row["position"])
    ]
    return [*spans, _Span(strategy_name("realistic"), "total", 0, case["value_usd"])]


def _strategies(case: ShownCase) -> list[_Span]:
    return [
        _Span(strategy_name(row["strategy"]), "total" if row is case.shown else "bound", 0, row["value_usd"])
        for row in sorted(case.strategies.values(), key=lambda row: -row["value_usd"])
    ]
