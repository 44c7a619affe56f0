"""Adding to a year of prices what the realistic strategy needs: awards, fees, peak charges and capacity."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Self

import duckdb
from propcache.api import cached_property

from loadworth.home.folder import Home
from loadworth.home.settings import Settings
from loadworth.ingest.own.hints import Hints
from loadworth.notes import Code, Note
from loadworth.optimize.strategies.catalogue import (
    need_terms,
)
from loadworth.optimize.terms import MarketTerms, PeakTerms
from loadworth.settle import Rules
from loadworth.settle.capacity import capacity_zone
from loadworth.settle.figures import Estimate, Figures
from loadworth.settle.peaks import OwnPeak
from loadworth.settle.rules import mid_year
from loadworth.studies.causes import Causes
from loadworth.studies.peaks.seasons import Season, season_of
from loadworth.studies.peaks.terms import PEAK_TABLES, peak_fingerprints, peak_terms
from loadworth.studies.programmes.inputs import ProgrammeFiles, home_files, read_files
from loadworth.studies.terms import terms_fingerprint, terms_for
from loadworth.studies.values.places import Place
from loadworth.studies.values.price_years import PriceYear

TERMS_TABLES = (*PEAK_TABLES, "marts.capacity_prices_monthly")
"""These are read for the terms."""


@dataclass(frozen=True)
class TermsSource:
    connection: duckdb.DuckDBPyConnection | None
    """None for a user's own prices."""
    rules: Rules
    files: ProgrammeFiles
    own_peaks: tuple[OwnPeak, ...] = ()
    """The warehouse has them among its peaks. They are here so that a change to them shows as one of the settings."""
    _seasons: dict[tuple[str, int], Season | Note] = field(default_factory=dict, init=False)

    @classmethod
    def wanted_by(
        cls, strategies: Collection[str], connection: duckdb.DuckDBPyConnection | None, home: Home
    ) -> Self | None:
        if not need_terms(strategies):
            return None
        settings = Settings.of(home)
        return cls(connection, settings.market_rules, read_files(home_files(home)[0], Hints()), settings.peaks)

    def fingerprint(self, place: Place, of_prices: Causes) -> Causes:
        of_terms = terms_fingerprint(self.connection, place, self.files)
        return of_prices.adding(
            prices=(of_terms, self._peak_fingerprints.get((place.iso, place.year))),
            rules=self.rules,
            settings=[peak for peak in self.own_peaks if peak.iso == place.iso],
        )

    def added_to(self, year: PriceYear) -> PriceYear:
        starts, hours = year.rows["interval_start_local"], year.prices.interval_hours
        usual = terms_for(self.connection, year.place, starts, hours, self.rules, self.files)
        terms = replace(
            self._with_peaks(usual, year, Estimate.CENTRAL),
            low=usual.low and self._with_peaks(usual.low, year, Estimate.LOW),
            high=usual.high and self._with_peaks(usual.high, year, Estimate.HIGH),
        )
        fingerprint = self.fingerprint(year.place, year.fingerprint)
        return replace(year, prices=replace(year.prices, terms=terms), fingerprint=fingerprint)

    def _with_peaks(self, terms: MarketTerms, year: PriceYear, estimate: Estimate) -> MarketTerms:
        if year.prices.tariff:
            return terms
        if self.connection is None:
            return _noted(
                terms, Note(Code.NO_PEAK_CHARGE, "on your own prices, the system's peak charges are left out")
            )
        if (its_year := (year.place.iso, year.place.year)) not in self._seasons:
            self._seasons[its_year] = season_of(self.connection, *its_year, self.rules)
        peaks = peak_terms(self._seasons[its_year], year.place, year.rows["interval_start_utc"], self.rules, estimate)
        return _noted(terms, peaks) if isinstance(peaks, Note) else self.with_charge(terms, peaks, year.place, estimate)

    def with_charge(self, terms: MarketTerms, peaks: PeakTerms, place: Place, estimate: Estimate) -> MarketTerms:
        day, zone = mid_year(place.year), capacity_zone(place.iso, place.location, place.region)
        figures = Figures(self.rules, day, day, estimate, zone.scope)
        least_kw = figures.mean("peak_minimum_kw") if figures.has("peak_minimum_kw") else 0
        return replace(terms, peaks=peaks._replace(least_mw=least_kw / 1000))

    @cached_property
    def _peak_fingerprints(self) -> dict[tuple[str, int], str]:
        return peak_fingerprints(self.connection) if self.connection else {}


def _noted(terms: MarketTerms, note: Note) -> MarketTerms:
    return replace(terms, notes=(*terms.notes, note))
