"""A retail tariff's bill, beyond the first tier's price of each interval's energy.

A plan for a few days takes the rest of their month to be like them, so they bear their share of its demand charges.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from loadworth.optimize.convex_tariff import ConvexTariff, Curve, Month
from loadworth.optimize.linear_program import Columns, Stretch, Term
from loadworth.optimize.model.parts import Model, scaled
from loadworth.optimize.prices import Floats
from loadworth.optimize.situation import Situation
from loadworth.optimize.tariff import KW_PER_MW

Peaks = Mapping[tuple[int, int], float]
"""The highest draw by month and demand period."""


@dataclass
class _Bill:
    """One month's variables and rows. It notes what each variable costs, which a minimum charge needs."""

    model: Model
    number: int
    terms: Month
    intervals: Columns
    charges: list[Term] = field(default_factory=list)
    own_columns: list[int] = field(default_factory=list)
    _names: Counter[str] = field(default_factory=Counter)

    @property
    def is_whole(self) -> bool:
        return self.intervals.size == sum(positions.size for positions in self.terms.positions.values())

    def variable(self, name: str, cost: ArrayLike = 0, lower: float = 0, upper: ArrayLike = np.inf) -> Columns:
        program, count = self.model.program, np.size(upper)
        columns = program.add_variable(self._named(name), lower=lower, upper=upper, cost=cost, count=count)
        self.charges.append((cost, columns))
        self.own_columns += columns.tolist()
        return columns

    def require(self, name: str, terms: Sequence[Term], lower: float = 0, upper: float = np.inf) -> None:
        """One row, which sums all the terms' variables."""
        factors = np.concatenate([np.broadcast_to(factor, columns.shape) for factor, columns in terms])
        columns = np.concatenate([columns for _, columns in terms])
        self.model.program.add_constraint(
            self._named(name), [(factors, columns)], lower=lower, upper=upper, groups=np.zeros_like(columns)
        )

    def charged(self, name: str, curve: Curve, share: float = 1, lower: float = 0) -> Columns:
        """A variable that costs that share of the curve: beyond >= it - where each tier begins"""
        amount = self.variable(name, share * curve.slope, lower)
        for at, rise in curve.rises.items():
            self.require("tier", [(1, self.variable("beyond_tier", share * rise)), (-1, amount)], lower=-at)
        return amount

    def share_of(self, positions: Sequence[Columns], planned: int) -> float:
        """The planned intervals, among those of the month that are still to come."""
        first = self.model.situation.position[0]
        return planned / sum(np.count_nonzero(each >= first) for each in positions)

    def _named(self, name: str) -> str:
        self._names[name] += 1
        return f"{name}_{self.number}_{self._names[name]}"


def add_tariff(model: Model, tariff: ConvexTariff) -> None:
    situation = model.situation
    month = situation.month
    bills = [
        _Bill(model, each, tariff.months[each], np.flatnonzero(month == each)) for each in np.unique(month).tolist()
    ]
    if tariff.dearest_usd_per_mw:
        _add_demand(model, tariff, bills)
    for bill in bills:
        _add_energy(bill, tariff)
    if all(bill.is_whole for bill in bills):
        _add_minimums(bills, tariff.exact.minimum_usd_per_year)
    model.program.stretches = [Stretch(bill.intervals, np.array(bill.own_columns, dtype=np.int64)) for bill in bills]
    if len(bills) == len(tariff.months):
        flat_energy_usd = situation.interval_hours * float(situation.energy @ situation.demand_mw)
        model.program.offset += sum(bill.terms.constant_usd for bill in bills) - tariff.flat_bill_usd + flat_energy_usd


def peaks_after(before: Peaks, situation: Situation, tariff: ConvexTariff, billed_mw: Floats) -> Peaks:
    """Once the intervals of one day have been drawn."""
    month, period = int(situation.month[0]), tariff.exact.timed_demand.period_at(situation.local_start)
    drawn = {(month, each): float(billed_mw[period == each].max()) for each in np.unique(period).tolist()}
    return {**before, **{key: max(mw, before.get(key, 0)) for key, mw in drawn.items()}}


