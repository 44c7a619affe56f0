"""The programmes at one place, each with its terms for each class of load."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np
import polars as pl

from loadworth.notes import Code, Note, once_each
from loadworth.optimize.choices import CLASS_WORDS
from loadworth.optimize.terms import LOAD_CLASSES, CapacityTerms
from loadworth.settle.capacity import CapacityProgramme, capacity_zone, programmes_of
from loadworth.settle.cautions import programme_cautions
from loadworth.settle.figures import Figures
from loadworth.settle.intervals import Flags, Floats, Intervals
from loadworth.settle.programme_pay import event_shares
from loadworth.studies.programmes.inputs import ProgrammeInputs
from loadworth.studies.values.places import Place

_OLD_PRICE = "assumed_capacity_usd_per_kw_month"


def capacity_terms(
    place: Place, intervals: Intervals, figures: Figures, given: ProgrammeInputs, *, assumes_prices: bool
) -> tuple[tuple[CapacityTerms, ...], tuple[Note, ...]]:
    """Give each way to join each programme for each class, open or closed, and notes on what has no price."""
    zone, ways, notes = capacity_zone(place.iso, place.location, place.region), list[CapacityTerms](), list[Note]()
    for name, load_class in product(programmes_of(place.iso), LOAD_CLASSES):
        programme = CapacityProgramme(figures.afresh().at(programme=name, load_class=load_class), intervals)
        if not programme.is_open.any():
            ways.append(_closed(programme, f"class: it is not open to {CLASS_WORDS[load_class]}"))
        elif programme.is_voluntary:
            ways.append(_terms(programme, np.full(intervals.size, np.nan), given))
        else:
            rates = _rates(programme, given, assumes_prices=assumes_prices)
            notes += (unpriced := list(_unpriced(programme, rates)))
            programme.figures.assumed.update(dict.fromkeys(unpriced))
            ways += _ways(programme, rates, given)
    if zone.localities and not place.region:
        words = f"the place is not known, so capacity has the price of {zone.localities[0]}"
        notes.append(Note(Code.NO_CAPACITY_PROGRAMME, words))
    if not ways:
        notes.append(Note(Code.NO_CAPACITY_PROGRAMME, "no capacity programme is known for these prices"))
    return tuple(ways), once_each(notes)


def _rates(programme: CapacityProgramme, given: ProgrammeInputs, *, assumes_prices: bool) -> Floats:
    """Give the pay for each MW and hour. Where nobody gave a price, the programme's old figure may stand in."""
    rates, figures = programme.usd_per_mw_hour(given.capacity, given.ers), programme.figures
    may_assume = assumes_prices and given.capacity.is_empty() and figures.has(_OLD_PRICE)
    if may_assume and (is_lacking := programme.unpriced_days(rates)).any():
        when = "this locality and year" if is_lacking.all() else f"{is_lacking.sum()} days"
        price = figures.afresh().on_days(_OLD_PRICE, is_lacking)
        words = f"no capacity price is known for {when}, so ${np.nanmean(price):g}/kW-month is ASSUMED"
        figures.assumed[Note(Code.ASSUMED_CAPACITY_PRICE, words, programme.name)] = None
        rates = np.fmax(rates, programme.spread(price))
    return np.where(programme.is_open, rates, np.nan)


def _unpriced_days(programme: CapacityProgramme, rates: Floats) -> Flags:
    return programme.unpriced_days(np.where(programme.is_open, rates, 0))


def _unpriced(programme: CapacityProgramme, rates: Floats) -> Iterator[Note]:
    if (lacking := programme.intervals.days[_unpriced_days(programme, rates)]).size:
        what = programme.name.upper() if programme.has_time_periods else "capacity"
        days = f"{lacking.size} days from {lacking[0]} to {lacking[-1]}"
        yield Note(Code.NO_CAPACITY_PRICE, f"no {what} price is known for {days}, so they earn nothing from it")


def _closed(programme: CapacityProgramme, reason: str) -> CapacityTerms:
    never, classes = np.full(programme.intervals.size, np.nan), (programme.figures.scope.load_class,)
    terms = CapacityTerms(programme.label, never, 0, math.inf, 0, classes, closed=(reason,))
    return terms._replace(programme=programme.name, is_voluntary=programme.is_voluntary)


def _ways(programme: CapacityProgramme, rates: Floats, given: ProgrammeInputs) -> Iterator[CapacityTerms]:
    unpriced = int(_unpriced_days(programme, rates)[programme.intervals.day].sum())
    if np.isnan(rates).all():
        lacks = f"price: there are no {programme.name.upper()} clearing prices for these hours"
        yield _closed(programme, lacks)._replace(unpriced_intervals=unpriced)
        return
    whole = _terms(programme, rates, given)._replace(unpriced_intervals=unpriced)
    for periods, on_call in programme.choices(rates).items():
        events = tuple(share for event in whole.events if (share := event * on_call).any())
        called = sum(events, np.zeros(rates.size))
        way = whole._replace(name=f"{whole.name} {periods}".strip(), periods=periods, events=events)
        way = way._replace(called=np.maximum(called, programme.tests(on_call, called)))
        yield way._replace(
            usd_per_mw=np.where(on_call, whole.usd_per_mw, np.nan),
            assumptions=once_each([*programme.figures.assumed, *whole.assumptions]),
        )


def _terms(programme: CapacityProgramme, rates: Floats, given: ProgrammeInputs) -> CapacityTerms:
    figures, is_voluntary = programme.figures, programme.is_voluntary
    events = _events(programme, given.events)
    size_mw = _size_mw(programme, given.ers)
    terms = CapacityTerms(
        programme.label,
        rates * programme.intervals.hours,
        programme.hours_to_last,
        programme.notice_minutes,
        programme.least_mw,
        (figures.scope.load_class,),
        shares_mw_with_products=is_voluntary or figures.allows("may_share_mw"),
        programme=programme.name,
        is_voluntary=is_voluntary,
        events=events,
        counts_exports=figures.allows("counts_exports"),
        block_mw=programme.block_mw,
        programme_mw=size_mw,
    )
    if not is_voluntary:
        terms = terms._replace(
            voids_products=programme.voids_products,
            voids_peak_saving=not figures.allows("may_save_on_peaks"),
            is_needed=programme.is_needed,
            event_usd_per_mwh=figures.mean("strike_usd_per_mwh") if events and figures.has("strike_usd_per_mwh") else 0,
            refill_hours=figures.mean("refill_hours"),
            most_mw=math.inf if size_mw is None else size_mw * figures.mean("seller_market_share"),
        )
    said = programme_cautions(figures)
    if programme.has_events:
        counted = f"{len(events)} of the events that are listed for this year count, and are known in advance"
        words = "no capacity events were given, so none is assumed" if given.events is None else counted
        said.append(Note(Code.EVENTS, words, programme.name))
    return terms._replace(assumptions=(*figures.assumed, *said))


def _size_mw(programme: CapacityProgramme, ers: pl.DataFrame | None) -> float | None:
    """The MW that cleared in the user's own file come first."""
    cleared = ers.select(pl.mean("market_mw")).item() if programme.has_time_periods and ers is not None else None
    return cleared or (programme.figures.mean("programme_mw") if programme.figures.has("programme_mw") else None)


def _events(programme: CapacityProgramme, events: pl.DataFrame | None) -> tuple[Floats, ...]:
    """An event that names no programme calls them all."""
    if events is None or not programme.has_events:
        return ()
    its_events = events.filter(pl.col("programme").fill_null(programme.name) == programme.name)
    return tuple(event_shares(programme.intervals.starts, its_events, programme.intervals.hours))
