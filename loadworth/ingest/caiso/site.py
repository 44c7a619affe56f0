"""Asking OASIS. It reports errors with HTTP 200, and cuts long replies short without a word."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta
from functools import partial
from typing import NamedTuple
from zoneinfo import ZoneInfo

from loadworth.ingest.caiso import ISO
from loadworth.ingest.clock import HOUR
from loadworth.ingest.documents import ZIP_ERRORS
from loadworth.ingest.download.client import Client, Conditions, Download, Site, expect_zip
from loadworth.ingest.download.errors import Absent, Failed, TooWide, Transient
from loadworth.ingest.download.feed import Feed, Request, Route, Scope, bundle, windows
from loadworth.ingest.download.options import Locations

OASIS = Site("caiso", "https://oasis.caiso.com/oasisapi", pause_seconds=6)

# The documented limit is 31 days, but windows of that length have been refused.
_LONGEST_WINDOW = 25
# About 39 months, less a few days for the edge to slide while a long download runs.
_KEPT = timedelta(days=1180)
_NODAL_MARKET_OPENED = date(2009, 4, 1)
_NO_DATA_CODES = {1000, 1014}
_TOO_WIDE_CODES = {1004, 1018}
_TRANSIENT_CODES = {1003, *range(1006, 1011), 1012, 1013, 1015}

_feed = partial(Feed, first_day=_NODAL_MARKET_OPENED, certain_from=date(2024, 1, 1), correction_days=14)


class Query(NamedTuple):
    queryname: str
    market_run_id: str
    version: int


def energy_feed(name: str, market: str, query: Query) -> Feed:
    """One node at a time: replies for several have come back with most days missing."""
    return _feed(name, market, "energy", _routes(query, "node", _aged_out), scopes=_each_node)


def hourly_zone_feed(name: str, query: Query) -> Feed:
    def zones(locations: Locations) -> list[Scope]:
        return [Scope(zone) for zone in locations.zones if zone.startswith("DLAP_")]

    route = Route(OASIS, partial(_by_window, query, "node", 1), 1, _aged_out)
    return _feed(name, "real_time", "energy", (route,), scopes=zones, is_costly=True)


def ancillary_feed(name: str, market: str, query: Query, types: str) -> Feed:
    """One type at a time: asked for all, OASIS gives one day. These reports outlast the 39 months."""
    scopes = [Scope(kind) for kind in types.split()]
    routes = _routes(query, "anc_type", lambda client, scope, day: None)
    return _feed(name, market, "ancillary", routes, scopes=lambda locations: scopes)


def real_time_ancillary_feed(name: str, query: Query) -> Feed:
    """OASIS gives one hour of it at a time."""

    def fetch(client: Client, day: date, conditions: Conditions) -> Download:
        start, end = _midnight(day), _midnight(day + timedelta(days=1))
        hours = (start + offset * HOUR for offset in range((end - start) // HOUR))
        ask = partial(_ask, client, query, {"anc_type": "ALL"})
        return bundle((f"{hour:%Y%m%dT%H}.zip", partial(ask, hour, hour + HOUR)) for hour in hours)

    def requests(client: Client, scope: Scope, days: Sequence[date]) -> Iterator[Request]:
        return (Request(f"{query.queryname}_{day:%Y%m%d}.zip", [day], partial(fetch, client, day)) for day in days)

    return _feed(name, "real_time_15min", "ancillary", (Route(OASIS, requests, 1 / 24, _aged_out),), is_costly=True)


def _each_node(locations: Locations) -> list[Scope]:
    return [Scope(node) for node in dict.fromkeys((*locations.zones, *locations.nodes))]


def _aged_out(client: Client, scope: Scope, day: date) -> str | None:
    return "OASIS keeps about 39 months" if day < client.today - _KEPT else None


def _routes(query: Query, by: str, obstacle: Callable[[Client, Scope, date], str | None]) -> tuple[Route, ...]:
    return (
        Route(OASIS, partial(_by_window, query, by, _LONGEST_WINDOW), _LONGEST_WINDOW, obstacle),
        Route(OASIS, partial(_by_window, query, by, 1), 1, obstacle, mends_short_replies=True),
    )


def _by_window(
    query: Query, by: str, longest: int, client: Client, scope: Scope, days: Sequence[date]
) -> Iterator[Request]:
    def fetch(window: list[date], conditions: Conditions) -> Download:
        return _ask(client, query, {by: scope.name}, _midnight(window[0]), _midnight(window[-1] + timedelta(days=1)))

    for window in windows(days, longest):
        name = f"{window[0]:%Y%m%d}_{window[-1]:%Y%m%d}_{query.queryname}_{query.market_run_id}_{scope.name}.zip"
        yield Request(name, window, partial(fetch, window))


def _midnight(day: date) -> datetime:
    return datetime.combine(day, time.min, ZoneInfo(ISO.time_zone)).astimezone(UTC)


def _ask(client: Client, query: Query, selection: dict[str, str], start: datetime, end: datetime) -> Download:
    window = {"startdatetime": f"{start:%Y%m%dT%H:%M}-0000", "enddatetime": f"{end:%Y%m%dT%H:%M}-0000"}
    regions = {"anc_region": "ALL"} if "anc_type" in selection else {}
    parameters = {**query._asdict(), **window, "resultformat": 6, **selection, **regions}
    return client.get(OASIS, "SingleZip", parameters, expect=_expect_report)._replace(conditions={})


def _expect_report(content: bytes) -> None:
    """An error comes as a good zip around a short XML document, under any name."""
    expect_zip(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    for entry in archive.infolist()[:10]:
        try:
            with archive.open(entry) as member:
                opening = member.read(4000).decode(errors="replace")
        except ZIP_ERRORS:
            raise Transient("the reply is not a whole zip") from None
        if error := re.search(r"ERR_CODE>\s*(\d+).*?ERR_DESC>([^<]*)", opening, re.DOTALL):
            code, message = int(error[1]), f"OASIS error {error[1]}, {error[2].strip()}"
            for codes, kind in ((_NO_DATA_CODES, Absent), (_TOO_WIDE_CODES, TooWide), (_TRANSIENT_CODES, Transient)):
                if code in codes:
                    raise kind(message)
            raise Failed(message)
