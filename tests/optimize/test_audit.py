"""The replay adds up a sound schedule, and names the interval and the rule of each kind of unsound one."""

import ast
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from loadworth.optimize import (
    PRODUCTS,
    STRATEGIES,
    AuditError,
    Load,
    Prices,
    Profile,
    Schedule,
    accounts,
    audit,
    replay,
    valuation,
    value_load,
)
from loadworth.optimize.schedule import combined

NAN = np.nan
PRICES = Prices(
    [10, 50, 200, 30],
    {"regulation": [5, 5, 5, NAN], "spin": [2] * 4, "nonspin": [1] * 4},
    {"spin": 1, "nonspin": 1},
    local_start=np.arange("2024-07-01T00", "2024-07-01T04", dtype="datetime64[h]"),
    real_time_usd_per_mwh=np.repeat([[10], [50], [200], [30]], 12, axis=1),
)
SWITCHES = {"on_off": True, "lost_production_usd_per_mwh": 99}
BID = {"energy_bid_usd_per_mwh": 100, "dispatch_cost_usd_per_mwh": 5}
SHIFT = {"draw_mw": [10, 14, 6, 10], "store_mwh": [10, 14, 10, 10]}


def plant(**keys):
    return Load(**{"average_mw": 10, "min_mw": 4, "max_mw": 16, "storage_mwh": 20} | keys)


def schedule(**series):
    """Flat and half full, but for what is given."""
    steady = {"draw_mw": 10, "store_mwh": 10, "is_on": 1, "given_up_mw": 0, "generated_mw": 0, "deviation_mw": 0}
    every = {name: np.zeros(4) + each for name, each in (steady | dict.fromkeys(PRODUCTS, 0) | series).items()}
    return Schedule(awards_mw={product: every.pop(product) for product in PRODUCTS}, **every)


def running(*is_on):
    return {"is_on": is_on, "draw_mw": 10 * np.array(is_on), "given_up_mw": 10 - 10 * np.array(is_on)}


def test_it_adds_up_the_money_line_by_line():
    sound = schedule(**SHIFT, spin=[0, 3, 0, 0], regulation=[2, 0, 0, 0])
    statement = replay(plant(regulation_cost_usd_per_mw_hour=1), PRICES, sound)
    assert statement.costs_usd == {"energy": 2300, "refill": 0, "regulation": -10, "spin": -6, "wear": 2}
    assert (statement.flat_cost_usd, statement.value_usd) == (2900, 614)


