"""Each load's bids for the first day that has no day-ahead prices yet."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import polars as pl

from loadworth.home import reference
from loadworth.home.fingerprint import code_fingerprint
from loadworth.home.loads import Plant, home_plants
from loadworth.home.settings import Settings, ValuationSettings
from loadworth.notes import Code, Fault, Note, joined, once_each
from loadworth.optimize import PRODUCTS, InvalidLoad, Profile, Solver, SolverError
from loadworth.optimize.problem import Problem
from loadworth.settle.peaks import charging_isos
from loadworth.studies.batches import fault_of
from loadworth.studies.instructions import peak_risk, what_to_run
from loadworth.studies.planning_days import DAYS_THAT_SHOW_A_MARKET_IS_OPEN, PlanningDay, newest_places
from loadworth.studies.result_sets import Inputs, ResultSet, WantedCase, case_id_of
from loadworth.studies.values.notes import SYNTHETIC
from loadworth.studies.values.places import configured_places, priced_places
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

    def case_id(self, settings: ValuationSettings) -> str:
        inputs = (
            self.plant.fingerprint,
            self.coming.span.fingerprint,
            self.coming.formats,
            self.store_mwh,
            settings.solver,
        )
        return case_id_of(*inputs, code_fingerprint("optimize"))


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


def _posed(request: PlanRequest) -> PosedDay:
    """Make the problem. This is the one place that says what the load may do, and what it has promised."""
    plant, coming = request.plant, request.coming
    profile, notes = _profile(plant, coming)
    profile = replace(profile, expected_peak_share=profile.coincident_peak_share)
    problem = Problem(plant.load, coming.span.prices, profile)
    return PosedDay(problem, notes, why_no_calls=_why_no_calls(problem, coming.span.place.iso))


def _why_no_calls(problem: Problem, iso: str) -> str:
    load, profile = problem.load, problem.profile
    if load.coincident_peak_usd_per_kw_year:
        return ""
    if iso not in charging_isos():
        return f"No charge on the system's peaks is known for {iso}."
    if not load.peak_charges or not np.any(load.average_mw if profile.demand_mw is None else profile.demand_mw):
        return "This load pays no charge on the system's peaks."
    return "The day's risk of a peak is not known, so no hour is called."


def planned(request: PlanRequest, settings: ValuationSettings) -> DayPlan | Fault:
    from loadworth.optimize.strategies.bids.steps import day_bids  # numba is slow to import.

    load, coming, place = request.plant.load, request.coming, request.coming.span.place
    solver = Solver(settings.solver, settings.time_limit_seconds)
    try:
        posed = _posed(request)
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
        case_id=request.case_id(settings),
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
    """The value tables already report a load's file that is at fault. A load on a tariff bids no energy."""
    settings, plants = inputs.settings.valuation, [plant for plant in home_plants(inputs.home)[0] if not plant.tariff]
    priced = [place for place in priced_places(inputs.connection) if place.market == "day_ahead"]
    for place in newest_places(configured_places(priced, settings)) if "day_ahead" in settings.markets else ():
        coming = PlanningDay.at(inputs.connection, place, inputs.settings.market_rules)
        yield from (
            WantedCase(PlanRequest(plant, coming).case_id(settings), partial(PlanRequest, plant, coming))
            for plant in plants
        )


def _solve(requests: Iterable[PlanRequest], settings: Settings) -> Iterator[Results | Fault]:
    for request in requests:
        plan = planned(request, settings.valuation)
        yield plan if isinstance(plan, Fault) else {NEXT_DAY_BIDS.name: plan.rows}


PLANS = ResultSet("plans", (NEXT_DAY_BIDS,), _wanted, _solve)
