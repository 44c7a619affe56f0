"""What a schedule earns at the actual prices. It is worked out from the schedule alone, outside the solver."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from loadworth.notes import ON_PEAKS_AND_CAPACITY, Note
from loadworth.optimize.offers import SHEDS_LOAD, billed_draw, called_shares
from loadworth.optimize.prices import PRODUCTS, RESERVES, Floats
from loadworth.optimize.schedule import NOISE_MW, Plan, Schedule
from loadworth.optimize.situation import Situation
from loadworth.optimize.tariff import KW_PER_MW


@dataclass(frozen=True)
class Parts:
    """Sums over the intervals that have an energy price. Nothing is scaled up to a full year."""

    energy_saved_usd: float
    revenue_usd: dict[str, float]
    """By product."""
    mileage_revenue_usd: float
    real_time_gain_usd: float
    demand_charge_saved_usd: float
    coincident_peak_saved_usd: float
    wear_cost_usd: float
    lost_production_cost_usd: float
    generation_cost_usd: float
    start_cost_usd: float
    opt_out_cost_usd: float
    discharge_cost_usd: float = field(default=0.0, kw_only=True)
    capacity_revenue_usd: float = field(default=0.0, kw_only=True)
    fee_cost_usd: float = field(default=0.0, kw_only=True)

    @property
    def value_usd(self) -> float:
        saved = self.energy_saved_usd + self.demand_charge_saved_usd + self.coincident_peak_saved_usd
        earned = sum(self.revenue_usd.values()) + self.mileage_revenue_usd + self.real_time_gain_usd
        spent = self.wear_cost_usd + self.lost_production_cost_usd + self.generation_cost_usd
        spent += self.start_cost_usd + self.opt_out_cost_usd + self.discharge_cost_usd + self.fee_cost_usd
        return saved + earned + self.capacity_revenue_usd - spent


@dataclass(frozen=True)
class Realism:
    """How the realistic figure comes about."""

    steps_usd: dict[str, float]
    """In order. Added to the upper bound, they give the value."""
    load_class: str
    role: str
    """The one that it registers for to sell ancillary services. Empty, as are the next two, if there is none."""
    peak_charge: str
    programme: str
    committed_mw: float
    low_usd: float
    high_usd: float
    coded_assumptions: tuple[Note, ...]
    coded_notes: tuple[Note, ...]
    actual_peak_saving_usd: float
    """The saving on the peaks as they turned out. The value counts the one that was expected over the called hours."""
    ruled_out: dict[str, str]

    @property
    def assumptions(self) -> tuple[str, ...]:
        return tuple(note.text for note in self.coded_assumptions)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(note.text for note in self.coded_notes if note.code not in ON_PEAKS_AND_CAPACITY)

    @property
    def peak_and_capacity_notes(self) -> tuple[str, ...]:
        return tuple(note.text for note in self.coded_notes if note.code in ON_PEAKS_AND_CAPACITY)


@dataclass(frozen=True)
class Valuation(Parts):
    strategy: str
    hours: float
    flat_cost_usd: float
    """The cost of meeting the demand in every interval, with the charges on its peaks."""
    energy_only_cost_usd: float
    """The least net cost with no products, with perfect foresight."""
    foresight_value_usd: float
    gap: float
    """For a mixed-integer program, how much higher its value might be, as a share, or NaN if unknown. Else 0."""
    product_coverage: dict[str, float]
    """For each product that the load wants, the share of the hours in which it had a price."""
    ruled_out: dict[str, str]
    """The products that have prices but that the load cannot sell, each with the reason."""
    schedule: Schedule
    self_scheduled: str = field(default="", kw_only=True)
    """What a strategy that bids had to fix on a forecast instead, as a clause. Empty if nothing."""
    realism: Realism | None = field(default=None, kw_only=True)
    """For the realistic strategy."""


class Audited(NamedTuple):
    """A plan that has passed the replay."""

    plan: Plan
    parts: Parts
    schedule: Schedule
    """The plan's, also through the intervals without a price."""
    flat_cost_usd: float

    @property
    def value_usd(self) -> float:
        return self.parts.value_usd


