"""What a schedule earns at the actual prices. It is worked out from the schedule alone, outside the solver."""

from dataclasses import dataclass

import numpy as np

from loadworth.optimize.prices import PRODUCTS, Floats
from loadworth.optimize.schedule import Plan, Schedule
from loadworth.optimize.situation import Situation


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

    @property
    def value_usd(self) -> float:
        saved = self.energy_saved_usd + self.demand_charge_saved_usd + self.coincident_peak_saved_usd
        earned = sum(self.revenue_usd.values()) + self.mileage_revenue_usd + self.real_time_gain_usd
        spent = self.wear_cost_usd + self.lost_production_cost_usd + self.generation_cost_usd
        return saved + earned - spent - self.start_cost_usd - self.opt_out_cost_usd


@dataclass(frozen=True)
class Valuation(Parts):
    strategy: str
    hours: float
    flat_cost_usd: float
    """The cost of drawing the demand in every interval, with the charges on its peaks."""
    energy_only_cost_usd: float
    """The least net cost with no products, with perfect foresight."""
    foresight_value_usd: float
    gap: float
    """For a mixed-integer programme, how much higher its value might be, as a share, or NaN if unknown. Else 0."""
    product_coverage: dict[str, float]
    """For each product that the load wants, the share of the hours in which it had a price."""
    ruled_out: dict[str, str]
    """The products that have prices but that the load cannot sell, each with the reason."""
    schedule: Schedule


def metered_mw(case: Situation, schedule: Schedule) -> Floats:
    """The draw, with the energy of the expected calls."""
    return sum((offer.extra_draw * schedule.awards_mw[name] for name, offer in case.offers.items()), schedule.draw_mw)


def flat_cost_usd(case: Situation) -> float:
    demand = case.demand_mw
    return case.interval_hours * float(case.energy @ demand) + _demand_charge(case, demand) + _peak_charge(case, demand)


def parts(case: Situation, plan: Plan) -> Parts:
    schedule = plan.schedule
    load, hours, metered = case.load, case.interval_hours, metered_mw(case, schedule)
    # An award in an interval without a price was not taken.
    sold = {name: np.where(np.isnan(offer.revenue), 0, schedule.awards_mw[name]) for name, offer in case.offers.items()}

    def total(rate: str, products: tuple[str, ...] = PRODUCTS) -> float:
        amounts = (
            np.nansum(getattr(offer, rate) * sold[name]) for name, offer in case.offers.items() if name in products
        )
        return hours * float(sum(amounts))

    dispatched = sum((offer.dispatched * sold[name] for name, offer in case.offers.items()), 0 * metered)
    given_up = (load.lost_production_usd_per_mwh or 0) * float(schedule.given_up_mw.sum())
    # A store that a plan could not refill in time is bought back at the highest price.
    refill = plan.short_at_end_mwh * max(float(case.energy.max()), 0) / (1 - load.loss_above_average)
    return Parts(
        energy_saved_usd=hours * float(case.energy @ (case.demand_mw - metered + dispatched)) - refill,
        revenue_usd={product: total("revenue", (product,)) for product in PRODUCTS},
        mileage_revenue_usd=total("mileage_revenue"),
        real_time_gain_usd=plan.real_time_gain_usd,
        demand_charge_saved_usd=_demand_charge(case, case.demand_mw) - _demand_charge(case, metered),
        coincident_peak_saved_usd=_peak_charge(case, case.demand_mw) - _peak_charge(case, metered),
        wear_cost_usd=total("wear"),
        lost_production_cost_usd=hours * given_up + (load.dispatch_cost_usd_per_mwh or 0) * total("dispatched"),
        generation_cost_usd=hours * (load.generator_cost_usd_per_mwh or 0) * float(schedule.generated_mw.sum()),
        start_cost_usd=(load.start_cost_usd or 0) * float((np.diff(schedule.is_on, prepend=1) > 0).sum()),
        opt_out_cost_usd=total("opt_out_cost"),
    )


def _demand_charge(case: Situation, draw_mw: Floats) -> float:
    firsts = np.flatnonzero(np.diff(case.month, prepend=-1))
    peaks = np.maximum(np.maximum.reduceat(draw_mw, firsts), 0)
    return float(peaks @ np.add.reduceat(case.demand_charge_usd_per_mw, firsts))


def _peak_charge(case: Situation, draw_mw: Floats) -> float:
    return float(case.peak_charge_usd_per_mw @ np.maximum(draw_mw, 0))
