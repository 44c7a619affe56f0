"""Bids know nothing of what they should not, clear as they are printed, and pay for what the store cannot do."""

from dataclasses import replace

import numpy as np
import pytest

from loadworth.optimize import (
    AuditError,
    Load,
    Prices,
    Profile,
    preset,
    preset_names,
    replay,
    value_load,
    value_strategies,
)
from loadworth.optimize.problem import Problem
from loadworth.optimize.solver import Solver
from loadworth.optimize.strategies.bids.steps import day_bids
from tests.optimize.random_plants import random_case
from tests.optimize.test_properties import seeds

TANK = Load(average_mw=10, min_mw=0, max_mw=20, storage_mwh=20, products=())
CURTAILS = {"average_mw": 20, "min_mw": 5, "max_mw": 20, "lost_production_usd_per_mwh": 150, "reserve_backing_hours": 0}


def bids(load, prices, profile=None):
    return value_load(load, prices, strategy="day_ahead_bids", profile=profile)


def cleared(result):
    return np.array([result.schedule.cleared_mw, *result.schedule.cleared_awards_mw.values()])


def shaken(prices, where, seed):
    """With other energy and product prices there, and the same gaps."""
    rng = np.random.default_rng(seed)

    def other(series):
        return series + where * rng.choice([-200, -20, 30, 5000], where.size)

    products = {name: other(series) for name, series in prices.ancillary_usd_per_mw_hour.items()}
    return replace(prices, energy_usd_per_mwh=other(prices.energy), ancillary_usd_per_mw_hour=products)


def days(count, seed=0):
    hour, rng = np.arange(24 * count), np.random.default_rng(seed)
    wild = (rng.random(hour.size) < 0.1) * rng.choice([-900, 400, 4000], hour.size)
    energy = 40 + 25 * np.sin(hour * np.pi / 12) + rng.normal(0, 5, hour.size) + wild * (hour >= 24 * (count - 3))
    return Prices(energy, {"spin": rng.uniform(0, 30, hour.size)}, {"spin": 1})


@seeds(50_000)
def test_what_clears_depends_on_no_other_price_of_its_day_nor_on_any_later_one(seed):
    load, prices, profile = random_case(seed, 56)
    day = prices.local_start.astype("datetime64[D]")
    is_unknown = day >= day[0] + 2
    is_changed = is_unknown & ((np.arange(day.size) % 2 == 0) | (day > day[0] + 2))
    before, after = (bids(load, each, profile) for each in (prices, shaken(prices, is_changed, seed)))
    assert cleared(after)[:, ~is_changed] == pytest.approx(cleared(before)[:, ~is_changed], abs=1e-5)
    assert after.schedule.draw_mw[~is_unknown] == pytest.approx(before.schedule.draw_mw[~is_unknown], abs=1e-5)


@seeds(60_000)
def test_a_days_printed_bids_do_not_move_with_its_prices_or_later_ones(seed):
    load, prices, profile = random_case(seed, 75)
    first = round(27 / prices.interval_hours)
    other = shaken(prices, np.arange(prices.energy.size) >= first, seed)
    before, after = (
        day_bids(Problem(load, each, profile or Profile()), first, None, Solver()).steps for each in (prices, other)
    )
    assert list(before) == list(after)
    for name in before:
        for one, two in zip(before[name], after[name], strict=True):
            assert np.ravel(one) == pytest.approx(np.ravel(two), rel=1e-6, abs=1e-3)


@pytest.mark.parametrize("load", [TANK, preset("battery"), preset("electrolyser"), Load(**CURTAILS, on_off=True)])
def test_what_clears_is_what_the_printed_curve_gives_at_the_actual_price(load):
    energy, first = days(8).energy, 5 * 24
    energy[first : first + 24] += np.tile([0, 130, -700, 900, 20, 8000], 4)
    prices = Prices(energy)
    schedule = bids(load, prices).schedule
    sheet = day_bids(Problem(load, prices, Profile()), first, schedule.store_mwh[first - 1], Solver())
    curves = zip(sheet.steps["energy"], prices.energy[first:], strict=False)
    read_off = [max(step.mw for step in curve if price < step.usd) for curve, price in curves]
    assert read_off == pytest.approx(schedule.cleared_mw[first : first + 24], abs=1e-6)
    assert read_off != pytest.approx(sheet.expected.draw_mw)


@pytest.mark.parametrize(("lmp", "energy", "spin"), [(40.0, [np.inf, 20], [2, 15]), (400.0, [np.inf, 5, 150, 20], [])])
def test_a_load_that_curtails_gives_its_room_to_the_better_use_at_its_own_cost(lmp, energy, spin):
    load, prices = Load(**CURTAILS, opt_out_usd_per_mw_hour=2), Prices(120 * [lmp], {"spin": 120 * [10.0]})
    steps = day_bids(Problem(load, prices, Profile()), 48, None, Solver()).steps
    assert np.ravel(steps["energy"]) == pytest.approx(24 * energy)
    assert np.ravel(steps["spin"]) == pytest.approx(24 * spin)


@pytest.mark.parametrize("keys", [{}, {"on_off": True}, {"min_offer_mw": 4}, {"ramp_mw_per_minute": 1}])
def test_a_load_that_only_curtails_needs_no_foresight(keys):
    strategies = ["perfect_foresight", "day_ahead_bids", "day_ahead_rolling"]
    bound, found, rolling = value_strategies(Load(**CURTAILS | keys), days(6), strategies)
    assert found.value_usd == pytest.approx(bound.value_usd)
    assert rolling.value_usd < 0.8 * found.value_usd
    assert not found.self_scheduled


