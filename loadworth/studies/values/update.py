"""The value tables: a case for each of the home's loads, at each place that the settings ask for."""

from collections.abc import Iterable, Iterator
from functools import lru_cache, partial

import polars as pl

from loadworth.home.errors import UserError
from loadworth.home.loads import Plant, loads_to_value
from loadworth.home.settings import Settings
from loadworth.notes import Code, Fault
from loadworth.optimize.strategies.catalogue import (
    CATALOGUE,
    REALISTIC,
)
from loadworth.studies.causes import Causes
from loadworth.studies.result_sets import ChangeLog, Inputs, ResultSet, WantedCase
from loadworth.studies.values.cases import ValueCase, solve_all, value_causes
from loadworth.studies.values.changes import record_changes
from loadworth.studies.values.market_terms import TERMS_TABLES, TermsSource
from loadworth.studies.values.places import Place, configured_places, priced_places, unpriced_locations
from loadworth.studies.values.price_years import PRICE_TABLES, PriceYear, causes_at, digests_of, price_year
from loadworth.studies.values.tariff_years import names_its_products, tariff_places, tariff_year
from loadworth.warehouse.last_good import LastGood
from loadworth.warehouse.result_tables import Results
from loadworth.warehouse.value_columns import ANNUAL_VALUE, SCHEDULE, VALUE_CHANGES, VALUE_TABLES


def _wanted(inputs: Inputs) -> Iterator[WantedCase[ValueCase] | LastGood | Fault]:
    connection, settings, rules = inputs.connection, inputs.settings.valuation, inputs.settings.market_rules
    plants, faults, faulty_names = loads_to_value(inputs.home)
    priced = [place for place in priced_places(connection) if place.market in settings.markets]
    yield from faults
    yield from map(LastGood, faulty_names)
    yield from unpriced_locations(priced, settings)
    price_digests = digests_of(connection, configured_places(priced, settings), settings.strategies, rules, keep=True)

    try:
        terms, wanted = TermsSource.wanted_by(settings.strategies, connection, inputs.home), settings.strategies
    except UserError as error:
        yield Fault(Code.INVALID_FILE, f"{error}; no load gets a new realistic value")
        yield from (LastGood(plant.load.name, REALISTIC.name) for plant in plants)
        terms, wanted = None, [name for name in settings.strategies if not CATALOGUE[name].needs_terms]

    def terms_at(place: Place) -> TermsSource | None:
        return terms if _applies(REALISTIC.name, place, has_five_minutes=False) else None

    @lru_cache(1)  # The loads at one place follow each other.
    def year_at(place: Place) -> PriceYear:
        return with_terms(price_year(connection, place, rules, price_digests[place]))

    def with_terms(year: PriceYear) -> PriceYear:
        return its_terms.added_to(year) if (its_terms := terms_at(year.place)) else year

    def case(plant: Plant, place: Place, strategies: tuple[str, ...]) -> ValueCase:
        if not plant.tariff:
            return ValueCase(plant, year_at(place), strategies, settings)
        where = price_year(connection, place, rules, price_digests[place]) if place.iso else place
        return ValueCase(plant, with_terms(tariff_year(plant, plant.tariff, where, rules)), strategies, settings)

    def wanted_case(
        plant: Plant, place: Place, prices: Causes, strategies: Iterable[str]
    ) -> Iterator[WantedCase[ValueCase]]:
        if names := tuple(name for name in strategies if not (plant.tariff and CATALOGUE[name].needs_five_minutes)):
            yield WantedCase(value_causes(plant, prices, names, settings), partial(case, plant, place, names))

    for plant in plants:
        for place in tariff_places(plant, plant.tariff) if plant.tariff and not names_its_products(plant.load) else ():
            yield from wanted_case(plant, place, causes_at(place, None, rules), wanted)

    market_of_products = min(settings.markets, key=lambda market: market != "day_ahead", default=None)
    for place, digest in price_digests.items():
        strategies = tuple(name for name in wanted if _applies(name, place, digest.has_five_minutes))
        its_terms = terms_at(place)
        fingerprint = its_terms.fingerprint(place, digest.fingerprint) if its_terms else digest.fingerprint
        for plant in plants:
            if not plant.tariff or (names_its_products(plant.load) and place.market == market_of_products):
                yield from wanted_case(plant, place, fingerprint, strategies)


def _applies(strategy: str, place: Place, has_five_minutes: bool) -> bool:
    if CATALOGUE[strategy].needs_five_minutes:
        return has_five_minutes
    return not CATALOGUE[strategy].needs_day_ahead or place.market == "day_ahead"


def _solved(cases: Iterable[ValueCase], settings: Settings) -> Iterator[Results | Fault]:
    for rows in solve_all(cases, settings.valuation):
        if isinstance(rows, Fault) or not rows[ANNUAL_VALUE.name]["tariff"][0]:
            yield rows
        else:
            yield {**rows, SCHEDULE.name: _hourly(rows[SCHEDULE.name])}


def _hourly(schedules: pl.DataFrame) -> pl.DataFrame:
    """The table holds hours in UTC, which a tariff's load has only where an ISO has prices."""
    hours = schedules.drop_nulls("interval_start_utc").with_columns(pl.col(pl.Datetime).dt.truncate("1h"))
    flows = pl.col(pl.Float64).exclude("store_mwh")
    by_hour = hours.group_by("strategy", "interval_start_utc", maintain_order=True)
    return by_hour.agg(flows.mean(), pl.exclude(pl.Float64).last(), pl.col("store_mwh").last()).select(hours.columns)


VALUES = ResultSet(
    "values",
    VALUE_TABLES,
    _wanted,
    _solved,
    reads=(*PRICE_TABLES, *TERMS_TABLES, "reference.unvalued_products"),
    folders=("loads", "programmes"),
    task="Valuing loads",
    check=("all_were_valued", "Every load is valid and feasible, and every location in the settings has prices."),
    change_log=ChangeLog(VALUE_CHANGES, record_changes),
)
