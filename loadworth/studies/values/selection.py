"""The prices that a command asks for."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import duckdb

from loadworth.home import reference, user_files
from loadworth.home.errors import UserError, check_names
from loadworth.home.folder import Home
from loadworth.home.loads import Plant
from loadworth.home.settings import Settings, ValuationSettings
from loadworth.home.user_files import OnNotes
from loadworth.ingest.dataset import time_zones
from loadworth.ingest.own.hints import Hints
from loadworth.ingest.own.prices import read_prices
from loadworth.optimize import STRATEGIES
from loadworth.optimize.strategies.catalogue import (
    REALISTIC,
    need_five_minutes,
    need_terms,
)
from loadworth.settle import Rules
from loadworth.studies.values.market_terms import TermsSource
from loadworth.studies.values.places import priced_places, requested_places
from loadworth.studies.values.price_years import PriceYear, digests_of, own_price_years, price_year
from loadworth.studies.values.tariff_years import names_its_products, tariff_places, tariff_year
from loadworth.warehouse.published import open_published


class Selection(NamedTuple):
    isos: Sequence[str]
    locations: Sequence[str]
    years: Sequence[int]
    market: str
    own_prices: Path | None
    hints: Mapping[str, object]

    def price_years(
        self,
        home: Home,
        settings: ValuationSettings,
        strategies: Collection[str],
        on_notes: OnNotes,
        plant: Plant | None = None,
    ) -> list[PriceYear]:
        """Under the plant's tariff, if it has one."""
        check_names("strategy", strategies, STRATEGIES)
        check_names("market", [self.market], reference.market_names())
        check_names("ISO", [iso.lower() for iso in self.isos if self.own_prices], reference.iso_names())
        rules = Settings.of(home).market_rules
        if plant and plant.tariff:
            if need_five_minutes(strategies):
                raise UserError("a load on a tariff pays no five-minute prices; pass another --strategy")
            if not self.own_prices and not self._needs_warehouse(plant, home, strategies):
                if wrong := [year for year in self.years if not 1900 <= year <= 2200]:
                    raise UserError(f"--year should be from 1900 to 2200, not {wrong[0]}")
                asked: Sequence[int | None] = sorted(set(self.years)) or [None]
                places = [place for year in asked for place in tariff_places(plant, plant.tariff, year)]
                return [tariff_year(plant, plant.tariff, place, rules) for place in places]

        def faced(years: list[PriceYear], terms: TermsSource | None) -> list[PriceYear]:
            if plant and plant.tariff:
                years = [tariff_year(plant, plant.tariff, year, rules) for year in years]
            return list(map(terms.added_to, years)) if terms else years

        if self.own_prices:
            years = faced(self._own(self.own_prices, rules, on_notes), TermsSource.wanted_by(strategies, None, home))
        else:
            if need_terms(strategies) and self.market != "day_ahead":
                raise UserError(
                    f"{REALISTIC.name} bids in the day-ahead market, and its awards are that market's, so it cannot "
                    f"run on --market {self.market}; leave out --market, or pass another --strategy"
                )
            with open_published(home) as connection:
                years = self._published(connection, settings, strategies, rules)
                years = faced(years, TermsSource.wanted_by(strategies, connection, home))
        if need_five_minutes(strategies):
            years = [year for year in years if year.prices.real_time_usd_per_mwh is not None]
            if not years:
                raise UserError(
                    "a five-minute strategy needs five-minute prices in the warehouse for the same location and year "
                    "as the hourly ones of --market day_ahead or real_time, and there are none"
                )
        return years

    def _needs_warehouse(self, plant: Plant, home: Home, strategies: Collection[str]) -> bool:
        """For a load on a tariff, which holds in one place. Only products that are named are worth an error."""
        load = plant.load
        may_sell = bool(load.products) or (load.capacity_programmes and need_terms(strategies))
        return bool(self.isos or self.locations) and (names_its_products(load) or (may_sell and home.database.exists()))

    def _published(
        self,
        connection: duckdb.DuckDBPyConnection,
        settings: ValuationSettings,
        strategies: Collection[str],
        rules: Rules,
    ) -> list[PriceYear]:
        places = requested_places(
            priced_places(connection),
            settings,
            iso=self.isos,
            location=self.locations,
            year=self.years,
            market=self.market,
        )
        price_digests = digests_of(connection, places, strategies, rules)
        return [price_year(connection, place, rules, digest) for place, digest in price_digests.items()]

    def _own(self, path: Path, rules: Rules, on_notes: OnNotes) -> list[PriceYear]:
        if len(isos := {iso.lower() for iso in self.isos}) > 1:
            raise UserError("a file of --prices follows the rules of one ISO; pass --iso once")
        iso = next(iter(isos), None)
        hints = user_files.validated(Hints, self.hints, "the options")
        read = partial(read_prices, hints=hints, local_zone=time_zones()[iso] if iso else None)
        years: list[PriceYear] = []
        for location in dict.fromkeys(self.locations or [""]):
            series = user_files.read_table(path, partial(read, location=location or None))
            on_notes(path, series.notes)
            years += own_price_years(series, location or path.stem, iso, self.market, rules)
        present = sorted({year.place.year for year in years})
        if missing := [year for year in self.years if year not in present]:
            raise UserError(f"{path} has no prices for {missing[0]}; it has {', '.join(map(str, present))}")
        return [year for year in years if year.place.year in (self.years or present)]
