"""Every published rule is read by some code. The look-up is watched while each part of the product runs."""

from dataclasses import replace
from datetime import date, datetime
from importlib import resources
from unittest.mock import Mock

import duckdb
import polars as pl

from loadworth import settle
from loadworth.cli.settle import CALCULATIONS
from loadworth.home import reference
from loadworth.home.folder import Home
from loadworth.home.product_rules import product_rules
from loadworth.settle import Rule, Rules, peaks
from loadworth.settle.capacity import capacity_zone
from loadworth.settle.figures import Estimate
from loadworth.settle.peak_calls import CallRule, calendar_hours
from loadworth.settle.rules import published_rules
from loadworth.studies.peaks.seasons import season_of
from loadworth.studies.planning_days import bid_formats
from loadworth.studies.programmes.inputs import ProgrammeFiles
from loadworth.studies.statements import statement_of
from loadworth.studies.terms import terms_for
from loadworth.studies.values.market_terms import TermsSource
from loadworth.studies.values.places import Place
from tests.settle.examples import example
from tests.settle.test_allocation import random_loads, times
from tests.settle.test_eils import known, settled, span
from tests.studies.programme_cases import choices, comparison, hours_from


def test_every_published_row_is_read(monkeypatch, tmp_path):
    read, find = set(), Rules.find

    def watched(*arguments):
        rule = find(*arguments)
        read.add(rule and (rule.quantity, rule.scope))
        return rule

    monkeypatch.setattr(Rules, "find", watched)
    # A rule of our own keeps the results that other tests have cached out of it.
    rules = Rules((Rule(quantity="tests_per_year", programme="icap_2h", value=1),))
    value_every_place(rules)
    plan_every_iso(rules)
    compare_programmes()
    study_a_meter()
    vary_the_examples()
    for name, (function, _) in CALCULATIONS.items():
        example = resources.files("loadworth").joinpath("settle", "examples", f"{name}.toml")
        statement_of(Home(tmp_path), function, example, lambda *_: None)
    unread = {(rule.quantity, rule.scope) for rule in published_rules()} - read
    assert sorted((a, str(b)) for a, b in unread) == []


def value_every_place(rules):
    product_rules(rules)
    places = {capacity_zone(row["iso"], row["location"], row["region"]): row for row in reference.seed("locations")}
    for year in (2016, 2018, 2021, 2024, 2025):
        starts = pl.datetime_range(datetime(year, 10, 1), datetime(year, 10, 2), "1h", eager=True)
        for zone, row in places.items():
            place = Place(row["iso"], "day_ahead", year, row["region"], row["location"], False, None, 24)
            terms = terms_for(None, place, starts, 1, rules, ProgrammeFiles())
            TermsSource(None, rules, ProgrammeFiles()).with_charge(terms, Mock(), place, Estimate.CENTRAL)
            for period in peaks.periods(rules, zone.iso, year):
                peaks.rate(rules, zone, year)
                CallRule.of(rules, zone.iso, year)
                calendar_hours(rules, zone.iso, period)
    with duckdb.connect() as connection:
        for iso in peaks.charging_isos():
            season_with_load(connection, iso, rules)


def season_with_load(connection, iso, rules):
    connection.execute(
        """
        create schema if not exists marts;
        create schema if not exists reference;
        create or replace table reference.listed_peaks (iso text, interval_end_local timestamp);
        create or replace table marts.system_load_hourly as
        select $1 as iso, range as interval_start_local, 100.0::double as load_mw,
            range - interval 2 day as forecast_issued_at_utc, if(month(range) = 7, 100.0::double, null) as forecast_mw
        from range(timestamp '2024-06-01', timestamp '2024-10-01', interval 1 hour)
        """,
        [iso],
    )
    connection.execute(
        """
        create or replace table marts.system_peaks as
        select $1 as iso, 2024 as year, timestamp '2024-07-16 21:00' as interval_start_utc,
            timestamp '2024-07-16 16:00' as interval_start_local, 60 as interval_minutes,
            1.0::double as share_of_charge, 'own' as basis, false as is_estimated, '' as source,
            1.0::double as load_coverage
        """,
        [iso],
    )
    season_of(connection, iso, 2024, rules)


def plan_every_iso(rules):
    for iso in (*reference.iso_names(), "miso"):
        bid_formats(rules, iso, date(2025, 6, 2))


def compare_programmes():
    mill = {"average_mw": 10, "min_mw": 0, "max_mw": 12, "storage_mwh": 60}
    for iso in reference.iso_names():
        case = comparison(mill, (12, 2), iso=iso, starts=hours_from("2024-06-03", 1))
        choices(replace(case, inputs=replace(case.inputs, ers=None)))


def study_a_meter():
    day = span("2008-04-19 00:00", 24, "2008-04-14")
    baseline = known((day, 0))
    baseline.method()
    settled(baseline, outages=[day], events=[span("2008-04-15 14:00", 1)])
    [mw] = random_loads(5, 1)
    settle.allocate(times(), {"steel": pl.Series(mw)}).dollars(times(6, 3600).with_columns(usd_per_mw_hour=10.0))


def vary_the_examples():
    for iso in (*reference.iso_names(), "miso"):
        rate = 1 if iso == "miso" else None
        settle.reactive_power(
            settle.ReactiveSupplier(**example("reactive-power", iso=iso, rate_usd_per_mvar_year=rate))
        )
    loads = {"thermal_load_mw": 1, "hydro_load_mw": 1, "peak_load_mw": 1, "interconnection_peak_mw": 2}
    for system in ("isone", "wecc"):
        settle.requirements(settle.PowerSystem(system=system, contingencies_mw=[2, 1], **loads))
    settle.clear_regulation(settle.RegulationAuction(**example("regulation-clearing", required_mw=5000)))