@pytest.mark.parametrize(
    ("keys", "series", "interval", "rule"),
    [
        ({}, {"draw_mw": [10, NAN, 10, 10]}, 2, "draw_mw is not a number"),
        ({}, {"deviation_mw": [0, 1, 0, 0]}, 2, "no five-minute steps"),
        ({}, {"draw_mw": [10, 10, 9.99, 10]}, 3, "energy is not conserved"),
        ({}, {"draw_mw": [10, 10, 10, 9], "store_mwh": [10, 10, 10, 9]}, 1, "energy is not conserved"),
        ({"loss_above_average": 0.01}, SHIFT, 2, "energy is not conserved"),
        ({"loss_below_average": 0.01}, SHIFT, 3, "energy is not conserved"),
        ({"storage_loss_per_hour": 0.01}, {}, 1, "energy is not conserved"),
        ({"regulation_deployed_share": 0.2, "loss_above_average": 0.1}, {"regulation": [0, 1, 0, 0]}, 2, "conserved"),
        ({"reserve_calls_per_year": 99, "reserve_call_minutes": 60}, {"spin": 1}, 1, "energy is not conserved"),
        ({"storage_mwh": 13}, SHIFT, 2, "above storage_mwh"),
        ({}, {"store_mwh": -1}, 1, "below 0"),
        ({"storage_start_mwh": 9}, {}, 1, "storage_start_mwh"),
        ({"min_mw": 7}, SHIFT, 3, "less than min_mw"),
        ({"max_mw": 13}, SHIFT, 2, "more than max_mw"),
        ({"ramp_mw_per_minute": 0.1}, SHIFT, 3, "faster than ramp"),
        ({}, {"draw_mw": 9, "generated_mw": 1}, 1, "more than generator_mw"),
        ({}, {"draw_mw": 11, "generated_mw": -1}, 1, "negative"),
        ({}, {"draw_mw": 9, "given_up_mw": 1}, 1, "no lost_production"),
        (SWITCHES | {"on_off": False, "min_mw": -5}, {"draw_mw": -1, "given_up_mw": 11}, 1, "more production than"),
        (BID | {"min_mw": -5, "reserve_backing_hours": 0}, {"spin": 11}, 3, "more is dispatched"),
        (SWITCHES | {"on_off": False}, running(1, 0, 1, 1), 2, "no on_off"),
        (SWITCHES, running(1, 0.5, 1, 1), 2, "neither on nor off"),
        (SWITCHES, {"is_on": [1, 0, 1, 1]}, 2, "while it is off"),
        (SWITCHES | {"min_mw": 0}, {"draw_mw": 0, "given_up_mw": 10}, 1, "less than min_mw"),
        (SWITCHES | {"min_run_hours": 2}, running(0, 1, 0, 0), 3, "min_run_hours"),
        (SWITCHES | {"min_rest_hours": 2}, running(1, 0, 1, 1), 3, "min_rest_hours"),
        (SWITCHES | {"max_curtailment_hours": 2}, running(1, 0, 0, 0), 4, "max_curtailment_hours"),
        (SWITCHES | {"max_events_per_day": 1}, running(0, 1, 0, 1), 1, "max_events_per_day"),
        (SWITCHES, running(1, 0, 1, 1) | {"spin": 1}, 2, "no room to shed the reserves"),
        (SWITCHES | {"max_events_per_day": 0}, {"spin": 7}, 1, "may not stop"),
        (SWITCHES | {"max_curtailment_hours": 0.5}, {"spin": 7}, 1, "outlast"),
        (SWITCHES | {"reserve_backing_hours": 1.2}, {"spin": 7}, 1, "could not carry"),
        (SWITCHES | BID, {"spin": 7}, 3, "a dispatch stops it"),
        ({}, {"spin": -1}, 1, "negative"),
        ({"products": ["nonspin"]}, {"spin": 1}, 1, "not among its products"),
        ({}, {"regulation": 1}, 4, "has no price"),
        ({"min_offer_mw": 2}, {"spin": [2, 0, 1, 2]}, 3, "min_offer_mw"),
        ({"product_caps_mw": {"regulation_up": 1}}, {"regulation": [1, 2, 0, 0]}, 2, "product_caps_mw"),
        ({}, {"spin": 4, "nonspin": [2, 3, 2, 2]}, 2, "no room to shed the reserves"),
        ({"min_mw": 9}, {"regulation": [1, 2, 0, 0]}, 2, "no room to shed the regulation"),
        ({"max_mw": 11}, {"regulation": [1, 2, 0, 0]}, 2, "no room to add"),
        ({"notice_minutes": 10}, {"spin": 1}, 1, "take longer"),
        ({"response_seconds": 31}, {"regulation": [1, 0, 0, 0]}, 1, "cannot follow"),
        ({"ramp_mw_per_minute": 0.3}, {"spin": 2, "nonspin": [1, 2, 1, 1]}, 2, "cannot ramp"),
        ({"reserve_backing_hours": 4}, SHIFT | {"spin": [0, 3, 0, 0]}, 2, "could not carry"),
        ({"reserve_backing_hours": 6}, SHIFT | {"spin": [0, 0, 2, 0]}, 3, "could not carry"),
        ({"storage_mwh": 11, "regulation_backing_hours": 1}, {"regulation": [1, 2, 0, 0]}, 2, "no space"),
        ({"reserve_backing_hours": 2, "loss_below_average": 0.1}, {"spin": 5}, 1, "could not carry"),
    ],
)
def test_each_broken_rule_is_named_with_its_interval(keys, series, interval, rule):
    with pytest.raises(AuditError, match=rf"interval {interval} \(2024-07-01T0{interval - 1}:00\): .*{rule}"):
        replay(plant(**keys), PRICES, schedule(**series))


