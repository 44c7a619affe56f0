"""What holds for every load and strategy. Set LOADWORTH_EXAMPLES to try more seeds."""

import os
from dataclasses import replace

import numpy as np
import pytest

from loadworth.optimize import STRATEGIES, Load, Profile, replay, value_strategies
from loadworth.optimize.strategies import five_minute_bound
from tests.optimize.random_plants import GROUPS, SWITCHING, pick, random_case

EXAMPLES = int(os.environ.get("LOADWORTH_EXAMPLES", "12"))
BOUNDS = ("perfect_foresight", "five_minute_foresight")
SHORT = 9


def seeds(first):
    return pytest.mark.parametrize("seed", range(first, first + EXAMPLES))


def valued(load, prices, profile, strategies=STRATEGIES):
    return {each.strategy: each for each in value_strategies(load, prices, strategies, profile=profile)}


def at_most(bound):
    """With what a mixed-integer solver may leave."""
    assert bound.gap < 0.01
    return bound.value_usd + bound.gap * abs(bound.value_usd) + 0.05


def changed(load, **keys):
    return Load(**load.model_dump() | keys)


def test_every_key_is_drawn():
    drawn = {key for group in (*GROUPS, SWITCHING) for key in group}
    apart = {"average_mw", "min_mw", "max_mw", "storage_mwh", "storage_start_mwh", "on_off"}
    unread = {"name", "profile", "profile_options", "coincident_peak_hours", "programmes"}
    in_test_realistic = {"load_class", "aggregator_fee_share", "peak_charges", "capacity_programmes"}
    in_test_tariffs = {"tariff", "tariff_record"}
    in_their_own_tests = {"backup_backs_calls", "worst_interval_deployed_share", "capacity_programme", "committed_mw"}
    assert drawn | apart | unread | in_test_realistic | in_test_tariffs | in_their_own_tests == set(Load.model_fields)


@seeds(0)
def test_the_replay_agrees_and_no_upper_bound_is_beaten(seed, monkeypatch):
    """Odd seeds go the way of a long span, on which the gap may be wide or unknown."""
    if seed % 2:
        monkeypatch.setattr(five_minute_bound, "MOST_EXACT_STEPS", 0)
    load, prices, profile = random_case(seed, 30 if seed % 2 else SHORT)
    results = valued(load, prices, profile)
    for result in results.values():
        statement = replay(load, prices, result.schedule, profile)
        assert (statement.value_usd, statement.flat_cost_usd) == pytest.approx(
            (result.value_usd, result.flat_cost_usd), abs=0.01
        )
    hourly, five_minute = (results[name] for name in BOUNDS)
    assert max(results[name].value_usd for name in ("day_ahead_rolling", "day_ahead_bids")) <= at_most(hourly)
    assert 0 - 0.01 <= hourly.flat_cost_usd - hourly.energy_only_cost_usd <= at_most(hourly)
    assert max(result.value_usd for result in results.values()) <= five_minute.value_usd + 0.05


@seeds(10_000)
def test_the_five_minute_bound_holds_for_a_plan_made_on_any_other_prices(seed):
    load, prices, profile = random_case(seed, SHORT)
    noise = np.random.default_rng(seed).normal(0, 20, prices.real_time_usd_per_mwh.shape)
    misled = replace(prices, real_time_usd_per_mwh=prices.real_time_usd_per_mwh + noise)
    bound, other = (valued(load, each, profile, BOUNDS[1:])[BOUNDS[1]] for each in (prices, misled))
    assert replay(load, prices, other.schedule, profile).value_usd <= at_most(bound)


@seeds(20_000)
def test_at_one_price_nothing_is_earned_by_moving_energy_about(seed):
    load, prices, profile = random_case(seed)
    # Below 0 a loss of energy is really paid for. Above 20 it would pay to generate, or not to produce.
    wastes = load.loss_above_average or load.loss_below_average or load.storage_loss_per_hour
    price = pick(np.random.default_rng(seed), [0, 7, 20] if wastes else [-30, 0, 7, 20])
    flat = replace(
        prices,
        energy_usd_per_mwh=0 * prices.energy + price,
        real_time_usd_per_mwh=0 * prices.real_time_usd_per_mwh + price,
        ancillary_usd_per_mw_hour={},
    )
    load = changed(load, demand_charge_usd_per_kw_month=0, coincident_peak_usd_per_kw_year=0)
    results = valued(load, flat, replace(profile, max_mw=None))
    assert max(result.value_usd for result in results.values()) <= 0.01
    assert [results[name].value_usd for name in BOUNDS] == pytest.approx([0, 0], abs=0.01)


@seeds(30_000)
def test_a_load_with_no_freedom_is_worth_nothing(seed):
    load, prices, profile = random_case(seed)
    draw, rest = pick(
        np.random.default_rng(seed),
        [
            (10, {"lost_production_usd_per_mwh": load.lost_production_usd_per_mwh}),
            (4, {"generator_mw": 6, "generator_cost_usd_per_mwh": 20}),
            (7, {"lost_production_usd_per_mwh": 50}),
        ],
    )
    others = dict.fromkeys(("generator_mw", "generator_cost_usd_per_mwh", "lost_production_usd_per_mwh", *SWITCHING))
    rigid = changed(load, average_mw=10, min_mw=draw, max_mw=draw, on_off=False, **others | rest)
    results = valued(rigid, prices, Profile(coincident_peak_share=profile.coincident_peak_share))
    assert [result.value_usd for result in results.values()] == pytest.approx([0] * len(STRATEGIES), abs=0.01)


def tighter_limits(load):
    yield {"storage_mwh": max(load.storage_mwh * 0.6, load.storage_start_mwh or 0)}
    yield {"ramp_mw_per_minute": (load.ramp_mw_per_minute or 0.2) / 2}
    yield {"product_caps_mw": {"regulation_down": 1, "ecrs": 1} | load.product_caps_mw}
    yield {"products": load.wanted_products[1:] if load.products == ("regulation_up", "spin") else ()}
    yield {"min_offer_mw": load.min_offer_mw + 3}
    yield {"notice_minutes": load.notice_minutes + 5}
    yield {"regulation_backing_hours": 2, "reserve_backing_hours": 4}
    yield {"discharge_cost_usd_per_mwh": load.discharge_cost_usd_per_mwh + 5}
    if load.max_mw > load.average_mw:
        yield {"max_mw": (load.max_mw + load.average_mw) / 2}
    # With on_off a min_mw of 0 stands for the demand, so a higher one is looser.
    if load.min_mw or not load.on_off:
        yield {"min_mw": (load.min_mw + min(load.average_mw, load.max_mw)) / 2}
    if load.on_off:
        yield from ({key: 4} for key in ("min_run_hours", "min_rest_hours"))
        yield from ({key: min(1, most)} for key in list(SWITCHING)[3:] if (most := getattr(load, key)) is not None)


@seeds(40_000)
def test_a_tighter_limit_never_adds_value(seed):
    load, prices, profile = random_case(seed, SHORT)
    profile = replace(profile, demand_mw=None, max_mw=None)
    tighter = changed(load, **pick(np.random.default_rng(seed), list(tighter_limits(load))))
    free, limited = (valued(each, prices, profile, BOUNDS) for each in (load, tighter))
    for name in BOUNDS:
        assert limited[name].value_usd <= at_most(free[name])
