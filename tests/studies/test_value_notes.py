"""What a value's notes say of where it comes from."""

from datetime import datetime, timedelta

import polars as pl
import pytest

from loadworth.ingest.own.series import Series
from loadworth.notes import joined
from loadworth.optimize import Load, Profile, value_load
from loadworth.settle.rules import PUBLISHED, Rule, Rules
from loadworth.studies.values.notes import value_notes
from loadworth.studies.values.price_years import own_price_years


def year_of(energy, rules=PUBLISHED, **products):
    starts = [datetime(2024, 7, 1) + timedelta(hours=hour) for hour in range(len(energy))]
    rows = pl.DataFrame({"local_start": starts, "start": starts, "energy": energy, **products})
    return own_price_years(Series(rows), "site", None, "day_ahead", rules)[0]


def said(year, profile=None, **keys):
    load = Load(**{"average_mw": 10, "min_mw": 0, "max_mw": 10} | keys)
    return joined(value_notes(load, year, value_load(load, year.prices, profile=profile), profile))


@pytest.mark.parametrize(
    ("energy", "keys", "note"),
    [
        ([60.0] * 168, {}, "about $67,200 of the value is from not producing: it gives up 100% of its"),
        # The store covers 4 of the dear hour's 10 MWh.
        (
            [10.0, 60],
            {"max_mw": 14, "storage_mwh": 4},
            "about $240 of the value is from not producing: it gives up 30.0%",
        ),
    ],
)
def test_the_value_of_not_producing_is_told(energy, keys, note):
    assert note in said(year_of(energy), lost_production_usd_per_mwh=20, **keys)


@pytest.mark.parametrize(("price", "keys"), [(10.0, {}), (60.0, {"min_mw": 5, "max_mw": 5})])
def test_nothing_is_told_if_none_is_given_up_by_choice(price, keys):
    assert "not producing" not in said(year_of([price] * 3), lost_production_usd_per_mwh=20, **keys)


def test_a_flat_load_that_breaks_the_range_is_told():
    year = year_of([30.0] * 3)
    assert "outside the load's range in 1 hours" in said(year, Profile(demand_mw=[5, 12, 5]), storage_mwh=4)
    assert "outside" not in said(year)


def test_a_battery_is_told_what_its_energy_bid_does():
    bid = {"energy_bid_usd_per_mwh": 100, "dispatch_cost_usd_per_mwh": 5, "reserve_backing_hours": 1}
    year = year_of([200.0] * 3, spin=[1.0] * 3)
    assert "held to the production" in said(year, average_mw=0, min_mw=-10, storage_mwh=40, **bid)


def test_a_users_rule_on_regulations_lag_reaches_the_prices():
    usual, own = year_of([30.0]), year_of([30.0], Rules((Rule(name="regulation_response_seconds", value=60),)))
    assert (usual.prices.slowest_regulation_seconds, own.prices.slowest_regulation_seconds) == (30, 60)
    assert usual.fingerprint != own.fingerprint