class Reference(NamedTuple):
    """How the load meets its demand with no flexibility. Every part of the value is a difference from this."""

    draw_mw: Floats
    generated_mw: Floats
    given_up_mw: Floats


def reference(situation: Situation) -> Reference:
    """It draws its demand. What it can never draw it generates or gives up, whichever is cheaper."""
    load, beyond = situation.load, np.maximum(situation.demand_mw - situation.connection_mw, 0)
    lost_production = np.inf if load.lost_production_usd_per_mwh is None else load.lost_production_usd_per_mwh
    generates = (load.generator_cost_usd_per_mwh or 0) <= lost_production
    generated = np.minimum(beyond, (load.generator_mw or 0) * generates)
    given_up = np.minimum(beyond - generated, situation.max_given_up_mw)
    return Reference(situation.demand_mw - generated - given_up, generated, given_up)


def metered_mw(situation: Situation, schedule: Schedule) -> Floats:
    """The draw, with the energy of the expected calls."""
    return sum(
        (offer.extra_draw * schedule.awards_mw[name] for name, offer in situation.offers.items()), schedule.draw_mw
    )


def billed_mw(situation: Situation, schedule: Schedule) -> Floats:
    """Give the draw as a demand charge counts it."""
    load, awards = situation.load, schedule.awards_mw
    called = (billed_draw(load, name, offer) * awards[name] for name, offer in situation.offers.items())
    return sum(called, schedule.draw_mw) + schedule.deviation_mw


def sold_mw(schedule: Schedule, products: tuple[str, ...]) -> Floats:
    return sum((schedule.awards_mw[product] for product in products), np.zeros(schedule.draw_mw.size))


def surplus_mw(situation: Situation, schedule: Schedule) -> Floats:
    """What goes to the store between calls, before its losses."""
    return schedule.draw_mw + schedule.deviation_mw + schedule.given_up_mw + schedule.generated_mw - situation.demand_mw


def stops_if_called(situation: Situation, schedule: Schedule) -> NDArray[np.bool_]:
    lowest = schedule.draw_mw + schedule.deviation_mw - sold_mw(schedule, SHEDS_LOAD)
    return situation.may_stop_if_called & (
        lowest < situation.min_mw * schedule.is_on - 10 * NOISE_MW * situation.load.rated_mw
    )


def flat_cost_usd(situation: Situation) -> float:
    load, flat = situation.load, reference(situation)
    hourly = (load.generator_cost_usd_per_mwh or 0) * float(flat.generated_mw.sum())
    hourly += (load.lost_production_usd_per_mwh or 0) * float(flat.given_up_mw.sum())
    charges = _demand_charge(situation, flat.draw_mw) + _peak_charge(situation, flat.draw_mw)
    return situation.interval_hours * hourly + _energy_cost(situation, flat.draw_mw) + charges


