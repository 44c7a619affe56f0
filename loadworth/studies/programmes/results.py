"""Laying comparisons out as rows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from loadworth.home.settings import ValuationSettings
from loadworth.notes import Code, Fault, Note, joined
from loadworth.optimize import Valuation
from loadworth.settle.cautions import ancillary_cautions, programme_cautions
from loadworth.studies.programmes.comparison import Comparison
from loadworth.studies.programmes.solving import Solved, solve_all
from loadworth.studies.programmes.tables import PROGRAMME_NOTES, PROGRAMME_RATES, PROGRAMME_VALUE
from loadworth.studies.programmes.trials import Option
from loadworth.studies.values.notes import WHOLE_YEAR, value_notes
from loadworth.warehouse.note_tables import note_rows
from loadworth.warehouse.result_tables import Results

Row = dict[str, Any]
_UNEVEN = Note(Code.UNEVEN_PRICES, "a programme lacks prices in many hours, so the best choice is UNCERTAIN")
_OLD_RULES = Note(
    Code.RULE_OF_OTHER_DAYS, "the rules are in part those of other years, mostly 2005 to 2009, and may have changed"
)
_NOTHING_TO_COMMIT = Note(Code.CANNOT_COMMIT, "it can shed too little below its baseline, so it commits nothing")
_WORTH_JOINING_USD = 0.5
"""Less is the solver's noise, and the simpler choice wins."""


def compare_all(comparisons: Iterable[Comparison], settings: ValuationSettings) -> Iterator[Results | Fault]:
    """Give each one's rows, or a fault that says why it has none."""
    return (solved if isinstance(solved, Fault) else _results(solved) for solved in solve_all(comparisons, settings))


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
    year = comparison.year
    for name, admission in comparison.admissions.items():
        row: Row = {"programme": name, "product": name}
        said: list[Note] = []
        if offer := comparison.offers.get(name):
            hours, said = float(offer.called.sum()), list(offer.notes)
            if offer.lacks:
                said.append(Note(Code.NO_CAPACITY_PRICE, offer.lacks, name))
            row |= _standing(offer.standing_usd) | {"called_hours": hours, "market_mw": offer.market_mw}
            row["energy_usd_per_mwh"] = offer.mean_usd_per_mwh
            row["unpriced_hours"] = offer.unpriced_hours
            if offer.voided.any():
                said.append(
                    Note(Code.PROGRAMME_TERMS, "on a day in it the load sells no ancillary service at all", name)
                )
            elif not offer.shares_mw:
                said.append(Note(Code.PROGRAMME_TERMS, "a committed MW sells no ancillary service", name))
        elif name == "dadrp":
            row["market_mw"] = float(comparison.rule_of[name]["programme_mw"])
            said = [Note(Code.PROGRAMME_TERMS, f"the load bids ${comparison.bid.usd_per_mwh:,.2f}/MWh", name)]
            said += programme_cautions(comparison.figures.at(programme=name))
            if year.place.market == "day_ahead":
                prices = comparison.situation.energy[comparison.bid.taken(float(admission.mw))]
                row |= {"called_hours": prices.size, "energy_usd_per_mwh": prices.mean() if prices.size else None}
        else:
            size = year.market_mw.get(name)
            row |= _standing(year.prices.of(name)) | {
                "market_mw": None if size is None else float(np.mean(np.asarray(size)))
            }
            row["programme"] = comparison.programmes.market[0]
            row["unpriced_hours"] = int(np.isnan(year.prices.of(name)).sum())
            said = ancillary_cautions(comparison.figures)
        if admission.assumed:
            said.append(Note(Code.ASSUMED_ENROLMENT, f"assumed: {', '.join(admission.assumed)}", name))
        rule, reasons = comparison.rule_of.get(name), "; ".join(admission.reasons)
        cited = f"rules: {', '.join(rule.citations())}" if rule and rule.used else ""
        yield row | {
            "is_eligible": not reasons,
            "reasons": reasons,
            "terms": joined(said),
            "notes": "; ".join(filter(None, [joined(said), cited])),
            "said": [*said, _OLD_RULES] if rule and rule.has_other_days else said,
        }


def _standing(usd: np.ndarray) -> Row:
    priced = usd[~np.isnan(usd)]
    return {"capacity_usd_per_mw_hour": priced.mean(), "priced_hours": priced.size} if priced.size else {}


def _choices(solved: Solved, rates: Sequence[Row]) -> list[Row]:
    comparison = solved.comparison
    nothing_usd = next(option.value_usd for option in solved.options if option[:2] == (None, None))
    rows, best_usd, best = list[Row](), -np.inf, 0
    plain = replace(solved.plain, gap=float(np.max([solved.plain.gap, *solved.gaps])))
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
            if emergency and not comparison.offers[emergency].is_voluntary:
                said.append(_on_sizes(options) if chosen.emergency else _NOTHING_TO_COMMIT)
                if chosen.emergency and comparison.offers[emergency].programme.has_time_periods:
                    words = f"the load is best offered {chosen.periods or 'in every time period'}"
                    said.append(Note(Code.COMMITMENT, words, emergency))
            if chosen.value_usd > best_usd + _WORTH_JOINING_USD:
                best_usd, best = chosen.value_usd, len(rows) - 1
        rows[-1] |= {"said": said, "notes": joined(said)}
    return [row | {"is_best": at == best} for at, row in enumerate(rows)]


def _options(solved: Solved, market: str | None, emergency: str | None) -> list[Option]:
    """A load need not bid in DADRP, nor answer a voluntary call, nor commit if it has nothing to commit."""
    markets = {market, None} if market == "dadrp" else {market}
    tried = {*(option[:2] for option in solved.options), *solved.infeasible}
    is_voluntary = emergency and solved.comparison.offers[emergency].is_voluntary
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
    if not comparison.priced_products and comparison.plant.load.products:
        hours[comparison.programmes.market[0]] = 0
    if hours and min(hours.values()) < WHOLE_YEAR * comparison.situation.size:
        yield _UNEVEN


def _why_not(comparison: Comparison, name: str) -> str:
    if name not in comparison.admissions:
        cause = "the load may sell none of its products" if comparison.priced_products else "it has no prices"
        return "" if comparison.products() else f"{name}: {cause}"
    if reasons := comparison.admissions[name].reasons:
        return f"{name}: {', '.join(reasons)}"
    if name == "dadrp":
        return "" if comparison.values_dadrp else "dadrp: it needs day-ahead prices"
    return comparison.offers[name].lacks and f"{name}: {comparison.offers[name].lacks}"


def _case_notes(comparison: Comparison, valuation: Valuation, market: str | None) -> Iterator[Note]:
    """Those on the products matter only where they are sold."""
    sells = market == comparison.programmes.market[0]
    about = valuation if sells else replace(valuation, product_coverage={}, ruled_out={})
    yield from value_notes(
        comparison.plant.load, comparison.year if sells else replace(comparison.year, market_mw={}), about
    )


def _programme_notes(rates: Sequence[Row], names: Sequence[str]) -> Iterator[Note]:
    for row in rates:
        if row["programme"] in names and row["is_eligible"]:
            yield from row["said"]
