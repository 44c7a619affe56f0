"""The capacity programmes that a load can join at one place."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import polars as pl

from loadworth.notes import Code, Note, once_each
from loadworth.optimize.terms import LOAD_CLASSES, CapacityTerms
from loadworth.settle.capacity import CapacityProgramme, capacity_programmes, capacity_zone
from loadworth.settle.cautions import programme_cautions
from loadworth.settle.figures import Figures
from loadworth.settle.intervals import Flags, Floats, Intervals
from loadworth.settle.programme_pay import event_shares
from loadworth.studies.programmes.inputs import ProgrammeInputs
from loadworth.studies.values.places import Place


def capacity_terms(
    place: Place, intervals: Intervals, figures: Figures, given: ProgrammeInputs
) -> tuple[tuple[CapacityTerms, ...], tuple[Note, ...]]:
    """Give each class's choices, and notes on what has no price."""
    zone, choices, notes = capacity_zone(place.iso, place.location, place.region), list[CapacityTerms](), list[Note]()
    names = capacity_programmes(*LOAD_CLASSES).get(place.iso, ())
    for name, load_class in product(names, LOAD_CLASSES):
        programme = CapacityProgramme(figures.afresh().at(programme=name, load_class=load_class), intervals)
        if not (is_open := programme.is_open).any():
            continue
        rates = np.where(is_open, programme.usd_per_mw_hour(given.capacity, given.ers), np.nan)
        notes += _unpriced(programme, rates, is_open)
        if not np.isnan(rates).all():
            choices += _choices(programme, rates, given.events)
    if choices and zone.localities and not place.region:
        words = f"the place is not known, so capacity has the price of {zone.localities[0]}"
        notes.append(Note(Code.NO_CAPACITY_PROGRAMME, words))
    if not names:
        notes.append(Note(Code.NO_CAPACITY_PROGRAMME, "no capacity programme is known for these prices"))
    return tuple(choices), once_each(notes)


def _unpriced(programme: CapacityProgramme, rates: Floats, is_open: Flags) -> Iterator[Note]:
    lacking = programme.intervals.days[programme.unpriced_days(np.where(is_open, rates, 0))]
    if lacking.size:
        what = programme.name.upper() if programme.has_time_periods else "capacity"
        days = f"{lacking.size} days from {lacking[0]} to {lacking[-1]}"
        yield Note(Code.NO_CAPACITY_PRICE, f"no {what} price is known for {days}, so they earn nothing from it")


def _choices(programme: CapacityProgramme, rates: Floats, events: pl.DataFrame | None) -> Iterator[CapacityTerms]:
    intervals, figures = programme.intervals, programme.figures
    in_events = _called(programme, events)
    strike = figures.mean("strike_usd_per_mwh") if in_events.any() and figures.has("strike_usd_per_mwh") else 0
    said = programme_cautions(figures)
    if events is None:
        said.append(Note(Code.EVENTS, "no capacity events were given, so none is assumed", programme.name))
    for periods, on_call in programme.choices(rates).items():
        called = in_events * on_call
        terms = CapacityTerms(
            f"{programme.label} {periods}".strip(),
            np.where(on_call, (rates + strike * called) * intervals.hours, np.nan),
            programme.hours_to_last,
            figures.mean("notice_minutes"),
            programme.least_mw,
            (figures.scope.load_class,),
            np.maximum(called, programme.tests(on_call, called)),
            shares_mw_with_products=figures.allows("may_share_mw"),
            voids_products=programme.voids_products,
            voids_peak_saving=not figures.allows("may_save_on_peaks"),
        )
        yield terms._replace(assumptions=(*figures.assumed, *said))


def _called(programme: CapacityProgramme, events: pl.DataFrame | None) -> Floats:
    """An event that names no programme calls them all."""
    starts, nothing = programme.intervals.starts, np.zeros(programme.intervals.size)
    if events is None:
        return nothing
    its_events = events.filter(pl.col("programme").fill_null(programme.label) == programme.label)
    return sum(event_shares(starts, its_events, programme.intervals.hours), nothing)
