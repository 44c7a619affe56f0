"""A tariff as a linear program can take it: exact where it is convex, and else its slope at the flat load's bill."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from loadworth.optimize.prices import Floats
from loadworth.optimize.tariff import KW_PER_MW, MonthlyBillLike, RatesLike, TariffLike, TierLike

Steps = dict[float, float]
"""By how much the price rises at each amount."""


class Curve(NamedTuple):
    """A convex cost of MW or of MWh, but for a constant."""

    slope: float
    rises: Steps

    def usd(self, amount: float) -> float:
        return self.slope * amount + _beyond_usd(self.rises, amount)

    @property
    def steepest(self) -> float:
        return self.slope + sum(self.rises.values())


class Month(NamedTuple):
    """Its bill is the first tiers' price of its energy, and these."""

    energy: Curve
    """Of all its MWh."""
    surcharges: dict[int, float]
    """For each MWh of an energy period."""
    billing_demand: Curve
    peaks: dict[int, Curve]
    """By demand period."""
    constant_usd: float
    minimum_usd: float
    flat_mwh: float
    positions: dict[int, NDArray[np.int64]]
    """Of each demand period's intervals."""


@dataclass(frozen=True)
class ConvexTariff:
    exact: TariffLike
    months: dict[int, Month]
    """Counted from January 1970."""
    flat_mw: Floats
    """By position."""
    flat_bill_usd: float

    @property
    def dearest_usd_per_mw(self) -> float:
        """The most that one MW more in one interval adds to a month's demand charges."""
        return max(
            month.billing_demand.steepest + max(curve.steepest for curve in month.peaks.values())
            for month in self.months.values()
        )


def convex_tariff(
    tariff: TariffLike, local_start: NDArray[np.datetime64], flat_mw: Floats, hours: float
) -> ConvexTariff:
    number, bills = (
        local_start.astype("datetime64[M]").astype(int),
        tariff.bills(local_start, KW_PER_MW * flat_mw, hours),
    )
    months = {}
    for month, bill in zip(np.unique(number).tolist(), bills, strict=True):
        positions = np.flatnonzero(number == month)
        months[month] = _month(tariff, bill, positions, local_start[positions], flat_mw[positions], hours)
    return ConvexTariff(tariff, months, flat_mw, sum(bill.total_usd for bill in bills))


def inexact_parts(tariff: TariffLike, may_export: bool) -> Iterator[str]:
    """What the program only approximates."""
    energy, demand = tariff.energy.periods, [*tariff.flat_demand.periods, *tariff.timed_demand.periods]
    if any(upper.usd < lower.usd for tiers in (*energy, *demand) for lower, upper in pairwise(tiers)):
        yield "falling tiers"
    if any(tier.limit_per_kw < np.inf for tiers in energy for tier in tiers):
        yield "tiers in kWh per kW"
    for weekday, weekend in zip(tariff.energy.weekdays, tariff.energy.weekends, strict=True):
        steps = (_steps(energy[period], 30, 1).items() for period in {*weekday, *weekend})
        if len({tuple((at, round(rise, 6)) for at, rise in each) for each in steps}) > 1:
            yield "tiers that differ by time of use"
            break
    if any(tiers[0].usd < 0 for tiers in demand):
        yield "demand credits"
    if may_export and tariff.nets_exports:
        yield "credits for exports that pass to a later month"
    elif may_export and any(tiers[0].sell_usd > tiers[0].usd for tiers in energy):
        yield "sell rates above the price"


