"""Laying comparisons out as rows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from loadworth.home.settings import ValuationSettings
from loadworth.notes import ON_PEAKS_AND_CAPACITY, Code, Fault, Note, joined
from loadworth.optimize import InvalidLoad, SolverError, Valuation
from loadworth.optimize.choices import WORTH_JOINING_USD, ProgrammeChoice
from loadworth.optimize.deadline import Deadline
from loadworth.optimize.terms import Admission
from loadworth.settle import ers_periods
from loadworth.settle.capacity import DAY_AHEAD_PROGRAMME
from loadworth.studies.batches import fault_of, run_jobs, solver_of
from loadworth.studies.programmes.comparison import Comparison
from loadworth.studies.programmes.solving import Solved
from loadworth.studies.programmes.tables import PROGRAMME_NOTES, PROGRAMME_RATES, PROGRAMME_VALUE
from loadworth.studies.programmes.trials import Option
from loadworth.studies.values.notes import WHOLE_YEAR, value_notes
from loadworth.warehouse.note_tables import note_rows
from loadworth.warehouse.result_tables import Results

Row = dict[str, Any]
_UNEVEN = Note(Code.UNEVEN_PRICES, "a programme lacks prices in many hours, so the best choice is UNCERTAIN")
_NOTHING_TO_COMMIT = Note(Code.CANNOT_COMMIT, "it can shed too little below its baseline, so it commits nothing")


class ComparisonTask(NamedTuple):
    """A comparison as a worker takes it."""

    comparison: Comparison

    @property
    def title(self) -> str:
        return self.comparison.year.place.title(self.comparison.plant.load.name)

    @property
    def intervals(self) -> int:
        return self.comparison.year.rows.height * self.comparison.settings.programme_steps

    def run(self, deadline: Deadline) -> Results | Fault:
        comparison = self.comparison
        try:
            solved = Solved(comparison, solver_of(comparison.settings, deadline))
            solved.run()
            return _results(solved)
        except (InvalidLoad, SolverError) as error:
            return comparison.year.place.fault(comparison.plant.load.name, fault_of(error))


def compare_all(comparisons: Iterable[Comparison], settings: ValuationSettings) -> Iterator[Results | Fault]:
    """Give each one's rows, or a fault that says why it has none."""
    tasks = ((None, ComparisonTask(each)) for each in comparisons)
    return (results for _, results in run_jobs(tasks, settings.workers, settings.dask_scheduler))


def _results(solved: Solved) -> Results:
    comparison = solved.comparison
    place, rows = comparison.year.place, comparison.year.rows
    same = {
        "load": comparison.plant.load.name,
        **{name: getattr(place, name) for name in ("iso", "location", "year", "market", "region")},
        "is_synthetic": rows["is_synthetic"].any(),
        "case_id": comparison.case_id,
    }
    rates = list(_rates(comparison))
    choices = _choices(solved, rates)
    said = [row | {"programmes": choice["programmes"]} for choice in choices for row in note_rows(choice["said"])]
    return {
        PROGRAMME_VALUE.name: PROGRAMME_VALUE.rows(choices, coverage=min(rows.height / place.hours_in_year, 1), **same),
        PROGRAMME_NOTES.name: PROGRAMME_NOTES.rows(said, **same),
        PROGRAMME_RATES.name: PROGRAMME_RATES.rows(rates, **same),
    }


def _rates(comparison: Comparison) -> Iterator[Row]:
    year, choices, offered = comparison.year, comparison.choices, comparison.programmes
    on_market = [note for note in choices.terms.notes if note.code not in ON_PEAKS_AND_CAPACITY]
    for name, admission in choices.products.items():
        prices, size = year.prices.of(name), year.market_mw.get(name)
        row = {"programme": offered.market[0], "product": name, "unpriced_hours": int(np.isnan(prices).sum())}
        row |= {"market_mw": None if size is None else float(np.mean(np.asarray(size)))}
        yield row | _standing(prices) | _admitted(admission, [*on_market, *choices.notes])
    for name in (*offered.market[1:], *offered.emergency):
        choice = comparison.ways_to_join(name)[0]
        terms, said = choice.terms, list(choice.terms.assumptions)
        row = {"programme": name, "product": name, "market_mw": terms.programme_mw, **_standing(terms.usd_per_mw)}
        row |= {"unpriced_hours": terms.unpriced_intervals}
        if not terms.closed:
            row |= (_on_bids if name == DAY_AHEAD_PROGRAMME else _on_events)(comparison, choice, said)
        yield row | _admitted(choice.admission, said)


def _on_bids(comparison: Comparison, choice: ProgrammeChoice, said: list[Note]) -> Row:
    words = f"the load bids ${comparison.bid.usd_per_mwh:,.2f}/MWh"
    said.append(Note(Code.PROGRAMME_TERMS, words, choice.terms.programme))
    if comparison.year.place.market != "day_ahead":
        return {}
    prices = comparison.situation.energy[comparison.bid.taken(choice.limit_mw * choice.is_open)]
    return {"called_hours": prices.size, "energy_usd_per_mwh": prices.mean() if prices.size else None}


def _on_events(comparison: Comparison, choice: ProgrammeChoice, said: list[Note]) -> Row:
    terms, pay = choice.terms, comparison.event_pay(choice.terms)
    if pay.lacks_real_time:
        words = f"an event has no real-time price, so the {comparison.year.place.market} price stands in"
        said.append(Note(Code.EVENTS, words, terms.programme))
    if terms.voids_products:
        words = "on a day in it the load sells no ancillary service at all"
        said.append(Note(Code.PROGRAMME_TERMS, words, terms.programme))
    elif not terms.shares_mw_with_products:
        said.append(Note(Code.PROGRAMME_TERMS, "a committed MW sells no ancillary service", terms.programme))
    if choice.is_held_to_a_share:
        said.append(choice.held_to_its_share())
    return {"called_hours": float(pay.called.sum()), "energy_usd_per_mwh": pay.mean_usd_per_mwh}


