"""Solving comparisons, and laying them out as rows."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from loadworth.optimize import InvalidLoad, Valuation
from loadworth.orchestration.programmes.comparison import Commitment, Comparison
from loadworth.orchestration.programmes.tables import PROGRAMME_RATES, PROGRAMME_VALUE
from loadworth.orchestration.settings import ValuationSettings
from loadworth.orchestration.valuation import notes
from loadworth.orchestration.valuation.batches import Job, Outcome, run_jobs
from loadworth.orchestration.warehouse.result_tables import Results

Row = dict[str, object]
_Tried = dict[tuple[str | None, str | None], list[tuple[float, float, Commitment]]]
_WORTH_JOINING_USD = 0.5
"""Less is the solver's noise, and the simpler choice wins."""


def compare_all(comparisons: Iterable[Comparison], settings: ValuationSettings) -> Iterator[Results | str]:
    """Each one's rows, or a message that says why it has none."""
    faults = []

    def jobs() -> Iterator[tuple[tuple[int, Comparison], Job]]:
        for number, comparison in enumerate(comparisons):
            try:
                yield from (((number, comparison), job) for job in comparison.jobs())
            except InvalidLoad as error:
                faults.append(_fault(comparison, error))

    for _, group in groupby(run_jobs(jobs(), settings.workers, settings.dask_scheduler), lambda done: done[0][0]):
        ((_, comparison), ancillary), *dadrp = group
        if isinstance(ancillary[0], str):
            yield _fault(comparison, ancillary[0])
        else:
            tried = _tried(comparison, ancillary, [outcome for _, [outcome] in dadrp])
            yield _results(comparison, tried, ancillary[0][0])
    yield from faults


def _fault(comparison: Comparison, cause: object) -> str:
    place = comparison.year.place
    return f"{comparison.plant.load.name} at {place.location} in {place.year}, {place.market}: {cause}"


def _results(comparison: Comparison, tried: _Tried, plain: Valuation) -> Results:
    place, rows = comparison.year.place, comparison.year.rows
    same = {
        "load": comparison.plant.load.name,
        **{name: getattr(place, name) for name in ("iso", "location", "year", "market", "region")},
        "is_synthetic": rows["is_synthetic"].any(),
        "case_id": comparison.case_id,
    }
    rates = list(_rates(comparison))
    choices = _choices(comparison, tried, plain, rates)
    return {
        PROGRAMME_VALUE.name: PROGRAMME_VALUE.rows(choices, coverage=min(rows.height / place.hours_in_year, 1), **same),
        PROGRAMME_RATES.name: PROGRAMME_RATES.rows(rates, **same),
    }


def _rates(comparison: Comparison) -> Iterator[Row]:
    year = comparison.year
    for name, admission in comparison.admissions.items():
        row: Row = {"programme": name, "product": name}
        said = []
        if offer := comparison.offers.get(name):
            hours, said = float(offer.called.sum()), [*offer.notes, offer.lacks]
            row |= _standing(offer.standing_usd) | {"called_hours": hours, "market_mw": offer.market_mw}
            row["energy_usd_per_mwh"] = (
                offer.called_usd / hours if hours and offer.called_usd else offer.least_usd_per_mwh
            )
        elif name == "dadrp":
            row["market_mw"] = float(comparison.rule_of[name]["dadrp_market_mw"])
            said = [f"the load bids ${comparison.dadrp_bid:,.2f}/MWh, and its baseline is taken to be its demand"]
            if year.place.market == "day_ahead":
                prices = comparison.case.energy[comparison.dadrp_hours(comparison.commitments[0])]
                row |= {"called_hours": prices.size, "energy_usd_per_mwh": prices.mean() if prices.size else None}
        else:
            size = year.market_mw.get(name)
            row |= _standing(year.prices.of(name)) | {
                "market_mw": None if size is None else float(np.mean(np.asarray(size)))
            }
            row["programme"] = comparison.programmes.market[0]
        said += [f"assumed: {', '.join(admission.assumed)}"] * bool(admission.assumed)
        cited = comparison.rule_of[name].citations() if name in comparison.rule_of else ()
        said += [f"rules: {', '.join(cited).replace('; ', ', ')}"] * bool(cited)
        reasons = "; ".join(admission.reasons)
        yield row | {"is_eligible": not reasons, "reasons": reasons, "notes": "; ".join(filter(None, said))}


