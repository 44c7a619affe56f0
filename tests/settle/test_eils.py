from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from loadworth import settle
from loadworth.settle import Baseline, Contract, History, InvalidTerms, Span, assess, fit_baseline
from loadworth.settle.eils.calendar import local_starts
from tests.settle.examples import example
from tests.support import at

QUARTER = timedelta(minutes=15)
START = pl.col("local_start")


def span(start, hours, notified=None):
    return Span(at(start), at(start) + timedelta(hours=hours), notified and date.fromisoformat(notified))


def clock(first="2008-04-01", days=30):
    first = date.fromisoformat(first)
    return local_starts(first, first + timedelta(days=days - 1), QUARTER, None).with_columns(start=START)


def office(seed=0, days=120):
    """A load that follows the working day and the temperature."""
    times, generator = clock("2008-02-01", days), np.random.default_rng(seed)
    temperature = np.repeat(generator.normal(70, 8, days), 96) - 8 * np.cos(np.arange(96 * days) * np.pi / 48)
    is_open = times.select(
        (START.dt.weekday() < 6) & START.dt.hour().is_between(7, 18) & (START.dt.date() != date(2008, 5, 26))
    )
    mw = 4 + is_open.to_series().to_numpy() * (4 + 0.3 * np.maximum(temperature - 65, 0))
    return times, pl.Series(mw), times.with_columns(temperature=temperature)


def test_weather_improves_the_model_and_its_absence_is_told():
    times, mw, weather = office()
    with_weather, without = (fit_baseline(times, {"a": mw}, temperatures=each) for each in (weather, None))
    assert with_weather.error() < 0.05 < 0.12 < without.error()
    assert ["no weather" in " ".join(each.notes) for each in (with_weather, without)] == [False, True]
    celsius = weather.with_columns((pl.col("temperature") - 32) / 1.8)
    assert fit_baseline(times, {"a": mw}, temperatures=celsius).error() == pytest.approx(
        with_weather.error(), abs=0.002
    )


def test_events_and_outliers_are_left_out_of_the_fit():
    times, mw, weather = office()
    event, day = span("2008-04-15 13:00", 4), times["local_start"].dt.date()

    def fitted(event_mw):
        changed = mw.set(day == date(2008, 4, 15), event_mw).set(day == date(2008, 3, 12), 0)
        return fit_baseline(times, {"a": changed}, left_out=[event], temperatures=weather).intervals

    low, high = fitted(0), fitted(50)
    assert low["baseline_mw"].equals(high["baseline_mw"])
    assert {date(2008, 3, 12), date(2008, 4, 15)} <= set(day.filter(~low["is_fitted"]))
    on_outlier = day == date(2008, 3, 12)
    assert low["baseline_mw"].filter(on_outlier).mean() == pytest.approx(mw.filter(on_outlier).mean(), rel=0.1)


def test_a_held_out_day_has_no_part_in_its_own_estimate():
    times, mw, _ = office(days=40)
    is_changed = times["local_start"].dt.date() == date(2008, 2, 20)
    before, after = (
        fit_baseline(times, {"a": each}).intervals.filter(is_changed) for each in (mw, mw + is_changed * 0.5)
    )
    assert before["held_out_mw"].to_list() == pytest.approx(after["held_out_mw"].to_list())
    assert before["baseline_mw"].sum() != after["baseline_mw"].sum()


def test_the_exported_parameters_give_the_baseline():
    times, mw, weather = office()
    baseline = fit_baseline(times, {"a": mw}, temperatures=weather)
    features = baseline.models["a"].features
    values = {
        name: each.values[10] for name, each in (features.day_types | features.seasons | features.weather).items()
    }
    terms = baseline.parameters().with_columns(
        pl.col("coefficient") * pl.col("feature").replace_strict(values | {"intercept": 1.0})
    )
    stages = (("daily_mwh", "day"), ("hour_share", "14:00"), ("interval_share", "14:15"))
    mwh = np.prod([terms.filter(stage=stage, target=target)["coefficient"].sum() for stage, target in stages])
    assert 4 * mwh == pytest.approx(baseline.intervals["baseline_mw"][10 * 96 + 57])


def test_one_method_for_all_sites_of_a_resource():
    times, mw, weather = office()
    batches = pl.Series(np.repeat(np.random.default_rng(1).choice([1.0, 30.0], 120 * 8), 12))
    assert fit_baseline(times, {"office": mw}, temperatures=weather).method() == "default"
    both = fit_baseline(times, {"office": mw, "furnace": batches}, temperatures=weather)
    assert (both.error("office") < 0.2, both.method()) == (True, "alternate")


def test_too_few_days_are_refused():
    times, mw, _ = office(days=10)
    with pytest.raises(InvalidTerms, match="10 whole days"):
        fit_baseline(times, {"a": mw})


def known(*changes):
    """April 2008 at 10 MW, which is also its baseline, but for some spans."""
    mw = pl.lit(10.0)
    for each, level in changes:
        mw = pl.when(each.touches(QUARTER)).then(pl.lit(level, pl.Float64)).otherwise(mw)
    return Baseline(clock().with_columns(site=pl.lit("a"), mw=mw, baseline_mw=10.0, held_out_mw=10.0), QUARTER, {}, [])


def settled(baseline, method="default", mw=6, **history):
    bids = [
        {"time_period": period, "mw": mw, "price_usd_per_mw_hour": 10}
        for period in ("business_hours", "non_business_hours")
    ]
    contract = Contract(first_day="2008-04-01", last_day="2008-04-30", bids=bids, baseline=method)
    return assess(baseline, History(**history), contract, minimum_base_mw=2)


