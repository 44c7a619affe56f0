"""Today's capacity programmes in the comparison. Unless said, on a week with energy at $30 and spin at $5."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest

from loadworth.settle import Facility, Rule, Rules, check_eligibility
from loadworth.studies.programmes.inputs import ProgrammeFiles
from tests.studies.programme_cases import choices, comparison, hours_from

MILL = {"average_mw": 10, "min_mw": 2, "max_mw": 10, "lost_production_usd_per_mwh": 300, "reserve_backing_hours": 0}


def by_the_rules(keys, day, days=7, rules=(), ers=None, **setting):
    """With no capacity price but the published ones."""
    case = comparison(keys, starts=hours_from(day, days), **setting)
    outside = replace(case.inputs, capacity=ProgrammeFiles().without_real_time(None, case.year.place).capacity, ers=ers)
    return choices(replace(case, inputs=outside, rules=Rules(rules)))


@pytest.mark.parametrize(
    ("day", "usd_per_kw_month", "is_assumed"),
    [("2009-06-01", 2.27, True), ("2022-06-06", 3.05 * 0.9, False), ("2025-06-02", 4.28 * 0.7891, False)],
)
def test_scr_pays_the_years_price_for_what_is_accredited(day, usd_per_kw_month, is_assumed):
    found = by_the_rules(MILL, day)["scr"]
    assert found["emergency_payment_usd"] == pytest.approx(8000 * usd_per_kw_month * 7 / 30)
    assert ("ASSUMED" in found["notes"]) == is_assumed


def test_the_old_figure_stands_in_only_for_the_days_that_lack_a_price():
    found = by_the_rules(MILL, "2020-04-28")["scr"]
    assert found["emergency_payment_usd"] == pytest.approx(8000 * (2.27 * 3 / 30 + 1.61 * 4 / 31))
    assert "for 3 days" in found["notes"]


def test_a_users_own_scr_price_still_holds():
    found = by_the_rules(MILL, "2020-06-01", rules=(Rule(name="scr_usd_per_kw_month", value=6),))["scr"]
    assert found["emergency_payment_usd"] == pytest.approx(8000 * 6 * 7 / 30)


def test_new_englands_capacity_goes_with_reserves():
    found = by_the_rules(MILL, "2019-06-03", iso="isone")["ancillary_services + fcm"]
    assert (found["value_usd"], found["is_best"]) == (pytest.approx(8000 * 7.03 * 7 / 30 + 8 * 168 * 5), True)


def test_resource_adequacy_leaves_the_load_free_but_in_the_evening():
    energy = np.where(np.isin(np.arange(168), [8, 18]), 1300.0, 30.0)
    found = by_the_rules(MILL, "2024-06-03", iso="caiso", energy=energy)["ra"]
    assert found["value_usd"] == pytest.approx(8000 * 14.51 * 7 / 30 + 8 * 1000)
    assert "UNCERTAIN" not in found["notes"]
    assert "no RA clearing prices" in by_the_rules(MILL, "2019-06-03", iso="caiso")["ra"]["reasons"]


def test_a_battery_in_resource_adequacy_still_discharges_in_the_evening():
    battery = {"average_mw": 0, "min_mw": -1, "max_mw": 1, "storage_mwh": 4, "products": []}
    energy = np.where(np.isin(np.arange(168) % 24, range(17, 21)), 130.0, 30.0)
    found = by_the_rules(battery, "2024-06-03", iso="caiso", energy=energy)
    assert found["none"]["value_usd"] == pytest.approx(7 * 400)
    assert found["ra"]["gain_usd"] == pytest.approx(14_510 * 7 / 30)


def summer_week(*prices):
    term = {"first_day": date(2025, 7, 7), "last_day": date(2025, 7, 13), "time_period": list("12345678")}
    hours = {"hours": [20, 20, 15, 15, 15, 8, 12, 63], "usd_per_mw_hour": prices, "market_mw": 1000.0}
    return {"day": "2025-07-07", "iso": "ercot", "ers": pl.DataFrame(term | hours)}


def test_a_day_in_ers_sells_no_reserve_so_only_the_dear_periods_are_offered():
    week = summer_week(0.0, 0, 0, 100, 0, 0, 0, 0)
    found = by_the_rules(MILL, **week)["ancillary_services + ers"]
    assert (found["emergency_payment_usd"], found["market_payment_usd"]) == pytest.approx((8 * 1500, 8 * 48 * 5))
    assert "in the dear periods" in found["notes"]
    submetered = (Rule(name="ers_other_mw_allowed", value=1),)
    found = by_the_rules(MILL, rules=submetered, **week)["ancillary_services + ers"]
    assert found["market_payment_usd"] == pytest.approx(8 * (168 - 15) * 5)


def test_without_a_file_ers_pays_the_years_mean():
    found = by_the_rules(MILL | {"products": []}, "2023-12-01", 31, iso="ercot")["ers"]
    # Of December's hours, 20 workdays have 10 dear ones and 11 other days have 4. The year has 1,969.
    dear = (20 * 10 + 11 * 4) / 744
    rate = 7.36 * (dear * 0.79 * 8760 / 1969 + (1 - dear) * 0.21 * 8760 / (8760 - 1969))
    assert "the year's mean price" in found["notes"]
    assert found["emergency_payment_usd"] == pytest.approx(8 * 744 * rate, rel=0.002)


def test_a_programme_that_may_have_closed_is_told():
    for day, is_told in (("2023-06-05", False), ("2025-06-02", True)):
        found = by_the_rules(MILL, day)
        assert [("may have closed" in found[name]["notes"]) for name in ("dsasp", "dadrp")] == [is_told] * 2
        assert "may have closed" not in found["scr"]["notes"]


def test_eligibility_covers_the_new_programmes():
    [line] = check_eligibility(Facility(iso="caiso", shed_mw=5, storage_mwh=8)).lines
    assert (line.item, line.working) == ("ra", "up to 2 MW")
    with pytest.raises(ValueError, match="one of nyiso"):
        Facility(iso="texas", shed_mw=5)
