"""Each load's bids for the first day that has no day-ahead prices yet."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import lru_cache, partial
from typing import TYPE_CHECKING, NamedTuple

import duckdb
import numpy as np
import polars as pl

from loadworth.home import reference
from loadworth.home.errors import UserError
from loadworth.home.fingerprint import code_fingerprint
from loadworth.home.loads import Plant, home_plants
from loadworth.home.settings import Settings, ValuationSettings
from loadworth.notes import ON_PEAKS_AND_CAPACITY, Code, Fault, Note, joined, once_each
from loadworth.optimize import PRODUCTS, InvalidLoad, Profile, Solver, SolverError
from loadworth.optimize.choices import CLASS_WORDS, Choices, choices_of
from loadworth.optimize.problem import Problem
from loadworth.optimize.realistic.enrolment import Registration, enrolled
from loadworth.optimize.strategies.catalogue import REALISTIC
from loadworth.optimize.terms import MarketTerms
from loadworth.studies.batches import fault_of, solver_of
from loadworth.studies.instructions import peak_risk, what_to_run
from loadworth.studies.plan_terms import day_terms, registration_on, stored_registration, year_of_registration
from loadworth.studies.planning_days import DAYS_THAT_SHOW_A_MARKET_IS_OPEN, PlanningDay, newest_places
from loadworth.studies.result_sets import Inputs, ResultSet, WantedCase, case_id_of
from loadworth.studies.values.advice import programme_words
from loadworth.studies.values.market_terms import TermsSource
from loadworth.studies.values.notes import SYNTHETIC
from loadworth.studies.values.places import Place, configured_places, priced_places
from loadworth.studies.values.price_years import PriceYear, digests_of, price_year
from loadworth.studies.values.profiles import profile_for
from loadworth.warehouse.plan_columns import NEXT_DAY_BIDS
from loadworth.warehouse.result_tables import Results

if TYPE_CHECKING:
    from loadworth.optimize.strategies.bids.steps import DayBids


@dataclass(frozen=True)
class PlanRequest:
    plant: Plant
    coming: PlanningDay
    store_mwh: float | None = None
    """As the day begins. None is the resting level."""
    terms: MarketTerms = field(default_factory=MarketTerms)
    registration: Registration | PriceYear | None = None
    """Its role and its programme, or the year on which `realistic` chooses them. With None it joins no programme."""
    case_id: str = ""


def plan_request(
    connection: duckdb.DuckDBPyConnection,
    source: TermsSource,
    plant: Plant,
    coming: PlanningDay,
    store_mwh: float | None,
) -> PlanRequest:
    place = year_of_registration(priced_places(connection), coming)
    year = source.added_to(price_year(connection, place, source.rules))
    case_id = _case_id(plant, coming, store_mwh, year.fingerprint)
    return PlanRequest(plant, coming, store_mwh, day_terms(connection, source, coming), year, case_id)


def _case_id(plant: Plant, coming: PlanningDay, *more: object) -> str:
    return case_id_of(plant.fingerprint, coming.span.fingerprint, coming.formats, *more, code_fingerprint("optimize"))


class DayPlan(NamedTuple):
    rows: pl.DataFrame
    """Those of `NEXT_DAY_BIDS`."""
    notes: tuple[Note, ...]
    peak_risk: str
    """The day's risk of a peak and its called hours, in a sentence."""
    what_to_run: tuple[str, ...]
    """A line for each span of hours."""
    commitments: str = ""
    """What the load sells and is committed to, in a sentence."""


class PosedDay(NamedTuple):
    """What a day's bids are made from."""

    problem: Problem
    """Over the whole of `PlanningDay.span`."""
    notes: Sequence[Note]
    commitments: str = ""
    why_no_calls: str = ""
    """A sentence, if the load watches for no peak. Without one, a day with no called hour is said to have none."""


def _posed(request: PlanRequest, solver: Solver) -> PosedDay:
    """Make the problem that `realistic` values, for the coming days."""
    plant, terms = request.plant, request.terms
    profile, notes = _profile(plant, request.coming)
    profile = replace(profile, expected_peak_share=profile.coincident_peak_share)
    choices = choices_of(Problem(plant.load, request.coming.span.prices, profile), terms)
    registration = request.registration or Registration(next(iter(choices.roles), ""))
    basis = ""
    if isinstance(registration, PriceYear):
        basis = f" That is the realistic choice on the prices of {registration.place.year}."
        registration = registration_on(plant, registration, solver)
    if registration.role and registration.role not in choices.class_terms.roles:
        registration = registration._replace(role=next(iter(choices.roles), ""))
    said = [*notes, *choices.notes, *terms.notes]
    problem = enrolled(choices, registration).problem
    return PosedDay(problem, said, _commitments(choices, problem, registration) + basis, _why_no_calls(choices, said))


