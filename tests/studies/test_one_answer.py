"""`value`, `sweep`, `programmes` and `plan` answer by the same rules."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from loadworth.home.folder import Home
from loadworth.home.loads import find_plant
from loadworth.home.settings import ValuationSettings
from loadworth.optimize import PRODUCTS
from loadworth.optimize.realistic.enrolment import Registration
from loadworth.settle.rules import PUBLISHED
from loadworth.studies.plan_terms import day_terms, year_of_registration
from loadworth.studies.planning_days import PlanningDay
from loadworth.studies.plans import PlanRequest, planned
from loadworth.studies.values.market_terms import TermsSource
from loadworth.studies.values.places import priced_places
from loadworth.warehouse.published import open_published
from tests.studies.programme_cases import compared, hours_from
from tests.studies.real_years import HOUSTON_2024, HUB_2019, realistic, year_at
from tests.support import loadworth_json

CURTAILS = "average_mw = 10\nmin_mw = 2\nmax_mw = 10\nlost_production_usd_per_mwh = 200\ncapacity_programmes = false\n"
MILL = "average_mw = 12\nmin_mw = 4\nmax_mw = 15\nstorage_mwh = 48\n"


def saved(folder, keys):
    (folder / "plant.toml").write_text(keys)
    return folder / "plant.toml"


def where(place):
    return "--iso", place[0], "--location", place[1]


def test_every_command_keeps_an_interruptible_mill_to_its_class(market_home, tmp_path):
    mill, year = saved(tmp_path, MILL), (*where(HOUSTON_2024), "--year", 2024)
    [valued] = loadworth_json(market_home, "value", mill, *year, "--strategy", "realistic")
    sold = {name for name in PRODUCTS if valued[f"{name}_revenue_usd"]}
    assert sold in ({"spin", "ecrs"}, {"nonspin", "ecrs"})

    swept = loadworth_json(market_home, "sweep", mill, *year, "--strategy", "realistic", "--vary", "storage_mwh=48")
    assert swept[0]["value_usd"] == pytest.approx(valued["value_usd"])

    bids = loadworth_json(market_home, "plan", mill, *where(HOUSTON_2024), "--day", "2024-08-20")
    assert {row["product"] for row in bids} == {"energy", *sold}
    # ERCOT's peak of that August came in the hour from 17:00 on that day.
    at_the_peak = [row for row in bids if row["interval_start_local"][11:13] == "17" and row["product"] == "energy"]
    assert all(row["is_peak_call"] and row["quantity_mw"] <= 12 for row in at_the_peak)
    assert at_the_peak[0]["expected_mw"] < 12


def test_the_comparison_of_programmes_keeps_it_to_its_class_too():
    """As an interruptible load it sells no regulation, and either spin or non-spin: 8 MW at $5 for 72 hours."""
    keys = {"average_mw": 12, "min_mw": 4, "max_mw": 12, "lost_production_usd_per_mwh": 300}
    week = {"starts": hours_from("2024-03-04", 3), "iso": "ercot", "prices": {"regulation_up": 50.0, "nonspin": 5.0}}
    found = compared(keys, **week)
    assert found["ancillary_services"]["value_usd"] == pytest.approx(2880)
    assert [name for name, row in found.items() if row["is_best"]] == ["ers"]
    found = compared(keys | {"load_class": "controllable"}, **week)
    assert [name for name, row in found.items() if row["is_best"]] == ["ancillary_services"]


def cleared_mw(bids, price_of):
    """Each hour's curve alone, at its market's price."""
    usd, price = pl.col("price_usd_per_mwh"), pl.col("price")
    clears = usd.is_null() | pl.when(product="energy").then(price < usd).otherwise(price > usd)
    priced = bids.join(price_of, ["interval_start_utc", "product"])
    return priced.filter(clears).group_by("interval_start_utc", "product", "price").agg(pl.max("quantity_mw"))


@pytest.mark.slow
@pytest.mark.parametrize("place", [HOUSTON_2024, HUB_2019])
def test_clearing_a_summers_plans_earns_what_realistic_counts(market_home, tmp_path, place):
    """The load has no store, so each hour is settled here from the bids' rows and the prices alone."""
    file, year = saved(tmp_path, CURTAILS), year_at(market_home, place)
    plant, valuation = find_plant(str(file), Home(market_home)), realistic(market_home, place, file)
    realism, schedule = valuation.realism, valuation.schedule
    registration = Registration(realism.role, realism.programme, realism.committed_mw)
    days = [date(place[2], 6, 1) + timedelta(count) for count in range(122)]
    with open_published(Home(market_home)) as connection:
        source = TermsSource.wanted_by(["realistic"], connection, Home(market_home))
        coming = (PlanningDay.at(connection, year.place, PUBLISHED, day) for day in days)
        requests = (
            PlanRequest(plant, each, None, day_terms(connection, source, each), registration) for each in coming
        )
        bids = pl.concat(planned(request, ValuationSettings()).rows for request in requests)

    hours = year.rows.select("interval_start_utc", energy="lmp_usd_per_mwh")
    hours = hours.with_columns(pl.Series(name, np.nan_to_num(year.prices.of(name))) for name in PRODUCTS)
    cleared = cleared_mw(bids, hours.unpivot(index="interval_start_utc", variable_name="product", value_name="price"))
    by_hour = hours.select("interval_start_utc").join(
        cleared.pivot("product", index="interval_start_utc", values="quantity_mw"),
        "interval_start_utc",
        "left",
        maintain_order="left",
    )
    in_summer, peaks = by_hour["energy"].is_not_null().to_numpy(), year.prices.terms.peaks

    def earned(draw_mw, awards_mw):
        shed = np.where(in_summer, 10 - draw_mw, 0)
        products = sum(float(hours[name].to_numpy() @ (mw * in_summer)) for name, mw in awards_mw.items())
        return (year.prices.energy - 200) @ shed + products, 1000 * peaks.usd_per_kw_year * peaks.share @ shed

    awards = {name: by_hour[name].fill_null(0).to_numpy() for name in PRODUCTS if name in by_hour.columns}
    by_plans, counted = earned(by_hour["energy"].to_numpy(), awards), earned(schedule.draw_mw, schedule.awards_mw)
    assert in_summer.sum() == 122 * 24
    assert by_plans[1] == pytest.approx(realism.actual_peak_saving_usd, rel=0.03, abs=1)
    assert sum(by_plans) == pytest.approx(sum(counted), rel=0.03)
    assert sum(counted) > 100_000


def test_a_year_that_has_only_begun_is_planned_on_the_choice_of_the_last_whole_one(market_home):
    with open_published(Home(market_home)) as connection:
        coming = PlanningDay.at(connection, year_at(market_home, HOUSTON_2024).place, PUBLISHED, date(2024, 6, 3))
        assert year_of_registration(priced_places(connection), coming).year == 2024
        assert year_of_registration(priced_places(connection, before=coming.day), coming).year == 2023