def three_dear_hours(**keys):
    """The tank holds 10 MWh, and each of those hours sheds them."""
    energy = np.full(96, 40.0)
    energy[50:53] = 1000
    return Prices(energy, **keys)


@pytest.mark.parametrize(
    ("real_time", "cost"),
    [(None, None), (1100, 20 * 100), (np.nan, None), (40, 0)],
    ids=["none", "dear", "gap", "lucky"],
)
def test_what_the_store_cannot_do_is_undone_and_luck_is_not_counted(real_time, cost):
    prices = three_dear_hours()
    if real_time is not None:
        prices = replace(prices, imbalance_usd_per_mwh=np.where(prices.energy > 40, real_time, 40))
    result = bids(TANK.model_copy(update={"storage_mwh": 10, "storage_start_mwh": 10}), prices)
    assert result.schedule.cleared_mw[50:53] == pytest.approx([0, 0, 0])
    assert result.schedule.draw_mw[50:53].sum() == pytest.approx(20)
    assert result.real_time_gain_usd == pytest.approx(-(20 * 250 if cost is None else cost))
    assert result.value_usd <= result.foresight_value_usd + 1e-6


def test_undoing_does_not_know_the_real_time_prices():
    prices = days(8)
    one, other = (bids(preset("battery"), replace(prices, imbalance_usd_per_mwh=days(8, n).energy)) for n in (1, 2))
    assert np.abs(one.schedule.draw_mw - one.schedule.cleared_mw).max() > 1
    assert one.schedule.draw_mw.tolist() == other.schedule.draw_mw.tolist()


def test_the_replay_settles_the_cleared_position_and_refuses_an_award_that_did_not_clear():
    load, prices = Load(**CURTAILS), Prices([40, 40], {"spin": [5, -3]})
    schedule = bids(load, prices).schedule
    assert replay(load, prices, schedule).value_usd == pytest.approx(75)
    sold_more = schedule.cleared_awards_mw | {"spin": np.array([15.0, 4])}
    other = replace(schedule, cleared_mw=np.array([20.0, 12]), cleared_awards_mw=sold_more)
    assert replay(load, prices, other).value_usd == pytest.approx(75 - 8 * 10 - 4 * 3)
    with pytest.raises(AuditError, match="delivers more spin than cleared"):
        replay(load, prices, replace(schedule, cleared_awards_mw=sold_more | {"spin": np.zeros(2)}))
    with pytest.raises(AuditError, match="clears outside its range"):
        replay(load, prices, replace(schedule, cleared_mw=np.array([20.0, 21])))


@pytest.mark.parametrize(
    ("keys", "what"),
    [
        ({"ramp_mw_per_minute": 0.1}, "its store, ramps as"),
        ({"on_off": True, "min_mw": 5, "min_rest_hours": 2}, "its store, stops as"),
    ],
)
def test_what_links_the_hours_is_self_scheduled_and_the_rest_is_still_bid(keys, what):
    load = Load(**TANK.model_dump() | {"products": ("spin",), "lost_production_usd_per_mwh": 200} | keys)
    rolling, found = value_strategies(load, days(4), ["day_ahead_rolling", "day_ahead_bids"])
    assert what in found.self_scheduled
    assert found.schedule.store_mwh == pytest.approx(rolling.schedule.store_mwh, abs=1e-6)
    assert found.value_usd > rolling.value_usd + 100


def test_without_a_day_ahead_auction_it_self_schedules():
    prices = replace(days(4), known_a_day_late=["energy"])
    rolling, found = value_strategies(TANK, prices, ["day_ahead_rolling", "day_ahead_bids"])
    assert found.value_usd == rolling.value_usd
    assert "self-schedules" in found.self_scheduled


def test_a_product_that_clears_in_real_time_moves_nothing_day_ahead():
    load, prices = preset("battery"), replace(days(6), known_a_day_late=["spin"])
    spin = prices.of("spin") + 900 * (np.arange(144) >= 96)
    before, after = (bids(load, each) for each in (prices, replace(prices, ancillary_usd_per_mw_hour={"spin": spin})))
    assert cleared(after) == pytest.approx(cleared(before))
    assert "spin is sold on a forecast" in after.self_scheduled


def test_before_any_price_is_known_a_leaking_store_is_left_alone():
    schedule = bids(TANK.model_copy(update={"storage_loss_per_hour": 0.1}), days(4)).schedule
    assert schedule.draw_mw[:24] == pytest.approx(24 * [10])


@pytest.mark.parametrize("hours", [1, 2, 3, 25])
@pytest.mark.parametrize("name", preset_names())
def test_a_year_that_has_only_begun_is_valued(name, hours):
    prices = Prices([20.0 + hour % 7 for hour in range(hours)], {"spin": [3.0] * hours}, {"spin": 1})
    bound, *others = value_strategies(preset(name), prices, ["perfect_foresight", "day_ahead_bids", "realistic"])
    assert max(each.value_usd for each in others) <= bound.value_usd + 1e-6


@pytest.mark.parametrize("seed", [344, 361, 391])
def test_a_single_interval_follows_the_rolling_plan(seed):
    load, prices, profile = random_case(seed, hours=1)
    rolling, bid = value_strategies(load, prices, ["day_ahead_rolling", "day_ahead_bids"], profile=profile)
    assert bid.value_usd == rolling.value_usd
