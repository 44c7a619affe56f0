from datetime import date, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from loadworth.settle import Rule, Rules
from loadworth.settle.capacity import Zone
from loadworth.settle.figures import Estimate
from loadworth.settle.peak_calls import CallRule, calendar_hours, called_hours
from loadworth.settle.peaks import OwnPeak, Period, check_own, periods, rate

RULES = Rules()
FORTNIGHT = Period(date(2024, 7, 1), date(2024, 7, 14), 1, 60, False)
HOURS = [datetime(2024, 6, 24) + timedelta(hours=number) for number in range(21 * 24)]


def humps(heights):
    """A load that peaks at 16:00, at the height given for its day of July, or else at 80."""
    return {hour: heights.get(hour.day * (hour.month == 7), 80) - abs(hour.hour - 16) * 2 for hour in HOURS}


@given(
    iso=st.sampled_from(["ercot", "nyiso"]),
    seed=st.integers(0, 999),
    now=st.sampled_from([hour for hour in HOURS[7 * 24 :] if 12 < hour.hour < 21]),
    has_forecast=st.booleans(),
    peaks=st.integers(1, 3),
)
def test_changing_later_load_never_changes_an_earlier_call(iso, seed, now, has_forecast, peaks):
    random = np.random.default_rng(seed)

    def noisy():
        return {hour: load + random.normal(0, 2) for hour, load in humps({}).items()}

    def until_now(load, forecast):
        period = FORTNIGHT._replace(peaks=peaks)
        return [hour for hour in called_hours(CallRule.of(RULES, iso, 2024), period, load, forecast, 80) if hour <= now]

    load, forecast, factor = noisy(), noisy() if has_forecast else {}, random.choice([0.5, 2])
    other_load = {hour: mw * factor if hour >= now else mw for hour, mw in load.items()}
    other_forecast = {hour: mw * factor if hour.date() > now.date() else mw for hour, mw in forecast.items()}
    assert until_now(load, forecast) == until_now(other_load, other_forecast)


def test_only_hours_that_may_set_a_record_are_called():
    rule, load = CallRule.of(RULES, "ercot", 2024), humps({3: 100, 5: 95, 9: 110})
    assert [(hour.day, hour.hour) for hour in called_hours(rule, FORTNIGHT, load, {}, 100)] == [
        *((3, 14), (3, 15), (3, 16)),
        *((9, 14), (9, 15), (9, 16)),
    ]
    assert {hour.day for hour in called_hours(rule, FORTNIGHT, load, {}, 0)} == {1, 2, 3, 9}


def test_a_day_with_a_forecast_goes_by_it():
    forecast = {hour: mw for hour, mw in humps({5: 101}).items() if hour.day != 3}
    called = called_hours(CallRule.of(RULES, "nyiso", 2024), FORTNIGHT, humps({3: 100, 9: 110}), forecast, 100)
    assert {hour.day for hour in called} == {3, 5}


def test_seasons_follow_the_rules_of_their_year():
    assert sum(len(calendar_hours(RULES, "ercot", month)) for month in periods(RULES, "ercot", 2024)) == 488
    [before], [after] = (periods(RULES, "nyiso", year) for year in (2019, 2024))
    assert date(2019, 7, 20) in before.days
    assert (len(after.days), date(2024, 7, 4) in after.days) == (44, False)
    assert periods(RULES, "caiso", 2024) == periods(RULES, "ercot", 1999) == []


@pytest.mark.parametrize(
    ("iso", "year", "locality", "estimate", "usd"),
    [
        ("ercot", 2024, "", Estimate.CENTRAL, 68.55),
        ("nyiso", 2024, "nyc", Estimate.CENTRAL, 12 * 10.98 * 1.2),
        ("nyiso", 2024, "ros", Estimate.LOW, 12 * 4.28 * 1.1),
        ("isone", 2025, "", Estimate.HIGH, 12 * 2.59 * 1.5),
    ],
)
def test_a_summer_earns_the_rate_of_the_months_that_it_bills(iso, year, locality, estimate, usd):
    assert rate(RULES, Zone(iso, locality), year, estimate).usd_per_kw_year == pytest.approx(usd)


def test_a_zone_has_the_general_rate_unless_it_cleared_apart_and_a_users_own_comes_first():
    def usd(rules, year, zone):
        return rate(rules, Zone("pjm", zone), year).usd_per_kw_year

    assert usd(RULES, 2024, "dom") > usd(RULES, 2024, "")
    assert [usd(RULES, year, "dom") for year in (2023, 2025)] == [usd(RULES, year, "") for year in (2023, 2025)]
    own = Rules((Rule(name="pjm_capacity_usd_per_kw_month", value=5), Rule(name="pjm_peak_rate_factor", value=1)))
    assert usd(own, 2024, "dom") == usd(own, 2012, "") == 60


def test_a_rate_is_carried_forward_and_says_so():
    for year in (2026, 2030):
        assert "75.53, as of 2026, carried forward" in rate(RULES, Zone("ercot"), year).assumptions[0].text
    assert rate(RULES, Zone("ercot"), 2005) is None
    own = Rules((Rule(name="ercot_peak_usd_per_kw_year", value=60, first_day=date(2025, 7, 1)),))
    assert rate(own, Zone("ercot"), 2024).usd_per_kw_year == pytest.approx((68.55 + 60) / 2)


@pytest.mark.parametrize(
    ("rules", "ends", "cause"),
    [
        ({"ercot_peak_last_month": 13}, [], "1 to 12"),
        ({"ercot_peak_last_month": 5}, [], "is after"),
        ({}, ["2026-05-22T17:30"], "no day that counts"),
        ({}, ["2026-07-22T17:20"], "15 minutes"),
        ({}, ["2026-07-22T17:30", "2026-07-23T17:30"], "one too many"),
    ],
)
def test_impossible_rules_and_peaks_are_refused(rules, ends, cause):
    peaks = tuple(OwnPeak(iso="ercot", interval_end_local=end) for end in ends)
    with pytest.raises(ValueError, match=cause):
        check_own(Rules(tuple(Rule(name=name, value=value) for name, value in rules.items())), peaks)
