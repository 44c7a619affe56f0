"""The same programmes as one would first write them. Each gives the load's value."""

import logging
import warnings

import numpy as np
import pulp

from loadworth.optimize import Load, Prices
from loadworth.optimize.prices import RESERVES


def with_pulp_and_cbc(load: Load, prices: Prices) -> float:
    """For a market that sells regulation up and down apart."""
    problem, hours = pulp.LpProblem("plain", pulp.LpMinimize), range(prices.energy.size)
    draw = [pulp.LpVariable(f"draw_{hour}", load.min_mw, load.max_mw) for hour in hours]
    store = [pulp.LpVariable(f"store_{hour}", 0, load.storage_mwh) for hour in hours]
    cost = [(draw[hour], float(prices.energy[hour])) for hour in hours]
    awards = {}
    for product in ("regulation_up", "regulation_down", *RESERVES):
        margin = prices.of(product) - (0 if product in RESERVES else load.regulation_cost_usd_per_mw_hour / 2)
        priced = np.flatnonzero(~np.isnan(margin)).tolist()
        awards[product] = {hour: pulp.LpVariable(f"{product}_{hour}", 0) for hour in priced}
        cost += [(awards[product][hour], -float(margin[hour])) for hour in priced]
    problem += pulp.LpAffineExpression(cost)
    for hour in hours:
        up, down = awards["regulation_up"].get(hour, 0), awards["regulation_down"].get(hour, 0)
        reserves = pulp.lpSum(awards[product].get(hour, 0) for product in RESERVES)
        problem += store[hour] == store[hour - 1] + draw[hour] - load.average_mw
        problem += draw[hour] - up - reserves >= load.min_mw
        problem += draw[hour] + down <= load.max_mw
        for level in (store[hour - 1], store[hour]):
            problem += level >= load.regulation_backing_hours * up + load.reserve_backing_hours * reserves
            problem += level + load.regulation_backing_hours * down <= load.storage_mwh
    problem.solve(pulp.PULP_CBC_CMD(msg=False))
    return float(load.average_mw * prices.energy.sum() - pulp.value(problem.objective))


def with_pypsa(load: Load, prices: Prices) -> float:
    """For a load that sells nothing."""
    import pypsa

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", FutureWarning)
    network = pypsa.Network()
    network.set_snapshots(range(prices.energy.size))
    network.add("Bus", "plant")
    lowest = load.min_mw / load.max_mw
    network.add("Generator", "grid", bus="plant", p_nom=load.max_mw, p_min_pu=lowest, marginal_cost=prices.energy)
    network.add("Load", "process", bus="plant", p_set=load.average_mw)
    network.add("Store", "stock", bus="plant", e_nom=load.storage_mwh, e_cyclic=True)
    network.optimize(solver_name="highs", log_to_console=False, progress=False)
    return float(load.average_mw * prices.energy.sum() - network.objective)
