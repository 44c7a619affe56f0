"""Seeded cases in which only the store links the intervals, and how the chain solver is held against HiGHS."""

import numpy as np
import pytest

from loadworth.optimize import Load, Prices, Profile, Solver
from loadworth.optimize.chain import backend
from loadworth.optimize.chain.structure import find_chain
from loadworth.optimize.linear_program import Infeasible, bounds
from loadworth.optimize.model.plan import build_model, whole_span
from loadworth.optimize.situation import situation_of

PRICE_KINDS = ("smooth", "spiky", "ties", "zero", "constant")
_SIZED = ("_mw", "_mwh", "start_cost_usd")
LIMITS = [
    {"product_caps_mw": {"spin": 2}},
    {"storage_loss_per_hour": 0.02},
    {"loss_above_average": 0.1, "loss_below_average": 0.05},
    {"lost_production_usd_per_mwh": 40},
    {"generator_mw": 3, "generator_cost_usd_per_mwh": 60},
    {"regulation_deployed_share": 0.1, "reserve_calls_per_year": 500, "reserve_call_minutes": 30},
    {"energy_bid_usd_per_mwh": 70, "dispatch_cost_usd_per_mwh": 90},
    {"coincident_peak_usd_per_kw_year": 3},
    {"regulation_backing_hours": 0, "reserve_backing_hours": 0},
    {"regulation_cost_usd_per_mw_hour": 2},
    {"discharge_cost_usd_per_mwh": 4, "regulation_up_deployed_share": 0.2},
]


def random_prices(rng, size, kind, interval_hours=1.0):
    def series(mean, swing):
        if kind == "ties":
            return mean * rng.integers(0, 3, size).astype(float)
        if kind in ("zero", "constant"):
            return np.full(size, float(mean * (kind == "constant")))
        noise = rng.standard_t(1.5, size).clip(-20, 300) if kind == "spiky" else rng.normal(0, 0.5, size)
        return mean + swing * (np.sin(np.arange(size) * interval_hours * np.pi / 12) + noise)

    def with_gaps(prices):
        return np.where((rng.random(size) < rng.choice([0, 0.1])) & (np.arange(size) > 0), np.nan, prices)

    regulation = ["regulation"] if rng.random() < 0.5 else ["regulation_up", "regulation_down"]
    ancillary = {product: with_gaps(np.abs(series(5, 4))) for product in (*regulation, "spin", "nonspin")}
    return Prices(with_gaps(series(40, 20)), ancillary, {"spin": 0.5, "nonspin": 4}, interval_hours)


def random_load(rng, limits=LIMITS, **fixed):
    keys = {
        "average_mw": 10,
        "min_mw": rng.choice([0, 5, 7.3, 10]),
        "max_mw": rng.choice([11.7, 15, 20]),
        "storage_mwh": rng.choice([0, 0.4, 6, 30]),
    } | fixed
    for limit in limits:
        if rng.random() < 0.25:
            keys = limit | keys
    if rng.random() < 0.3:
        keys["storage_start_mwh"] = keys["storage_mwh"] * rng.choice([0, 0.3, 1])
    return Load(**keys)


def resized(load, factor):
    sizes = {key: value for key, value in vars(load).items() if key.endswith(_SIZED) and "_per_" not in key and value}
    caps = {product: cap * factor for product, cap in sizes.pop("product_caps_mw", {}).items()}
    return load.model_copy(update={key: value * factor for key, value in sizes.items()} | {"product_caps_mw": caps})


def random_profile(rng, load, size):
    peaks = np.where(np.arange(size) % 17 == 0, 0.25, 0) if load.coincident_peak_usd_per_kw_year else None
    available = rng.choice([0, 0.5, 1, 1], size) if rng.random() < 0.2 and not load.storage_loss_per_hour else None
    return Profile(coincident_peak_share=peaks, availability=available)


def priced_case(load, prices, profile=None):
    return situation_of(load, prices, profile).take(~np.isnan(prices.energy))


def programme_of(case, boundary=None, one_way=False):
    return build_model(case, boundary or whole_span(case), np.broadcast_to(one_way, case.size)).program


def by_chain(programme, seconds=np.inf):
    chain = find_chain(programme)
    return chain and backend.solve(programme, chain, seconds)


def cost(programme, solution):
    return programme.costs() @ solution.values


def assert_equal_to_highs(programme):
    """The chain solver may give no answer only if there is none."""
    solution = by_chain(programme)
    if solution is None:
        with pytest.raises(Infeasible):
            Solver("highs").solve(programme)
        return
    best = cost(programme, Solver("highs", good_enough_gap=0).solve(programme))
    whole = programme.integrality() > 0
    assert solution.gap == 0
    assert np.array_equal(solution.values[whole], solution.values[whole].round())
    # HiGHS takes a number within a millionth of a whole one as whole.
    assert cost(programme, solution) == pytest.approx(best, rel=1e-8, abs=1e-2 if whole.any() else 1e-5)
    starts, columns, values = programme.matrix()
    rows = np.repeat(np.arange(starts.size - 1), np.diff(starts))
    totals = np.bincount(rows, values * solution.values[columns], minlength=starts.size - 1)
    for families, found in ((programme.variables, solution.values), (programme.constraints, totals)):
        lower, upper = bounds(families)
        assert found == pytest.approx(np.clip(found, lower, upper), abs=1e-8)
