"""Clearing one hour of energy and nested, locational reserves: jointly, and one market after another."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, model_validator

from loadworth.optimize.linear_program import SolverError
from loadworth.optimize.load import Quantity, SignedQuantity

Reserve = Literal["spin", "nonspin", "thirty_minute"]
FASTEST_FIRST: tuple[Reserve, ...] = get_args(Reserve)
SYSTEM = "system"
ENERGY = "energy"
_LAST_MW = 1e-4

Awards = dict[tuple[str, str], float]
"""MW by resource and product."""


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class ReserveOffer(_Part):
    mw: Quantity
    bid_usd_per_mw_hour: Quantity = 0


class Resource(_Part):
    name: str
    region: str = SYSTEM
    max_mw: Quantity
    energy_bid_usd_per_mwh: SignedQuantity | None = None
    """Without one, the resource opts out of energy."""
    reserves: dict[Reserve, ReserveOffer] = Field(default_factory=dict)


class Requirement(_Part):
    """A total: it counts the faster products, and the regions inside this one."""

    product: Reserve
    region: str = SYSTEM
    mw: Quantity
    shortage_usd_per_mw_hour: Quantity | None = None
    """The most that it pays. Without it, a shortage is an error."""


class Market(_Part):
    demand_mw: Quantity
    regions: dict[str, str] = Field(default_factory=dict)
    """Each region, with the one that it lies in. The outermost is `system`."""
    resources: Annotated[tuple[Resource, ...], Field(min_length=1, max_length=2000)]
    requirements: Annotated[tuple[Requirement, ...], Field(max_length=200)] = ()

    def around(self, region: str) -> list[str]:
        """The region, and all that it lies in."""
        chain = [region]
        while chain[-1] != SYSTEM:
            if chain[-1] not in self.regions or self.regions[chain[-1]] in chain:
                raise ValueError(f'regions does not lead from {chain[-1]!r} to "{SYSTEM}"')
            chain.append(self.regions[chain[-1]])
        return chain

    def counts(self, product: str, region: str, requirement: Requirement) -> bool:
        fast_enough = FASTEST_FIRST[: FASTEST_FIRST.index(requirement.product) + 1]
        return product in fast_enough and requirement.region in self.around(region)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        named = [each.region for each in self.resources] + [each.region for each in self.requirements]
        for region in (*self.regions, *named):
            self.around(region)
        if len({resource.name for resource in self.resources}) < len(self.resources):
            raise ValueError("two resources have the same name")
        return self


@dataclass(frozen=True)
class Clearing:
    awards_mw: Awards
    energy_usd_per_mwh: float
    reserve_usd_per_mw_hour: dict[tuple[str, str], float]
    """By region and product."""
    short_mw: dict[Requirement, float]
    cost_usd: float
    """As bid, with the shortages at their prices."""

    def reversals(self) -> Iterator[tuple[str, str, str]]:
        """The region, a product, and a slower one that is paid more."""
        for (region, product), price in self.reserve_usd_per_mw_hour.items():
            for slower in FASTEST_FIRST[list(map(str, FASTEST_FIRST)).index(product) + 1 :]:
                if self.reserve_usd_per_mw_hour[region, slower] > price + 1e-6:
                    yield region, product, slower


def clear_jointly(market: Market) -> Clearing:
    """At least cost overall. A price is the sum of the duals of all requirements that a product helps to meet."""
    return _clear(market, (ENERGY, *FASTEST_FIRST), {})


def clear_in_sequence(market: Market) -> Clearing:
    """Energy first, then each reserve from the fastest on. Each market sees only what the earlier ones left."""
    energy = _clear(market, (ENERGY,), {})
    awards, cost = dict(energy.awards_mw), energy.cost_usd
    prices: dict[tuple[str, str], float] = {}
    short: dict[Requirement, float] = {}
    for product in FASTEST_FIRST:
        step = _clear(market, (product,), awards)
        awards |= step.awards_mw
        prices |= step.reserve_usd_per_mw_hour
        short |= step.short_mw
        cost += step.cost_usd
    return Clearing(awards, energy.energy_usd_per_mwh, prices, short, cost)


def _clear(market: Market, products: Sequence[str], earlier: Awards) -> Clearing:
    wanted = [requirement for requirement in market.requirements if requirement.product in products]
    awards, short, cost, _ = _solve(market, products, wanted, earlier, less_mw=0)
    # Where an offer is exactly used up, any price up to the next one is a dual. This picks the last MW's cost.
    *_, (energy_price, *duals) = _solve(market, products, wanted, earlier, less_mw=_LAST_MW)
    prices = {
        (region, product): sum(
            dual for dual, each in zip(duals, wanted, strict=True) if market.counts(product, region, each)
        )
        for region in dict.fromkeys((SYSTEM, *market.regions))
        for product in products
        if product != ENERGY
    }
    return Clearing(awards, energy_price, prices, short, cost)


def _solve(
    market: Market, products: Sequence[str], wanted: Sequence[Requirement], earlier: Awards, less_mw: float
) -> tuple[Awards, dict[Requirement, float], float, list[float]]:
    """The awards, the shortages, the cost, and the duals of the demand and of each requirement."""
    import pulp  # It is slow to import.

    from loadworth.optimize.pulp_backend import solve_for_duals

    problem = pulp.LpProblem("clearing", pulp.LpMinimize)
    costs: list[Any] = []

    def variable(most: float | None, price: float) -> Any:  # noqa: ANN401
        added = problem.add_variable(f"x{len(costs)}", 0, most)
        costs.append(price * added)
        return added

    sold: dict[tuple[str, str], Any] = {}
    for resource in market.resources:
        its = {name: variable(*offer) for name, offer in _offers(resource).items() if name in products}
        sold |= {(resource.name, name): each for name, each in its.items()}
        if its:
            taken_mw = sum(earlier.get((resource.name, name), 0) for name in (ENERGY, *FASTEST_FIRST))
            problem += pulp.lpSum(its.values()) <= max(resource.max_mw - taken_mw, 0)
    # A variable that is held at 0 keeps a row that no offer can meet from being empty.
    energy = [variable(0, 0), *(each for (_, name), each in sold.items() if name == ENERGY)]
    rows = {"demand": pulp.lpSum(energy) == max(market.demand_mw - less_mw, 0) * (ENERGY in products)}
    region_of = {resource.name: resource.region for resource in market.resources}
    short = {}
    for number, need in enumerate(wanted):
        penalty = need.shortage_usd_per_mw_hour
        short[need] = variable(0 if penalty is None else None, penalty or 0)
        held = (mw for (name, product), mw in (earlier | sold).items() if market.counts(product, region_of[name], need))
        rows[f"need{number}"] = pulp.lpSum(held) + short[need] >= need.mw - less_mw
    for name, row in rows.items():
        problem += (row, name)
    problem += pulp.lpSum(costs)
    duals = solve_for_duals(problem, list(rows))
    if duals is None:
        offered_mw = sum(each.max_mw for each in market.resources if each.energy_bid_usd_per_mwh is not None)
        if offered_mw < market.demand_mw:
            raise SolverError(f"the offers cannot meet the need for energy: they come to {offered_mw:g} MW")
        reserves = products[0] if len(products) == 1 else "reserves"
        raise SolverError(f"the offers cannot meet the need for {reserves}; add some, or set shortage_usd_per_mw_hour")
    awards = {key: each.value() or 0.0 for key, each in sold.items()}
    return awards, {need: mw for need, each in short.items() if (mw := each.value())}, problem.objective.value(), duals


def _offers(resource: Resource) -> Mapping[str, tuple[float, float]]:
    """MW and price, by product."""
    offers = {str(name): (offer.mw, offer.bid_usd_per_mw_hour) for name, offer in resource.reserves.items()}
    bid = resource.energy_bid_usd_per_mwh
    return offers if bid is None else {ENERGY: (resource.max_mw, bid), **offers}