def _commitments(choices: Choices, problem: Problem, registration: Registration) -> str:
    products = [name for name in choices.situation.offers if name in problem.load.wanted_products]
    sells = f"offers {', '.join(products)}, up to its class's usual awards" if products else "offers no product"
    if registration.programme:
        sells += f", and keeps {round(registration.mw, 2):,g} MW ready for {programme_words(registration.programme)}"
    return f"As {CLASS_WORDS[choices.load_class]}, it {sells}."


def _why_no_calls(choices: Choices, notes: Sequence[Note]) -> str:
    if choices.peak_calls or choices.problem.load.coincident_peak_usd_per_kw_year:
        return ""
    if not (choices.problem.load.peak_charges and choices.situation.demand_mw.any()):
        return "This load pays no charge on the system's peaks."
    why = next(
        (note.text for note in notes if note.code in ON_PEAKS_AND_CAPACITY), "the day's risk of a peak is not known"
    )
    return f"No hour is called: {why}."


def planned(request: PlanRequest, settings: ValuationSettings) -> DayPlan | Fault:
    from loadworth.optimize.strategies.bids.steps import day_bids  # numba is slow to import.

    load, coming, place = request.plant.load, request.coming, request.coming.span.place
    solver = solver_of(settings)
    try:
        posed = _posed(request, solver)
        bids = day_bids(posed.problem, coming.first, request.store_mwh, solver, coming.formats)
    except (InvalidLoad, SolverError) as error:
        return Fault(
            fault_of(error).code, f"{load.name} at {place.location} has no bids for {coming.day}: {error}", load.name
        )
    said = once_each([*_notes(request, posed.problem, bids), *posed.notes])
    day, profile = slice(coming.first, coming.first + bids.expected.draw_mw.size), posed.problem.profile
    hours, each = (
        coming.span.rows[day].select("interval_start_utc", "interval_start_local"),
        coming.span.prices.each_interval,
    )
    shares = each(0 if profile.expected_peak_share is None else profile.expected_peak_share)[day]
    demand_mw = each(load.average_mw if profile.demand_mw is None else profile.demand_mw)[day]
    rows = NEXT_DAY_BIDS.rows(
        list(_rows(bids, hours.with_columns(is_peak_call=shares > 0))),
        load=load.name,
        iso=place.iso,
        location=place.location,
        day=coming.day,
        start_store_mwh=float(bids.store_mwh),
        notes=joined(said),
        is_synthetic=coming.span.rows["is_synthetic"].any(),
        case_id=request.case_id,
    )
    starts = hours["interval_start_local"].to_list()
    risk = posed.why_no_calls if posed.why_no_calls and not shares.any() else peak_risk(starts, shares)
    to_run = what_to_run(starts, bids.expected, demand_mw, shares > 0, coming.formats.energy.increment_mw)
    return DayPlan(rows, said, risk, to_run, posed.commitments)


def _profile(plant: Plant, coming: PlanningDay) -> tuple[Profile, list[Note]]:
    """The days before serve only the forecast, so the profile need not cover them."""
    laid, notes = profile_for(plant, replace(coming.span, rows=coming.span.rows[coming.first :]))
    series = {name: np.pad(each, (coming.first, 0), "edge") for name, each in vars(laid).items() if each is not None}
    return Profile(**series), notes


def _rows(bids: "DayBids", hours: pl.DataFrame) -> Iterator[dict[str, object]]:
    expected = {"energy": bids.expected.draw_mw, **bids.expected.awards_mw}
    for at, hour in enumerate(hours.iter_rows(named=True)):
        for product in (name for name in ("energy", *PRODUCTS) if name in bids.steps):
            for number, (usd, mw) in enumerate(bids.steps[product][at], start=1):
                yield hour | {
                    "product": product,
                    "step": number,
                    "price_usd_per_mwh": usd if np.isfinite(usd) else None,
                    "quantity_mw": mw,
                    "expected_mw": expected[product][at],
                    "expected_lmp_usd_per_mwh": bids.expected_usd_per_mwh[at],
                    "expected_store_mwh": bids.expected.store_mwh[at],
                }


