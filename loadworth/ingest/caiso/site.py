"""CAISO's feeds: how many days and nodes each asks OASIS for at once."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial

from loadworth.ingest.caiso.oasis import OASIS, ask
from loadworth.ingest.caiso.routes import Query, aged_out, edges, one_by_one, zones_together
from loadworth.ingest.clock import HOUR
from loadworth.ingest.download.client import Client, Conditions, Download
from loadworth.ingest.download.feed import Feed, FeedScope, FileRequest, Route, bundle, extra_scope
from loadworth.ingest.download.options import Locations

_NODAL_MARKET_OPENED = date(2009, 4, 1)
_LOAD_ZONES, _HUBS = 4, 3

_feed = partial(Feed, first_day=_NODAL_MARKET_OPENED, certain_from=date(2024, 1, 1), correction_days=14)


def energy_feed(name: str, market: str, query: Query) -> Feed:
    routes = (zones_together(query, "", _LOAD_ZONES + _HUBS), one_by_one(query, "node", aged_out))
    return _feed(name, market, "energy", routes, scopes=_each_node)


def five_minute_feed(name: str, query: Query) -> Feed:
    """A month of one node is already some 40,000 rows."""
    return _feed(name, "real_time", "energy", (one_by_one(query, "node", aged_out),), scopes=_each_node)


def hourly_zone_feed(name: str, query: Query) -> Feed:
    """The specification allows one day at a time, but working clients ask for a month."""

    def load_zones(locations: Locations) -> list[FeedScope]:
        return [scope for scope in _each_node(locations) if scope.locations and scope.name.startswith("DLAP_")]

    routes = (zones_together(query, "DLAP_", _LOAD_ZONES), one_by_one(query, "node", aged_out))
    return _feed(name, "real_time", "energy", routes, scopes=load_zones)


def ancillary_feed(name: str, market: str, query: Query, types: str) -> Feed:
    """One type at a time: asked for all, OASIS gives one day. These reports outlast the 39 months."""
    scopes = [FeedScope(kind) for kind in types.split()]
    route = one_by_one(query, "anc_type", lambda client, scope, day: None)
    return _feed(name, market, "ancillary", (route,), scopes=lambda locations: scopes)


def real_time_ancillary_feed(name: str, query: Query) -> Feed:
    """OASIS gives one hour of it at a time."""

    def fetch(client: Client, day: date, conditions: Conditions) -> Download:
        start, end = edges([day])
        hours = client.enough(start + offset * HOUR for offset in range((end - start) // HOUR))
        of_hour = partial(ask, client, query._asdict() | {"anc_type": "ALL"})
        return bundle((f"{hour:%Y%m%dT%H}.zip", partial(of_hour, hour, hour + HOUR)) for hour in hours)

    def requests(client: Client, scope: FeedScope, days: Sequence[date]) -> Iterator[FileRequest]:
        return (FileRequest(f"{query.queryname}_{day:%Y%m%d}.zip", [day], partial(fetch, client, day)) for day in days)

    route = Route(OASIS, requests, 1 / 24, aged_out, report=query.title)
    return _feed(name, "real_time_15min", "ancillary", (route,), is_costly=True, is_optional=True)


def group_feed(name: str, group: str, first_day: date) -> Feed:
    """A day of every node in each reply, with no way to ask for fewer, so zones and extra nodes share a scope."""

    def scopes(locations: Locations) -> list[FeedScope]:
        name = next((scope.name for scope in extra_scope(locations.nodes)), "zones")
        return [FeedScope(name, frozenset((*locations.zones, *locations.nodes)))]

    def fetch(client: Client, day: date, conditions: Conditions) -> Download:
        return ask(client, {"groupid": group, "version": 1}, *edges([day]))

    def requests(client: Client, scope: FeedScope, days: Sequence[date]) -> Iterator[FileRequest]:
        return (FileRequest(f"{day:%Y%m%d}_{group}.zip", [day], partial(fetch, client, day)) for day in days)

    routes = (Route(OASIS, requests, 1, aged_out, report=group),)
    dates = partial(_feed, first_day=first_day, certain_from=first_day)
    return dates(name, "day_ahead", "unvalued", routes, scopes=scopes, is_costly=True, is_optional=True)


def _each_node(locations: Locations) -> list[FeedScope]:
    zones = [FeedScope(zone, frozenset({zone})) for zone in locations.zones]
    return zones + [FeedScope(node) for node in dict.fromkeys(locations.nodes) if node not in locations.zones]
