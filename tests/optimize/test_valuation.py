import threading
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from loadworth.optimize import PRODUCTS, Load, Prices, Solver, SolverError, value_load, write_lp

NAN = np.nan
RESERVES = ("spin", "nonspin", "thirty_minute", "ecrs")


def load(**keys):
    return Load(**{"average_mw": 10, "min_mw": 0, "max_mw": 20} | keys)


@pytest.mark.parametrize("solver", ["highs", "cbc"])
@pytest.mark.parametrize(
    ("keys", "prices", "value"),
    [
        # 4 MWh move from $50 to $10, whichever comes first.
        ({"storage_mwh": 4}, Prices([50, 10]), 160),
        # In half an hour only 5 MWh can move.
        ({"storage_mwh": 99}, Prices([10, 50], interval_hours=0.5), 200),
        # The store waits through a gap, in which nothing is sold.
        ({"storage_mwh": 4, "reserve_backing_hours": 0}, Prices([10, NAN, 50], {"spin": [NAN, 99, NAN]}), 160),
        # Production worth $30 stops at $50.
        ({"lost_production_usd_per_mwh": 30}, Prices([10, 50]), 200),
        # A load that cannot reach its average gives up the rest, with or without flexibility.
        ({"max_mw": 8, "lost_production_usd_per_mwh": 30}, Prices([10, 50]), 160),
        # The ORNL report: 1 MW of regulation at $60.
        ({"average_mw": 1, "max_mw": 2, "regulation_backing_hours": 0}, Prices([70], {"regulation": [60]}), 60),
        # 1 MWh of store backs 2 MW both ways for a quarter hour each, at $5 less $1 of wear.
        ({"storage_mwh": 1, "regulation_cost_usd_per_mw_hour": 1}, Prices([9], {"regulation": [5]}), 8),
        # Sold apart, the whole store goes to the dearer way, which bears half of the wear.
        (
            {"storage_mwh": 1, "regulation_cost_usd_per_mw_hour": 1},
            Prices([9], {"regulation_up": [5], "regulation_down": [2]}),
            18,
        ),
        # The market's duration applies unless the load sets its own.
        ({"storage_mwh": 8}, Prices([9], {"nonspin": [3]}, {"nonspin": 4}), 6),
        ({"storage_mwh": 8, "reserve_backing_hours": 1}, Prices([9], {"nonspin": [3]}, {"nonspin": 4}), 24),
        # Reserves share the room above the minimum, and only wanted ones are sold.
        (
            {"min_mw": 6, "reserve_backing_hours": 0, "products": ["spin", "nonspin"]},
            Prices([9], {"spin": [3], "nonspin": [2], "ecrs": [99]}),
            12,
        ),
    ],
)
def test_hand_worked_values(keys, prices, value, solver):
    assert value_load(load(**keys), prices, solver).value_usd == pytest.approx(value)


def test_a_gap_counts_nothing_and_the_load_draws_its_average():
    result = value_load(load(storage_mwh=4), Prices([NAN, 10, NAN, 50]))
    assert (result.hours, result.flat_cost_usd) == (2, 600)
    assert result.schedule.draw_mw.tolist() == [10, 14, 10, 6]
    assert result.schedule.store_mwh.tolist() == [0, 4, 4, 0]


def test_coverage_tells_of_the_form_of_regulation_that_the_market_has():
    wanted = load(products=["regulation", "spin"])
    assert value_load(wanted, Prices([1, 1], {"regulation_up": [1, NAN]})).product_coverage == {
        "regulation_up": 0.5,
        "regulation_down": 0,
        "spin": 0,
    }
    assert value_load(wanted, Prices([1])).product_coverage == {"regulation": 0, "spin": 0}


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Prices([1, 2], {"spin": [1]}), "spin has 1 prices for 2 intervals"),
        (lambda: Prices([1], {"spinning": [1]}), "spinning is not one of the products"),
        (lambda: Prices([np.inf]), "infinite"),
        (lambda: value_load(load(), Prices([NAN])), "no interval has an energy price"),
        (lambda: value_load(load(), Prices([1], {"spin": [1]})), "how long spin must last"),
    ],
)
def test_wrong_prices_are_refused(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()


def test_an_unknown_solver_is_named():
    with pytest.raises(SolverError, match="'abacus' is not installed"):
        value_load(load(), Prices([1]), "abacus")


def test_the_lp_file_solves_to_the_net_cost(tmp_path):
    case = load(storage_mwh=4), Prices([50, -10, 20], {"regulation": [5, 6, NAN]})
    write_lp(*case, tmp_path / "case.lp")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(tmp_path / "case.lp"))
    highs.run()
    result = value_load(*case)
    assert highs.getObjectiveValue() == pytest.approx(result.flat_cost_usd - result.value_usd)