def _standing(usd: np.ndarray) -> Row:
    priced = usd[~np.isnan(usd)]
    return {"capacity_usd_per_mw_hour": priced.mean(), "priced_hours": priced.size} if priced.size else {}


def _choices(comparison: Comparison, tried: _Tried, plain: Valuation, rates: Sequence[Row]) -> list[Row]:
    nothing_usd, rows, best = tried[None, None][0][0], list[Row](), (-np.inf, 0)
    for emergency in (None, *comparison.programmes.emergency):
        for market in (None, *comparison.programmes.market):
            names = [name for name in (market, emergency) if name]
            reasons = [reason for name in names if (reason := _why_not(comparison, name))]
            offer = comparison.offers.get(emergency or "")
            # Without events, a programme that pays only for them adds nothing.
            is_idle = offer and not offer.called.any() and np.isnan(offer.standing_usd).all()
            options = tried[market, None if is_idle else emergency]
            if not reasons and not options:
                reasons = ["no schedule of the load meets the programme's hours and events"]
            said = [*_case_notes(comparison, plain, market), *_programme_notes(rates, names)]
            rows.append(
                {
                    "programmes": " + ".join(names) or "none",
                    "reasons": "; ".join(reasons),
                    "notes": "; ".join(dict.fromkeys(said)),
                }
            )
            if not reasons:
                value, market_usd, commitment = max(options, key=lambda option: option[0])
                rows[-1] |= {
                    "value_usd": value,
                    "gain_usd": value - nothing_usd,
                    "committed_mw": commitment.mw,
                    "market_payment_usd": market_usd,
                    "emergency_payment_usd": commitment.payment_usd,
                }
                best = (value, len(rows) - 1) if value > best[0] + _WORTH_JOINING_USD else best
    return [row | {"is_best": at == best[1]} for at, row in enumerate(rows)]


def _tried(comparison: Comparison, ancillary: Sequence[Outcome], dadrp: Sequence[Outcome]) -> _Tried:
    """By market and emergency programme: the value, the market's payment and the commitment of each feasible size."""
    tried: _Tried = defaultdict(list)
    for each, outcome in zip(comparison.commitments, ancillary, strict=True):
        if not isinstance(outcome, str):
            [valued] = outcome
            energy_only = valued.flat_cost_usd - valued.energy_only_cost_usd
            revenue = sum(valued.revenue_usd.values()) + valued.mileage_revenue_usd
            tried[None, each.programme].append((energy_only + each.payment_usd, 0.0, each))
            tried[comparison.programmes.market[0], each.programme].append(
                (valued.value_usd + each.payment_usd, revenue, each)
            )
    for each, outcome in zip(comparison.commitments, dadrp, strict=False):
        if not isinstance(outcome, str):
            value, payment = comparison.dadrp_dollars(each, outcome[0])
            tried["dadrp", each.programme].append((value + each.payment_usd, payment, each))
    return tried


def _why_not(comparison: Comparison, name: str) -> str:
    if name not in comparison.admissions:
        cause = "the load may sell none of its products" if comparison.priced_products else "it has no prices"
        return "" if comparison.products else f"{name}: {cause}"
    if reasons := comparison.admissions[name].reasons:
        return f"{name}: {', '.join(reasons)}"
    if name == "dadrp":
        return "" if comparison.values_dadrp else "dadrp: it needs the day_ahead market's prices"
    return comparison.offers[name].lacks


def _case_notes(comparison: Comparison, valuation: Valuation, market: str | None) -> Iterator[str]:
    """Those on the products matter only where they are sold."""
    sells = market == comparison.programmes.market[0]
    about = valuation if sells else replace(valuation, product_coverage={}, ruled_out={})
    yield from notes.notes(
        comparison.plant.load, comparison.year if sells else replace(comparison.year, market_mw={}), about
    )


def _programme_notes(rates: Sequence[Row], names: Sequence[str]) -> Iterator[str]:
    for row in rates:
        if row["programme"] in names and row["is_eligible"]:
            said = str(row["notes"]).split("; ")
            yield from (note for note in said if note and not note.startswith("rules:"))
            if any("not known to hold" in note for note in said):
                yield "the rules are those of the papers, of 2005 to 2009, and may have changed"
