"""The comparison's tables: a case for each valued load and place, in the ISOs that have programmes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial

import duckdb

from loadworth.home.errors import UserError
from loadworth.home.loads import Plant, loads_to_value
from loadworth.ingest.own.hints import Hints
from loadworth.notes import Code, Fault
from loadworth.settle.eligibility import PROGRAMMES
from loadworth.studies.programmes.comparison import Comparison
from loadworth.studies.programmes.inputs import ProgrammeInputs, home_files, one_market_each, read_files
from loadworth.studies.programmes.results import compare_all
from loadworth.studies.programmes.tables import PROGRAMME_TABLES
from loadworth.studies.result_sets import Inputs, ResultSet, WantedCase
from loadworth.studies.values.places import Place, priced_places
from loadworth.studies.values.price_years import PRICE_TABLES, PriceYear, digests_of, price_year
from loadworth.warehouse.last_good import LastGood


def _wanted(inputs: Inputs) -> Iterator[WantedCase[Comparison] | LastGood | Fault]:
    connection, settings, loads = inputs.connection, inputs.settings, loads_to_value(inputs.home)
    paths, faults = home_files(inputs.home)
    yield from map(LastGood, loads.faulty_names if settings.valuation.compare_programmes else ())
    yield from (Fault(Code.INVALID_FILE, message) for message in faults)
    try:
        files = read_files(paths, Hints())
    except UserError as error:
        yield Fault(Code.INVALID_FILE, f"{error}; no programmes are compared")
        yield from (LastGood(plant.load.name) for plant in loads.plants if settings.valuation.compare_programmes)
        return

    @lru_cache(1)  # The loads at one place follow each other.
    def year_at(place: Place) -> PriceYear:
        return price_year(connection, place, settings.market_rules)

    def comparison(plant: Plant, place: Place, given: ProgrammeInputs, case_id: str) -> Comparison:
        return Comparison(plant, year_at(place), given, settings.market_rules, settings.valuation, case_id)

    valuation, rules = settings.valuation, settings.market_rules
    valued = _valued_loads(connection, loads.plants) if valuation.compare_programmes else {}
    places = one_market_each([place for place in valued if place.iso in PROGRAMMES])
    for place, digest in digests_of(connection, places, valuation.strategies, rules, keep=True).items():
        given = files.at(connection, place)
        at_place = digest.fingerprint.adding(
            prices=given.fingerprint(), rules=rules, settings=valuation.programme_steps
        )
        for plant in valued[place]:
            causes = at_place.adding(load=plant.fingerprint).solved_with(valuation)
            yield WantedCase(causes, partial(comparison, plant, place, given, causes.case_id))


def _valued_loads(connection: duckdb.DuckDBPyConnection, plants: Sequence[Plant]) -> dict[Place, list[Plant]]:
    """Give the loads that have a current row of `annual_value` at each place."""
    named = {plant.load.name: plant for plant in plants}
    places = {place.key: place for place in priced_places(connection)}
    rows = connection.sql(
        "select distinct iso, market, year, location, load from marts.annual_value "
        "where not is_out_of_date order by all"
    )
    valued = defaultdict(list)
    for iso, market, year, location, load in rows.fetchall():
        if load in named and market != "tariff":
            valued[places[iso, market, year, location]].append(named[load])
    return valued


PROGRAMME_RESULTS = ResultSet(
    "programmes",
    PROGRAMME_TABLES,
    _wanted,
    lambda cases, settings: compare_all(cases, settings.valuation),
    reads=(*PRICE_TABLES, "marts.annual_value", "marts.capacity_prices_monthly", "marts.energy_prices_hourly"),
    folders=("loads", "programmes"),
    task="Comparing programmes",
    check=("all_were_compared", "Every file in the programmes folder is readable, and every case has a schedule."),
    group="programmes",
)
