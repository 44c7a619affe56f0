"""How much reserve and regulation a system must hold (NETL's primer; ORNL report, section 2)."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Literal

from loadworth.settle.rules import PUBLISHED, InForce, Rules
from loadworth.settle.statement import Line, Statement, figure
from loadworth.settle.terms import Amount, DatedTerms, InvalidTerms, Positive, Series

_NYISO_REGIONS = {"state": "New York", "east": "Eastern New York", "long_island": "Long Island"}
_NYISO_PRODUCTS = {"spin": "spinning", "ten_minute": "10-minute total", "thirty_minute": "30-minute total"}


class PowerSystem(DatedTerms):
    system: Literal["nyiso", "isone", "wecc"]
    contingencies_mw: Series[Positive]
    peak_load_mw: Positive | None = None
    valley_load_mw: Positive | None = None
    thermal_load_mw: Amount | None = None
    hydro_load_mw: Amount | None = None
    interconnection_peak_mw: Positive | None = None
    """WECC's whole peak, for this area's share of the frequency responsive reserve."""


def requirements(terms: PowerSystem, rules: Rules = PUBLISHED) -> Statement:
    rule = rules.on(terms.day)
    lines = list(_RESERVES[terms.system](terms, rule))
    for period, load_mw in (("on", terms.peak_load_mw), ("off", terms.valley_load_mw)):
        if load_mw:
            lines.append(figure(f"Regulation {period} peak", rule["regulation_share_of_load"] * load_mw, "MW"))
    return Statement("Reserve and regulation requirements", lines, rules=rule.citations())


def _nyiso(terms: PowerSystem, rule: InForce) -> Iterator[Line]:
    """Each figure includes those of the faster products and of the regions inside."""
    for region, place in _NYISO_REGIONS.items():
        for product, words in _NYISO_PRODUCTS.items():
            scope = {"zone": region, "product": product}
            if rule.has("contingency_share", **scope):
                share = rule.of("contingency_share", **scope)
                working = f"{share} of the largest contingency"
                yield figure(f"{place}: {words}", share * max(terms.contingencies_mw), "MW", working)
            else:
                for end, quantity in (("low", "least_requirement_mw"), ("high", "most_requirement_mw")):
                    yield figure(f"{place}: {words}, {end}", rule.of(quantity, **scope), "MW", "fixed")


def _isone(terms: PowerSystem, rule: InForce) -> Iterator[Line]:
    if len(terms.contingencies_mw) < 2:
        raise InvalidTerms("ISO-NE's rule needs the two largest contingencies in contingencies_mw")
    largest, second, *_ = sorted(terms.contingencies_mw, reverse=True)
    yield from _split(rule["isone_ten_minute_share"] * largest, rule["isone_spinning_share"], "the largest contingency")
    yield figure("30-minute", rule["isone_thirty_minute_share"] * second, "MW", "from the second contingency")


def _wecc(terms: PowerSystem, rule: InForce) -> Iterator[Line]:
    if terms.thermal_load_mw is None or terms.hydro_load_mw is None:
        raise InvalidTerms("WECC's rule needs thermal_load_mw and hydro_load_mw")
    by_load = rule["wecc_thermal_share"] * terms.thermal_load_mw + rule["wecc_hydro_share"] * terms.hydro_load_mw
    reserve_mw, basis = max((by_load, "the load served"), (max(terms.contingencies_mw), "the largest contingency"))
    yield from _split(reserve_mw, rule["wecc_spinning_share"], basis)
    if terms.interconnection_peak_mw:
        if not terms.peak_load_mw:
            raise InvalidTerms("interconnection_peak_mw needs peak_load_mw")
        share_mw = rule["wecc_frequency_response_mw"] * terms.peak_load_mw / terms.interconnection_peak_mw
        yield figure("Frequency responsive, as proposed", share_mw, "MW", "by the share of the peak")


def _split(reserve_mw: Decimal, spinning_share: Decimal, basis: str) -> Iterator[Line]:
    yield figure("10-minute spinning", reserve_mw * spinning_share, "MW", f"from {basis}")
    yield figure("10-minute non-spinning", reserve_mw * (1 - spinning_share), "MW", f"from {basis}")


_RESERVES: dict[str, Callable[[PowerSystem, InForce], Iterator[Line]]] = {
    "nyiso": _nyiso,
    "isone": _isone,
    "wecc": _wecc,
}
