"""ERCOT's side: buying from the bid stacks, sharing the cost, and the steps of an emergency."""

from decimal import Decimal
from fractions import Fraction
from typing import Annotated

from pydantic import Field

from loadworth.settle.eils.calendar import TimePeriod
from loadworth.settle.eils.contract import ContractPeriod
from loadworth.settle.rules import PUBLISHED, Rules
from loadworth.settle.statement import Statement, figure, money, plain, rounded, verdict
from loadworth.settle.terms import Amount, DatedTerms, InvalidTerms, Name, Positive, check_distinct, total

_STEPS = (
    "normal operation",
    "alert: start must-run units, deploy non-spin, dispatch quick-start capacity",
    "step 1: all generation comes on line, and emergency power is imported",
    "step 2: loads acting as resources are dropped, and the public is asked to conserve",
    "step 3: emergency interruptible load is dropped",
    "step 4: rotating outages",
)


class Offer(TimePeriod):
    name: Name
    mw: Positive
    price_usd_per_mw_hour: Amount


class Procurement(ContractPeriod):
    offers: Annotated[tuple[Offer, ...], Field(min_length=1, max_length=10_000)]
    self_arranged_mw: dict[Name, Amount] = Field(default_factory=dict)
    """By time period."""
    spent_this_year_usd: Amount = Decimal(0)
    budget_usd: Amount | None = None
    """For this contract period. By default, all that the annual cap has left."""


def procure(terms: Procurement, rules: Rules = PUBLISHED) -> Statement:
    """Whole offers, the cheapest first, each paid as bid. One that would pass a cap is passed over."""
    check_distinct(f"{offer.name}, {offer.time_period}" for offer in terms.offers)
    periods = {(offer.time_period, offer.hours): offer for offer in terms.offers}
    check_distinct(name for name, _ in periods)
    hours = {name: terms.hours_of(offer) for (name, _), offer in periods.items()}
    if unknown := set(terms.self_arranged_mw) - set(hours):
        raise InvalidTerms(f"self_arranged_mw names {min(unknown)!r}, for which there is no offer")
    rule = rules.on(terms.first_day)
    left_usd = max(rule["eils_annual_cap_usd"] - terms.spent_this_year_usd, Decimal(0))
    left_usd = left_usd if terms.budget_usd is None else min(left_usd, terms.budget_usd)
    bought_mw, lines = dict.fromkeys(hours, Decimal(0)), []
    for offer in sorted(terms.offers, key=lambda offer: offer.price_usd_per_mw_hour):
        period = offer.time_period
        cost = offer.mw * offer.price_usd_per_mw_hour * hours[period]
        room_mw = rule["eils_maximum_mw"] - terms.self_arranged_mw.get(period, 0) - bought_mw[period]
        faults = {"below the minimum": offer.mw < rule["eils_minimum_mw"], "past the MW cap": offer.mw > room_mw}
        fault = next(
            (fault for fault, holds in (faults | {"past the cost cap": cost > left_usd}).items() if holds), None
        )
        if not fault:
            bought_mw[period] += offer.mw
            left_usd -= cost
        working = f"{offer.mw} MW at ${offer.price_usd_per_mw_hour} for {hours[period]:,} hours"
        lines.append(
            money(f"{offer.name}, {period}", 0 if fault else cost, f"{fault}: {working}" if fault else working)
        )
    lines += [figure(f"Bought for {period}", mw, "MW") for period, mw in bought_mw.items()]
    return Statement(f"EILS procurement, {terms.first_day} to {terms.last_day}", lines, rules=rule.citations())


class Uplift(DatedTerms):
    cost_usd: Amount
    load_mwh: Annotated[dict[Name, Amount], Field(min_length=1)]


def share_cost(terms: Uplift, rules: Rules = PUBLISHED) -> Statement:
    """By load ratio. The cents that rounding leaves go to the largest remainders, so the shares add up."""
    if not (whole := total(terms.load_mwh.values())):
        raise InvalidTerms("load_mwh adds up to 0")
    cents = int(rounded(terms.cost_usd) * 100)
    exact = {name: cents * Fraction(mwh) / Fraction(whole) for name, mwh in terms.load_mwh.items()}
    topped_up = sorted(exact, key=lambda name: -(exact[name] % 1))[: cents - sum(map(int, exact.values()))]
    lines = [
        money(
            name,
            -Fraction(int(share) + (name in topped_up), 100),
            f"{plain(100 * terms.load_mwh[name] / whole)}% of the load",
        )
        for name, share in exact.items()
    ]
    return Statement("EILS cost by load ratio share", lines)


class GridState(DatedTerms):
    reserves_mw: Amount
    frequency_hz: Positive | None = None
    still_falling: bool = False
    """Whether reserves go on falling after step 2."""


def emergency_step(terms: GridState, rules: Rules = PUBLISHED) -> Statement:
    """The step of the Emergency Electric Curtailment Plan. An alert is step 0, and comes before it."""
    rule, hertz = rules.on(terms.day), terms.frequency_hz
    level = sum(terms.reserves_mw < rule[f"emergency_{name}_mw"] for name in ("alert", "step_1", "step_2"))
    if level == 3 and (terms.still_falling or (hertz and hertz < rule["emergency_step_3_hz"])):
        level = 4
    if hertz and hertz < rule["emergency_step_4_hz"]:
        level = 5
    lines = [
        verdict("Alert", level >= 1),
        figure("Step", max(level - 1, 0), "", _STEPS[level]),
        verdict("EILS is deployed", level >= 4),
    ]
    return Statement("Emergency step", lines, rules=rule.citations())
