"""Calls that the generator, or production that may be given up, backs in place of the store."""

import numpy as np
import pytest

from loadworth.optimize import STRATEGIES, AuditError, Load, Prices, Solver, replay, value_load, value_strategies
from loadworth.optimize.audit.backup import left_to_the_store_mwh
from loadworth.optimize.audit.record import Record
from loadworth.optimize.highs_backend import Highs
from loadworth.optimize.linear_program import LinearProgram
from loadworth.optimize.prices import Profile
from tests.optimize.random_plants import pick, random_case
from tests.optimize.test_audit import schedule

GENERATOR = {"generator_mw": 3, "generator_cost_usd_per_mwh": 300}
PRODUCTION = {"lost_production_usd_per_mwh": 500}
ONE_PERCENT = {"reserve_calls_per_year": 87.6, "reserve_call_minutes": 60}


def plant(**keys):
    return Load(**{"average_mw": 10, "min_mw": 2, "max_mw": 10, "backup_backs_calls": True} | keys)


def flat(hours=1, energy=40.0, **products):
    prices = {name: np.full(hours, price) for name, price in products.items()}
    return Prices(np.full(hours, energy), prices, {"spin": 0.5, "nonspin": 4})


@pytest.mark.parametrize("solver", ["auto", "highs"])
@pytest.mark.parametrize(
    ("keys", "mw"),
    [
        (GENERATOR, 3),
        (PRODUCTION, 8),
        (GENERATOR | {"storage_mwh": 1}, 5),
        (GENERATOR | {"storage_mwh": 1, "loss_below_average": 0.25}, 4.6),
        (PRODUCTION | {"min_mw": -5}, 10),
        (PRODUCTION | GENERATOR | {"min_mw": -5}, 13),
        (PRODUCTION | {"min_mw": 10, "on_off": True}, 10),
        # The generator that makes up for a small connection is not free to back a call.
        (GENERATOR | {"max_mw": 8}, 1),
        (PRODUCTION | GENERATOR | {"backup_backs_calls": False}, 0),
    ],
)
def test_it_sells_what_the_backup_and_the_store_can_carry(keys, mw, solver):
    result = value_load(plant(**keys), flat(3, spin=6), solver)
    assert result.value_usd == pytest.approx(3 * 6 * mw)
    assert bool(result.ruled_out) == (mw == 0)


def test_the_backup_takes_the_longest_call_and_the_store_the_shortest():
    load = plant(**GENERATOR, storage_mwh=1, product_caps_mw={"nonspin": 3})
    assert value_load(load, flat(spin=6, nonspin=7)).value_usd == pytest.approx(3 * 7 + 2 * 6)


@pytest.mark.parametrize("max_mw", [10, 20])
def test_the_energy_of_calls_costs_what_its_source_costs(max_mw):
    """Room above the demand is no way to make it up from the grid, since there is no store to put it in."""
    result = value_load(plant(**GENERATOR, **PRODUCTION, **ONE_PERCENT, max_mw=max_mw), flat(spin=6))
    assert (result.generation_cost_usd, result.lost_production_cost_usd) == pytest.approx((0.03 * 300, 0.05 * 500))
    assert result.value_usd == pytest.approx(8 * 6 + 0.08 * 40 - 9 - 25)


def test_a_source_backs_nothing_if_its_calls_cost_more_than_they_pay():
    load = plant(**GENERATOR, **PRODUCTION, regulation_deployed_share=0.1, max_mw=20)
    assert value_load(load, flat(regulation_up=30)).value_usd == pytest.approx(3 * (30 - 0.1 * (300 - 40)))


def test_production_that_is_dispatched_backs_no_regulation():
    load = plant(**PRODUCTION, **GENERATOR, min_mw=-9, energy_bid_usd_per_mwh=100, dispatch_cost_usd_per_mwh=150)
    result = value_load(load, flat(energy=200.0, spin=1, regulation_up=5))
    assert result.value_usd == pytest.approx(10 * 51 + 3 * 5)


@pytest.mark.parametrize(
    ("keys", "product", "reason"),
    [
        (GENERATOR, "regulation", "there is no store"),
        (GENERATOR, "regulation_down", "there is no store"),
        ({}, "spin", "there is no store"),
        (GENERATOR | {"backup_backs_calls": False}, "spin", "or backup_backs_calls"),
        (GENERATOR | {"min_offer_mw": 4}, "spin", "less than min_offer_mw"),
    ],
)
def test_it_is_told_what_it_cannot_back(keys, product, reason):
    assert reason in value_load(plant(**keys, max_mw=20), flat(**{product: 6})).ruled_out[product]