def _month(
    tariff: TariffLike,
    bill: MonthlyBillLike,
    positions: NDArray[np.int64],
    starts: NDArray[np.datetime64],
    flat_mw: Floats,
    hours: float,
) -> Month:
    in_energy, in_demand = (_by_period(rates, starts) for rates in (tariff.energy, tariff.timed_demand))
    mwh = {period: hours * float(flat_mw[chosen].sum()) for period, chosen in in_energy.items()}
    peak_mw = {period: float(flat_mw[chosen].max()) for period, chosen in in_demand.items()}
    whole_mwh, billing_mw = sum(mwh.values()), bill.billing_kw / KW_PER_MW
    energy, surcharges, usd_per_billing_mw = _energy(tariff.energy, mwh, bill.days, billing_mw)
    flat = _demand(tariff.flat_demand, int(tariff.flat_demand.period_at(starts[:1])[0]), bill.days, billing_mw)
    billing_demand = flat._replace(slope=flat.slope + usd_per_billing_mw)
    peaks = {period: _demand(tariff.timed_demand, period, bill.days, mw) for period, mw in peak_mw.items()}
    stated_usd = (
        sum((KW_PER_MW * tariff.energy.periods[period][0].usd + surcharges[period]) * mwh[period] for period in mwh)
        + energy.usd(whole_mwh)
        + billing_demand.usd(billing_mw)
        + sum(peaks[period].usd(mw) for period, mw in peak_mw.items())
    )
    return Month(
        energy,
        surcharges,
        billing_demand,
        peaks,
        constant_usd=bill.energy_usd + bill.demand_usd + bill.fixed_usd - stated_usd,
        minimum_usd=tariff.minimum_usd_per_month + bill.days * tariff.minimum_usd_per_day,
        flat_mwh=whole_mwh,
        positions={period: positions[chosen] for period, chosen in in_demand.items()},
    )


def _by_period(rates: RatesLike, starts: NDArray[np.datetime64]) -> dict[int, NDArray[np.bool_]]:
    period = rates.period_at(starts)
    return {each: period == each for each in np.unique(period).tolist()}


def _steps(tiers: Sequence[TierLike], days: int, billing_mw: float) -> Steps:
    steps: Steps = defaultdict(float)
    ends = accumulate((tier.end(days, KW_PER_MW * billing_mw) / KW_PER_MW for tier in tiers), max)
    for end, (lower, upper) in zip(ends, pairwise(tiers), strict=False):
        if end < np.inf and upper.usd != lower.usd:
            steps[end] += KW_PER_MW * (upper.usd - lower.usd)
    return steps


def _beyond_usd(steps: Steps, amount: float) -> float:
    return sum(rise * max(amount - at, 0) for at, rise in steps.items())


def _convex(slope: float, steps: Steps, around: float) -> Curve:
    """A fall that the flat load has passed holds from 0, and any other never comes. So no cost is understated."""
    falls = sum(rise for at, rise in steps.items() if rise < 0 and at < around)
    return Curve(slope + falls, {at: rise for at, rise in steps.items() if rise > 0})


def _demand(rates: RatesLike, period: int, days: int, flat_mw: float) -> Curve:
    """A credit is left out: the program could claim it for a peak that was never drawn."""
    tiers, times = rates.periods[period], days if rates.is_charged_daily else 1
    curve = _convex(KW_PER_MW * tiers[0].usd, _steps(tiers, days, 0), flat_mw)
    return Curve(times * max(curve.slope, 0), {at: times * rise for at, rise in curve.rises.items()})


def _energy(
    rates: RatesLike, mwh: dict[int, float], days: int, billing_mw: float
) -> tuple[Curve, dict[int, float], float]:
    """What the later tiers add: on all MWh, on each period's, and on billing demand, which widens tiers in kWh/kW."""
    whole = sum(mwh.values())
    shares = {period: used / whole if whole else 1 / len(mwh) for period, used in mwh.items()}

    def mixed(billing_mw: float) -> Steps:
        steps: Steps = defaultdict(float)
        for period, share in shares.items():
            for at, rise in _steps(rates.periods[period], days, billing_mw).items():
                steps[at] += share * rise
        return steps

    steps, nudge_mw = mixed(billing_mw), 1e-4 * billing_mw
    usual_usd = _beyond_usd(steps, whole)
    own_usd = {period: _beyond_usd(_steps(rates.periods[period], days, billing_mw), whole) for period in mwh}
    surcharges = {period: round((usd - usual_usd) / whole, 9) if whole else 0.0 for period, usd in own_usd.items()}
    by_demand = (_beyond_usd(mixed(billing_mw + nudge_mw), whole) - usual_usd) / nudge_mw if nudge_mw else 0.0
    return _convex(0, steps, whole), surcharges, max(by_demand, 0)
