"""NYISO's emergency programmes: Special Case Resources and EDRP (ORNL report, section 6)."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Annotated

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
    return capacity_kw // rule["scr_block_kw"] * rule["scr_block_kw"]


def scr(terms: ScrPeriod, rules: Rules = PUBLISHED) -> Statement:
    """Resources are added up to fill blocks, but one's excess never makes up for another's shortfall."""
    rule = rules.on(terms.day)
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


def _energy(event: str, hours: Sequence[tuple[Decimal, ...]], strike: Decimal | None, rule: InForce) -> list[Line]:
    mwh = total(total(hour[1:]) for hour in hours) / KW_PER_MW
    payment = total(hour[0] * total(hour[1:]) for hour in hours) / KW_PER_MW
    lines = [money(f"{event}: energy", payment, f"{plain(mwh)} MWh at the real-time price")]
    if strike is not None:
        guarantee = above_zero(strike * mwh - payment)
        lines.append(money(f"{event}: strike price guarantee", guarantee, f"up to ${strike:,}/MWh"))
        payment += guarantee
    if (lacking := rule["scr_minimum_hours"] - len(hours)) > 0:
        working = f"{plain(lacking)} h more, at the event's mean pay"
        lines.append(money(f"{event}: minimum hours", above_zero(payment) * lacking / len(hours), working))
    return lines


class EdrpEvent(DatedTerms):
    hours: Count | None = None
    reduction_mw: Series[Amount]
    real_time_usd_per_mwh: Series[Signed]


def edrp(terms: EdrpEvent, rules: Rules = PUBLISHED) -> Statement:
    """Each hour pays the greater of the floor and the price. There is no penalty."""
    rule = rules.on(terms.day)
    hours = by_interval(terms.hours, reduction_mw=terms.reduction_mw, real_time_usd_per_mwh=terms.real_time_usd_per_mwh)
    lines = []
    for number, (mw, price) in enumerate(hours, start=1):
        rate = max(price, rule["edrp_floor_usd_per_mwh"])
        lines.append(money(f"Hour {number}", mw * rate, f"{plain(mw)} MWh at ${rate:,.2f}"))
    return Statement("EDRP", lines, rules=rule.citations())
