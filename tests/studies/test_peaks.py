import math
import shutil
from datetime import timedelta

import duckdb
import numpy as np
import polars as pl
import pytest

from loadworth.settle import Rule, Rules
from loadworth.settle.figures import Estimate
from loadworth.studies.peaks.seasons import season_of
from loadworth.studies.peaks.terms import expected_peak_terms, peak_fingerprints, peak_terms
from loadworth.studies.values.places import Place
from tests.support import at, lines, loadworth, loadworth_json, query


def terms(connection, iso, year, minutes=60, last="12-31", **options):
    starts = pl.datetime_range(at(f"{year}-01-01"), at(f"{year}-{last}"), timedelta(minutes=minutes), eager=True)
    place = Place(iso, "day_ahead", year, "N.Y.C.", "somewhere", False, 1, starts.len())
    return starts, peak_terms(season_of(connection, place.iso, place.year, Rules()), place, starts, Rules(), **options)


@pytest.fixture
def connection(edge_home):
    with duckdb.connect(edge_home / "warehouse.duckdb", read_only=True) as opened:
        yield opened


def test_the_settled_load_and_the_last_forecast_stand(edge_home):
    loads = "select load_mw, forecast_mw from marts.system_load_hourly where interval_start_local = ?"
    assert query(edge_home, loads, at("2024-08-20 17:00")) == [(85500, None)]
    assert query(edge_home, loads, at("2024-08-20 18:00")) == [(84800, None)]
    assert query(edge_home, loads, at("2021-07-13 17:00")) == [(30000, 28000)]


def test_a_listed_peak_stands_and_others_are_derived_from_the_days_that_count(edge_home):
    peaks = (
        "select interval_start_utc, basis, is_estimated from marts.system_peaks where iso = ? and period_first_day = ?"
    )
    assert query(edge_home, peaks, "ercot", "2024-08-01") == [(at("2024-08-20 21:45"), "official", False)]
    assert query(edge_home, peaks, "nyiso", "2021-07-01") == [(at("2021-07-13 21:00"), "derived", True)]


@pytest.mark.parametrize("minutes", [60, 15, 5])
def test_without_load_a_calendar_calls_the_hours(connection, minutes):
    starts, found = terms(connection, "ercot", 2022, minutes)
    assert found.share.sum() == pytest.approx(1)
    assert starts.filter(found.share > 0)[0] == at("2022-06-23 21:00" if minutes == 60 else "2022-06-23 21:45")
    for calls in found.calls:
        assert np.count_nonzero(calls.called_share) == 488 * 60 / minutes
        assert calls.called_share.sum() == pytest.approx(0.95)
        assert calls.counted_share.sum() == pytest.approx(1)
        assert calls.called_share[found.share > 0].all()
    assert [calls.notice_minutes for calls in found.calls] == [28 * 60, math.inf]
    assert any("fixed calendar" in line.text for line in found.assumptions)


def test_a_period_whose_peak_has_no_price_is_called_but_not_paid(connection):
    starts, found = terms(connection, "ercot", 2022, last="07-10")
    assert found.share.sum() == 0.25
    assert found.calls[0].counted_share.sum() == pytest.approx(0.25)
    assert starts.filter(found.calls[0].called_share > 0).max() == at("2022-07-09 22:00")
    assert "only 25%" in found.assumptions[-1].text


@pytest.fixture
def copy(edge_home, tmp_path):
    with duckdb.connect(shutil.copy(edge_home / "warehouse.duckdb", tmp_path)) as opened:
        yield opened


def move_june_peak(copy, local):
    copy.execute(
        """
        update marts.system_peaks set interval_start_local = $1, interval_start_utc = $1 + interval 5 hour
        where iso = 'ercot' and period_first_day = '2022-06-01'
        """,
        [at(local)],
    )
    starts, found = terms(copy, "ercot", 2022, last="06-30")
    return dict(zip(starts, found.calls[0].counted_share, strict=True)), found.calls[0].called_share


def test_a_caught_peak_counts_over_its_days_called_hours_by_the_peaks_of_earlier_years(copy):
    counted, called = move_june_peak(copy, "2022-06-23 16:45")
    # Of ERCOT's 28 listed peaks before 2022, one fell from 14:00, 26 from 16:00 and one from 17:00. The prior adds one.
    assert {start: share for start, share in counted.items() if share} == pytest.approx(
        {at(f"2022-06-23 {hour + 5}:00"): 0.25 * n / 32 for hour, n in ((14, 2), (15, 1), (16, 27), (17, 2))}
    )
    for local, expected in (("2022-06-23 15:00", counted), ("2022-06-23 18:00", dict.fromkeys(counted, 0))):
        moved, called_then = move_june_peak(copy, local)
        assert moved == expected
        assert np.array_equal(called_then, called)


@pytest.mark.parametrize(("iso", "year"), [("ercot", 2024), ("nyiso", 2024)])
def test_a_plan_has_the_same_calls_without_any_peak(copy, iso, year):
    starts, whole = terms(copy, iso, year)
    place = Place(iso, "day_ahead", year, "N.Y.C.", "somewhere", False, 1, 72)
    copy.execute("delete from marts.system_peaks")
    days = starts.is_between(at(f"{year}-08-20 05:00"), at(f"{year}-08-23 04:00")).to_numpy()
    expected = expected_peak_terms(copy, place, starts.filter(days), Rules())
    assert (expected.usd_per_kw_year, expected.share.any()) == (whole.usd_per_kw_year, False)
    for calls, of_year in zip(expected.calls, whole.calls, strict=True):
        assert calls.called_share.any()
        assert np.array_equal(calls.called_share, of_year.called_share[days])
        assert (calls.notice_minutes, calls.counted_share.any()) == (of_year.notice_minutes, False)


