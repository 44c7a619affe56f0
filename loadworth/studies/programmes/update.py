"""The comparison's tables: a case for each valued load and place, in the ISOs that have programmes."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache, partial

from loadworth.home.errors import UserError
from loadworth.home.loads import Plant, home_plants
from loadworth.ingest.own.hints import Hints
from loadworth.notes import Code, Fault
from loadworth.settle.eligibility import PROGRAMMES
from loadworth.studies.programmes.comparison import Comparison
from loadworth.studies.programmes.inputs import ProgrammeInputs, home_files, one_market_each, read_files
from loadworth.studies.programmes.results import compare_all
from loadworth.studies.programmes.tables import PROGRAMME_TABLES
from loadworth.studies.result_sets import Inputs, ResultSet, WantedCase, case_id_of
from loadworth.studies.values.places import Place, priced_places
from loadworth.studies.values.price_years import PriceYear, price_year

_METHOD = 3
"""Raise it when the same inputs would give other results, so that stored ones are made again."""


def _wanted(inputs: Inputs) -> Iterator[WantedCase[Comparison] | Fault]:
    connection, home, settings = inputs
    paths, faults = home_files(home)
    yield from (Fault(Code.INVALID_FILE, message) for message in faults)
    try:
        files = read_files(paths, Hints())
    except UserError as error:
        yield Fault(Code.INVALID_FILE, f"{error}; no programmes are compared")
        return

    @lru_cache(1)  # The loads at one place follow each other.
    def year_at(place: Place) -> PriceYear:
        return price_year(connection, place, settings.market_rules)

    def comparison(plant: Plant, place: Place, given: ProgrammeInputs, case_id: str) -> Comparison:
        return Comparison(plant, year_at(place), given, settings.market_rules, settings.valuation, case_id)

    valued = _valued_cases(inputs) if settings.valuation.compare_programmes else {}
    for place in one_market_each([place for place in valued if place.iso in PROGRAMMES]):
        given, steps = files.at(connection, place), settings.valuation.programme_steps
        for plant, value_id in valued[place]:
            case_id = case_id_of(value_id, given.fingerprint(), settings.rules, steps, _METHOD)
            yield WantedCase(case_id, partial(comparison, plant, place, given, case_id))


def _valued_cases(inputs: Inputs) -> dict[Place, list[tuple[Plant, str]]]:
    """Each load with its id in `annual_value`."""
    plants = {plant.load.name: plant for plant in home_plants(inputs.home)[0]}
    places = {place.key: place for place in priced_places(inputs.connection)}
    rows = inputs.connection.sql(
        "select distinct iso, market, year, location, load, case_id from marts.annual_value order by all"
    )
    valued = defaultdict(list)
    for iso, market, year, location, load, case_id in rows.fetchall():
        if load in plants and market != "tariff":
            valued[places[iso, market, year, location]].append((plants[load], f"{case_id} {plants[load].fingerprint}"))
    return valued


PROGRAMME_RESULTS = ResultSet(
    "programmes", PROGRAMME_TABLES, _wanted, lambda cases, settings: compare_all(cases, settings.valuation)
)
