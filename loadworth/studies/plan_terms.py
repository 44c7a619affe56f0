"""The terms and the registration with which a day is planned. They are those that `realistic` values."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import duckdb
import numpy as np

from loadworth.home.loads import Plant
from loadworth.notes import Note
from loadworth.optimize import Solver
from loadworth.optimize.problem import Problem
from loadworth.optimize.realistic.enrolment import Registration
from loadworth.optimize.strategies.catalogue import REALISTIC
from loadworth.optimize.terms import CapacityTerms, MarketTerms
from loadworth.optimize.valuation import valuations
from loadworth.settle.capacity import capacity_zone
from loadworth.settle.figures import Estimate
from loadworth.settle.intervals import Counts, Flags, Floats, Intervals
from loadworth.studies.peaks.terms import expected_peak_terms
from loadworth.studies.planning_days import PlanningDay
from loadworth.studies.terms import terms_at
from loadworth.studies.terms.awards import award_terms
from loadworth.studies.values.market_terms import TermsSource
from loadworth.studies.values.places import Place
from loadworth.studies.values.price_years import PriceYear
from loadworth.studies.values.profiles import profile_for

_MOST_OF_A_YEAR = 0.75


def day_terms(connection: duckdb.DuckDBPyConnection, source: TermsSource, coming: PlanningDay) -> MarketTerms:
    """Give the day's own awards, its peak calls, and the programmes as they are offered for its whole year."""
    place, rows, rules = coming.span.place, coming.span.rows, source.rules
    year = Intervals.hourly(date(place.year, 1, 1), date(place.year, 12, 31))
    given = source.files.without_real_time(connection, place)
    of_year = terms_at(place, year, rules, given, Estimate.CENTRAL, assumes_prices=False)
    hour = (rows["interval_start_local"].to_numpy() - year.times[0]) // np.timedelta64(1, "h")
    scope = capacity_zone(place.iso, place.location, place.region).scope
    terms = replace(
        award_terms(rules, scope, coming.day, coming.day, Estimate.CENTRAL),
        capacity=tuple(_in_hours(each, hour) for each in of_year.capacity),
        paperwork=of_year.paperwork,
    )
    peaks = expected_peak_terms(connection, place, rows["interval_start_utc"], rules)
    if isinstance(peaks, Note):
        return replace(terms, notes=(*terms.notes, peaks))
    return source.with_charge(terms, peaks, place, Estimate.CENTRAL)


def _in_hours(terms: CapacityTerms, hour: Counts) -> CapacityTerms:
    """A test has no date that a plant could know, so only listed events are planned for."""
    is_inside = (hour >= 0) & (hour < terms.usd_per_mw.size)

    def taken(series: Floats | Flags, otherwise: float) -> Floats:
        return np.where(is_inside, series[hour * is_inside], otherwise)

    events = tuple(taken(event, 0) for event in terms.events)
    return terms._replace(
        usd_per_mw=taken(terms.usd_per_mw, np.nan),
        events=events,
        called=sum(events, np.zeros(hour.size)),
        is_needed=None,
    )


def year_of_registration(places: Sequence[Place], coming: PlanningDay) -> Place:
    """Give the day's year at its location, or the newest before it that has most of its prices, or else any.

    A choice that was made on a spring's prices alone would leave no room for the summer's peaks.
    """
    place = coming.span.place
    there = [
        each for each in places if (each.iso, each.location, each.market) == (place.iso, place.location, place.market)
    ]
    so_far = (each for each in there if each.year <= place.year)
    return max(so_far, key=lambda each: (each.hours >= _MOST_OF_A_YEAR * each.hours_in_year, each.year))


def registration_on(plant: Plant, year: PriceYear, solver: Solver) -> Registration:
    """Give what `realistic` chooses for that year, whose prices have their terms."""
    problem = Problem(plant.load, year.prices, profile_for(plant, year)[0])
    [realism] = (each.realism for each in valuations(problem, [REALISTIC.name], solver, with_energy_only=False))
    return Registration(realism.role, realism.programme, realism.committed_mw) if realism else Registration()


def stored_registration(connection: duckdb.DuckDBPyConnection, load: str, place: Place) -> Registration | None:
    """Give the same from the value table, which a run has just brought up to date."""
    found = connection.execute(
        "select ancillary_role, capacity_programme, committed_mw from marts.annual_value "
        "where (load, iso, market, year, location, strategy) = (?, ?, ?, ?, ?, ?)",
        [load, *place.key, REALISTIC.name],
    ).fetchone()
    return Registration(*found) if found else None
