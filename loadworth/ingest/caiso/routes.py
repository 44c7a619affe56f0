"""Asking OASIS for a window of days: a node or a product at a time, or the zones together."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import UTC, date, datetime, time, timedelta
from functools import partial
from typing import NamedTuple
from zoneinfo import ZoneInfo

from loadworth.ingest.caiso import ISO
from loadworth.ingest.caiso.oasis import OASIS, ask, has_known_header
from loadworth.ingest.download.client import Client, Conditions, Download
from loadworth.ingest.download.errors import Absent, Failed, TooWide
from loadworth.ingest.download.feed import FeedScope, FileRequest, Route, windows

# The limit of 31 days counts the dates that a window touches, and its end touches one more.
_LONGEST_WINDOW = 30
# About 39 months, less a few days for the edge to slide while a long download runs.
_KEPT = timedelta(days=1180)


class Query(NamedTuple):
    queryname: str
    market_run_id: str
    version: int

    @property
    def title(self) -> str:
        return f"{self.queryname} ({self.market_run_id})"


def aged_out(client: Client, scope: FeedScope, day: date) -> str | None:
    return "OASIS keeps about 39 months" if day < client.today - _KEPT else None


def one_by_one(query: Query, by: str, obstacle: Callable[[Client, FeedScope, date], str | None]) -> Route:
    def fetch(client: Client, scope: FeedScope, window: list[date], conditions: Conditions) -> Download:
        download = _ask_for(client, query, {by: scope.name}, window)
        client.memory.setdefault(_goes_well(query), has_known_header(download.content or b""))
        return download

    def requests(client: Client, scope: FeedScope, days: Sequence[date]) -> Iterator[FileRequest]:
        for window in windows(days, _LONGEST_WINDOW):
            yield FileRequest(_file_name(query, window, scope.name), window, partial(fetch, client, scope, window))

    return Route(OASIS, requests, _LONGEST_WINDOW, obstacle, narrows=True, report=query.title)


def zones_together(query: Query, prefix: str, usual_count: int) -> Route:
    """A short cut: one reply serves every zone. Each counts its own days in it, as such replies have lacked most.

    It is taken once a single node has come well, and left at the first failure. It offers only replies that are
    in hand, so a report that fails is judged, and stopped, by the next route alone.
    """

    def reply(client: Client, window: list[date]) -> Download | None:
        zones = (zone for zone in client.options.locations[ISO.name].zones if zone.startswith(prefix))
        try:
            with client.narrowing(True):
                return _ask_for(client, query, {"node": ",".join(zones)}, window)
        except (Absent, Failed, TooWide):
            if client.is_checking:
                raise
            return None

    def requests(client: Client, scope: FeedScope, days: Sequence[date]) -> Iterator[FileRequest]:
        for window in windows(days, _LONGEST_WINDOW):
            name = _file_name(query, window, "zones")
            if name not in client.memory and (client.memory.get(_goes_well(query)) or client.is_checking):
                client.memory[name] = reply(client, window)
            if download := client.memory.get(name):
                yield FileRequest(name, window, partial(_in_hand, download))

    def obstacle(client: Client, scope: FeedScope, day: date) -> str | None:
        return aged_out(client, scope, day) or (None if scope.locations else "extra nodes are asked for one by one")

    # The first zone's first year goes alone, which adds half to the requests of a first refresh.
    return Route(OASIS, requests, _LONGEST_WINDOW * usual_count / 1.5, obstacle, report=query.title)


def _ask_for(client: Client, query: Query, selection: Mapping[str, str], window: list[date]) -> Download:
    try:
        return ask(client, {**query._asdict(), **selection}, *edges(window))
    except (Failed, TooWide):
        client.memory[_goes_well(query)] = False
        raise


def _goes_well(query: Query) -> str:
    """The key under which a run remembers it."""
    return f"{query} goes well"


def _in_hand(download: Download, conditions: Conditions) -> Download:
    return download


def _file_name(query: Query, window: list[date], part: str) -> str:
    return f"{window[0]:%Y%m%d}_{window[-1]:%Y%m%d}_{query.queryname}_{query.market_run_id}_{part}.zip"


def edges(window: list[date]) -> tuple[datetime, datetime]:
    """The Pacific midnights around those days, in UTC."""
    start, end = (
        datetime.combine(day, time.min, ZoneInfo(ISO.time_zone)).astimezone(UTC)
        for day in (window[0], window[-1] + timedelta(days=1))
    )
    return start, end
