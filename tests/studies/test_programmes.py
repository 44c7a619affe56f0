"""Comparisons that are worked by hand. Unless said, on a week with energy at $30 and spin at $5."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from loadworth.optimize import SolverError, preset
from loadworth.settle import Rule
from loadworth.settle.eligibility import Enrolment
from loadworth.studies.programmes import solving, trials
from loadworth.studies.programmes.results import compare_all
from tests.studies.programme_cases import STARTS, compared, comparison, hours_from

MILL = {"average_mw": 10, "min_mw": 2, "max_mw": 10, "lost_production_usd_per_mwh": 300, "reserve_backing_hours": 0}
KILN = {"average_mw": 10, "min_mw": 0, "max_mw": 10, "lost_production_usd_per_mwh": 400, "products": []}
GENERATING = {"average_mw": 10, "min_mw": 0, "max_mw": 10, "generator_mw": 5, "generator_cost_usd_per_mwh": 20}
APART = (Rule(name="scr_shared_mw_allowed", value=0),)


def spiked(hours, price, usual=30.0):
    energy = np.full(168, usual)
    energy[hours] = price
    return energy


def test_one_mw_may_serve_scr_and_reserves():
    plant = {"average_mw": 20, "min_mw": 5, "max_mw": 20, "lost_production_usd_per_mwh": 150}
    july = hours_from("2009-07-01", 31)
    found = compared(plant | {"reserve_backing_hours": 0}, starts=july, spin=6.19, capacity=2.27)
    assert found["dsasp + scr"]["value_usd"] == pytest.approx(103_130.40)
    assert [name for name, row in found.items() if row["is_best"]] == ["dsasp + scr"]


def test_scrs_events_come_before_reserves():
    both = compared(MILL, (40, 4))["dsasp + scr"]
    assert (both["market_payment_usd"], both["emergency_payment_usd"]) == pytest.approx((8 * 164 * 5, 8 * 3680))


@pytest.mark.parametrize("keys", [MILL, MILL | {"min_mw": 8, "average_mw": 8, "max_mw": 8, "on_off": True}])
@pytest.mark.parametrize("setting", [{"rules": APART}, {"starts": hours_from("2025-06-02", 7)}])
def test_no_mw_is_sold_twice_where_the_rule_forbids_it(keys, setting):
    found = compared(keys, **setting)
    assert [found[name]["value_usd"] / 168 for name in ("dsasp", "scr", "dsasp + scr")] == pytest.approx([40, 80, 80])
    assert [name for name, row in found.items() if row["is_best"]] == ["scr"]


def test_a_generator_that_runs_anyway_is_paid_nothing():
    found = compared(GENERATING, (40, 4), energy=60.0)
    for name in ("scr", "edrp"):
        assert (found[name]["emergency_payment_usd"], found[name]["gain_usd"]) == pytest.approx((0, 0), abs=1e-6)
    assert "commits nothing" in found["scr"]["notes"]


def test_a_generator_that_stands_idle_is_paid():
    found = compared(GENERATING, (40, 4), energy=10.0)
    assert found["edrp"]["gain_usd"] == pytest.approx(5 * 4 * (500 + 10 - 20))
    assert found["scr"]["gain_usd"] == pytest.approx(5 * (168 * 10 + 4 * (500 + 10 - 20)))


def test_a_stop_that_is_a_habit_is_not_paid_but_a_rare_one_is():
    habit, rare = (compared(KILN, (40, 1), energy=spiked(hours, 450)) for hours in (slice(16, None, 24), 40))
    assert (habit["edrp"]["gain_usd"], habit["dadrp"]["gain_usd"]) == pytest.approx((0, 0), abs=1e-6)
    assert (rare["edrp"]["gain_usd"], rare["dadrp"]["gain_usd"]) == pytest.approx((5000, 4500))


def test_without_like_days_the_baseline_is_the_days_own_plan():
    found = compared(KILN, (40, 1), energy=spiked(40, 450), rules=(Rule(name="baseline_weekdays", value=0),))
    assert (found["edrp"]["gain_usd"], found["dadrp"]["gain_usd"]) == pytest.approx((0, 0), abs=1e-6)


def test_dadrp_pays_nothing_for_exports():
    found = compared(preset("battery").model_dump(), energy=spiked([40, 41, 90], 900))
    assert (found["dadrp"]["market_payment_usd"], found["dadrp"]["gain_usd"]) == pytest.approx((0, 0), abs=1e-6)


def test_dadrp_pays_a_load_that_exports_down_to_a_draw_of_nothing():
    keys = {"average_mw": 4, "min_mw": -10, "max_mw": 10, "storage_mwh": 20, "products": []}
    found = compared(keys, energy=spiked(40, 900))
    assert (found["dadrp"]["market_payment_usd"], found["dadrp"]["gain_usd"]) == pytest.approx((3600, 3600))


@pytest.mark.parametrize(("initiation", "gain"), [(400, 4100), (600, 0)])
def test_a_dadrp_day_must_cover_its_initiation_cost(initiation, gain):
    found = compared(KILN, energy=spiked(40, 450), enrolment=Enrolment(initiation_cost_usd=initiation))
    assert found["dadrp"]["gain_usd"] == pytest.approx(gain, abs=1e-6)


@pytest.mark.parametrize(
    ("events", "hours"), [([(40, 0.5)], 0.5), ([(40.75, 1.5)], 1.5), ([(40, 0.25), (40.5, 0.25)], 0.5)]
)
def test_events_of_part_of_an_hour(events, hours):
    found = compared(KILN, *events, energy=40.0)
    assert found["edrp"]["value_usd"] == pytest.approx(1400 * hours)
    assert found["edrp"]["committed_mw"] == pytest.approx(10)
    assert found["scr"]["value_usd"] == pytest.approx(10 * (168 * 10 + len(events) * 4 * 500 - hours * 360))


def test_a_load_that_stops_for_the_whole_hour_is_paid_for_the_events_part():
    assert compared(KILN, (40, 0.5), energy=spiked(40, 450))["edrp"]["gain_usd"] == pytest.approx(2500)


def test_scr_pays_for_energy_beyond_the_commitment():
    """The store lasts four hours at 2 MW, and one at 8."""
    shifter = {"average_mw": 10, "min_mw": 2, "max_mw": 14, "storage_mwh": 8, "products": []}
    found = compared(shifter, (40, 1))["scr"]
    assert (found["committed_mw"], found["emergency_payment_usd"]) == pytest.approx((2, 2 * 1680 + 8 * 4 * 500))


def test_a_load_on_call_still_makes_short_deep_dips():
    """Each evening it sheds 8 MW for an hour. Holding 0.5 MW and 2 MWh, it can still shed 6."""
    shifter = {"average_mw": 10, "min_mw": 2, "max_mw": 14, "storage_mwh": 8, "products": []}
    found = compared(shifter, energy=spiked(slice(18, None, 24), 70))
    assert found["scr"]["value_usd"] == pytest.approx(2 * 1680)
    cheap = compared(shifter, energy=spiked(slice(18, None, 24), 70), capacity=0.72)
    assert cheap["scr"]["value_usd"] == pytest.approx(0.5 * 168 + 7 * 6 * 40)


@pytest.mark.parametrize(
    ("forgotten", "fault"),
    [
        ("max_draw_mw", "sheds less than it committed"),
        ("min_draw_mw", "has less to shed than it committed"),
        ("min_store_mwh", "could not last"),
    ],
)
def test_a_schedule_that_breaks_its_commitment_is_an_error(monkeypatch, forgotten, fault):
    def careless(problem, *_):
        return problem._replace(profile=replace(problem.profile, **{forgotten: None}))

    monkeypatch.setattr(trials, "paid_to_shed", careless)
    keys = {"average_mw": 10, "min_mw": 2, "max_mw": 14, "storage_mwh": 40, "products": []}
    case = comparison(keys, (40, 4), energy=spiked(slice(100, 110), 70, 30.0) - 25 * (np.arange(168) // 4 == 10))
    [message] = compare_all([case], case.settings)
    assert fault in message.text


def test_a_trial_that_fails_is_not_taken_for_an_infeasible_size(monkeypatch):
    solve = solving.valuations

    def failing(problem, *rest, **options):
        if problem.profile.min_draw_mw is not None:
            raise SolverError("energy is not conserved")
        return solve(problem, *rest, **options)

    monkeypatch.setattr(solving, "valuations", failing)
    case = comparison(MILL)
    [message] = compare_all([case], case.settings)
    assert "energy is not conserved" in message.text


def test_events_cost_production_and_short_ones_pay_four_hours():
    found = compared(MILL, (40, 2))
    assert found["scr"]["value_usd"] == pytest.approx(8 * (168 * 10 + 4 * 500 - 2 * (300 - 30)))
    assert found["dsasp + edrp"]["value_usd"] == pytest.approx(8 * (166 * 5 + 2 * (500 + 30 - 300)))


def test_edrp_is_voluntary():
    shifter = {"average_mw": 10, "min_mw": 2, "max_mw": 12, "storage_mwh": 16, "products": []}
    assert compared(shifter, (20, 18), (100, 1))["edrp"]["emergency_payment_usd"] == pytest.approx(500 * (16 + 8))


def test_a_battery_is_sent_to_the_programmes_of_its_class():
    battery = {"average_mw": 0, "min_mw": -10, "max_mw": 10, "storage_mwh": 40, "products": []}
    found = compared(battery, (40, 1))
    assert (found["icap_4h"]["committed_mw"], found["icap_4h"]["is_best"]) == (10, True)
    assert all("not open to storage" in found[name]["reasons"] for name in ("scr", "edrp"))
    assert "not open to storage" in compared(battery, iso="ercot")["ers"]["reasons"]


def test_exports_count_in_an_event_only_where_a_rule_says_so():
    generating = GENERATING | {"average_mw": 2, "min_mw": -3, "generator_cost_usd_per_mwh": 100}
    for rules, mw in (((), 2), ((Rule(quantity="counts_exports", programme="edrp", value=1),), 5)):
        assert compared(generating, (40, 1), rules=rules)["edrp"]["emergency_payment_usd"] == pytest.approx(500 * mw)


def test_a_load_that_switches_pays_for_its_restarts():
    furnace = MILL | {"min_mw": 10, "on_off": True, "start_cost_usd": 50_000, "products": []}
    found = compared(furnace, (40, 4))
    assert found["edrp"]["value_usd"] == pytest.approx(0, abs=1e-6)
    assert found["scr"]["value_usd"] == pytest.approx(10 * (168 * 10 + 4 * (500 - 270)) - 50_000)
    assert "no size" in compared(furnace | {"max_curtailment_hours": 5}, (40, 6))["scr"]["reasons"]


def test_capacity_is_what_there_is_to_shed_on_workday_afternoons():
    """The load runs on three of the five workdays."""
    profile = STARTS.to_frame("local_start").with_columns(
        demand_mw=pl.when(pl.col("local_start") < STARTS[72]).then(10.0).otherwise(2)
    )
    found = compared(MILL, (40, 4), (100, 1), profile=profile)
    assert found["scr"]["emergency_payment_usd"] == pytest.approx(8 * (3 / 5 * 168 * 10 + 4 * 500))


@pytest.mark.parametrize(("rules", "mw"), [((), 20), ((Rule(name="spin_duration_hours", value=8),), 2.5)])
def test_the_duration_rule_limits_what_is_sold(rules, mw):
    smelter = {"average_mw": 100, "min_mw": 70, "max_mw": 100, "storage_mwh": 20}
    assert compared(smelter, rules=rules)["dsasp"]["value_usd"] == pytest.approx(mw * 5 * 168)


def test_a_reserve_is_dropped_if_a_commitment_leaves_less_than_its_minimum():
    found = compared(MILL | {"min_mw": 7.6}, spin=50.0, rules=APART)
    both, dear = found["dsasp + scr"], compared(MILL | {"min_mw": 7.6}, spin=9.0, rules=APART)["dsasp + scr"]
    assert found["dsasp"]["is_best"]
    assert both["market_payment_usd"] == pytest.approx((2.4 - both["committed_mw"]) * 50 * 168)
    assert both["committed_mw"] <= 0.4
    assert (dear["committed_mw"], dear["market_payment_usd"]) == (2.4, 0)


def test_a_gap_in_one_programmes_prices_is_told():
    gappy = pl.Series([50.0] * 20 + [None] * 148)
    assert ["UNCERTAIN" in compared(MILL, spin=spin)["scr"]["notes"] for spin in (5.0, gappy)] == [False, True]
