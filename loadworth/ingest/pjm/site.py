"""Data Miner's API. It serves each user under a key of their own, six times a minute."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from functools import partial
from zoneinfo import ZoneInfo

from loadworth.ingest.download.client import Client, Conditions, Download, Site
from loadworth.ingest.download.errors import Absent, NotUnderstood, Refused
from loadworth.ingest.download.feed import FeedScope, FileRequest, Route, extra_scope, windows
from loadworth.ingest.download.options import Locations
from loadworth.ingest.pjm import ISO

API = Site("pjm", "https://api.pjm.com/api/v1", 10, credentials=("LOADWORTH_PJM_SUBSCRIPTION_KEY",))
ROWS_ON_A_PAGE = 50_000
_MOST_PAGES = 20
_DAYS_UNTIL_ARCHIVED = 731
_DAYS_OF_HOURLY_PRICES = 110
"""Of the zones and hubs, they fill two pages."""

Query = Mapping[str, object]
Queries = Callable[[Client, FeedScope, Sequence[date]], Iterator[Query]]


def scopes(locations: Locations) -> list[FeedScope]:
    return [FeedScope("zones", frozenset(locations.zones.values())), *extra_scope(locations.nodes)]


def route(feed: str, days_per_request: int, **filters: str) -> Route:
    def queries(client: Client, scope: FeedScope, days: Sequence[date]) -> Iterator[Query]:
        yield {**_between(*_edges(days)), **_nodes(scope), **filters}

    def requests(client: Client, scope: FeedScope, days: Sequence[date]) -> Iterator[FileRequest]:
        return _requests(client, feed, scope, windows(days, days_per_request), queries)

    return Route(API, requests, days_per_request, narrows=True, report=feed)


def hourly_route(feed: str) -> Route:
    """For the feeds whose older rows are in the archive. No request may reach across its edge."""

    def requests(client: Client, scope: FeedScope, days: Sequence[date]) -> Iterator[FileRequest]:
        for is_old in (False, True):
            part = [day for day in days if _is_archived(client, day) == is_old]
            yield from _requests(client, feed, scope, windows(part, _DAYS_OF_HOURLY_PRICES), _hourly_queries)

    def obstacle(client: Client, scope: FeedScope, day: date) -> str | None:
        is_lost = scope.is_extra and _is_archived(client, day)
        return f"PJM gives single nodes for {_DAYS_UNTIL_ARCHIVED} days only" if is_lost else None

    return replace(route(feed, _DAYS_OF_HOURLY_PRICES // 2), requests=requests, obstacle=obstacle)


def _is_archived(client: Client, day: date) -> bool:
    return (client.today - day).days > _DAYS_UNTIL_ARCHIVED


def _hourly_queries(client: Client, scope: FeedScope, days: Sequence[date]) -> Iterator[Query]:
    """The archive knows no node's number, and serves one UTC year at a time."""
    start, end = _edges(days)
    if not _is_archived(client, days[0]):
        yield {**_between(start, end), **_nodes(scope)}
        return
    new_year = datetime(start.year + 1, 1, 1, tzinfo=UTC)
    for span in [(start, new_year), (new_year, end)] if end > new_year else [(start, end)]:
        for kind in ("ZONE", "HUB"):
            yield {**_between(*span), "type": kind}


def _edges(days: Sequence[date]) -> tuple[datetime, datetime]:
    start, end = (
        datetime.combine(day, time.min, ZoneInfo(ISO.time_zone)).astimezone(UTC)
        for day in (days[0], days[-1] + timedelta(days=1))
    )
    return start, end


def _between(start: datetime, end: datetime) -> Query:
    """The filter includes both of its ends. It is the Eastern stamp's, which other clients send to every feed."""
    first, last = (moment.astimezone(ZoneInfo(ISO.time_zone)) for moment in (start, end - timedelta(minutes=1)))
    return {"datetime_beginning_ept": f"{first:%m/%d/%Y %H:%M} to {last:%m/%d/%Y %H:%M}"}


def _nodes(scope: FeedScope) -> Query:
    return {"pnode_id": ";".join(sorted(scope.locations, key=int))} if scope.locations else {}


def _requests(
    client: Client, feed: str, scope: FeedScope, spans: Iterator[list[date]], queries: Queries
) -> Iterator[FileRequest]:
    for days in spans:
        fetch = partial(_fetch, client, feed, list(queries(client, scope, days)))
        yield FileRequest(f"{feed}_{days[0]:%Y%m%d}_{days[-1]:%Y%m%d}.csv", days, fetch)


def _fetch(client: Client, feed: str, queries: Sequence[Query], conditions: Conditions) -> Download:
    """All pages as one file, since a page may end in mid-day, or between a price and its correction."""
    pages = [page for query in queries for page in _pages(client, feed, query)]
    tables = [lines for page in pages if len(lines := (page.content or b"").splitlines()) > 1]
    if not tables:
        raise Absent(f"{pages[0].url}: the reply is empty")
    if len({lines[0] for lines in tables}) > 1:
        raise NotUnderstood(f"{pages[0].url}: its pages have different columns")
    joined = (tables[0][0], *(line for lines in tables for line in lines[1:]))
    return Download(pages[0].url, b"".join(line + b"\r\n" for line in joined))


def _pages(client: Client, feed: str, query: Query) -> Iterator[Download]:
    [key] = client.credentials(API)
    for number in range(_MOST_PAGES):
        paging = {"startRow": number * ROWS_ON_A_PAGE + 1, "rowCount": ROWS_ON_A_PAGE, "format": "csv"}
        try:
            page = client.get(API, feed, {**query, **paging}, headers={"Ocp-Apim-Subscription-Key": key.strip()})
        except Refused as error:
            client.give_up(API, f"PJM refuses the key in {API.credentials[0]} ({error})")
            raise
        yield page
        if len((page.content or b"").splitlines()) <= ROWS_ON_A_PAGE:
            return
    raise NotUnderstood(f"{page.url}: the pages do not end, so a filter seems to be ignored")
