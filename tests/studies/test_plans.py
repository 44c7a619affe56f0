from datetime import UTC, date, datetime, timedelta

import duckdb
import numpy as np
import polars as pl
import pytest

from loadworth.home import downloads
from loadworth.home.loads import Plant
from loadworth.home.settings import ValuationSettings
from loadworth.notes import Fault
from loadworth.optimize import PRODUCTS, preset
from loadworth.optimize.prices import REGULATION
from loadworth.settle.rules import PUBLISHED
from loadworth.studies.plans import PlanningDay, PlanRequest, planned
from loadworth.studies.values.places import Place
from loadworth.studies.values.price_years import digests_of, price_year
from loadworth.warehouse.plan_columns import NEXT_DAY_BIDS
from tests.support import loadworth, loadworth_json, query

UNPRICED = "not offered, with no price for a week: regulation_up, regulation_down, nonspin, ecrs"


def hours_up_to(last_day):
    """Ten days in Houston, with energy dear from 17:00 to 20:00."""
    end = datetime.combine(last_day + timedelta(1), datetime.min.time())
    hours = pl.datetime_range(end - timedelta(10), end, "1h", closed="left", time_zone="America/Chicago", eager=True)
    nothing = [
        *(f"{name}_usd_per_mw_hour" for name in PRODUCTS),
        *(f"{name}_mileage_usd_per_mw" for name in REGULATION),
    ]
    return pl.DataFrame({"interval_start_local": hours.dt.replace_time_zone(None)}).with_columns(
        **dict.fromkeys(nothing, pl.lit(None, pl.Float64)) | {"spin_usd_per_mw_hour": 1.0},
        **dict.fromkeys(("is_estimated", "is_preliminary", "is_synthetic"), False),
        interval_start_utc=hours.dt.convert_time_zone("UTC").dt.replace_time_zone(None),
        lmp_usd_per_mwh=20.0 + 100 * hours.dt.hour().is_between(17, 20).cast(pl.Float64),
        iso=pl.lit("ercot"),
        market=pl.lit("day_ahead"),
        location=pl.lit("LZ_HOUSTON"),
    )


def warehouse(rows):
    connection = duckdb.connect()
    connection.register("given", rows.to_arrow())
    connection.execute("create schema marts; create table marts.market_prices_hourly as from given")
    connection.execute("create table marts.energy_prices_5min as from given limit 0")
    return connection, Place(
        "ercot", "day_ahead", rows["interval_start_local"].max().year, "", "LZ_HOUSTON", False, 1, 0
    )


def plan(last_day, store_mwh=None):
    eve = PlanningDay.at(*warehouse(hours_up_to(last_day)), PUBLISHED)
    plan = planned(PlanRequest(Plant(preset("battery")), eve, store_mwh), ValuationSettings())
    return plan.text if isinstance(plan, Fault) else plan.rows


@pytest.mark.parametrize(
    ("day", "hours"), [(date(2025, 1, 1), 24), (date(2025, 1, 2), 24), (date(2025, 3, 9), 23), (date(2025, 11, 2), 25)]
)
def test_the_day_after_the_newest_prices_is_planned_on_its_own_clock(day, hours):
    rows = plan(day - timedelta(1))
    NEXT_DAY_BIDS.pandera_schema().validate(rows)
    energy = rows.filter(product="energy", step=1)
    assert energy["interval_start_local"].dt.date().to_list() == energy["day"].to_list() == hours * [day]
    assert energy.filter(pl.col("expected_mw") < -1)["interval_start_local"].dt.hour().to_list() == [17, 18, 19, 20]
    assert set(rows["product"]) == {"energy", "spin"}
    assert rows["notes"][0] == f"the store is taken to start the day at its resting level of 20 MWh; {UNPRICED}"


def test_the_plan_starts_from_the_given_store():
    for level in (0, 40):
        rows = plan(date(2025, 6, 1), level).filter(product="energy", step=1)
        flow = rows["expected_mw"].to_numpy()
        assert rows["expected_store_mwh"].to_numpy() == pytest.approx(
            level + np.cumsum(flow * np.where(flow > 0, 0.93, 1.08)), abs=1e-6
        )
        assert rows["notes"][0] == UNPRICED
    for level in (-1, 41, np.nan):
        assert "holds from 0 to 40 MWh" in plan(date(2025, 6, 1), level)


def test_a_day_ahead_year_carries_the_real_time_prices_and_changes_with_them():
    hours = hours_up_to(date(2025, 6, 1))
    hourly = hours[:3].with_columns(market=pl.lit("real_time"), lmp_usd_per_mwh=7.0)
    quarters = hours[2:4].with_columns(market=pl.lit("real_time_15min"), lmp_usd_per_mwh=9.0)
    without, year = (
        price_year(connection, place, PUBLISHED, digests_of(connection, [place], (), PUBLISHED)[place])
        for connection, place in (warehouse(pl.concat(each)) for each in ([hours], [hours, hourly, quarters]))
    )
    assert year.prices.imbalance_usd_per_mwh[:5] == pytest.approx([7, 7, 9, 9, np.nan], nan_ok=True)
    assert year.fingerprint != without.fingerprint


def test_the_command_prints_what_the_run_keeps_and_warns_of_stale_prices(edge_home, monkeypatch):
    first = "select location, day from marts.next_day_bids where load = 'tank' order by all limit 1"
    [(location, day)] = query(edge_home, first)
    kept = "select quantity_mw from marts.next_day_bids where load = 'tank' and location = ?"
    printed = loadworth_json(edge_home, "plan", "tank", "--location", location)
    assert sorted(row["quantity_mw"] for row in printed) == sorted(mw for (mw,) in query(edge_home, kept, location))
    for days_late in (0, 1):
        noon = datetime(day.year, day.month, day.day, 17, tzinfo=UTC) + timedelta(days_late - 1)
        monkeypatch.setattr(downloads, "now", lambda noon=noon: noon)
        result = loadworth(edge_home, "plan", "tank", "--location", location)
        assert f"{day:%A %Y-%m-%d}" in result.stdout
        assert "resting level" in result.stderr
        assert ("are stale" in result.stderr) == bool(days_late)
