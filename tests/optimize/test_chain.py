"""The chain solver against HiGHS. It is called alone here, so that HiGHS cannot answer in its place."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from loadworth.optimize import InvalidLoad, Load, Prices, Profile, Solver, highs_backend, preset, value_load
from loadworth.optimize.chain import proof
from loadworth.optimize.chain.recursion import Scales
from loadworth.optimize.chain.structure import find_chain
from loadworth.optimize.linear_program import Infeasible, LinearProgram
from loadworth.optimize.model.parts import Boundary
from tests.optimize.random_chains import (
    PRICE_KINDS,
    assert_equal_to_highs,
    by_chain,
    cost,
    priced_case,
    programme_of,
    random_load,
    random_prices,
    random_profile,
    resized,
)

TANK = Load(average_mw=10, min_mw=5, max_mw=15, storage_mwh=20)


@pytest.mark.parametrize("kind", PRICE_KINDS)
def test_random_chains_equal_highs(kind):
    for seed in range(50):
        rng = np.random.default_rng(seed)
        load, size = random_load(rng), rng.choice([1, 2, 30, 100])
        prices = random_prices(rng, size, kind, rng.choice([1, 0.25]) if size == 100 else 1)
        case = priced_case(load, prices, random_profile(rng, load, size))
        ends = load.storage_mwh * rng.random(2)
        soft_end = Boundary(*ends, end_is_firm=False)
        assert_equal_to_highs(programme_of(case, soft_end if seed % 4 == 0 else None))


def test_a_stretch_refutes_only_what_has_no_schedule(monkeypatch):
    monkeypatch.setattr(highs_backend, "_NEAR_INTERVALS", 8)
    refuted = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        load, low = random_load(rng), rng.integers(2, 25)
        held_down = np.where((np.arange(30) >= low) & (np.arange(30) < low + 4), rng.choice([7.5, 10]), np.inf)
        profile = replace(random_profile(rng, load, 30), max_draw_mw=held_down)
        programme = programme_of(priced_case(load, random_prices(rng, 30, "smooth"), profile))
        try:
            for interval in range(programme.intervals):
                highs_backend.refute_before(programme, interval)
        except Infeasible:
            refuted += 1
            with pytest.raises(Infeasible):
                Solver("highs").solve(programme)
    assert 5 < refuted < 35


def test_a_year_without_a_schedule_is_refuted_where_the_chain_gets_stuck(monkeypatch):
    monkeypatch.delattr(highs_backend.Highs, "solve")
    held_down = np.where(np.arange(8760) // 10 == 400, 5, np.inf)
    with pytest.raises(InvalidLoad, match="infeasible"):
        value_load(TANK, Prices(np.arange(8760) % 24), profile=Profile(max_draw_mw=held_down))


@pytest.mark.parametrize("factor", [1e-4, 1e-2, 1e3])
def test_a_value_grows_with_the_size_from_kilowatts_to_gigawatts(factor):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        load, prices = random_load(rng), random_prices(rng, 60, PRICE_KINDS[seed % 3])
        profile = random_profile(rng, load, 60)
        usual, other = (programme_of(priced_case(each, prices, profile)) for each in (load, resized(load, factor)))
        assert cost(other, by_chain(other)) / factor == pytest.approx(cost(usual, Solver("highs").solve(usual)))


@pytest.mark.parametrize(("storage_mwh", "start"), [(1500, None), (1500, 700), (1e5, None), (1e7, 5e6)])
def test_a_seasonal_store(storage_mwh, start):
    rng = np.random.default_rng(0)
    prices = Prices(40 + 25 * np.sin(np.arange(1500) * 2 * np.pi / 1500) + rng.normal(0, 8, 1500))
    load = TANK.model_copy(update={"storage_mwh": storage_mwh, "storage_start_mwh": start})
    assert_equal_to_highs(programme_of(priced_case(load, prices)))


@pytest.mark.parametrize("keys", [{"max_mw": 11}, {}])
def test_a_leak_that_shrinks_the_pieces_to_nothing(keys):
    for seed in range(5):
        prices = random_prices(np.random.default_rng(seed), 300, "spiky")
        load = TANK.model_copy(update={"storage_loss_per_hour": 0.4, "storage_mwh": 4} | keys)
        assert_equal_to_highs(programme_of(priced_case(load, prices)))


def test_a_store_that_only_a_fast_leak_can_empty_still_gets_the_best_value():
    """Its slopes grow past what floats resolve. With seed 1 the recursion's own schedule is $0.12 short."""
    load = TANK.model_copy(update={"storage_loss_per_hour": 0.4, "storage_mwh": 4, "min_mw": 10})
    for seed in range(5):
        programme = programme_of(priced_case(load, random_prices(np.random.default_rng(seed), 300, "spiky")))
        ours, best = (cost(programme, Solver(name).solve(programme)) for name in ("auto", "highs"))
        assert ours == pytest.approx(best, abs=1e-4)


