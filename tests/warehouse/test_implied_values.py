"""Prices imply coverage and values, and a run that breaks this publishes nothing."""

import duckdb
import pytest

from loadworth.home.folder import Home
from loadworth.home.loads import home_plants
from loadworth.home.progress import Progress
from loadworth.home.settings import Settings, ValuationSettings
from loadworth.ingest.archive import Archive
from loadworth.notes import Code, Fault
from loadworth.orchestration.assets.checks import prices_have_values
from loadworth.orchestration.build_run import run_build
from loadworth.studies.result_sets import Inputs, Tally
from loadworth.warehouse.build import Build
from loadworth.warehouse.implied_values import unvalued_years
from tests.layouts import ERCOT_DAILY
from tests.support import lines

TANK_FAILS = Fault(Code.INVALID_FILE, "it fails", "tank")


@pytest.fixture
def no_values():
    with duckdb.connect() as connection:
        connection.execute("""
            create schema marts;
            create table marts.annual_value (iso varchar, market varchar, year integer);
            create table marts.energy_prices_hourly as
            select 'ercot' as iso, 'real_time' as market, 'LZ_WEST' as location,
                timestamp '2023-12-31 23:00' as interval_start_local
        """)
        yield connection


@pytest.mark.parametrize(
    ("settings", "faults", "is_owed"),
    [
        ({}, [], True),
        ({"locations": {"ercot": ["lz_west"]}}, [], True),
        ({}, [Fault(Code.INVALID_FILE, "another load fails", "mill")], True),
        ({}, [TANK_FAILS], False),
        ({"locations": {"ercot": ["LZ_NORTH"]}}, [], False),
        ({"markets": ["day_ahead"]}, [], False),
        ({"strategies": ["realistic"]}, [], False),
    ],
)
def test_a_value_is_owed_unless_the_settings_or_a_fault_say_why_not(edge_home, no_values, settings, faults, is_owed):
    chosen, plants = ValuationSettings(**{"markets": ["real_time"]} | settings), home_plants(Home(edge_home))[0]
    assert unvalued_years(no_values, chosen, plants, faults) == ([("ercot", "real_time", 2023)] if is_owed else [])


def test_none_is_owed_with_prices_only_or_when_every_load_is_faulty(tmp_path, no_values):
    home = Home(tmp_path)
    home.create()
    home.settings.write_text('valuation.markets = ["real_time"]')
    given = Inputs(no_values, home, Settings.of(home))
    assert not prices_have_values(given, Tally()).passed
    assert prices_have_values(given, Tally(left_out=3)).passed
    (home.loads / "typo.toml").write_text("storage = 1")
    assert prices_have_values(given, Tally()).passed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lost", "check"),
    [("staging.int_monthly_counts", "price_coverage"), ("marts.price_coverage", "annual_value has no row")],
)
def test_a_run_that_has_lost_its_coverage_publishes_nothing(scratch_home, lost, check):
    home = Home(scratch_home)
    before = home.database.read_bytes()
    with Build.locked(home) as build, build.connect() as connection:
        connection.execute(f"delete from {lost}")
    if lost.startswith("staging"):
        Archive(home.archive).add(lines(ERCOT_DAILY, "01/01/2019,01:00,HB_WEST,8,N").encode(), "new.csv")
    report = run_build(home, Progress(), prices_only=False)
    assert any(check in str(error) for error in report.errors), report.errors
    assert (report.published, home.database.read_bytes()) == (False, before)
