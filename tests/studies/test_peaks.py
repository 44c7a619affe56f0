import shutil
from datetime import timedelta

import duckdb
import numpy as np
import polars as pl
import pytest

from loadworth.settle import Rules
from loadworth.settle.figures import Estimate
from loadworth.studies.peaks.seasons import season_of
from loadworth.studies.peaks.terms import peak_fingerprints, peak_terms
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
    assert np.count_nonzero(found.called_share) == 488 * 60 / minutes
    assert found.called_share.sum() == pytest.approx(0.95)
    assert found.called_share[found.share > 0].all()
    assert any("fixed calendar" in line.text for line in found.assumptions)


def test_a_period_whose_peak_has_no_price_is_neither_called_nor_paid(connection):
    starts, found = terms(connection, "ercot", 2022, last="07-10")
    assert found.share.sum() == 0.25
    assert starts.filter(found.called_share > 0).max() < at("2022-07-01")
    assert "only 25%" in found.assumptions[-1].text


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


def test_a_fingerprint_changes_with_the_load_of_its_year_and_the_year_before(edge_home, tmp_path):
    with duckdb.connect(shutil.copy(edge_home / "warehouse.duckdb", tmp_path)) as copy:
        before = peak_fingerprints(copy)
        copy.execute("update marts.system_load_hourly set load_mw = load_mw + 1 where load_mw = 84000")
        changed = {key for key, digest in peak_fingerprints(copy).items() if digest != before[key]}
    assert changed == {("ercot", 2024), ("ercot", 2025)}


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
