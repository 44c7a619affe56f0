"""A contract period's bids, and what they are paid."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Annotated, Literal, Self

import polars as pl
from pydantic import Field, model_validator

from loadworth.settle.eils.calendar import TimePeriod, local_starts
from loadworth.settle.rules import PUBLISHED, InForce, Rules
from loadworth.settle.statement import Line, Statement, money, plain
from loadworth.settle.terms import Amount, InvalidTerms, Positive, Share, Terms

_HOUR = timedelta(hours=1)


class Bid(TimePeriod):
    mw: Positive
    price_usd_per_mw_hour: Amount
    minimum_base_mw: Amount | None = None
    """By default, the resource's."""


class ContractPeriod(Terms):
    first_day: date
    last_day: date

    def hours_of(self, period: TimePeriod) -> int:
        return local_starts(self.first_day, self.last_day, _HOUR).filter(period.includes()).height

    @model_validator(mode="after")
    def _up_to_a_year(self) -> Self:
        if not 0 <= (self.last_day - self.first_day).days < 366:
            raise ValueError("last_day should be from first_day up to a year after it")
        return self


class Contract(ContractPeriod):
    bids: Annotated[tuple[Bid, ...], Field(min_length=1, max_length=24)]
    baseline: Literal["default", "alternate"] | None = None
    """The one that ERCOT assigned. By default, the one that prescreening gives."""

    @model_validator(mode="after")
    def _each_hour_once(self) -> Self:
        hours = local_starts(self.first_day, self.last_day, _HOUR)
        is_twice = pl.sum_horizontal(bid.includes().alias(str(at)) for at, bid in enumerate(self.bids)) > 1
        if hours.filter(is_twice).height or len({bid.time_period for bid in self.bids}) < len(self.bids):
            raise ValueError("two bids are for the same time period, or share hours")
        return self


class ScoredBid(Bid):
    availability_factor: Share = Decimal(1)


class ScoredContract(Contract):
    bids: Annotated[tuple[ScoredBid, ...], Field(min_length=1, max_length=24)]
    event_performance_factor: Share = Decimal(1)


def passing(factor: Decimal, rule: InForce) -> Decimal:
    return Decimal(1) if factor >= rule["eils_pass_mark"] else factor


def eils_payment(terms: ScoredContract, rules: Rules = PUBLISHED) -> Statement:
    """As bid, for every hour of each time period, times both factors."""
    rule, lines = rules.on(terms.first_day), list[Line]()
    performance = passing(terms.event_performance_factor, rule)
    for bid in terms.bids:
        if bid.mw < rule["eils_minimum_mw"]:
            raise InvalidTerms(
                f"the bid for {bid.time_period} is {bid.mw} MW, and the rule eils_minimum_mw is "
                f"{rule['eils_minimum_mw']}; add sites to the resource"
            )
        hours, availability = terms.hours_of(bid), passing(bid.availability_factor, rule)
        as_bid = bid.mw * bid.price_usd_per_mw_hour * hours
        lines += [
            money(
                f"{bid.time_period}: as bid", as_bid, f"{bid.mw} MW at ${bid.price_usd_per_mw_hour} for {hours:,} hours"
            ),
            money(
                f"{bid.time_period}: availability",
                -as_bid * (1 - availability),
                _counts_as(bid.availability_factor, availability),
            ),
            money(
                f"{bid.time_period}: event performance",
                -as_bid * availability * (1 - performance),
                _counts_as(terms.event_performance_factor, performance),
            ),
        ]
    return Statement(f"EILS, {terms.first_day} to {terms.last_day}", lines, rules=rule.citations())


def _counts_as(factor: Decimal, counted: Decimal) -> str:
    return f"a factor of {plain(factor)}" + (", which counts as 1" if counted != factor else "")