def parts(situation: Situation, plan: Plan) -> Parts:
    schedule = plan.schedule
    if schedule.steps is not None:
        situation, schedule = situation.in_steps(schedule.steps.draw_mw.size // situation.size), schedule.steps
    load, hours, flat, bought = (
        situation.load,
        situation.interval_hours,
        reference(situation),
        metered_mw(situation, schedule),
    )
    metered, dispatched = bought + schedule.deviation_mw, situation.dispatched * sold_mw(schedule, RESERVES)
    sold = {name: offer for name, offer in situation.offers.items() if schedule.awards_mw[name].any()}

    def total(rate: str, products: tuple[str, ...] = PRODUCTS) -> float:
        amounts = (getattr(sold[name], rate) * schedule.awards_mw[name] for name in products if name in sold)
        return hours * float(sum(map(np.nansum, amounts)))

    def cost(usd_per_mwh: float | None, mw: Floats) -> float:
        return hours * usd_per_mwh * float(mw.sum()) if usd_per_mwh else 0.0

    # A store that a plan could not refill in time is bought back at the highest price.
    refill = plan.short_at_end_mwh * max(float(situation.energy.max()), 0) / (1 - load.loss_above_average)
    return Parts(
        energy_saved_usd=_energy_saved(situation, flat.draw_mw, bought - dispatched) - refill,
        revenue_usd={product: total("revenue", (product,)) for product in PRODUCTS},
        mileage_revenue_usd=total("mileage_revenue"),
        real_time_gain_usd=plan.real_time_gain_usd,
        demand_charge_saved_usd=_demand_charge(situation, flat.draw_mw)
        - _demand_charge(situation, billed_mw(situation, schedule)),
        coincident_peak_saved_usd=_peak_charge(situation, flat.draw_mw) - _peak_charge(situation, metered),
        wear_cost_usd=total("wear"),
        lost_production_cost_usd=cost(load.lost_production_usd_per_mwh, schedule.given_up_mw - flat.given_up_mw)
        + cost(load.dispatch_cost_usd_per_mwh, dispatched),
        generation_cost_usd=cost(load.generator_cost_usd_per_mwh, schedule.generated_mw - flat.generated_mw),
        start_cost_usd=load.start_cost_usd * _starts(situation, schedule) if load.start_cost_usd else 0.0,
        opt_out_cost_usd=total("opt_out_cost"),
        discharge_cost_usd=cost(load.discharge_cost_usd_per_mwh, _discharged_mw(situation, schedule)),
    )


def peak_saving_usd(situation: Situation, schedule: Schedule) -> float:
    return _peak_charge(situation, reference(situation).draw_mw) - _peak_charge(
        situation, metered_mw(situation, schedule)
    )


def _starts(situation: Situation, schedule: Schedule) -> float:
    planned = (np.diff(schedule.is_on, prepend=1) > 0).sum()
    return float(planned + situation.restarts_if_stopping[stops_if_called(situation, schedule)].sum())


def _discharged_mw(situation: Situation, schedule: Schedule) -> Floats:
    called = (
        share * schedule.awards_mw[name]
        for name in situation.offers
        if (share := called_shares(situation.load, name)[0])
    )
    return sum(called, np.maximum(-surplus_mw(situation, schedule), 0))


def _dot(prices: Floats, mw: Floats) -> float:
    return float((prices * mw).sum())


def _energy_cost(situation: Situation, draw_mw: Floats) -> float:
    """Under a tariff, all of the bill but its demand charges."""
    if not situation.tariff:
        return situation.interval_hours * _dot(situation.energy, draw_mw)
    bills = situation.tariff.exact.bills(situation.local_start, KW_PER_MW * draw_mw, situation.interval_hours)
    return sum(bill.total_usd - bill.demand_usd for bill in bills)


def _energy_saved(situation: Situation, flat_mw: Floats, draw_mw: Floats) -> float:
    if situation.tariff:
        return _energy_cost(situation, flat_mw) - _energy_cost(situation, draw_mw)
    return _energy_cost(situation, flat_mw - draw_mw)


def _demand_charge(situation: Situation, draw_mw: Floats) -> float:
    if situation.tariff:
        bills = situation.tariff.exact.bills(situation.local_start, KW_PER_MW * draw_mw, situation.interval_hours)
        return sum(bill.demand_usd for bill in bills)
    if not situation.load.demand_charge_usd_per_kw_month:
        return 0.0
    firsts = np.flatnonzero(np.diff(situation.month, prepend=-1))
    peaks = np.maximum(np.maximum.reduceat(draw_mw, firsts), 0)
    return float(peaks @ np.add.reduceat(situation.demand_charge_usd_per_mw, firsts))


def _peak_charge(situation: Situation, draw_mw: Floats) -> float:
    return _dot(situation.peak_charge_usd_per_mw, np.maximum(draw_mw, 0))