@pytest.mark.parametrize("store_mwh", [0, 4])
def test_bids_need_no_other_solver(store_mwh, monkeypatch):
    monkeypatch.delattr(Highs, "solve")
    load = plant(**GENERATOR, **PRODUCTION, **ONE_PERCENT, storage_mwh=store_mwh)
    result = value_load(load, flat(96, spin=6, nonspin=7, regulation_up=3), strategy="day_ahead_bids")
    assert not result.self_scheduled
    assert result.value_usd > 96 * 8 * 2


@pytest.mark.parametrize(
    ("keys", "series"),
    [
        (GENERATOR, {"spin": 3.1}),
        (GENERATOR, {"spin": 2, "regulation_up": 1.1}),
        (GENERATOR, {"spin": 3, "generated_mw": 1, "draw_mw": 9}),
        (GENERATOR | {"backup_backs_calls": False}, {"spin": 1}),
        (PRODUCTION | {"min_mw": -9}, {"spin": 7, "given_up_mw": 4, "draw_mw": 6}),
        # The energy of the calls comes from the grid, or from a generator that is too small for them.
        (GENERATOR | ONE_PERCENT, {"spin": 3, "draw_mw": 10.03}),
        (GENERATOR | PRODUCTION | ONE_PERCENT, {"spin": 8, "generated_mw": 0.08}),
    ],
)
def test_the_replay_refuses_a_call_that_nothing_backs(keys, series):
    with pytest.raises(AuditError, match="could not carry a full call"):
        replay(plant(**keys, max_mw=20), flat(4, spin=6, regulation_up=6), schedule(store_mwh=0, **series))


@pytest.mark.parametrize("seed", range(40))
def test_the_replays_least_stock_is_that_of_the_best_division(seed):
    rng = np.random.default_rng(seed)
    hours = dict(zip(("regulation_up", "spin", "nonspin"), rng.uniform(0.1, 4, 3), strict=True))
    up, reserve = (pick(rng, [0, 0.1, 0.3, 0.6]) for _ in range(2))
    called = {"regulation_up": up, "spin": reserve, "nonspin": reserve}
    sizes, awards = {"generated_mw": 3, "given_up_mw": 10}, {name: rng.uniform(0, 7, 4) for name in hours}
    used = {source: rng.uniform(0, 0.7 * mw, 4) for source, mw in sizes.items()}

    program = LinearProgram(4)
    parts = {(p, s): program.add_variable(p + s, upper=99, cost=-hours[p]) for p in hours for s in sizes}
    for p in hours:
        program.add_constraint(p, [(1, parts[p, s]) for s in sizes], upper=awards[p])
    for s, mw in sizes.items():
        program.add_constraint(f"{s}_mean", [(called[p], parts[p, s]) for p in hours], upper=used[s])
        program.add_constraint(f"{s}_most", [(1 - called[p], parts[p, s]) for p in hours], upper=mw - used[s])
    values = Solver("highs").solve(program).values
    least = sum(hours[p] * (awards[p] - sum(values[parts[p, s]] for s in sizes)) for p in hours)

    calls = {"regulation_deployed_share": up, "reserve_calls_per_year": 8760 * reserve, "reserve_call_minutes": 60}
    load = plant(**GENERATOR, **PRODUCTION, **calls, regulation_backing_hours=hours.pop("regulation_up"))
    record = Record(load, flat(4), Profile(), schedule(**awards, **used))
    found = left_to_the_store_mwh(record, {name: np.full(4, each) for name, each in hours.items()})
    assert found == pytest.approx(least, abs=0.01)


@pytest.mark.parametrize("seed", range(24))
def test_any_plant_with_backup_passes_the_replay_and_loses_nothing_by_it(seed):
    load, prices, profile = random_case(seed, 30 if seed % 2 else 9)
    load = load.model_copy(update=pick(np.random.default_rng(seed), [GENERATOR, PRODUCTION, GENERATOR | PRODUCTION]))
    if load.max_mw < load.average_mw:
        load = load.model_copy(update=PRODUCTION)
    strategies = [
        name for name in STRATEGIES if name != "realistic" and (name, seed % 2) != ("five_minute_foresight", 1)
    ]
    backed = load.model_copy(update={"backup_backs_calls": True})
    bound, *_ = value_strategies(backed, prices, strategies, profile=profile)
    without = value_load(load, prices, profile=profile)
    assert bound.value_usd + bound.gap * abs(bound.value_usd) >= without.value_usd - 0.01
