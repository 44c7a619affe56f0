"""What holds of the realistic figure for any load, on seeded draws of its keys and on real years."""

from dataclasses import replace

import numpy as np
import pytest

from loadworth.optimize import Load, value_load
from loadworth.optimize.terms import PeakCalls
from tests.studies.real_years import CALIFORNIA_2019, HOUSTON_2023, HOUSTON_2024, HUB_2019, PJM_2022, year_at

PLACES = (HUB_2019, HOUSTON_2024, PJM_2022, HOUSTON_2023, CALIFORNIA_2019)
SEEDS = [*range(5), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(5, 20))]
LEAST_USD_PER_MW = 5000
"""A value near 0 is measured against this much for each MW of the load."""


def drawn_keys(random):
    mw = float(random.choice([3, 12, 60, 200]))
    store = mw * float(random.choice([0, 0.3, 1, 2, 4, 12])) * random.uniform(0.7, 1.3)
    keys = {"average_mw": mw, "min_mw": mw * random.uniform(0, 0.85), "max_mw": mw * random.uniform(1.03, 1.8)}
    features = (
        (0.35 if store else 1, {"lost_production_usd_per_mwh": float(random.choice([90, 300, 1500]))}),
        (0.2, {"generator_mw": mw * random.uniform(0.1, 0.5), "generator_cost_usd_per_mwh": 250.0}),
        (0.35, {"load_class": "controllable", "regulation_cost_usd_per_mw_hour": 2.0}),
        (0.2, {"products": []}),
        (0.2, {"loss_above_average": 0.05, "loss_below_average": 0.05}),
        (0.15, {"storage_loss_per_hour": 0.01}),
        (0.15, {"notice_minutes": float(random.choice([5, 20, 90]))}),
        (0.15, {"ramp_mw_per_minute": 0.05 * mw}),
        (0.1, {"storage_start_mwh": 0.0}),
    )
    for chance, feature in features:
        keys |= feature if random.random() < chance else {}
    return keys | {"storage_mwh": store}


def rooms(keys):
    return keys["average_mw"] - keys["min_mw"], keys["max_mw"] - keys["average_mw"]


def valued(keys, prices):
    return value_load(Load(**keys), prices, strategy="realistic")


@pytest.mark.parametrize("seed", SEEDS)
def test_more_flexibility_is_worth_no_less_and_a_small_change_moves_the_value_little(market_home, seed):
    random, prices = np.random.default_rng(seed), year_at(market_home, PLACES[seed % len(PLACES)]).prices
    keys = drawn_keys(random)
    usd = valued(keys, prices).value_usd
    size = max(abs(usd), LEAST_USD_PER_MW * keys["average_mw"])
    wider = {
        "min_mw": keys["min_mw"] * random.uniform(0.3, 0.9),
        "max_mw": keys["max_mw"] * random.uniform(1.05, 1.6),
        "storage_mwh": (keys["storage_mwh"] or 0.3 * keys["average_mw"]) * random.uniform(1.1, 3),
    }
    for key, figure in wider.items():
        assert valued(keys | {key: figure}, prices).value_usd >= usd - 0.03 * size, (key, keys)
    for key in random.choice([key for key, figure in keys.items() if isinstance(figure, float) and figure], 2, False):
        changed = keys | {key: 1.01 * keys[key]}
        # Where two keys nearly meet, 1% of one is a large share of the room between them, which is what earns.
        share = max(0.05, *(abs(now / before - 1) for before, now in zip(rooms(keys), rooms(changed), strict=True)))
        assert abs(valued(changed, prices).value_usd - usd) <= share * size, (key, keys)


@pytest.mark.parametrize("seed", range(4))
def test_later_prices_and_calls_change_no_earlier_hour(market_home, seed):
    """Its role and its commitment are a whole year's, so they are held. Calls are made on the eve of their day."""
    random, year = np.random.default_rng(100 + seed), year_at(market_home, (HOUSTON_2024, HUB_2019)[seed % 2])
    keys = drawn_keys(random) | {"storage_mwh": 0.0, "products": ["spin", "regulation"], "capacity_programmes": False}
    keys |= {"storage_mwh": 6 * keys["average_mw"], "storage_start_mwh": 3 * keys["average_mw"]}
    prices, peaks = year.prices, year.prices.terms.peaks
    days = year.rows["interval_start_local"].dt.date().to_numpy()
    is_later = days >= random.choice(np.unique(days[peaks.calls[0].called_share > 0])[1:])

    def changed(series):
        return np.where(is_later, random.uniform(0, 5, days.size) * series, series)

    other_calls = np.where(is_later, np.roll(peaks.calls[0].called_share, 24 - 5), peaks.calls[0].called_share)
    other = replace(
        prices,
        energy_usd_per_mwh=changed(prices.energy),
        ancillary_usd_per_mw_hour={name: changed(prices.of(name)) for name in prices.priced_products},
        terms=replace(prices.terms, peaks=peaks._replace(calls=(PeakCalls(other_calls, 0 * other_calls, 1e9),))),
    )
    one, two = (valued(keys, each).schedule for each in (prices, other))
    assert one.draw_mw[~is_later] == pytest.approx(two.draw_mw[~is_later], abs=1e-4 * keys["average_mw"])
    assert one.draw_mw[is_later] != pytest.approx(two.draw_mw[is_later], abs=1e-4 * keys["average_mw"])
