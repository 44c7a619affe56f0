"""The bill for a schedule. Each function gives some of its lines, so a new kind of settlement is one more of them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from loadworth.optimize.audit.record import AuditError, Record
from loadworth.optimize.audit.retail import tariff_lines
from loadworth.optimize.prices import RESERVES, Floats

Lines = Iterator[tuple[str, float]]
"""What is paid, in dollars, and what for. What is earned is negative."""


@dataclass(frozen=True)
class ReplayedAccounts:
    costs_usd: dict[str, float]
    """Line by line. What is earned is negative."""
    flat_cost_usd: float
    """Of meeting the demand with no flexibility."""

    @property
    def net_cost_usd(self) -> float:
        return sum(self.costs_usd.values())

    @property
    def value_usd(self) -> float:
        return self.flat_cost_usd - self.net_cost_usd

    def confirm(self, claimed_usd: float, what: str = "value", replayed_usd: float | None = None) -> None:
        """Raises `AuditError` unless the claim is the replay's figure, which by default is its value."""
        replayed = self.value_usd if replayed_usd is None else replayed_usd
        turnover = abs(self.flat_cost_usd) + sum(map(abs, self.costs_usd.values()))
        if not abs(claimed_usd - replayed) <= 1e-7 * turnover + 1e-3:
            raise AuditError(f"the {what} is given as ${claimed_usd:,.2f}, but the replay adds up to ${replayed:,.2f}")


def statement(record: Record) -> ReplayedAccounts:
    network = _network(record, record.metered, record.billed)
    kinds = (_energy(record), _undoing(record), _awards(record), _operation(record), network)
    return ReplayedAccounts({name: usd for lines in kinds for name, usd in lines}, _flat_cost_usd(record))


def _energy(record: Record) -> Lines:
    """The position and the calls are settled at the interval's price, and what differs from it in real time."""
    deviation = record.flow - record.position
    yield from _supply(record, record.metered - deviation - record.dispatched, record.billed)
    if record.schedule.steps is not None:
        if record.prices.real_time_usd_per_mwh is None:
            raise AuditError("the schedule has five-minute steps, and the prices have no real_time_usd_per_mwh")
        real_time = record.done(record.prices.real_time_usd_per_mwh)
        yield "deviations", record.hours * _dot(np.where(np.isnan(real_time), record.price, real_time), deviation)
    missing_mwh = max(float(record.level_before[0] - record.level[-1]), 0)
    yield "refill", missing_mwh / (1 - record.load.loss_above_average) * max(float(record.price.max()), 0)


def _supply(record: Record, bought: Floats, billed: Floats) -> Lines:
    if record.prices.tariff:
        lines = dict(tariff_lines(record, record.prices.tariff, bought))
        if not np.array_equal(billed, bought):
            lines["demand charge"] = dict(tariff_lines(record, record.prices.tariff, billed))["demand charge"]
        yield from lines.items()
    else:
        yield "energy", record.hours * _dot(record.price, bought)


def _undoing(record: Record) -> Lines:
    """The other lines settle what was delivered as if it had cleared. These put right the difference from what did."""
    schedule, prices, price = record.schedule, record.prices, record.price
    if schedule.cleared_mw is None or schedule.cleared_awards_mw is None:
        return
    cleared = record.done(schedule.cleared_mw)
    penalty = np.fmax(abs(price) * prices.imbalance_penalty_share, prices.least_imbalance_penalty_usd_per_mwh)
    real_time = record.faced(prices.imbalance_usd_per_mwh, np.nan)
    stated = np.where(record.flow > cleared, price + penalty, price - penalty)
    bill = _dot(price, cleared) + _dot(np.where(np.isnan(real_time), stated, real_time), record.flow - cleared)
    # A net gain from undoing is luck, and is not counted.
    yield "undoing", record.hours * max(bill - _dot(price, record.flow), 0)
    owed = 0.0
    for product, award in schedule.cleared_awards_mw.items():
        if (given_back := record.done(award - schedule.awards_mw[product])).any():
            score = 1 if product in RESERVES else record.load.performance_score
            owed -= score * _dot(np.fmin(record.faced(prices.of(product)), 0), given_back)
    yield "awards given back", record.hours * owed


def _awards(record: Record) -> Lines:
    load, prices = record.load, record.prices

    def paid(price: Floats, award: Floats) -> float:
        return record.hours * _dot(np.where(np.isnan(price), 0, price), award)

    for product, award in record.awards.items():
        score = 1 if product in RESERVES else load.performance_score
        yield product, -score * paid(record.faced(prices.of(product)), award)
        if load.mileage_mw_per_mw_hour:
            mileage = paid(record.faced(prices.mileage_usd_per_mw.get(product)), award)
            yield f"{product} mileage", -score * load.mileage_mw_per_mw_hour * mileage


def _operation(record: Record) -> Lines:
    load = record.load
    for name, usd_per_mwh, mw in (
        ("wear", load.regulation_cost_usd_per_mw_hour / 2, record.up + record.down),
        ("opting out", load.opt_out_usd_per_mw_hour, record.reserves),
        ("lost production", load.lost_production_usd_per_mwh, record.given_up),
        ("dispatch", load.dispatch_cost_usd_per_mwh, record.dispatched),
        ("generation", load.generator_cost_usd_per_mwh, record.generated),
        ("discharge", load.discharge_cost_usd_per_mwh, record.discharged),
    ):
        if usd_per_mwh:
            yield name, record.hours * usd_per_mwh * float(mw.sum())
    if load.start_cost_usd:
        calls = (load.reserve_calls_per_year or 0) * record.hours / 8760 + record.is_dispatched / record.per_interval
        starts = np.count_nonzero(record.is_on[1:] > record.is_on[:-1]) + float(calls[record.stops_if_called].sum())
        yield "starts", load.start_cost_usd * starts


def _network(record: Record, metered: Floats, billed: Floats) -> Lines:
    load = record.load
    if load.demand_charge_usd_per_kw_month:
        month, kw_months = record.local_start.astype("datetime64[M]"), 0.0
        for each in np.unique(month):
            days = ((each + 1).astype("datetime64[D]") - each.astype("datetime64[D]")).astype(int)
            draws = billed[month == each]
            kw_months += 1000 * float(draws.max(initial=0)) * draws.size * record.hours / (24 * int(days))
        yield "demand charge", load.demand_charge_usd_per_kw_month * kw_months
    if load.coincident_peak_usd_per_kw_year:
        weights = record.faced(record.profile.coincident_peak_share) / record.per_interval
        yield "coincident peak", load.coincident_peak_usd_per_kw_year * 1000 * _dot(weights, np.maximum(metered, 0))


def _flat_cost_usd(record: Record) -> float:
    """Demand beyond the most that the load can ever draw is met in the cheapest other way."""
    load, draw, usd = record.load, record.demand, 0.0
    others = [(load.generator_cost_usd_per_mwh, load.generator_mw), (load.lost_production_usd_per_mwh, np.inf)]
    for usd_per_mwh, most_mw in sorted((cost, mw) for cost, mw in others if cost is not None):
        met = np.clip(draw - record.stated_range[1].max(), 0, most_mw)
        draw, usd = draw - met, usd + record.hours * usd_per_mwh * float(met.sum())
    return usd + sum(charge for _, charge in (*_supply(record, draw, draw), *_network(record, draw, draw)))


def _dot(one: Floats, other: Floats) -> float:
    """Not `@`, whose threads take longer to wake than the sum takes."""
    return float((one * other).sum())
