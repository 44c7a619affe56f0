"""Comparisons of programmes on made-up prices."""

from datetime import timedelta

import polars as pl

from loadworth.home.loads import Plant
from loadworth.home.settings import ValuationSettings
from loadworth.ingest.own.series import Series
from loadworth.notes import Fault
from loadworth.optimize import Load
from loadworth.settle import Rule, Rules
from loadworth.settle.eligibility import Enrolment
from loadworth.studies.programmes.comparison import Comparison
from loadworth.studies.programmes.inputs import ProgrammeInputs
from loadworth.studies.programmes.results import compare_all
from loadworth.studies.values.price_years import own_price_years
from tests.support import at


def hours_from(day, days):
    return pl.datetime_range(at(day), at(day) + timedelta(days=days), "1h", closed="left", eager=True)


STARTS = hours_from("2022-06-06", 7)
IN_FULL = (Rule(name="nyiso_capacity_4h_accreditation", value=1),)


def comparison(keys, *events, starts=STARTS, energy=30.0, spin=5.0, capacity=7.2, rules=(), iso="nyiso", **plant):
    """Events are (hour, length). In June, capacity is accredited in full and pays $10 a MW-hour, as does ERS."""
    rules, keys = (*IN_FULL, *rules), keys | {"programmes": plant.pop("enrolment", Enrolment()).model_dump()}
    prices = starts.to_frame("local_start").with_columns(energy=energy, spin=spin, **plant.pop("prices", {}))
    [year] = own_price_years(Series(prices), "WEST", iso, "day_ahead", Rules(rules))
    spans = [[starts[0] + timedelta(hours=hours) for hours in (hour, hour + length)] for hour, length in events]
    term = {"first_day": starts[0].date(), "last_day": starts[-1].date(), "time_period": "all", "hours": starts.len()}
    outside = ProgrammeInputs(
        pl.DataFrame(spans, dict.fromkeys(("start", "end"), pl.Datetime("us")), orient="row").with_columns(
            programme=pl.lit(None, pl.String)
        ),
        pl.DataFrame({"month": [starts[0].date().replace(day=1)], "usd_per_kw_month": [capacity]}),
        pl.DataFrame([term | {"usd_per_mw_hour": 10.0, "market_mw": 1000.0}]),
        pl.DataFrame(schema={"interval_start_utc": pl.Datetime("us"), "price": pl.Float64}),
    )
    return Comparison(Plant(Load(**keys), **plant), year, outside, Rules(rules), ValuationSettings(workers=1))


def choices(case):
    [results] = compare_all([case], case.settings)
    assert not isinstance(results, Fault), results
    return {row["programmes"]: row for row in results["programme_value"].rows(named=True)}


def compared(*terms, **setting):
    return choices(comparison(*terms, **setting))