def _admitted(admission: Admission, said: Sequence[Note]) -> Row:
    said = [*said, *admission.assumptions]
    return {
        "is_eligible": not admission.reasons,
        "reasons": "; ".join(admission.reasons),
        "notes": joined(said),
        "said": said,
    }


def _standing(usd: np.ndarray) -> Row:
    priced = usd[~np.isnan(usd)]
    return {"capacity_usd_per_mw_hour": priced.mean(), "priced_hours": priced.size} if priced.size else {}


def _choices(solved: Solved, rates: Sequence[Row]) -> list[Row]:
    comparison = solved.comparison
    nothing_usd = next(option.value_usd for option in solved.options if option[:2] == (None, None))
    rows, best_usd, best = list[Row](), -np.inf, 0
    plain = replace(
        solved.plain.get(comparison.programmes.market[0], solved.plain[None]), gap=float(np.max(solved.gaps))
    )
    for emergency, market in product((None, *comparison.programmes.emergency), (None, *comparison.programmes.market)):
        names, options = [name for name in (market, emergency) if name], _options(solved, market, emergency)
        reasons = [reason for name in names if (reason := _why_not(comparison, name))]
        if not reasons and not options:
            reasons = [f"{names[-1]}: no size that was tried lets the load stand ready and last through the events"]
        said = [*_case_notes(comparison, plain, market), *_programme_notes(rates, names), *_uneven(comparison, rates)]
        rows.append({"programmes": " + ".join(names) or "none", "reasons": "; ".join(reasons)})
        if not reasons:
            chosen = max(options, key=lambda option: option.value_usd)
            rows[-1] |= chosen._asdict() | {"gain_usd": chosen.value_usd - nothing_usd}
            if emergency and not comparison.ways_to_join(emergency)[0].terms.is_voluntary:
                said.append(_on_sizes(options) if chosen.emergency else _NOTHING_TO_COMMIT)
                if chosen.emergency == ers_periods.PROGRAMME:
                    words = f"the load is best offered {chosen.periods or 'in every time period'}"
                    said.append(Note(Code.COMMITMENT, words, emergency))
            if chosen.value_usd > best_usd + WORTH_JOINING_USD:
                best_usd, best = chosen.value_usd, len(rows) - 1
        rows[-1] |= {"said": said, "notes": joined(said)}
    return [row | {"is_best": at == best} for at, row in enumerate(rows)]


def _options(solved: Solved, market: str | None, emergency: str | None) -> list[Option]:
    """A load need not bid in DADRP, nor answer a voluntary call, nor commit if it has nothing to commit."""
    markets = {market, None} if market == "dadrp" else {market}
    tried = {*(option[:2] for option in solved.options), *solved.infeasible}
    is_voluntary = emergency and solved.comparison.ways_to_join(emergency)[0].terms.is_voluntary
    is_bound = not is_voluntary and any((each, emergency) in tried for each in markets)
    emergencies = {emergency} if is_bound else {emergency, None}
    found = [option for option in solved.options if option.market in markets and option.emergency in emergencies]
    # Of two that are worth the same, the one that takes part is shown.
    return found[::-1]


def _on_sizes(options: Sequence[Option]) -> Note:
    sizes = len({option.committed_mw for option in options})
    return Note(Code.COMMITMENT, f"the commitment is the best of {sizes} sizes, even if each loses money")


def _uneven(comparison: Comparison, rates: Sequence[Row]) -> Iterator[Note]:
    """A programme earns nothing in an hour without its price, which may be all that ranks it."""
    hours: dict[object, int] = {}
    for row in rates:
        if row["is_eligible"] and "priced_hours" in row and isinstance(lacking := row["unpriced_hours"], int):
            hours[row["programme"]] = max(hours.get(row["programme"], 0), comparison.situation.size - lacking)
    if not comparison.choices.products and comparison.plant.load.products:
        hours[comparison.programmes.market[0]] = 0
    if hours and min(hours.values()) < WHOLE_YEAR * comparison.situation.size:
        yield _UNEVEN


def _why_not(comparison: Comparison, name: str) -> str:
    choices = comparison.choices
    if name == comparison.programmes.market[0]:
        cause = "the load may sell none of its products" if choices.products else "it has no prices"
        return "" if choices.roles else f"{name}: {cause}"
    if not any(each.is_open for each in comparison.ways_to_join(name)):
        return f"{name}: {', '.join(comparison.ways_to_join(name)[0].admission.reasons)}"
    return "dadrp: it needs day-ahead prices" if name == DAY_AHEAD_PROGRAMME and not comparison.values_dadrp else ""


def _case_notes(comparison: Comparison, valuation: Valuation, market: str | None) -> Iterator[Note]:
    """Those on the products matter only where they are sold."""
    sells = market == comparison.programmes.market[0]
    about = valuation if sells else replace(valuation, product_coverage={}, ruled_out={})
    yield from value_notes(
        comparison.choices.problem.load, comparison.year if sells else replace(comparison.year, market_mw={}), about
    )


def _programme_notes(rates: Sequence[Row], names: Sequence[str]) -> Iterator[Note]:
    for row in rates:
        if row["programme"] in names and row["is_eligible"]:
            yield from row["said"]
