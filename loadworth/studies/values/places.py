"""Choosing the locations, years and markets at which a load is valued."""

import calendar
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import duckdb

from loadworth.home.errors import UserError, nearest
from loadworth.home.settings import ValuationSettings
from loadworth.notes import Code, Fault

_NEARLY_AS_COMPLETE = 0.9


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

    def fault(self, load: str, cause: Fault) -> Fault:
        return Fault(cause.code, f"{load} at {self.location} in {self.year}, {self.market}: {cause}", load)


def priced_places(connection: duckdb.DuckDBPyConnection) -> list[Place]:
    rows = connection.sql("""
        select
            iso, market, year(month), locations.region, location, region_is_assumed, preference,
            sum(intervals_present)
        from marts.price_coverage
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
    iso: str | None,
    location: str | None,
    year: int | None,
    market: str | None,
) -> list[Place]:
    """Those that a command asks for. If there are none, the error says what there is instead."""
    asked = {"iso": iso and iso.lower(), "location": location and location.upper(), "market": market, "year": year}
    everywhere = places
    matched: list[str] = []
    for field, wanted in asked.items():
        if wanted is None:
            continue
        if not (matching := [place for place in places if getattr(place, field) == wanted]):
            present = {str(getattr(place, field)) for place in places}
            there_are = ", ".join(sorted(present)) if field == "year" else nearest(str(wanted), present)
            raise UserError(
                f"there are no prices for --{field} {wanted}{' with ' if matched else ''}{' '.join(matched)}; "
                + (f"there are for {there_are}" if present else "the warehouse has no energy prices")
            )
        places = matching
        matched.append(f"--{field} {wanted}")
    if location:
        return list(places)
    if faults := unpriced_locations(
        [place for place in everywhere if place.iso in {each.iso for each in places}], settings
    ):
        raise UserError(faults[0].text)
    if not (configured := configured_places(places, settings)):
        raise UserError(f"the locations in the settings have no prices for {' '.join(matched)}; pass --location")
    return configured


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
