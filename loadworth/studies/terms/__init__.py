"""The terms on which a market takes a load at one place: awards, fees and capacity programmes."""

from dataclasses import replace

import duckdb
import polars as pl

from loadworth.optimize.terms import MarketTerms
from loadworth.settle.capacity import capacity_zone
from loadworth.settle.figures import Estimate, Figures
from loadworth.settle.intervals import Intervals
from loadworth.settle.rules import Rules
from loadworth.studies.programmes.inputs import ProgrammeFiles
from loadworth.studies.terms.awards import award_terms
from loadworth.studies.terms.capacity import capacity_terms
from loadworth.studies.values.places import Place

__all__ = ["terms_fingerprint", "terms_for"]


def terms_for(
    connection: duckdb.DuckDBPyConnection | None,
    place: Place,
    interval_start_local: pl.Series,
    interval_hours: float,
    rules: Rules,
    files: ProgrammeFiles,
) -> MarketTerms:
    """Without peaks. A user's own prices need no connection, and their place may have no ISO."""
    intervals, given = Intervals(interval_start_local, interval_hours), files.without_real_time(connection, place)
    scope = capacity_zone(place.iso, place.location, place.region).scope

    def terms(estimate: Estimate) -> MarketTerms:
        awards = award_terms(rules, scope, *intervals.span, estimate)
        programmes, notes = capacity_terms(place, intervals, Figures(rules, *intervals.span, estimate, scope), given)
        return replace(awards, capacity=programmes, notes=(*awards.notes, *notes))

    return replace(terms(Estimate.CENTRAL), low=terms(Estimate.LOW), high=terms(Estimate.HIGH))


def terms_fingerprint(connection: duckdb.DuckDBPyConnection | None, place: Place, files: ProgrammeFiles) -> str:
    """Changes with all that `terms_for` takes from the warehouse and the files."""
    return files.without_real_time(connection, place).fingerprint()