def test_a_cycle_that_is_not_proved_goes_to_highs(monkeypatch):
    monkeypatch.setattr("loadworth.optimize.chain.linear._MOST_PIECES_TO_PRICE", 0)
    prices = Prices(np.random.default_rng(0).normal(40, 20, 200))
    load = TANK.model_copy(update={"storage_mwh": 1e6, "min_mw": 7})
    assert by_chain(programme_of(priced_case(load, prices))) is None
    assert value_load(load, prices).value_usd == pytest.approx(value_load(load, prices, "highs").value_usd)


@pytest.mark.parametrize(
    ("keys", "is_chain"),
    [
        ({"ramp_mw_per_minute": 0.05}, False),
        ({"ramp_mw_per_minute": 1}, True),
        ({"demand_charge_usd_per_kw_month": 5}, False),
        ({"coincident_peak_usd_per_kw_year": 50}, True),
    ],
)
def test_only_other_links_that_can_bind_break_the_chain(keys, is_chain):
    rng, start = np.random.default_rng(0), np.datetime64("2024-03-01T00") + np.arange(48)
    prices = Prices(rng.normal(40, 20, 48), {"regulation": rng.uniform(0, 9, 48)}, local_start=start)
    profile = Profile(coincident_peak_share=np.arange(48) % 20 == 7)
    programme = programme_of(priced_case(TANK.model_copy(update=keys), prices, profile))
    assert bool(find_chain(programme)) == is_chain
    if is_chain:
        assert_equal_to_highs(programme)


def test_chains_that_no_load_makes():
    """Any signs, a cost on the store, and many ties, which is where a simplex method cycles."""
    for seed in range(80):
        rng, programme = np.random.default_rng(seed), LinearProgram(12)
        own = [programme.add_variable(f"v{n}", upper=2, cost=rng.integers(-2, 3, 12)) for n in range(4)]
        level = programme.add_variable("level", lower=-1, upper=3, cost=rng.integers(-1, 2, 12))
        before = np.arange(12) > 0, np.roll(level, 1)
        for row in range(5):
            terms = [(rng.integers(-2, 3, 12), columns) for columns in (*own, level)]
            terms.append((before[0] * rng.integers(-2, 3, 12), before[1]))
            programme.add_constraint(f"r{row}", terms, upper=rng.integers(0, 2, 12))
        assert_equal_to_highs(programme)


def test_the_proof_refuses_a_schedule_that_is_a_little_wrong():
    programme = programme_of(priced_case(TANK, Prices([10, 50, 20])))
    values, scales = by_chain(programme).values, Scales.of(find_chain(programme))
    assert proof.is_feasible(programme, values, scales)
    for position in range(values.size):
        assert not proof.is_feasible(programme, values + 1e-6 * (np.arange(values.size) == position), scales)
    assert not proof.meets(1000.0001, 1000, scales, 3)


def test_a_load_that_cannot_run_is_still_told_so():
    with pytest.raises(InvalidLoad, match="infeasible"):
        value_load(TANK, Prices([10, 50]), profile=Profile(demand_mw=[40, 40]))


@pytest.mark.parametrize("keys", [{}, {"ramp_mw_per_minute": 0.05}])
def test_a_schedule_does_not_depend_on_what_was_solved_before(keys):
    rng, used = np.random.default_rng(3), Solver()
    load, prices = TANK.model_copy(update=keys), random_prices(rng, 200, "ties")
    for other in (load.model_copy(update={"storage_mwh": 9}), preset("electrolyser")):
        value_load(other, prices, used)
    first, again = (value_load(load, prices, solver).schedule for solver in (Solver(), used))
    assert np.array_equal(first.draw_mw, again.draw_mw)


def test_threads_get_what_one_thread_gets():
    prices = random_prices(np.random.default_rng(0), 1000, "spiky")
    loads = [TANK.model_copy(update={"storage_mwh": 5 + size, "on_off": size % 3 == 0}) for size in range(6)]

    def value(load):
        return value_load(load, prices, strategy="perfect_foresight" if load.on_off else "day_ahead_rolling").value_usd

    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(value, loads)) == list(map(value, loads))
