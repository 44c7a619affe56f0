"""ISO-NE's sites: static files, reports behind a cookie, and web services behind a login."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from functools import partial

from loadworth.ingest.download.client import Client, Conditions, Download, Site, expect_data, expect_json
from loadworth.ingest.download.errors import Absent, Failed, Refused
from loadworth.ingest.download.feed import FeedScope, FileRequest, Route, bundle, extra_scope, windows
from loadworth.ingest.download.options import Locations

WEB = Site("isone", "https://www.iso-ne.com", pause_seconds=0.5)
WEB_SERVICES = Site(
    "isone_web_services",
    "https://webservices.iso-ne.com/api/v1.1",
    pause_seconds=0.5,
    credentials=("LOADWORTH_ISONE_USERNAME", "LOADWORTH_ISONE_PASSWORD"),
)

_COOKIE_PAGE = "isoexpress/web/reports/pricing/-/tree/ancillary-daas-hourly-rr"
_DAYS_IN_A_REPORT = 31
"""The longest window that other clients are known to get. The site states no limit."""


def scopes(locations: Locations) -> list[FeedScope]:
    """The daily files have some 1,200 nodes, by name, by number, or both."""
    zones = frozenset((*locations.zones, *locations.zones.values()))
    return [FeedScope("zones", zones), *extra_scope(locations.nodes)]


def daily(path: str) -> Route:
    def requests(client: Client, scope: FeedScope, days: Sequence[date]) -> Iterator[FileRequest]:
        for day in days:
            its_path = path.format(day=f"{day:%Y%m%d}")
            yield FileRequest(its_path.rpartition("/")[2], [day], partial(_static_csv, client, its_path))

    return Route(WEB, requests, 1, report=path.replace("{day}", "YYYYMMDD"))


def five_minute_blocks(status: str) -> Route:
    """A day comes as six files of four hours."""

    def fetch(client: Client, day: date, conditions: Conditions) -> Download:
        names = client.enough(f"lmp_5min_{day:%Y%m%d}_{hour:02}-{hour + 4:02}.csv" for hour in range(0, 24, 4))
        return bundle((name, partial(_static_csv, client, f"5min-rt-{status}/{name}", {})) for name in names)

    def requests(client: Client, scope: FeedScope, days: Sequence[date]) -> Iterator[FileRequest]:
        return (FileRequest(f"lmp_5min_{status}_{day:%Y%m%d}.zip", [day], partial(fetch, client, day)) for day in days)

    return Route(WEB, requests, 1 / 6, report=f"5min-rt-{status}")


def report(name: str, **query: str) -> Route:
    def fetch(client: Client, window: list[date], conditions: Conditions) -> Download:
        dates = {"start": f"{window[0]:%Y%m%d}", "end": f"{window[-1]:%Y%m%d}"}
        return get_with_cookie(client, f"transform/csv/{name}", query | dates, _expect_csv)

    def requests(client: Client, scope: FeedScope, days: Sequence[date]) -> Iterator[FileRequest]:
        for window in windows(days, _DAYS_IN_A_REPORT):
            yield FileRequest(
                f"{name}_{window[0]:%Y%m%d}_{window[-1]:%Y%m%d}.csv", window, partial(fetch, client, window)
            )

    return Route(WEB, requests, _DAYS_IN_A_REPORT, narrows=True, report=name)


def get_with_cookie(
    client: Client, path: str, query: Mapping[str, object], expect: Callable[[bytes], None]
) -> Download:
    ask = partial(client.get, WEB, path, query, expect=expect)
    if client.memory.get("has_cookie"):
        try:
            return ask()
        except Refused:
            pass  # The cookie lasts some hours.
    try:
        client.get(WEB, _COOKIE_PAGE, expect=lambda page: None)
    except Absent as error:
        raise Failed(f"the page that sets the reports' cookie is gone: {error}") from None
    client.memory["has_cookie"] = True
    return ask()


def web_service(path: str, *, by_location: bool = False) -> Route:
    def ask(client: Client, its_path: str) -> Download:
        try:
            login = tuple(value.encode() for value in client.credentials(WEB_SERVICES))
            return client.get(WEB_SERVICES, f"{its_path}.json", auth=login, expect=_expect_records)
        except Refused as error:
            client.give_up(WEB_SERVICES, f"ISO-NE's web services refuse the login ({error})")
            raise

    def fetch(client: Client, scope: FeedScope, day: date, stem: str, conditions: Conditions) -> Download:
        if not by_location:
            return ask(client, f"{path}/day/{day:%Y%m%d}")
        numbers = client.enough(sorted(filter(str.isdecimal, scope.locations or ())))
        parts = (
            (f"{stem}_{number}.json", partial(ask, client, f"{path}/day/{day:%Y%m%d}/location/{number}"))
            for number in numbers
        )
        return bundle(parts, may_lack_some=scope.is_extra)

    def requests(client: Client, scope: FeedScope, days: Sequence[date]) -> Iterator[FileRequest]:
        for day in days:
            stem = f"{path.replace('/', '_')}_{day:%Y%m%d}"
            yield FileRequest(
                stem + (".zip" if by_location else ".json"), [day], partial(fetch, client, scope, day, stem)
            )

    return Route(WEB_SERVICES, requests, 1 / 9 if by_location else 1, report=path)


def _static_csv(client: Client, path: str, conditions: Conditions) -> Download:
    return client.get(WEB, f"static-transform/csv/histRpts/{path}", headers=conditions, expect=_expect_csv)


def _expect_csv(content: bytes) -> None:
    expect_data(content)
    if not content.strip() or content.lstrip().startswith(b"No data exists"):
        raise Absent("no data exists for this period")


def _expect_records(content: bytes) -> None:
    expect_json(content)
    if not re.search(rb"BeginDate|local_day", content) and len(content) < 200:
        raise Absent("the reply is empty")
