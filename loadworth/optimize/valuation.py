"""What a load's best schedule is worth, against buying its average in every interval."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from loadworth.optimize import highs_backend
from loadworth.optimize.load import Load
from loadworth.optimize.model import load_model, wear_usd_per_mw_hour
from loadworth.optimize.prices import PRODUCTS, REGULATION, Floats, Prices


@dataclass(frozen=True)
class Schedule:
    """What the load does in each interval of the prices."""

    draw_mw: Floats
    given_up_mw: Floats
    store_mwh: Floats
    """At the interval's end."""
    awards_mw: dict[str, Floats]
    """By product."""


@dataclass(frozen=True)
class Valuation:
    """Sums over the intervals that have an energy price. Nothing is scaled up to a full year."""

    strategy: str
    hours: float
    flat_cost_usd: float
    energy_only_cost_usd: float
    energy_saved_usd: float
    revenue_usd: dict[str, float]
    """By product."""
    wear_cost_usd: float
    lost_production_cost_usd: float
    product_coverage: dict[str, float]
    """For each product that the load wants, the share of those hours in which it had a price."""
    schedule: Schedule

    @property
    def value_usd(self) -> float:
        costs = self.wear_cost_usd + self.lost_production_cost_usd
        return self.energy_saved_usd + sum(self.revenue_usd.values()) - costs


def value_load(load: Load, prices: Prices, solver: str = "highs") -> Valuation:
    """The value with perfect foresight of the prices, which is an upper bound.

    `solver` is `highs`, `cbc`, or the name that PuLP has for another.
    """
    priced = _priced(prices)
    hours = priced.interval_hours
    best = _best_schedule(load, priced, solver)
    sells = any(award.any() for award in best.awards_mw.values())
    energy_only = _best_schedule(load.model_copy(update={"products": ()}), priced, solver) if sells else best

    def energy_cost(draw_mw: Floats | float) -> float:
        return hours * float(np.sum(priced.energy * draw_mw))

    def lost_production_cost(schedule: Schedule) -> float:
        return hours * (load.lost_production_usd_per_mwh or 0) * float(schedule.given_up_mw.sum())

    awards = best.awards_mw.items()
    return Valuation(
        strategy="perfect_foresight",
        hours=hours * priced.energy.size,
        flat_cost_usd=energy_cost(load.average_mw),
        energy_only_cost_usd=energy_cost(energy_only.draw_mw) + lost_production_cost(energy_only),
        energy_saved_usd=energy_cost(load.average_mw - best.draw_mw),
        revenue_usd={product: hours * float(np.nansum(priced.of(product) * award)) for product, award in awards},
        wear_cost_usd=hours
        * sum(wear_usd_per_mw_hour(load, product) * float(award.sum()) for product, award in awards),
        lost_production_cost_usd=lost_production_cost(best),
        product_coverage=_product_coverage(load, priced),
        schedule=_through_gaps(best, load, prices),
    )


def write_lp(load: Load, prices: Prices, path: Path | str) -> None:
    """Write the programme as an LP file. Its objective is the net cost: the flat cost less the value."""
    from loadworth.optimize import pulp_backend

    pulp_backend.write_lp(load_model(load, _priced(prices)).programme, Path(path))


def _priced(prices: Prices) -> Prices:
    """Without an energy price the load draws its average, so its store stands still and the interval drops out."""
    priced = prices.with_energy_price()
    if not priced.energy.size:
        raise ValueError("no interval has an energy price")
    return priced


def _best_schedule(load: Load, prices: Prices, solver: str) -> Schedule:
    model = load_model(load, prices)
    if solver == "highs":
        solution = highs_backend.solve(model.programme)
    else:
        from loadworth.optimize import pulp_backend  # PuLP is slow to import.

        solution = pulp_backend.solve(model.programme, solver)
    solution = np.maximum(solution, 0)  # A solver leaves -0.0 and -1e-15 behind.
    nothing = np.zeros(prices.energy.size)
    awards = {product: solution[model.awards[product]] if product in model.awards else nothing for product in PRODUCTS}
    return Schedule(solution[model.draw], solution[model.given_up], solution[model.store], awards)


def _through_gaps(schedule: Schedule, load: Load, prices: Prices) -> Schedule:
    priced = ~np.isnan(prices.energy)
    # Before the first price this is -1, the last, which is right for a store that ends where it began.
    latest = np.cumsum(priced) - 1
    return Schedule(
        draw_mw=np.where(priced, schedule.draw_mw[latest], load.average_mw),
        given_up_mw=np.where(priced, schedule.given_up_mw[latest], 0),
        store_mwh=schedule.store_mwh[latest],
        awards_mw={product: np.where(priced, award[latest], 0) for product, award in schedule.awards_mw.items()},
    )


def _product_coverage(load: Load, prices: Prices) -> dict[str, float]:
    coverage = {product: float(np.mean(~np.isnan(prices.of(product)))) for product in load.wanted_products}
    if "regulation" not in coverage:
        return coverage
    # A market has regulation as one product or as two, and the other form is not missing.
    is_split = bool(coverage["regulation_up"] or coverage["regulation_down"])
    other_form = REGULATION[:1] if is_split else REGULATION[1:]
    return {product: share for product, share in coverage.items() if share or product not in other_form}
