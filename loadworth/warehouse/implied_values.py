"""Prices imply values. This is worked out from the prices themselves, and not from the tables that choose the cases."""

from collections.abc import Collection

import duckdb

from loadworth.home.loads import Plant
from loadworth.home.settings import ValuationSettings
from loadworth.notes import Fault
from loadworth.optimize.strategies.catalogue import CATALOGUE


def unvalued_years(
    connection: duckdb.DuckDBPyConnection,
    settings: ValuationSettings,
    plants: Collection[Plant],
    faults: Collection[Fault],
) -> list[tuple[str, str, int]]:
    """List each ISO, market and year that has prices at a chosen location and no value, with nothing to explain it.

    A load that a fault names need have no value, and nor need one on a tariff.
    """
    excused = {fault.subject for fault in faults}
    if all(plant.tariff or plant.load.name in excused for plant in plants):
        return []
    strategies = [
        strategy
        for strategy in map(CATALOGUE.__getitem__, settings.strategies)
        if not strategy.needs_five_minutes and not (strategy.needs_terms and faults)
    ]
    markets = [
        market
        for market in settings.markets
        if any(market == "day_ahead" or not strategy.needs_day_ahead for strategy in strategies)
    ]
    priced = connection.execute(
        """
        select distinct iso, market, year(interval_start_local), location
        from marts.energy_prices_hourly where list_contains(?::varchar[], market)
        """,
        [markets],
    ).fetchall()
    chosen = {
        (iso, market, year)
        for iso, market, year, location in priced
        if not isinstance(named := settings.locations_in(iso), list) or location in map(str.upper, named)
    }
    return sorted(chosen - set(connection.sql("select distinct iso, market, year from marts.annual_value").fetchall()))
