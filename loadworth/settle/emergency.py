"""NYISO's emergency programmes: Special Case Resources and EDRP (ORNL report, section 6)."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Annotated, NamedTuple

from pydantic import Field

from loadworth.settle.rules import PUBLISHED, InForce, Rules
from loadworth.settle.statement import Line, Statement, figure, money, plain
from loadworth.settle.terms import (
    Amount,
    Count,
    DatedTerms,
    InvalidTerms,
    Name,
    Series,
    Signed,
    Terms,
    above_zero,
    by_interval,
    total,
)

KW_PER_MW = 1000
_HOURS_PER_MONTH = 730


class ScrEvent(Terms):
    hours: Count | None = None
    real_time_usd_per_mwh: Series[Signed]
    reduction_kw: dict[Name, Series[Amount]]
    """By resource. One that is left out did not respond."""


class ScrPeriod(DatedTerms):
    months: Count | None = None
    capacity_usd_per_kw_month: Series[Amount]
    pledged_kw: Annotated[dict[Name, Amount], Field(min_length=1)]
    strike_usd_per_mwh: Amount | None = None
    events: tuple[ScrEvent, ...] = ()


def whole_blocks_kw(capacity_kw: Decimal, rule: InForce) -> Decimal:
    return capacity_kw // rule["block_kw"] * rule["block_kw"]


def scr(terms: ScrPeriod, rules: Rules = PUBLISHED) -> Statement:
    """Resources are added up to fill blocks, but one's excess never makes up for another's shortfall."""
    rule = rules.on(terms.day, iso="nyiso", programme="scr")
    prices = [
        price for (price,) in by_interval(terms.months, capacity_usd_per_kw_month=terms.capacity_usd_per_kw_month)
    ]
    pledged_kw = total(terms.pledged_kw.values())
    sold_kw = whole_blocks_kw(pledged_kw, rule)
    lines = [
        figure("Capacity sold", sold_kw, "kW", f"{plain(pledged_kw)} kW in whole blocks"),
        figure("Capacity price", total(prices) / len(prices) * KW_PER_MW / _HOURS_PER_MONTH, "$/MW-h", "730 h a month"),
        money("Capacity payment", sold_kw * total(prices), f"{plain(sold_kw)} kW for {len(prices)} months"),
    ]
    notes = [] if sold_kw else ["The pledges do not fill one block, so no capacity is sold."]
    if events := [_event_hours(event, terms) for event in terms.events]:
        lines += _shortfall(terms, [hour for hours in events for hour in hours], sold_kw, total(prices), rule)
        notes.append("Capacity that the events did not prove is taken back for the whole period, as forced out.")
        if terms.strike_usd_per_mwh is None:
            notes.append("No strike_usd_per_mwh was given, so energy is paid at the real-time price alone.")
    for number, hours in enumerate(events, start=1):
        lines += _energy(f"Event {number}", hours, terms.strike_usd_per_mwh, rule)
    return Statement("ICAP Special Case Resources", lines, notes, rule.citations())


def _event_hours(event: ScrEvent, terms: ScrPeriod) -> list[tuple[Decimal, ...]]:
    """The price, then each resource's reduction."""
    if unknown := set(event.reduction_kw) - set(terms.pledged_kw):
        raise InvalidTerms(f"reduction_kw names {min(unknown)!r}, which is not in pledged_kw")
    reductions = {f"reduction_kw.{name}": event.reduction_kw.get(name, (Decimal(0),)) for name in terms.pledged_kw}
    return by_interval(event.hours, real_time_usd_per_mwh=event.real_time_usd_per_mwh, **reductions)


def _shortfall(
    terms: ScrPeriod, hours: Sequence[tuple[Decimal, ...]], sold_kw: Decimal, usd_per_kw: Decimal, rule: InForce
) -> list[Line]:
    proven_kwh = {
        name: total(min(hour[column], pledge) for hour in hours)
        for column, (name, pledge) in enumerate(terms.pledged_kw.items(), start=1)
    }
    unproven_kw = sold_kw - whole_blocks_kw(total(proven_kwh.values()) / len(hours), rule)
    return [
        *(
            figure(f"Proven by {name}", kwh / len(hours), "kW", "its mean reduction, up to its pledge in each hour")
            for name, kwh in proven_kwh.items()
        ),
        money("Capacity not proven", -unproven_kw * usd_per_kw, f"{plain(unproven_kw)} kW, in whole blocks"),
    ]


class ScrEnergyPay(NamedTuple):
    at_real_time: Decimal
    guarantee: Decimal
    for_minimum_hours: Decimal


def scr_energy_pay(
    shed: Sequence[tuple[Decimal, Decimal]], hours: Decimal, strike: Decimal | None, rule: InForce
) -> ScrEnergyPay:
    """For one event of that length, from each hour's real-time price and the MWh shed in it."""
    payment = total(price * mwh for price, mwh in shed)
    guarantee = Decimal(0) if strike is None else above_zero(strike * total(mwh for _, mwh in shed) - payment)
    lacking = above_zero(rule["programme_duration_hours"] - hours)
    return ScrEnergyPay(payment, guarantee, above_zero(payment + guarantee) * lacking / hours)


def _energy(event: str, hours: Sequence[tuple[Decimal, ...]], strike: Decimal | None, rule: InForce) -> list[Line]:
    shed = [(hour[0], total(hour[1:]) / KW_PER_MW) for hour in hours]
    pay, mwh = scr_energy_pay(shed, Decimal(len(hours)), strike, rule), total(mwh for _, mwh in shed)
    lines = [money(f"{event}: energy", pay.at_real_time, f"{plain(mwh)} MWh at the real-time price")]
    if strike is not None:
        lines.append(money(f"{event}: strike price guarantee", pay.guarantee, f"up to ${strike:,}/MWh"))
    if (lacking := rule["programme_duration_hours"] - len(hours)) > 0:
        working = f"{plain(lacking)} h more, at the event's mean pay"
        lines.append(money(f"{event}: minimum hours", pay.for_minimum_hours, working))
    return lines


class EdrpEvent(DatedTerms):
    hours: Count | None = None
    reduction_mw: Series[Amount]
    real_time_usd_per_mwh: Series[Signed]


def edrp_rate(real_time: Decimal, rule: InForce) -> Decimal:
    return max(real_time, rule["edrp_floor_usd_per_mwh"])


def edrp(terms: EdrpEvent, rules: Rules = PUBLISHED) -> Statement:
    """Each hour pays the greater of the floor and the price. There is no penalty."""
    rule = rules.on(terms.day)
    hours = by_interval(terms.hours, reduction_mw=terms.reduction_mw, real_time_usd_per_mwh=terms.real_time_usd_per_mwh)
    lines = []
    for number, (mw, price) in enumerate(hours, start=1):
        rate = edrp_rate(price, rule)
        lines.append(money(f"Hour {number}", mw * rate, f"{plain(mw)} MWh at ${rate:,.2f}"))
    return Statement("EDRP", lines, rules=rule.citations())