def test_a_forecast_counts_only_if_it_was_out_by_the_close_on_the_isos_clock(copy):
    copy.execute("""
        insert into marts.system_load_forecasts by name
        select 'ercot' as iso, range + interval 5 hour as interval_start_utc, range as interval_start_local,
            issued::timestamp as forecast_issued_at_utc, if(hour(range) = highest, 9e4, 5e4) as forecast_mw
        from range(timestamp '2022-06-09', timestamp '2022-06-10', interval 1 hour),
            (values ('2022-06-08 15:00', 15), ('2022-06-08 15:01', 18)) as editions(issued, highest)
    """)

    def called(*own):
        calls = season_of(copy, "ercot", 2022, Rules(own)).calls.day_ahead
        return next((call.basis, hour.hour) for call in calls if call.day.day == 9 for hour in call.shares)

    assert called() == ("forecast", 15)
    assert called(Rule(quantity="day_ahead_close_hour", value=11)) == ("forecast", 18)
    assert called(Rule(quantity="day_ahead_close_hour", value=9)) == ("calendar", 14)


def test_a_tag_has_its_localitys_rate(connection):
    assert terms(connection, "nyiso", 2024, estimate=Estimate.HIGH)[1].usd_per_kw_year == pytest.approx(
        12 * 10.98 * 1.3
    )


@pytest.mark.parametrize(
    ("iso", "year", "cause"),
    [
        ("caiso", 2024, "no charge"),
        ("ercot", 1999, "no rule for 1999"),
        ("ercot", 2013, "no listed peak and no system load"),
        ("nyiso", 2021, "too little system load"),
    ],
)
def test_why_there_are_no_terms(connection, iso, year, cause):
    assert cause in terms(connection, iso, year)[1].text


def test_a_warehouse_from_before_the_peaks():
    assert "refresh --offline" in terms(duckdb.connect(), "ercot", 2024)[1].text
    assert peak_fingerprints(duckdb.connect()) == {}


@pytest.mark.parametrize(
    ("change", "seasons"),
    [
        ("marts.system_load_hourly set load_mw = 84001 where load_mw = 84000", {("ercot", 2024), ("ercot", 2025)}),
        ("marts.system_load_forecasts set forecast_mw = 1 where iso = 'nyiso'", {("nyiso", 2021)}),
        (
            "reference.listed_peaks set interval_end_local = '2024-06-21 15:00' "
            "where interval_end_local = '2024-06-21 18:00'",
            {("pjm", 2025)},
        ),
    ],
)
def test_a_fingerprint_changes_with_what_its_season_reads(copy, change, seasons):
    before = peak_fingerprints(copy)
    copy.execute(f"update {change}")
    assert {key for key, digest in peak_fingerprints(copy).items() if digest != before[key]} == seasons


def test_a_partial_season_says_so(edge_home):
    [row] = loadworth_json(edge_home, "peaks", "--iso", "ERCOT", "--year", 2026)
    assert (row["peaks"], row["is_estimated"], row["is_complete"]) == (1, True, False)
    assert "the season is partial" in row["notes"]
    assert "Tue 2024-08-20 16:45-17:00" in loadworth(edge_home, "peaks", "--iso", "ercot").stdout
    assert "no charge" in loadworth(edge_home, "peaks", "--iso", "caiso", "--year", 2024, status=1).stderr


@pytest.mark.slow
def test_real_load_in_a_home_without_prices(shared, tmp_path):
    folders = (shared / "system-load" / iso for iso in ("ercot", "nyiso", "isone"))
    assert "note:" not in loadworth(tmp_path, "import", *folders).stderr
    seasons = pl.DataFrame(loadworth_json(tmp_path, "peaks"))
    for iso, first_year, peaks, caught, most_hours in (
        ("ercot", 2016, 24, 24, 118),
        ("nyiso", 2012, 12, 11, 16),
        ("isone", 2021, 3, 3, 35),
    ):
        its = seasons.filter(pl.col("year") >= first_year, iso=iso)
        assert (its["peaks"].sum(), its["peaks_caught"].sum()) == (peaks, caught)
        assert its["hours_curtailed"].mean() <= most_hours

    own = lines("[[peaks]]", 'iso = "ercot"', "interval_end_local = 2024-08-01T09:00:00")
    (tmp_path / "loadworth.toml").write_text(own)
    loadworth(tmp_path, "refresh", "--offline")
    [row] = loadworth_json(tmp_path, "peaks", "--iso", "ercot", "--year", 2024)
    assert (row["peaks"], row["peaks_caught"]) == (4, 3)


@pytest.mark.slow
def test_calls_a_day_ahead_on_summers_that_chose_no_threshold(shared, tmp_path):
    ercot = [*(shared / "history").glob("Native_Load_*"), shared / "history" / "eia_ercot_load_forecast_2021-2024.zip"]
    loadworth(tmp_path, "import", *ercot, shared / "system-load" / "pjm", "--prices-only")
    seasons = pl.DataFrame(loadworth_json(tmp_path, "peaks"))
    for iso, years, caught, most_hours in (("ercot", (2021, 2022), 8, 240), ("pjm", (2020, 2023), 18, 320)):
        its = seasons.filter(pl.col("year").is_between(*years), iso=iso)
        assert its["day_ahead_peaks_caught"].sum() == caught
        assert its["day_ahead_hours_curtailed"].mean() <= most_hours
    [(error,)] = query(
        tmp_path, "select avg(abs(forecast_mw / load_mw - 1)) from marts.system_load_hourly where iso = 'ercot'"
    )
    assert error < 0.03