@st.composite
def cases(draw):
    def series(low, high):
        return draw(st.lists(st.integers(low, high) | st.just(NAN), min_size=length, max_size=length))

    length = draw(st.integers(1, 12))
    regulation = draw(st.sampled_from([["regulation"], ["regulation_up", "regulation_down"]]))
    prices = Prices(
        [draw(st.integers(-50, 300)), *series(-50, 300)[1:]],
        {product: series(0, 80) for product in (*regulation, *RESERVES)},
        dict(zip(RESERVES, (0.5, 4, 1, 2), strict=True)),
        draw(st.sampled_from([1, 0.25])),
    )
    keys = {
        "min_mw": st.integers(0, 10),
        "max_mw": st.integers(10, 30),
        "storage_mwh": st.integers(0, 40),
        "products": st.lists(st.sampled_from(PRODUCTS), min_size=1, unique=True),
        "regulation_backing_hours": st.sampled_from([0, 0.25, 1]),
        "reserve_backing_hours": st.sampled_from([None, 0, 2]),
        "regulation_cost_usd_per_mw_hour": st.integers(0, 5),
        "lost_production_usd_per_mwh": st.sampled_from([None, 0, 100]),
    }
    return load(**draw(st.fixed_dictionaries(keys))), prices


@settings(max_examples=80)
@given(cases())
def test_both_back_ends_agree(case):
    highs, cbc = (value_load(*case, solver) for solver in ("highs", "cbc"))
    assert cbc.value_usd == pytest.approx(highs.value_usd, rel=1e-6, abs=1e-3)
    assert cbc.energy_only_cost_usd == pytest.approx(highs.energy_only_cost_usd, rel=1e-6, abs=1e-3)


@settings(max_examples=200)
@given(cases())
def test_every_schedule_is_feasible_when_checked_outside_the_solver(case):
    plant, prices = case
    schedule, slack = value_load(*case).schedule, 1e-6
    awards = schedule.awards_mw
    up, down = (awards["regulation"] + awards[f"regulation_{way}"] for way in ("up", "down"))
    hours = {
        product: prices.required_hours[product] if plant.reserve_backing_hours is None else plant.reserve_backing_hours
        for product in RESERVES
    }
    before = np.roll(schedule.store_mwh, 1)
    made = prices.interval_hours * (schedule.draw_mw + schedule.given_up_mw - plant.average_mw)
    assert schedule.store_mwh == pytest.approx(before + made, abs=slack)
    assert (schedule.draw_mw - up - sum(awards[product] for product in RESERVES) >= plant.min_mw - slack).all()
    assert (schedule.draw_mw + down <= plant.max_mw + slack).all()
    for level in (before, schedule.store_mwh):
        called = plant.regulation_backing_hours * up + sum(hours[product] * awards[product] for product in RESERVES)
        assert (level >= called - slack).all()
        assert (level + plant.regulation_backing_hours * down <= plant.storage_mwh + slack).all()
    for product, award in awards.items():
        unsellable = np.isnan(prices.of(product) + prices.energy) | (product not in plant.wanted_products)
        assert not award[unsellable].any()


@given(cases(), st.sampled_from(["storage_mwh", "max_mw"]))
def test_more_room_never_lowers_the_value(case, key):
    plant, prices = case
    result = value_load(plant, prices)
    roomier = value_load(plant.model_copy(update={key: getattr(plant, key) + 5}), prices)
    assert roomier.value_usd >= result.value_usd - 1e-6
    assert result.value_usd >= result.flat_cost_usd - result.energy_only_cost_usd - 1e-6 >= -2e-6


def test_two_valuations_on_threads_do_not_wait_for_each_other():
    both_are_solving = threading.Barrier(2, timeout=30)

    class Meeting(Solver):
        def solve(self, programme, start=None):
            both_are_solving.wait()
            return super().solve(programme, start)

    load = Load(name="any", average_mw=1, min_mw=0, max_mw=2, storage_mwh=1)
    with ThreadPoolExecutor(2) as pool:
        valuations = [pool.submit(value_load, load, Prices([10.0, dear]), Meeting()) for dear in (30.0, 50.0)]
        assert [each.result().value_usd for each in valuations] == pytest.approx([20, 40])
