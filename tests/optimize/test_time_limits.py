"""Every solve ends, and so does every case. The clocks here move only as they are read."""

import itertools
from dataclasses import replace

import numba
import numpy as np
import pytest

from loadworth.optimize import STRATEGIES, Load, Prices, Solver, SolverError, value_load, value_strategies
from loadworth.optimize.chain import backend, branching, envelope, mixed
from loadworth.optimize.chain.compiling import record
from loadworth.optimize.chain.structure import find_chain
from loadworth.optimize.chain.tableau import Tableau
from loadworth.optimize.deadline import Deadline, OutOfTime
from loadworth.optimize.highs_backend import Highs
from loadworth.optimize.linear_program import Infeasible
from loadworth.optimize.realistic.bridge import Bridge
from loadworth.optimize.terms import MarketTerms
from tests.optimize.random_chains import by_chain, cost, priced_case, programme_of
from tests.support import loadworth_json

TANK = Load(average_mw=10, min_mw=8, max_mw=14, storage_mwh=40)
SWITCHING = TANK.model_copy(update={"on_off": True, "start_cost_usd": 300, "min_run_hours": 4, "max_events_per_day": 2})


def prices_of(hours):
    rng = np.random.default_rng(0)
    energy = rng.uniform(0, 90, hours)
    real_time = np.repeat(energy[:, None], 12, axis=1)
    return Prices(energy, {"spin": rng.uniform(0, 9, hours)}, {"spin": 1}, real_time_usd_per_mwh=real_time)


def ticking():
    """Give a clock on which a second passes at each reading."""
    return Deadline(itertools.count().__next__)


def switching_programme(hours=48):
    return programme_of(priced_case(SWITCHING, prices_of(hours)))


def cut(most_work):
    """Two curves that cross at a hair's angle, far from 0. Each pass over them cuts the first by a rounding error."""
    curves = np.array(
        [
            [4.698839650941792, 164973.91389144622, -10304.336910460648],
            [5.384450738916396, 157909.1462514084, -10304.332721083385],
            [6.114500000000055, 150386.47576242132, -10303.892150381313],
            [7.09490599537847, 140284.47812247812, 0.0],
            [4.299999999999998, 169083.62429310195, -10304.167080199517],
            [6.838528305837581, 142926.20449193567, -10304.137798819398],
            [6.9019941406250815, 142272.24378476816, -10304.009904877072],
            [9.542953217614645, 115059.77529709268, 0.0],
        ]
    )
    tableau, branches = record(Tableau), np.array([[0, 3, 0, 0, 0, 0], [4, 7, 0, 0, 0, 0]])
    tableau.level_tolerance, tableau.height_tolerance = 1.388e-11, 1.423595530645982e-07
    return _cut_to_envelope(tableau, curves, branches, np.arange(2), most_work)


@numba.njit
def _cut_to_envelope(tableau, curves, branches, rivals, most_work):
    return envelope.cut_to_envelope(tableau, curves, branches, rivals, rivals.size, most_work)


def test_curves_that_cut_each_other_without_end_are_left_as_they_are():
    assert cut(most_work=10_000) == envelope._MOST_PASSES
    assert cut(most_work=5) == 6


def test_a_plant_whose_curves_do_so_gets_its_value(shared, tmp_path):
    folder = shared / "faults" / "value"
    case = folder / "switching.toml", "--prices", folder / "eleven_days.csv", "--iso", "ercot"
    [row] = loadworth_json(tmp_path, "value", *case, "--strategy", "realistic")
    assert row["value_usd"] > 0


def test_a_search_that_pauses_at_every_step_finds_the_same(monkeypatch):
    programme = switching_programme()
    unbroken = by_chain(programme)
    monkeypatch.setattr(branching, "_WORK_BETWEEN_PAUSES", 1)
    assert np.array_equal(by_chain(programme).values, unbroken.values)


def test_a_search_on_a_slow_machine_gives_up_at_its_limit_or_the_cases(monkeypatch):
    monkeypatch.setattr(branching, "_WORK_BETWEEN_PAUSES", 1)
    programme = switching_programme()
    chain = find_chain(programme)
    assert backend.solve(programme, chain, 10_000, deadline=ticking())
    assert backend.solve(programme, chain, 10, deadline=ticking()) is None
    with pytest.raises(OutOfTime):
        backend.solve(programme, chain, 10_000, deadline=ticking().within(10))


def test_a_cycle_whose_bound_is_too_much_work_is_left_to_highs(monkeypatch):
    programme = switching_programme(12)
    best = cost(programme, Solver("highs", good_enough_gap=0).solve(programme))
    monkeypatch.setattr(mixed, "_MOST_COMPARISONS", 0)
    assert by_chain(programme).gap == np.inf
    assert cost(programme, Solver(good_enough_gap=0).solve(programme)) == pytest.approx(best, abs=0.01)


def test_highs_is_stopped_at_its_limit_with_the_best_that_it_has():
    programme = switching_programme(96)
    start = by_chain(programme).values
    readings = itertools.chain([0, 0, 0], itertools.repeat(1000))
    found = Highs(1000, 0, Deadline(readings.__next__)).solve(programme, start)
    assert found.gap > 0
    assert programme.costs() @ found.values <= programme.costs() @ start + 0.01


@pytest.mark.parametrize("name", ["auto", "highs", "cbc"])
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_every_strategy_ends_when_the_cases_time_does(name, strategy):
    with pytest.raises(OutOfTime, match=r"within 2 s.*valuation\.case_time_limit_seconds") as raised:
        value_load(TANK, prices_of(24), Solver(name, case_time_limit_seconds=2, deadline=ticking()), strategy=strategy)
    assert isinstance(raised.value, SolverError)
    assert not isinstance(raised.value, Infeasible)


def readings_for(load, prices, strategies):
    deadline = ticking()
    value_strategies(
        load, prices, strategies, Solver(time_limit_seconds=1e6, case_time_limit_seconds=1e9, deadline=deadline)
    )
    return deadline.clock()


def test_the_days_of_a_plan_share_the_cases_time():
    prices = prices_of(240)
    seconds = readings_for(SWITCHING, prices, ["perfect_foresight"]) + 15
    solver = Solver(case_time_limit_seconds=seconds, deadline=ticking())
    for _ in range(2):  # Each case has its own time.
        assert value_load(SWITCHING, prices, solver).value_usd > 0
    with pytest.raises(OutOfTime):
        value_load(SWITCHING, prices, solver, strategy="day_ahead_rolling")


def test_no_value_is_given_if_a_step_has_swallowed_the_end_of_the_time(monkeypatch):
    now = [0]
    real = Bridge.realistic

    def late(*arguments, **keywords):
        result, now[0] = real(*arguments, **keywords), 99
        return result

    monkeypatch.setattr(Bridge, "realistic", late)
    solver = Solver(case_time_limit_seconds=9, deadline=Deadline(lambda: now[0]))
    with pytest.raises(OutOfTime):
        value_load(TANK, replace(prices_of(48), terms=MarketTerms()), solver, strategy="realistic")