def _notes(request: PlanRequest, problem: Problem, bids: "DayBids") -> Iterator[Note]:
    load, span, first, formats = problem.load, request.coming.span, request.coming.first, request.coming.formats
    for name in bids.too_small:
        words = (
            f"the load's range holds no multiple of the market's {formats.energy.increment_mw:g} MW, so its energy "
            "bids are left unrounded, for an aggregator to pool"
            if name == "energy"
            else f"{name} is not offered: the load has under the market's {formats.products.increment_mw:g} MW of it"
        )
        yield Note(Code.OFFER_TOO_SMALL, words, name)
    if span.rows["is_synthetic"].any():
        yield SYNTHETIC
    if load.storage_mwh and request.store_mwh is None:
        yield Note(
            Code.PLAN_START, f"the store is taken to start the day at its resting level of {bids.store_mwh:g} MWh"
        )
    if bids.self_scheduled:
        yield Note(Code.SELF_SCHEDULED, bids.self_scheduled)
    if load.on_off:
        yield Note(Code.PLAN_START, "the load is taken to have been running for long when the day begins")
    if load.demand_charge_usd_per_kw_month:
        yield Note(Code.PLAN_START, "the month's peak so far is unknown, so all of the day's peak is taken as charged")
    if (days := span.rows["interval_start_local"][:first].dt.date().n_unique()) < DAYS_THAT_SHOW_A_MARKET_IS_OPEN:
        yield Note(Code.SHORT_HISTORY, f"the forecast rests on the prices of only {days} of the last days")
    if (newest := span.rows["interval_start_local"][first - 1].date()) < request.coming.day - timedelta(days=1):
        yield Note(Code.SHORT_HISTORY, f"the newest prices before the day are those of {newest}")
    sold = {row["product"] for row in reference.seed("product_markets") if row["iso"] == span.place.iso}
    wanted = [name for name in load.wanted_products if name in sold]
    if unpriced := [name for name in wanted if np.isnan(span.prices.of(name)[first])]:
        yield Note(Code.NO_PRODUCT_PRICES, f"not offered, with no price for a week: {', '.join(unpriced)}")
    yield from (
        Note(Code.SELF_SCHEDULED, f"{name} clears in real time", name)
        for name in span.prices.known_a_day_late
        if name in bids.steps
    )


def _wanted(inputs: Inputs) -> Iterator[WantedCase[PlanRequest]]:
    """The value tables already report a file that is at fault. A load on a tariff bids no energy."""
    settings, plants = inputs.settings.valuation, [plant for plant in home_plants(inputs.home)[0] if not plant.tariff]
    connection = inputs.connection
    try:
        source = TermsSource.wanted_by([REALISTIC.name], connection, inputs.home)
    except UserError:
        return
    if not source or "day_ahead" not in settings.markets:
        return
    priced = [place for place in priced_places(connection) if place.market == "day_ahead"]
    places = newest_places(configured_places(priced, settings))

    @lru_cache(1)  # The loads at one place follow each other.
    def terms_of(place: Place) -> MarketTerms:
        return day_terms(connection, source, days[place])

    def request(plant: Plant, place: Place, case_id: str) -> PlanRequest:
        stored = stored_registration(connection, plant.load.name, chosen_on[place])
        year = stored or source.added_to(price_year(connection, chosen_on[place], source.rules))
        return PlanRequest(plant, days[place], None, terms_of(place), year, case_id)

    days = {place: PlanningDay.at(connection, place, source.rules) for place in places}
    chosen_on = {place: year_of_registration(priced, days[place]) for place in places}
    digests = digests_of(connection, list(chosen_on.values()), settings.strategies, source.rules, keep=True)
    for place, year in chosen_on.items():
        terms = [source.fingerprint(each, digests[year].fingerprint) for each in (year, days[place].span.place)]
        for plant in plants:
            case_id = _case_id(plant, days[place], terms, settings.solver)
            yield WantedCase(case_id, partial(request, plant, place, case_id))


def _solve(requests: Iterable[PlanRequest], settings: Settings) -> Iterator[Results | Fault]:
    for request in requests:
        plan = planned(request, settings.valuation)
        yield plan if isinstance(plan, Fault) else {NEXT_DAY_BIDS.name: plan.rows}


PLANS = ResultSet("plans", (NEXT_DAY_BIDS,), _wanted, _solve)
