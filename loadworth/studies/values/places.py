"""Choosing the locations, years and markets at which a load is valued."""

import calendar
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple, TypeVar

import duckdb

from loadworth.home.errors import UserError, nearest
from loadworth.home.settings import ValuationSettings
from loadworth.notes import Code, Fault

_NEARLY_AS_COMPLETE = 0.9
_Value = TypeVar("_Value", str, int)


class Place(NamedTuple):
    """A year of one market's prices at one location."""

    iso: str
    market: str
    year: int
    region: str
    location: str
    region_is_assumed: bool
    preference: int | None
    hours: int

    @property
    def key(self) -> tuple[str, str, int, str]:
        return self.iso, self.market, self.year, self.location

    @property
    def hours_in_year(self) -> int:
        return 24 * (365 + calendar.isleap(self.year))

    def title(self, load: str) -> str:
        return f"{load} at {self.location} in {self.year}, {self.market}"

    def fault(self, load: str, cause: Fault) -> Fault:
        return Fault(cause.code, f"{self.title(load)}: {cause}", load)


def priced_places(connection: duckdb.DuckDBPyConnection, before: date | None = None) -> list[Place]:
    """Give all that have hourly prices. With `before`, only the hours before that day count."""
    counts = f"""(
        select iso, market, location, interval_start_local as month, 1 as intervals_present, 60 as interval_minutes
        from marts.market_prices_hourly
        where lmp_usd_per_mwh is not null and interval_start_local < '{before}'
    )"""
    rows = connection.sql(f"""
        select
            iso, market, year(month), locations.region, location, region_is_assumed, preference,
            sum(intervals_present)
        from {counts if before else "marts.price_coverage"}
        inner join marts.price_locations as locations using (iso, location)
        where interval_minutes = 60
        group by all
        order by all
    """).fetchall()
    return [Place(*row) for row in rows]


def configured_places(places: Sequence[Place], settings: ValuationSettings) -> list[Place]:
    """Those at the locations that the settings ask for."""
    standing_for_regions = set(_one_per_region(places))

    def is_wanted(place: Place) -> bool:
        wanted = settings.locations_in(place.iso)
        if isinstance(wanted, list):
            return place.location in map(str.upper, wanted)
        return wanted == "all" or place in standing_for_regions

    return list(filter(is_wanted, places))


def unpriced_locations(places: Sequence[Place], settings: ValuationSettings) -> list[Fault]:
    """Give a fault for each location in the settings that has no prices, though its ISO has."""
    known = defaultdict(set)
    for place in places:
        known[place.iso].add(place.location)
    return [
        Fault(
            Code.UNPRICED_LOCATION,
            f"the settings name the location {name}, which has no {iso} prices; "
            f"the nearest are {nearest(name, priced)}",
            name,
        )
        for iso, priced in known.items()
        if isinstance(wanted := settings.locations_in(iso), list)
        for name in wanted
        if name.upper() not in priced
    ]


def requested_places(
    places: Sequence[Place],
    settings: ValuationSettings,
    *,
    iso: str | Sequence[str] | None,
    location: str | Sequence[str] | None,
    year: int | Sequence[int] | None,
    market: str | None,
) -> list[Place]:
    """Give those that a command asks for. If any value that it names has none, the error says what there is instead."""
    asked: dict[str, Sequence[str | int]] = {
        "iso": [name.lower() for name in _listed(iso)],
        "location": [name.upper() for name in _listed(location)],
        "market": _listed(market),
        "year": _listed(year),
    }
    everywhere = places
    matched: list[str] = []
    for field, wanted in asked.items():
        present = {getattr(place, field) for place in places}
        if missing := [each for each in wanted if each not in present]:
            names = sorted(map(str, present))
            there_are = ", ".join(names) if field == "year" else nearest(str(missing[0]), names)
            raise UserError(
                f"there are no prices for --{field} {missing[0]}{' with ' if matched else ''}{' '.join(matched)}; "
                + (f"there are for {there_are}" if present else "the warehouse has no energy prices")
            )
        places = [place for place in places if not wanted or getattr(place, field) in wanted]
        matched += [f"--{field} {each}" for each in dict.fromkeys(wanted)]
    if not location:
        of_its_isos = [place for place in everywhere if place.iso in {each.iso for each in places}]
        if faults := unpriced_locations(of_its_isos, settings):
            raise UserError(faults[0].text)
        if not (places := configured_places(places, settings)):
            raise UserError(f"the locations in the settings have no prices for {' '.join(matched)}; pass --location")
    # A later option may have taken away all that an earlier value had.
    for field, wanted in asked.items():
        if lost := [each for each in wanted if each not in {getattr(place, field) for place in places}]:
            others = " ".join(flag for flag in matched if not flag.startswith(f"--{field} "))
            where = "" if location else " at the locations in the settings"
            raise UserError(f"there are no prices for --{field} {lost[0]} with {others}{where}")
    return list(places)


def _listed(given: _Value | Sequence[_Value] | None) -> Sequence[_Value]:
    return [] if given is None else [given] if isinstance(given, str | int) else given


def _one_per_region(places: Sequence[Place]) -> list[Place]:
    """In each region, the preferred location among those with nearly the most hours of prices."""
    with_known_region = {place[:3] for place in places if not place.region_is_assumed}
    rivals = defaultdict(list)
    for place in places:
        # A node of unknown region stands in only where nothing better has prices.
        if not place.region_is_assumed or place[:3] not in with_known_region:
            rivals[place.iso, place.market, place.year, place.region].append(place)
    return [_preferred(group) for group in rivals.values()]


def _preferred(places: list[Place]) -> Place:
    enough = _NEARLY_AS_COMPLETE * max(place.hours for place in places)
    complete = (place for place in places if place.hours >= enough)
    return min(complete, key=lambda place: (place.preference is None, place.preference, place.location))
