"""A demand charge that counts the deployment of the month's worst interval."""

from dataclasses import replace

import numpy as np
import pytest

from loadworth.optimize import STRATEGIES, Load, Prices, replay, value_load, value_strategies
from loadworth.optimize.strategies import five_minute_bound
from tests.optimize.random_plants import random_case
from tests.optimize.test_audit import schedule
from tests.optimize.test_tariffs import on_tariff, random_tariff_case
from tests.random_tariffs import record_of, starts

APRIL = starts("2024-04-01", "2024-05-01")
WORST = {"worst_interval_deployed_share": 0.6}
DAILY = ["day_ahead_rolling", "day_ahead_bids"]


def plant(**keys):
    usual = {"average_mw": 10, "min_mw": 0, "max_mw": 20, "storage_mwh": 20, "demand_charge_usd_per_kw_month": 15}
    return Load(**usual | WORST | keys)


def flat(times, **products):
    prices = {name: np.full(times.size, price) for name, price in products.items()}
    return Prices(np.full(times.size, 40.0), prices, local_start=times)


@pytest.mark.parametrize("product", ["regulation", "regulation_down"])
@pytest.mark.parametrize(("usd", "mw"), [(12, 0), (13, 10)])
def test_a_product_that_adds_load_must_pay_for_its_peak(product, usd, mw):
    """Each MW adds 600 kW at $15, which is $12.50 for each of April's 720 hours."""
    own = value_load(plant(), flat(APRIL, **{product: usd}))
    sold = flat(APRIL, **{product: usd}).ancillary_usd_per_mw_hour
    retail = on_tariff(record_of(0.04, 15), APRIL, ancillary_usd_per_mw_hour=sold)
    for result in (own, value_load(plant(demand_charge_usd_per_kw_month=0), retail)):
        assert result.value_usd == pytest.approx(mw * (720 * usd - 9000), abs=0.01)
        assert result.demand_charge_saved_usd == pytest.approx(-9000 * mw, abs=0.01)


@pytest.mark.parametrize(("share", "billed_mw"), [(None, 10), (0.6, 11 + 0.6 * 5), (0, 11)])
def test_the_replay_gives_no_credit_for_calls_that_shed(share, billed_mw):
    load = plant(worst_interval_deployed_share=share, regulation_up_deployed_share=0.25)
    done = schedule(draw_mw=11, regulation_up=4, regulation_down=5)
    statement = replay(load, flat(APRIL[:4], regulation_up=1, regulation_down=1), done)
    assert statement.costs_usd["demand charge"] == pytest.approx(15_000 * billed_mw * 4 / 720)


@pytest.mark.parametrize("strategy", DAILY)
def test_a_peak_that_regulation_has_set_is_free_for_the_rest_of_the_month(strategy):
    """At $1 no day would pay for a peak of its own."""
    times = APRIL[: 20 * 24]
    prices = replace(flat(times), ancillary_usd_per_mw_hour={"regulation_down": np.repeat([900.0, 1], [96, 384])})
    done = value_load(plant(), prices, strategy=strategy).schedule
    assert done.awards_mw["regulation_down"][-72:].mean() == pytest.approx(10, rel=0.02)


def test_a_bid_sets_no_peak_that_the_plan_did_not():
    prices = flat(APRIL[:120], regulation_down=1.0)
    prices.ancillary_usd_per_mw_hour["regulation_down"][-3] = 50
    result = value_load(plant(), prices, strategy="day_ahead_bids")
    assert result.demand_charge_saved_usd == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("seed", range(12))
def test_any_plant_passes_the_replay_and_no_strategy_beats_foresight(seed, monkeypatch):
    monkeypatch.setattr(five_minute_bound, "MOST_EXACT_STEPS", 0)
    load, prices, profile = random_case(seed)
    load = load.model_copy(update=WORST | {"demand_charge_usd_per_kw_month": 4})
    names = [name for name in STRATEGIES if name != "realistic"]
    values = {each.strategy: each.value_usd for each in value_strategies(load, prices, names, profile=profile)}
    assert max(values[name] for name in DAILY) <= values["perfect_foresight"] * 1.001 + 0.05
    load, prices, profile = random_tariff_case(seed)
    value_strategies(load.model_copy(update=WORST), prices, ["perfect_foresight", *DAILY], profile=profile)
