from datetime import UTC, date, datetime, timedelta

import duckdb
import numpy as np
import polars as pl
import pytest

from loadworth.home import downloads
from loadworth.home.loads import Plant
from loadworth.home.settings import ValuationSettings
from loadworth.ingest.own.events import Peaks
from loadworth.notes import Code, Fault
from loadworth.optimize import PRODUCTS, Load, preset
from loadworth.optimize.prices import REGULATION
from loadworth.settle.rules import PUBLISHED
from loadworth.studies.planning_days import NoHistory, PlanningDay
from loadworth.studies.plans import PlanRequest, planned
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
        result = loadworth(edge_home, "plan", "tank", "--location", location, "--notes", "all")
        assert f"{day:%A %Y-%m-%d}" in result.stdout
        assert "resting level" in result.stdout
        assert ("are stale" in result.stderr) == bool(days_late)


MILL = Load(average_mw=12, min_mw=4, max_mw=15, storage_mwh=48, products=())
DAY = date(2025, 6, 1)


def plan_of(plant, rows=None, day=DAY):
    coming = PlanningDay.at(*warehouse(hours_up_to(date(2025, 6, 3)) if rows is None else rows), PUBLISHED, day)
    return planned(PlanRequest(plant, coming), ValuationSettings())


def test_a_past_day_knows_none_of_its_own_or_later_prices():
    rows, is_later = hours_up_to(date(2025, 6, 3)), pl.col("interval_start_local").dt.date() >= DAY
    changed = rows.with_columns(
        lmp_usd_per_mwh=pl.when(is_later).then(900.0).otherwise("lmp_usd_per_mwh"),
        ecrs_usd_per_mw_hour=pl.when(is_later).then(900.0),
    )
    plant = Plant(preset("battery"))
    usual = plan_of(plant, rows).rows
    assert usual["day"].unique().to_list() == [DAY]
    for other, day in ((changed, DAY), (rows.filter(~is_later), DAY), (rows.filter(~is_later), None)):
        assert plan_of(plant, other, day).rows.equals(usual)
    assert not plan_of(plant, changed, DAY + timedelta(1)).rows["quantity_mw"].equals(usual["quantity_mw"])


@pytest.mark.parametrize("day", [date(2025, 5, 25), date(1, 1, 1), date(2025, 7, 1), date.max])
def test_a_day_with_no_prices_shortly_before_it_is_refused(day):
    with pytest.raises(NoHistory, match=f"no day-ahead prices in the week before {day}"):
        plan_of(Plant(MILL), day=day)


def test_the_operator_is_told_the_called_hours_and_what_to_run():
    load = MILL.model_copy(update={"coincident_peak_usd_per_kw_year": 60, "storage_mwh": 0, "max_mw": 12})
    load = load.model_copy(update={"lost_production_usd_per_mwh": 500})
    peaks = Peaks(starts=[datetime(2025, 6, 1, 15), datetime(2025, 8, 1, 16)], length=timedelta(hours=1))
    plan = plan_of(Plant(load, peaks=peaks))
    assert plan.rows.filter("is_peak_call")["interval_start_local"].dt.hour().unique().to_list() == [15]
    assert "PEAK CALL from 15:00 to 16:00" in plan.peak_risk
    assert "50%" in plan.peak_risk
    assert plan.what_to_run == (
        "00:00 to 15:00: run at 12 MW",
        "15:00 to 16:00: run at 4 MW, giving up production, for the peak call",
        "16:00 to 24:00: run at 12 MW",
    )
    assert "no hour is called" in plan_of(Plant(load, peaks=peaks), day=date(2025, 6, 2)).peak_risk
    assert "pays no charge" in plan_of(Plant(preset("battery"))).peak_risk


def test_the_days_own_rules_hold():
    """Production is worth more than the cap of $5,000 from 2022, and less than the $9,000 before."""
    load = Load(average_mw=12, min_mw=4.04, max_mw=12, lost_production_usd_per_mwh=7000, products=())
    for day, steps in ((date(2021, 12, 31), {(None, 4.1), (7000, 12)}), (date(2022, 1, 1), {(None, 12)})):
        rows = plan_of(Plant(load), hours_up_to(date(2022, 1, 2)), day).rows
        assert set(rows.select("price_usd_per_mwh", "quantity_mw").rows()) == steps


def test_a_load_too_small_for_the_increment_is_told_so():
    plan = plan_of(Plant(Load(average_mw=0.05, min_mw=0.02, max_mw=0.06, storage_mwh=0.2, products=("spin",))))
    assert {note.subject for note in plan.notes if note.code == Code.OFFER_TOO_SMALL} == {"energy", "spin"}
    assert plan.rows["quantity_mw"].is_between(0.02 - 1e-9, 0.06 + 1e-9).all()
    assert Code.OFFER_TOO_SMALL not in {note.code for note in plan_of(Plant(MILL)).notes}


def test_the_command_plans_a_past_day_and_refuses_one_before_all_prices(edge_home):
    [(location, day)] = query(edge_home, "select location, day from marts.next_day_bids order by all limit 1")
    kept = loadworth_json(edge_home, "plan", "tank", "--location", location)
    assert loadworth_json(edge_home, "plan", "tank", "--location", location, "--day", day) == kept
    assert {row["is_peak_call"] for row in kept} == {False}
    result = loadworth(edge_home, "plan", "tank", "--iso", kept[0]["iso"], "--day", day)
    assert "stale" not in result.stderr
    assert result.stdout.index("peak") < result.stdout.index("What to run") < result.stdout.index("Bids")
    for where in ((), ("--location", location)):
        assert (
            "before 1990-01-01" in loadworth(edge_home, "plan", "tank", *where, "--day", "1990-01-01", status=1).stderr
        )
