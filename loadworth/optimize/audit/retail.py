"""A retail tariff's bill, from its rates and timetables alone. It calls none of the tariff's own methods."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np
from numpy.typing import NDArray

from loadworth.optimize.audit.record import Record
from loadworth.optimize.prices import Floats
from loadworth.optimize.tariff import RatesLike, TariffLike, TierLike

Kwh = dict[int, float]
"""By energy period."""


def tariff_lines(record: Record, tariff: TariffLike, metered_mw: Floats) -> Iterator[tuple[str, float]]:
    day, second = np.divmod(record.local_start.astype(np.int64), 86_400)
    dates = [date.fromordinal(date(1970, 1, 1).toordinal() + each) for each in range(day.min(), day.max() + 1)]
    month_of_date = np.array([12 * each.year + each.month - 1 for each in dates])
    month, kw = month_of_date[day - day.min()], 1000 * metered_mw

    def periods(rates: RatesLike) -> NDArray[np.int64]:
        by_date = [(rates.weekends if each.weekday() > 4 else rates.weekdays)[each.month - 1] for each in dates]
        return np.asarray(np.array(by_date)[day - day.min(), second // 3600])

    energy_period, demand_period = periods(tariff.energy), periods(tariff.timed_demand)
    lines: dict[str, float] = defaultdict(float)
    peaks: dict[int, float] = {}
    banked: Kwh = {}
    totals: list[float] = []
    for each in sorted(set(month.tolist())):
        now, days = month == each, int(np.count_nonzero(month_of_date == each))
        recent = (past for past in peaks if each - past <= tariff.ratchet_months)
        ratchet_kw = max((tariff.ratchet_shares[past % 12] * peaks[past] for past in recent), default=0)
        banked = _handed_on(tariff.energy, each, banked) if each - 1 in peaks and each % 12 else {}
        peaks[each] = max(float(kw[now].max()), 0)
        billing_kw = max(peaks[each], ratchet_kw)
        flows = {at: record.hours * kw[now & (energy_period == at)] for at in set(energy_period[now].tolist())}
        energy_usd, banked = _energy_usd(tariff, flows, banked, days, billing_kw)
        demands = [(tariff.flat_demand, tariff.flat_demand.weekdays[each % 12][0], billing_kw)]
        demands += [(tariff.timed_demand, at, kw[now & (demand_period == at)].max()) for at in set(demand_period[now])]
        its_lines = {
            "energy": energy_usd,
            "demand charge": sum(
                _tiered_usd(rates.periods[at], peak, days, 0) * (days if rates.is_charged_daily else 1)
                for rates, at, peak in demands
            ),
            "fixed charge": tariff.fixed_usd_per_month + tariff.fixed_usd_per_day * days,
        }
        least_usd = tariff.minimum_usd_per_month + tariff.minimum_usd_per_day * days
        totals.append(max(sum(its_lines.values()), least_usd or -np.inf))
        if tariff.minimum_usd_per_year and len(totals) % 12 == 0:
            totals[-1] = max(totals[-1], tariff.minimum_usd_per_year - sum(totals[-12:-1]))
        for name, usd in its_lines.items():
            lines[name] += usd
    yield from lines.items()
    yield "minimum charge", sum(totals) - sum(lines.values())


def _energy_usd(tariff: TariffLike, flows: dict[int, Floats], banked: Kwh, days: int, kw: float) -> tuple[float, Kwh]:
    """With the exports that are left in the bank."""
    periods, credit_usd, left = tariff.energy.periods, 0.0, Kwh()
    if tariff.nets_exports:
        net = {at: float(np.sum(flows.get(at, 0))) - banked.get(at, 0) for at in {*flows, *banked}}
        used, left = {at: kwh for at, kwh in net.items() if kwh > 0}, {at: -kwh for at, kwh in net.items() if kwh < 0}
    else:
        used = {at: float(kwh[kwh > 0].sum()) for at, kwh in flows.items() if kwh.max() > 0}
        credit_usd = -sum(periods[at][0].sell_usd * float(kwh[kwh < 0].sum()) for at, kwh in flows.items())
    whole = sum(used.values())
    return sum(kwh * _tiered_usd(periods[at], whole, days, kw) / whole for at, kwh in used.items()) - credit_usd, left


def _tiered_usd(tiers: Sequence[TierLike], amount: float, days: int, billing_kw: float) -> float:
    ends = [
        min(tier.limit, np.inf if np.isinf(tier.limit_per_kw) else tier.limit_per_kw * billing_kw)
        * (days if tier.has_daily_limit else 1)
        for tier in tiers
    ]
    filled = np.clip(amount, 0, np.maximum.accumulate(ends))
    return float(np.diff(filled, prepend=0) @ [tier.usd for tier in tiers])


def _handed_on(rates: RatesLike, month: int, banked: Kwh) -> Kwh:
    """To the period that now has the first of midnight, 6, noon, 18 and the other hours that each one had."""
    before, now = (
        [days[each % 12][hour] for days in (rates.weekdays, rates.weekends) for hour in (0, 6, 12, 18, *range(24))]
        for each in (month - 1, month)
    )
    handed: Kwh = defaultdict(float)
    for period, kwh in banked.items():
        handed[now[before.index(period)]] += kwh
    return handed
