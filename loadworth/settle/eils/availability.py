"""Whether the load was there to be shed, and how much could be bid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple

import polars as pl

from loadworth.settle.eils.calendar import Span, TimePeriod, business_days_between, touched
from loadworth.settle.rules import InForce

_NOISE_MW = 1e-9


@dataclass(frozen=True)
class History:
    events: Sequence[Span] = ()
    """From the instruction to the release."""
    emergencies: Sequence[Span] = ()
    outages: Sequence[Span] = ()

    def exempt(self, rule: InForce) -> list[Span]:
        """A deployment is a step of an emergency, and the load has some hours to come back from it."""
        back = timedelta(hours=float(rule["eils_return_hours"]))
        return [*self.emergencies, *(event._replace(end=event.end + back) for event in self.events)]


class Availability(NamedTuple):
    factor: float
    hours: float
    """Those that count."""
    exempt_hours: float
    unread_hours: float
    """Those that count, and have no reading. They are taken as unavailable."""


def with_exemptions(
    load: pl.DataFrame, interval: timedelta, history: History, rule: InForce
) -> tuple[pl.DataFrame, list[str]]:
    """Adds `is_exempt` to a load that spans the whole contract period. Outages use the allowance in order of time."""
    notes, in_time = [], []
    for outage in history.outages:
        if load.filter(outage.touches(interval)).is_empty():
            continue
        days = None if outage.notified is None else business_days_between(outage.notified, outage.start.date())
        if days is not None and days >= rule["eils_outage_notice_days"]:
            in_time.append(outage)
        else:
            cause = "has no day of notice" if days is None else f"was notified {days} business days ahead"
            notes.append(f"the outage from {outage.start} {cause}, so it is not exempt")
    is_emergency = touched(history.exempt(rule), interval)
    is_outage = touched(in_time, interval) & ~is_emergency
    allowed = int(rule["eils_outage_allowance"] * load.height)
    if (over := load.filter(is_outage).height - allowed) > 0:
        notes.append(
            f"{over * interval / timedelta(hours=1):g} hours of outages are past the allowance, and not exempt"
        )
    return load.with_columns(is_exempt=is_emergency | (is_outage & (is_outage.cum_sum() <= allowed))), notes


def availability(
    load: pl.DataFrame, interval: timedelta, method: str, bid_mw: float, minimum_base_mw: float
) -> Availability:
    """Over the intervals of one time period, before the pass mark. With none that count, it is 1."""
    counted = load.filter(~pl.col("is_exempt"))
    above_base = pl.col("mw") - minimum_base_mw
    if method == "default":
        factor = (above_base >= bid_mw - _NOISE_MW).fill_null(False).mean()
    else:
        factor = (above_base.fill_null(0).mean() / bid_mw).clip(0, 1)
    hours = interval / timedelta(hours=1)
    return Availability(
        counted.select(factor).item() if counted.height else 1.0,
        hours * counted.height,
        hours * (load.height - counted.height),
        hours * counted["mw"].null_count(),
    )


def bid_limit_mw(
    load: pl.DataFrame, period: TimePeriod, method: str, minimum_base_mw: float, rule: InForce
) -> float | None:
    """The most that the past load would have supported in full. None if it has no reading in that period."""
    mw = load.filter(period.includes())["mw"].drop_nulls().sort(descending=True)
    if mw.is_empty():
        return None
    needed = max(math.ceil(rule["eils_pass_mark"] * mw.len()), 1)
    return max(float(mw[needed - 1] if method == "default" else mw.sum() / mw.len()) - minimum_base_mw, 0)
