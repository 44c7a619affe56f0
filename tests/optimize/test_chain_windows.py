"""The rolling strategy in one chain, and the recursion run backwards."""

from dataclasses import replace

import numpy as np
import pytest

from loadworth.optimize import Load, Prices, Solver, value_load
from loadworth.optimize.linear_program import Family
from loadworth.optimize.model.parts import Boundary
from loadworth.optimize.strategies import rolling
from loadworth.optimize.strategies.bids import with_the_store
from loadworth.optimize.strategies.forecast import Forecaster, blended
from loadworth.optimize.strategies.lookahead import Lookahead, resting_level
from tests.optimize.random_chains import (
    LIMITS,
    PRICE_KINDS,
    cost,
    priced_case,
    programme_of,
    random_load,
    random_prices,
)

WITHOUT_PEAKS = [limit for limit in LIMITS if "coincident_peak_usd_per_kw_year" not in limit]


def random_case(seed, size, kind="spiky", limits=WITHOUT_PEAKS):
    rng = np.random.default_rng(seed)
    return random_load(rng, limits, storage_mwh=rng.choice([6, 30]), min_mw=5), random_prices(rng, size, kind)


@pytest.mark.parametrize("seed", range(10))
def test_each_day_of_the_chain_begins_a_plan_that_highs_finds_best(seed, monkeypatch):
    limits = [each for each in WITHOUT_PEAKS if "loss_above_average" not in each]
    load, prices = random_case(seed, 24 * 8 + 5, PRICE_KINDS[seed % 3], limits)
    energy = np.where(np.arange(prices.energy.size) // 24 == 4, np.nan, prices.energy)
    case, late = priced_case(load, replace(prices, energy_usd_per_mwh=energy)), ["energy"] * (seed % 2)
    own_days, kept = [], rolling._kept
    monkeypatch.setattr(rolling, "_kept", lambda day, *rest: own_days.append(day) or kept(day, *rest))
    schedule = rolling.day_ahead_rolling(case, late, Solver()).schedule
    outlook, rest = Lookahead(case, late), resting_level(case)
    assert own_days == outlook.days[: 1 + seed % 2], "only the days without a forecast"
    for day in outlook.days:
        level = schedule.store_mwh[day.first - 1] if day.first else rest
        free = programme_of(outlook.as_expected(day.window), Boundary(level, rest, end_is_firm=False))
        held = replace(free, variables=list(free.variables))
        for position, done in enumerate((schedule.draw_mw, schedule.store_mwh)):
            name, *limits = free.variables[position]
            today = done[day.first : day.end]
            held.variables[position] = Family(name, *(np.append(today, each[today.size :]) for each in limits))
        costs = [cost(each, Solver("highs").solve(each)) for each in (held, free)]
        assert costs[0] == pytest.approx(costs[1], abs=1e-3)


def test_a_day_that_would_waste_energy_gets_its_own_plan():
    energy = np.tile(np.linspace(-60, 50, 24), 6) + np.random.default_rng(0).normal(0, 3, 144)
    battery = Load(average_mw=0, min_mw=-5, max_mw=5, storage_mwh=8, loss_above_average=0.2)
    schedule = value_load(battery, Prices(energy), strategy="day_ahead_rolling").schedule
    stored = schedule.draw_mw - 0.2 * np.maximum(schedule.draw_mw, 0)
    assert schedule.draw_mw.any()
    assert np.diff(schedule.store_mwh, prepend=4) == pytest.approx(stored, abs=1e-6)


@pytest.mark.parametrize(("spread", "peak_mw"), [(30, 10), (1000, 12)])
def test_a_new_peak_is_weighed_at_the_whole_months_charge(spread, peak_mw):
    """In three days a MW more moves 36 MWh. It costs $15,000 for the month, and not a tenth of that."""
    start = np.datetime64("2020-06-01T00") + np.arange(720)
    prices = Prices(np.tile([20.0] * 12 + [40.0 + spread] * 12, 30), local_start=start)
    load = Load(average_mw=10, min_mw=8, max_mw=12, storage_mwh=48, demand_charge_usd_per_kw_month=15)
    assert value_load(load, prices, strategy="day_ahead_rolling").schedule.draw_mw.max() == pytest.approx(peak_mw)


def test_every_lead_is_the_forecast_that_its_window_gets():
    rng, start = np.random.default_rng(0), np.datetime64("2024-01-01T00") + np.arange(24 * 70)
    forecaster = Forecaster(rng.normal(40, 9, start.size), start, 1, 2, blended)
    leads = forecaster.at_each_lead().reshape(3, 70, 24)
    assert np.isnan(forecaster.expected(slice(24, 96))).all()
    for day in (2, 30, 67):
        window = np.concatenate([leads[lead, day + lead] for lead in range(3)])
        assert np.array_equal(forecaster.expected(slice(24 * day, 24 * day + 72)), window)


@pytest.mark.parametrize("seed", range(6))
def test_a_bid_without_caution_is_the_cost_to_go_that_highs_finds_from_each_level(seed, monkeypatch):
    monkeypatch.setattr(with_the_store, "STRETCH", 1.0)
    monkeypatch.setattr(with_the_store, "MARGIN_SHARE", 0.0)
    load, prices = random_case(seed, 24 * 6, "smooth")
    case = priced_case(load, prices)
    outlook = Lookahead(case, ())
    book, day = with_the_store.bid_with_the_store(outlook, case, prices).book, outlook.days[2]
    seen = outlook.as_expected(day.window)

    def by_highs(hour, level):
        boundary = Boundary(level, resting_level(case), end_is_firm=False)
        programme = programme_of(seen.take(slice(hour + 1, None)), boundary)
        return cost(programme, Solver("highs").solve(programme))

    for hour in (0, day.end - day.first - 1):
        levels, heights, slopes = book.curve(day.first + hour).T
        costs = np.array([by_highs(hour, level) for level in levels])
        assert heights == pytest.approx(costs, abs=1e-3)
        assert slopes[:-1] * np.diff(levels) == pytest.approx(np.diff(costs), abs=1e-3)
        assert np.interp(levels.mean(), levels, heights) == pytest.approx(by_highs(hour, levels.mean()), abs=1e-3)
