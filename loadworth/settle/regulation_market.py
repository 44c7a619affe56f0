"""Clearing regulation, and what it costs a generator or saves a load (NETL's primer; ORNL report, sections 2, 4, 8)."""

from decimal import Decimal
from typing import Annotated

from pydantic import Field

from loadworth.settle.rules import PUBLISHED, InForce, Rules
from loadworth.settle.statement import Statement, figure, money, plain
from loadworth.settle.terms import (
    Amount,
    DatedTerms,
    InvalidTerms,
    Name,
    Positive,
    Series,
    Signed,
    Terms,
    above_zero,
    by_interval,
    check_distinct,
    total,
)


class RegulationOffer(Terms):
    name: Name
    mw: Positive
    bid_usd_per_mw_hour: Amount
    energy_bid_usd_per_mwh: Signed | None = None
    """Without one, as for a load, there is no lost opportunity."""

    def cost(self, energy_price: Decimal) -> Decimal:
        lost = 0 if self.energy_bid_usd_per_mwh is None else above_zero(energy_price - self.energy_bid_usd_per_mwh)
        return self.bid_usd_per_mw_hour + lost


class RegulationAuction(DatedTerms):
    required_mw: Positive
    energy_usd_per_mwh: Signed
    offers: Annotated[tuple[RegulationOffer, ...], Field(min_length=1)]
    demand_curve: bool = True
    """NYISO's. It prices a shortage, and no dearer offer is taken."""


def clear_regulation(terms: RegulationAuction, rules: Rules = PUBLISHED) -> Statement:
    """Whole offers are taken in merit order, and all are paid the cost of the last."""
    check_distinct(offer.name for offer in terms.offers)
    rule, energy_price = rules.on(terms.day), terms.energy_usd_per_mwh
    ranked = sorted(terms.offers, key=lambda offer: offer.cost(energy_price))
    taken: list[RegulationOffer] = []
    short_mw, price = terms.required_mw, Decimal(0)
    for offer in ranked:
        if short_mw <= 0 or (terms.demand_curve and offer.cost(energy_price) > _shortage_price(short_mw, rule)):
            break
        taken.append(offer)
        short_mw -= offer.mw
        price = offer.cost(energy_price)
    set_by = "the last offer taken"
    if short_mw > 0 and terms.demand_curve and _shortage_price(short_mw, rule) >= price:
        price, set_by = _shortage_price(short_mw, rule), "the demand curve"
    lines = [
        figure("Clearing price", price, "$/MW-h", f"set by {set_by}"),
        figure("Units taken", len(taken), ""),
        figure("Cleared", total(offer.mw for offer in taken), "MW"),
        figure("Short", above_zero(short_mw), "MW"),
    ]
    for rank, offer in enumerate(ranked):
        costs = f"{plain(offer.mw)} MW that cost ${offer.cost(energy_price):,} with the lost opportunity"
        is_taken = rank < len(taken)
        lines.append(money(offer.name, offer.mw * price * is_taken, costs if is_taken else f"not taken: {costs}"))
    return Statement("Regulation clearing, for one hour", lines, rules=rule.citations())


def _shortage_price(short_mw: Decimal, rule: InForce) -> Decimal:
    step = "high" if short_mw > rule["regulation_shortage_step_mw"] else "low"
    return rule[f"regulation_shortage_{step}_usd_per_mw_hour"]


class Generator(DatedTerms):
    max_mw: Positive
    min_mw: Amount
    regulation_mw: Positive
    energy_usd_per_mwh: Series[Signed]
    cost_usd_per_mwh: Series[Signed]
    heat_rate_penalty_usd_per_mwh: Series[Amount]
    """What regulating adds to the cost of all its output."""
    must_run: bool = False
    """It would otherwise run at `min_mw` at a loss, not stop."""


def regulation_bid(terms: Generator, rules: Rules = PUBLISHED) -> Statement:
    """At each energy price, the profit that the generator gives up for each MW of regulation."""
    points = (terms.min_mw + terms.regulation_mw, terms.max_mw - terms.regulation_mw)
    if points[0] > points[1]:
        raise InvalidTerms("the range from min_mw to max_mw has no room for regulation_mw both ways")
    lines = []
    for price, cost, penalty in by_interval(None, **{name: each for name, each in terms if isinstance(each, tuple)}):
        free_profit = max((price - cost) * mw for mw in (terms.min_mw * terms.must_run, terms.max_mw))
        profit, point = max(((price - cost - penalty) * mw, mw) for mw in points)
        working = f"its hourly profit is {profit:,.2f} dollars at {plain(point)} MW, and else {free_profit + 0:,.2f}"
        lines += [
            figure(
                f"Regulation at ${plain(price)}/MWh", (free_profit - profit) / terms.regulation_mw, "$/MW-h", working
            ),
            figure(f"Reserve at ${plain(price)}/MWh", above_zero(price - cost), "$/MW-h", "the lost margin alone"),
        ]
    return Statement("A generator's bids against the energy price", lines)


class RegulatingLoad(DatedTerms):
    average_mw: Positive
    regulation_mw: Amount
    price_usd_per_mw_hour: Signed


def regulation_saving(terms: RegulatingLoad, rules: Rules = PUBLISHED) -> Statement:
    """What selling regulation takes off the price of a load's energy."""
    if terms.regulation_mw > terms.average_mw:
        raise InvalidTerms("regulation_mw is above average_mw, and a load cannot swing below 0")
    revenue = terms.regulation_mw * terms.price_usd_per_mw_hour
    swing = f"it swings from {terms.average_mw - terms.regulation_mw} to {terms.average_mw + terms.regulation_mw} MW"
    lines = [
        figure("Off each MWh", revenue / terms.average_mw, "$/MWh", swing),
        money("Revenue in an hour", revenue, f"{plain(terms.regulation_mw)} MW at ${terms.price_usd_per_mw_hour:,}"),
    ]
    return Statement("Regulation from a load", lines)
