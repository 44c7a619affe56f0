"""The terms on which a market takes a load at one place: awards, fees and capacity programmes."""

from dataclasses import replace

import duckdb
import polars as pl

from loadworth.optimize.terms import MarketTerms
from loadworth.settle.capacity import capacity_zone
from loadworth.settle.figures import Estimate, Figures
from loadworth.settle.intervals import Intervals
from loadworth.settle.rules import Rules
from loadworth.studies.programmes.inputs import ProgrammeFiles, ProgrammeInputs
from loadworth.studies.terms.awards import award_terms
from loadworth.studies.terms.capacity import capacity_terms
from loadworth.studies.terms.paperwork import MarketPaperwork
from loadworth.studies.values.places import Place

__all__ = ["terms_at", "terms_fingerprint", "terms_for"]


def terms_for(
    connection: duckdb.DuckDBPyConnection | None,
    place: Place,
    interval_start_local: pl.Series,
    interval_hours: float,
    rules: Rules,
    files: ProgrammeFiles,
) -> MarketTerms:
    """Give the terms with their low and high ends, and without peaks.

    A user's own prices need no connection, and their place may have no ISO.
    """
    intervals, given = Intervals(interval_start_local, interval_hours), files.without_real_time(connection, place)
    low, usual, high = (
        terms_at(place, intervals, rules, given, estimate, assumes_prices=estimate is Estimate.HIGH)
        for estimate in Estimate
    )
    return replace(usual, low=low, high=high)


def terms_at(
    place: Place,
    intervals: Intervals,
    rules: Rules,
    given: ProgrammeInputs,
    estimate: Estimate,
    *,
    assumes_prices: bool,
) -> MarketTerms:
    """With `assumes_prices`, a programme's old figure stands in for a price that is not known."""
    scope, (first_day, last_day) = capacity_zone(place.iso, place.location, place.region).scope, intervals.span
    awards = award_terms(rules, scope, first_day, last_day, estimate)
    figures = Figures(rules, first_day, last_day, estimate, scope)
    programmes, notes = capacity_terms(place, intervals, figures, given, assumes_prices=assumes_prices)
    paperwork = MarketPaperwork(rules, place.iso, first_day + (last_day - first_day) / 2)
    return replace(awards, capacity=programmes, notes=(*awards.notes, *notes), paperwork=paperwork)


def terms_fingerprint(connection: duckdb.DuckDBPyConnection | None, place: Place, files: ProgrammeFiles) -> str:
    """It changes with all that `terms_for` takes from the warehouse and the files."""
    return files.without_real_time(connection, place).fingerprint()