def _add_demand(model: Model, tariff: ConvexTariff, bills: Sequence[_Bill]) -> None:
    """The billed draw <= its period's peak <= the month's billing demand, which is >= each ratchet too"""
    situation, exact, past = model.situation, tariff.exact, model.boundary.peaks_mw
    period, peak_of = exact.timed_demand.period_at(situation.local_start), np.zeros(situation.size, dtype=np.int64)
    peaks: list[tuple[int, Columns]] = []
    for bill in bills:
        positions = bill.terms.positions
        for each in np.unique(period[bill.intervals]).tolist():
            intervals = bill.intervals[period[bill.intervals] == each]
            share = bill.share_of([positions[each]], intervals.size)
            peak = bill.charged("peak", bill.terms.peaks[each], share, past.get((bill.number, each), 0))
            peaks.append((bill.number, peak))
            peak_of[intervals] = peak
        earlier = range(bill.number - min(exact.ratchet_months, len(tariff.months) + 12), bill.number)
        ratchets = {month: exact.ratchet_shares[month % 12] for month in earlier} | {bill.number: 1}
        least_mw = max((ratchets.get(month, 0) * mw for (month, _), mw in past.items()), default=0)
        share = bill.share_of(list(positions.values()), bill.intervals.size)
        billed = bill.charged("billing_demand", bill.terms.billing_demand, share, least_mw)
        for month, peak in peaks:
            if ratchet := ratchets.get(month):
                bill.require("billed", [(1, billed), (-ratchet, peak)])
    model.program.add_constraint("under_peak", [*model.billed(), (-1, peak_of)], upper=0)


def _metered_mwh(model: Model, intervals: Columns) -> list[Term]:
    hours, shape = model.situation.interval_hours, model.draw.shape
    return [(hours * np.broadcast_to(each, shape)[intervals], columns[intervals]) for each, columns in model.metered()]


def _add_energy(bill: _Bill, tariff: ConvexTariff) -> None:
    """bought = a period's sum of h * m, and the exports that do not lower it. All that is bought fills the tiers."""
    situation, month = bill.model.situation, bill.terms
    has_tiers = any(month.energy) or any(month.surcharges.values())
    period, bought = tariff.exact.energy.period_at(situation.local_start[bill.intervals]), list[Term]()
    for each in np.unique(period).tolist():
        intervals = bill.intervals[period == each]
        mwh = _metered_mwh(bill.model, intervals)
        bill.charges += scaled(mwh, situation.energy[intervals])
        mwh += _unnetted_exports(bill, tariff, each, intervals)
        if has_tiers:
            bought.append((-1, amount := bill.variable("bought", month.surcharges[each])))
            bill.require("period", [*mwh, (-1, amount)], upper=0)
    if has_tiers:
        on_other_days = (
            month.flat_mwh - situation.interval_hours * tariff.flat_mw[situation.position[bill.intervals]].sum()
        )
        bill.require("month", [(1, bill.charged("used", month.energy)), *bought], *[max(on_other_days, 0)] * 2)


def _unnetted_exports(bill: _Bill, tariff: ConvexTariff, period: int, intervals: Columns) -> list[Term]:
    """The draw's price credits every export in full. These take back what the tariff does not pay."""
    model, tier = bill.model, tariff.exact.energy.periods[period][0]
    most_mwh = model.situation.interval_hours * np.maximum(-model.situation.min_mw[intervals], 0)
    if not most_mwh.any():
        return []
    mwh = _metered_mwh(model, intervals)
    if tariff.exact.nets_exports:
        surplus = bill.variable("surplus", KW_PER_MW * max(tier.usd, 0), upper=most_mwh.sum())
        bill.require("netted", [*mwh, (1, surplus)])
        return [(1, surplus)]
    sold = bill.variable("sold", KW_PER_MW * max(tier.usd - tier.sell_usd, 0), upper=most_mwh)
    model.program.add_constraint(f"exported_{bill.number}_{period}", [*mwh, (1, sold)], lower=0)
    return [(1, sold)]


def _add_minimums(bills: Sequence[_Bill], usd_per_year: float) -> None:
    """a month's or a year's charges + what makes them up >= its minimum"""

    def make_up(span: Sequence[_Bill], least_usd: float) -> None:
        if least_usd:
            span[-1].variable("made_up", cost=1)
            charges = [term for bill in span for term in bill.charges]
            span[-1].require("minimum", charges, lower=least_usd - sum(bill.terms.constant_usd for bill in span))

    for bill in bills:
        make_up([bill], bill.terms.minimum_usd)
    for last in range(11, len(bills), 12):
        make_up(bills[last - 11 : last + 1], usd_per_year)
