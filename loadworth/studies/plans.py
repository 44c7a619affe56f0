"""Each load's bids for the first day that has no day-ahead prices yet."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, Self

import duckdb
import numpy as np
import polars as pl

from loadworth.home import reference
from loadworth.home.fingerprint import code_fingerprint
from loadworth.home.loads import Plant, home_plants
from loadworth.home.settings import Settings, ValuationSettings
from loadworth.ingest.dataset import time_zones
from loadworth.notes import Code, Fault, Note, joined, once_each
from loadworth.optimize import PRODUCTS, InvalidLoad, Profile, Solver, SolverError
from loadworth.optimize.strategies.forecast import DAYS_AHEAD, DAYS_REMEMBERED
from loadworth.settle import Rules
from loadworth.studies.batches import fault_of
from loadworth.studies.result_sets import Inputs, ResultSet, WantedCase, case_id_of
from loadworth.studies.values.notes import SYNTHETIC
from loadworth.studies.values.places import Place, configured_places, priced_places
from loadworth.studies.values.price_years import PriceYear, at_hours, newest_hours
from loadworth.studies.values.profiles import profile_for
from loadworth.warehouse.plan_columns import NEXT_DAY_BIDS
from loadworth.warehouse.result_tables import Results

if TYPE_CHECKING:
    from loadworth.optimize.strategies.bids.steps import DayBids

_DAYS_THAT_SHOW_A_MARKET_IS_OPEN = 7


@dataclass(frozen=True)
class PlanningDay:
    """The newest prices at a place, and then the coming days, in which each open market has a price of 0."""

    span: PriceYear
    day: date
    first: int
    """The day's first hour among the rows."""

    @classmethod
    def at(cls, connection: duckdb.DuckDBPyConnection, place: Place, rules: Rules) -> Self:
        known = newest_hours(connection, place, DAYS_REMEMBERED + 1)
        day = known["interval_start_local"][-1].date() + timedelta(days=1)
        start = datetime.combine(day, time())
        lately = known.filter(pl.col("interval_start_local") >= start - timedelta(_DAYS_THAT_SHOW_A_MARKET_IS_OPEN))
        open_markets = (name for name in lately.columns if name.endswith(("_mwh", "_mw_hour")) and lately[name].count())
        ahead = _hours_from(start, place).with_columns(pl.lit(0.0).alias(name) for name in open_markets)
        rows = pl.concat([known, ahead], how="diagonal_relaxed")
        return cls(at_hours(place._replace(year=day.year), rows, rules), day, known.height)


def _hours_from(start: datetime, place: Place) -> pl.DataFrame:
    end = start + timedelta(DAYS_AHEAD)
    hours = pl.datetime_range(start, end, "1h", closed="left", time_zone=str(time_zones()[place.iso]), eager=True)
    clocks = {"interval_start_utc": hours.dt.convert_time_zone("UTC"), "interval_start_local": hours}
    return pl.DataFrame({name: clock.dt.replace_time_zone(None) for name, clock in clocks.items()})


def newest_places(places: Sequence[Place]) -> list[Place]:
    """Those of each ISO's newest year."""
    newest = {place.iso: place.year for place in sorted(places, key=lambda place: place.year)}
    return [place for place in places if place.year == newest[place.iso]]


@dataclass(frozen=True)
class PlanRequest:
    plant: Plant
    coming: PlanningDay
    store_mwh: float | None = None
    """As the day begins. None is the resting level."""

    def case_id(self, settings: ValuationSettings) -> str:
        inputs = self.plant.fingerprint, self.coming.span.fingerprint, self.store_mwh, settings.solver
        return case_id_of(*inputs, code_fingerprint("optimize"))


class DayPlan(NamedTuple):
    rows: pl.DataFrame
    """Those of `NEXT_DAY_BIDS`."""
    notes: tuple[Note, ...]


def planned(request: PlanRequest, settings: ValuationSettings) -> DayPlan | Fault:
    from loadworth.optimize.strategies.bids.steps import day_bids  # numba is slow to import.

    load, coming, place = request.plant.load, request.coming, request.coming.span.place
    solver = Solver(settings.solver, settings.time_limit_seconds)
    try:
        profile, notes = _profile(request.plant, coming)
        bids = day_bids(load, coming.span.prices, profile, coming.first, request.store_mwh, solver)
    except (InvalidLoad, SolverError) as error:
        return Fault(
            fault_of(error).code, f"{load.name} at {place.location} has no bids for {coming.day}: {error}", load.name
        )
    said = once_each([*_notes(request, bids), *notes])
    rows = NEXT_DAY_BIDS.rows(
        list(_rows(bids, coming)),
        load=load.name,
        iso=place.iso,
        location=place.location,
        day=coming.day,
        start_store_mwh=float(bids.store_mwh),
        notes=joined(said),
        is_synthetic=coming.span.rows["is_synthetic"].any(),
        case_id=request.case_id(settings),
    )
    return DayPlan(rows, said)


def _profile(plant: Plant, coming: PlanningDay) -> tuple[Profile, list[Note]]:
    """The days before serve only the forecast, so the profile need not cover them."""
    laid, notes = profile_for(plant, replace(coming.span, rows=coming.span.rows[coming.first :]))
    series = {name: np.pad(each, (coming.first, 0), "edge") for name, each in vars(laid).items() if each is not None}
    return Profile(**series), notes


def _rows(bids: "DayBids", coming: PlanningDay) -> Iterator[dict[str, object]]:
    expected = {"energy": bids.expected.draw_mw, **bids.expected.awards_mw}
    hours = coming.span.rows[coming.first :].select("interval_start_utc", "interval_start_local")
    for at, hour in enumerate(hours.head(bids.expected.draw_mw.size).iter_rows(named=True)):
        for product in (name for name in ("energy", *PRODUCTS) if name in bids.steps):
            # Steps that round to the same cent are one.
            steps = {round(usd, 2) + 0.0: mw for usd, mw in bids.steps[product][at]}
            for number, (usd, mw) in enumerate(steps.items(), start=1):
                yield hour | {
                    "product": product,
                    "step": number,
                    "price_usd_per_mwh": usd if np.isfinite(usd) else None,
                    "quantity_mw": mw,
                    "expected_mw": expected[product][at],
                    "expected_lmp_usd_per_mwh": bids.expected_usd_per_mwh[at],
                    "expected_store_mwh": bids.expected.store_mwh[at],
                }


def _notes(request: PlanRequest, bids: "DayBids") -> Iterator[Note]:
    load, span, first = request.plant.load, request.coming.span, request.coming.first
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
    if (days := span.rows["interval_start_local"][:first].dt.date().n_unique()) < _DAYS_THAT_SHOW_A_MARKET_IS_OPEN:
        yield Note(Code.SHORT_HISTORY, f"the forecast rests on the prices of only {days} of the last days")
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