def test_the_limit_on_a_bid():
    baseline = known((span("2008-04-01 08:00", 12), 3), (span("2008-04-02 08:00", 2), 7))
    limits = {method: settled(baseline, method).periods[0]["bid_limit_mw"] for method in ("default", "alternate")}
    assert limits == pytest.approx({"default": 7 - 2, "alternate": (12 * 3 + 2 * 7 + 250 * 10) / 264 - 2})


@pytest.mark.parametrize(("hours_down", "paid"), [(0, 264), (1, 264), (2, 250)])
def test_the_pass_mark(hours_down, paid):
    baseline = known((span("2008-04-01 08:00", 12), 7.9), (span("2008-04-02 08:00", hours_down), 7.9))
    business, other = settled(baseline).periods
    assert business["availability_factor"] == pytest.approx((252 - hours_down) / 264)
    assert (business["payment_usd"], other["payment_usd"]) == (60 * paid, 60 * 456)


def test_availability_under_the_alternate_baseline():
    business, _ = settled(known((span("2008-04-01", 24 * 15), 2)), "alternate", mw=8).periods
    assert business["availability_factor"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("history", "exempt_hours"),
    [
        ({"emergencies": [span("2008-04-19 00:00", 24)]}, 24),
        ({"outages": [span("2008-04-19 00:00", 24, "2008-04-14")]}, 14.25),
        ({"outages": [span("2008-04-19 00:00", 24, "2008-04-15")]}, 0),
        ({"outages": [span("2008-04-19 00:00", 24)]}, 0),
        ({"events": [span("2008-04-19 00:00", 2)]}, 12),
    ],
)
def test_exemptions(history, exempt_hours):
    _, other = settled(known((span("2008-04-19 00:00", 24), 0)), **history).periods
    assert other["exempt_hours"] == exempt_hours
    assert other["availability_factor"] == pytest.approx(432 / (456 - exempt_hours))


def test_a_gap_in_the_meter_counts_as_unavailable_and_says_so():
    found = settled(known((span("2008-04-19 00:00", 48), None)))
    assert found.periods[1]["availability_factor"] == pytest.approx(408 / 456)
    assert "48 hours of non_business_hours have no reading" in found.notes[0]


@pytest.mark.parametrize(
    ("method", "levels", "factor"),
    [
        # The ramp ends at 14:10, and the release is at 14:50: a third of the first and last intervals counts.
        ("default", [8, 4, 4, 8], 1),
        ("default", [9, 4, 7, 11], (0.5 + 1 + 0.5 + 0) / 4),
        ("default", [0, 0, 0, None], 0.75),
        ("alternate", [22 / 3, 2, 0, 22 / 3], 1),
        ("alternate", [10, 4, 2, 22 / 3], (22 / 30 + 0.5 + 1 + 1) / 4),
    ],
)
def test_event_performance(method, levels, factor):
    steps = [(span(f"2008-04-15 14:{15 * n:02}", 0.25), level) for n, level in enumerate(levels)]
    found = settled(known(*steps), method, events=[Span(at("2008-04-15 14:00"), at("2008-04-15 14:50"))])
    assert found.events[0]["performance_factor"] == pytest.approx(factor)
    assert float(found.payment.total_usd) == pytest.approx(60 * 720 * factor, abs=0.02)


def test_one_sites_excess_counts_for_the_aggregate():
    event = span("2008-04-15 13:50", 7 / 6)
    sites = [known((event, level)).intervals.with_columns(site=pl.lit(str(level))) for level in (2.0, 10.0)]
    assert (
        settled(replace(known(), intervals=pl.concat(sites)), mw=8, events=[event]).events[0]["performance_factor"] == 1
    )


def test_only_two_deployments_and_eight_hours_are_owed():
    events = [span("2008-04-08 08:00", 6), span("2008-04-15 08:00", 5), span("2008-04-22 08:00", 1)]
    found = settled(known((events[0], 2), (span("2008-04-15 08:00", 2), 2)), events=events)
    assert [row.get("performance_factor") for row in found.events] == [1, 1, None]
    assert len(found.notes) == 2


def test_the_first_contract_period():
    statement = settle.eils_payment(settle.ScoredContract(**example("eils-payment")))
    assert [round(float(statement[f"{period}business_hours: as bid"]) / 1e6, 1) for period in ("", "non_")] == [
        2.6,
        2.7,
    ]


def test_the_smallest_bid():
    with pytest.raises(InvalidTerms, match="eils_minimum_mw is 1"):
        settled(known(), mw=0.9)


def test_procurement_keeps_within_both_caps():
    statement = settle.procure(settle.Procurement(**example("eils-procurement")))
    assert (statement["Bought for business_hours"], statement["Bought for non_business_hours"]) == (650, 500)
    assert statement.total_usd == (600 * 8 + 50 * 12) * 1020 + 500 * 6 * 1883
    nearly_spent = settle.Procurement(**example("eils-procurement", spent_this_year_usd=49_000_000))
    assert settle.procure(nearly_spent).total_usd == 50 * 12 * 1020


@pytest.mark.parametrize(
    ("keys", "alert", "step"),
    [
        ({"reserves_mw": 2500}, 0, 0),
        ({"reserves_mw": 2499}, 1, 0),
        ({"reserves_mw": 2299}, 1, 1),
        ({"reserves_mw": 1749}, 1, 2),
        ({"reserves_mw": 1749, "still_falling": True}, 1, 3),
        ({"reserves_mw": 3000, "frequency_hz": 59.98}, 0, 0),
        ({"reserves_mw": 1000, "frequency_hz": 59.79}, 1, 4),
    ],
)
def test_the_emergency_step(keys, alert, step):
    statement = settle.emergency_step(settle.GridState(**keys))
    assert (statement["Alert"], statement["Step"], statement["EILS is deployed"]) == (alert, step, step >= 3)