@pytest.mark.parametrize(
    ("profile", "rule"),
    [
        (Profile(availability=[1, 1, 0.5, 1]), "less than min_mw"),
        (Profile(demand_mw=[10, 10, 11, 10]), "not conserved"),
        (Profile(min_store_mwh=[0, 0, 11, 0]), "min_store_mwh"),
        (Profile(min_draw_mw=[7] * 4), "min_draw_mw"),
        (Profile(max_draw_mw=[20, 20, 5, 20]), "max_draw_mw"),
        (Profile(min_called_mw=[5.5] * 4), "min_called_mw"),
    ],
)
def test_a_profile_binds_too(profile, rule):
    with pytest.raises(AuditError, match=f"interval 3 .*{rule}"):
        replay(plant(), PRICES, schedule(**SHIFT, spin=1), profile)


def test_nothing_is_sold_in_a_gap():
    with pytest.raises(AuditError, match=r"interval 2 .*no energy price, so spin"):
        replay(plant(), replace(PRICES, energy_usd_per_mwh=[10, NAN, 200, 30]), schedule(spin=1))


@pytest.mark.parametrize(("mw", "hourly_mw", "rule"), [(7, 0, "less than min_mw"), (1, 1, "not what its five-minute")])
def test_what_an_hours_mean_would_hide_is_found(mw, hourly_mw, rule):
    steps = combined([schedule()], lambda series: np.repeat(series[0], 12))
    steps.deviation_mw[14:16] = -mw, mw
    steps.store_mwh[14] -= mw / 12
    with pytest.raises(AuditError, match=f"interval 2 .*{rule}"):
        replay(plant(), PRICES, replace(schedule(deviation_mw=[0, hourly_mw, 0, 0]), steps=steps))


@pytest.mark.parametrize("size", [1e-2, 1, 1e4])
def test_the_tolerance_follows_the_loads_size(size):
    load = plant(average_mw=10 * size, min_mw=0, max_mw=20 * size, storage_mwh=20 * size)
    replay(load, PRICES, schedule(draw_mw=10 * size * (1 + 1e-7), store_mwh=size))
    with pytest.raises(AuditError, match="not conserved"):
        replay(load, PRICES, schedule(draw_mw=10 * size * (1 + 1e-3), store_mwh=size))


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_no_strategy_gives_a_number_that_the_replay_does_not(strategy, monkeypatch):
    honest = accounts.parts
    own_steps, own_start = strategy.startswith("five_minute"), not strategy.endswith("foresight")

    def generous(case, plan):
        is_its_own = (plan.schedule.steps is not None, plan.schedule.start_store_mwh is not None) == (
            own_steps,
            own_start,
        )
        return replace(honest(case, plan), mileage_revenue_usd=1.0 * is_its_own)

    monkeypatch.setattr(accounts, "parts", generous)
    with pytest.raises(AuditError, match="the replay adds up to"):
        value_load(plant(), PRICES, strategy=strategy)


def test_the_energy_only_figure_is_replayed_too(monkeypatch):
    honest = valuation.perfect_foresight

    def careless(case, solver):
        return honest(case if case.offers else replace(case, max_store_mwh=case.max_store_mwh + 5), solver)

    monkeypatch.setattr(valuation, "perfect_foresight", careless)
    with pytest.raises(AuditError, match="above storage_mwh"):
        value_load(plant(storage_mwh=2), PRICES)


def test_it_imports_nothing_of_the_model():
    trees = (ast.parse(path.read_text()) for path in Path(audit.__file__).parent.glob("*.py"))
    modules = {node.module for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    ours = {module.removeprefix("loadworth.optimize.").split(".")[0] for module in modules if "loadworth" in module}
    assert ours == {"audit", "load", "prices", "schedule", "linear_program", "tariff"}
