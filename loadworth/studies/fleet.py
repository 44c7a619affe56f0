"""The realistic value of a battery, beside what the real fleet earned. It is a check on the strategy's mechanisms."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

from loadworth.home import reference
from loadworth.home.loads import Plant
from loadworth.home.settings import Settings, ValuationSettings
from loadworth.notes import Fault
from loadworth.optimize import Load, preset
from loadworth.optimize.strategies.catalogue import (
    PERFECT_FORESIGHT,
    REALISTIC,
    need_terms,
)
from loadworth.studies.peaks.terms import PEAK_TABLES
from loadworth.studies.programmes.inputs import ProgrammeFiles
from loadworth.studies.result_sets import Inputs, ResultSet, WantedCase
from loadworth.studies.values.cases import ValueCase, solve_all, value_causes
from loadworth.studies.values.market_terms import TermsSource
from loadworth.studies.values.notes import WHOLE_YEAR
from loadworth.studies.values.places import Place, configured_places, priced_places
from loadworth.studies.values.price_years import PRICE_TABLES, digests_of, price_year
from loadworth.warehouse.result_tables import CASE_ID, IS_SYNTHETIC, NOTES, Results, ResultTable, number, text
from loadworth.warehouse.value_columns import ANNUAL_VALUE, LOAD_AND_PLACE

FLEET_COMPARISON = ResultTable(
    "fleet_comparison",
    "The battery preset with the real fleet's duration, beside that fleet. A row per ISO, location and year that has "
    "day-ahead prices throughout. Both are before fees and without capacity pay.",
    LOAD_AND_PLACE[1:4],
    (
        number("duration_hours", "The battery's, which is about the fleet's mean."),
        number("upper_bound_usd_per_kw", "The battery's value with perfect foresight, and every offer taken."),
        number("realistic_usd_per_kw", "Its realistic value."),
        number("low_usd_per_kw", "That value if its least known figures are unfavourable."),
        number("high_usd_per_kw", "The same if they are favourable."),
        number("fleet_usd_per_kw", "What the real fleet earned on average."),
        number("ratio_to_fleet", "realistic over fleet. Null if ancillary prices are lacking.", nullable=True),
        text("source", "Of the fleet's figure."),
        NOTES,
        IS_SYNTHETIC,
        CASE_ID,
    ),
    order="iso, location, year",
)
_STRATEGIES = (PERFECT_FORESIGHT.name, REALISTIC.name)
_KW_PER_MW = 1000


class _Comparison(NamedTuple):
    case: ValueCase
    fleet: Mapping[str, str]
    case_id: str


def fleet_battery(hours: float) -> Load:
    battery = preset("battery")
    keys = {"storage_mwh": hours * battery.max_mw, "capacity_programmes": False, "aggregator_fee_share": 0}
    return battery.model_copy(update=keys)


def _wanted(inputs: Inputs) -> Iterator[WantedCase[_Comparison]]:
    connection, home, settings = inputs.connection, inputs.home, inputs.settings
    if home.is_synthetic or not need_terms(settings.valuation.strategies):
        return
    fleets = {(row["iso"], int(row["year"])): row for row in reference.seed("fleet_results")}
    places = [
        place
        for place in configured_places(priced_places(connection), ValuationSettings())
        if place.market == "day_ahead" and (place.iso, place.year) in fleets
        if place.hours >= WHOLE_YEAR * place.hours_in_year
    ]
    terms = TermsSource(connection, settings.market_rules, ProgrammeFiles())
    price_digests = digests_of(connection, places, _STRATEGIES, terms.rules, keep=True)

    def comparison(battery: Plant, place: Place, case_id: str) -> _Comparison:
        year = terms.added_to(price_year(connection, place, terms.rules, price_digests[place]))
        return _Comparison(ValueCase(battery, year, _STRATEGIES), fleets[place.iso, place.year], case_id)

    for place, digest in price_digests.items():
        battery = Plant(fleet_battery(float(fleets[place.iso, place.year]["duration_hours"])))
        causes = value_causes(battery, terms.fingerprint(place, digest.fingerprint), _STRATEGIES, settings.valuation)
        yield WantedCase(causes, partial(comparison, battery, place, causes.case_id))


def _solve(comparisons: Iterable[_Comparison], settings: Settings) -> Iterator[Results | Fault]:
    for comparison in comparisons:
        [results] = solve_all([comparison.case], settings.valuation)
        yield results if isinstance(results, Fault) else _rows(comparison, results)


def _rows(comparison: _Comparison, results: Results) -> Results:
    bound, row = results[ANNUAL_VALUE.name].rows(named=True)
    kw, fleet = _KW_PER_MW * comparison.case.plant.load.max_mw, float(comparison.fleet["usd_per_kw_year"])
    is_whole = row["ancillary_hours"] >= WHOLE_YEAR * row["hours"]
    figures = {
        "duration_hours": float(comparison.fleet["duration_hours"]),
        "upper_bound_usd_per_kw": bound["value_usd"] / kw,
        "realistic_usd_per_kw": row["value_usd"] / kw,
        **{f"{end}_usd_per_kw": row[f"{end}_value_usd"] / kw for end in ("low", "high")},
        "fleet_usd_per_kw": fleet,
        "ratio_to_fleet": row["value_usd"] / kw / fleet if is_whole else None,
        "source": comparison.fleet["source"],
        "case_id": comparison.case_id,
    }
    return {FLEET_COMPARISON.name: FLEET_COMPARISON.rows([row | figures])}


FLEET_RESULTS = ResultSet(
    "fleet",
    (FLEET_COMPARISON,),
    _wanted,
    _solve,
    reads=(*PRICE_TABLES, *PEAK_TABLES, "reference.fleet_results"),
    task="Checking a battery against the real fleets",
    check=("all_fleets_were_compared", "The battery has a value in each year that a fleet's result is known for."),
)
