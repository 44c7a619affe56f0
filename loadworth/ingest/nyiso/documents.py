"""NYISO's document store: an ICAP market report for each month, and the revisions of some.

Its list of files turns away programs, so the names are tried one by one.
"""

import calendar
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from functools import partial
from itertools import groupby
from urllib.parse import quote

from loadworth.ingest.documents import zip_bytes
from loadworth.ingest.download.client import (
    Client,
    Conditions,
    Download,
    Site,
    expect_data,
    expect_zip,
)
from loadworth.ingest.download.errors import Absent, Transient
from loadworth.ingest.download.feed import FeedScope, FileRequest, Route
from loadworth.ingest.nyiso import ISO

DOCUMENTS = Site("nyiso_documents", "https://www.nyiso.com/documents/20142", pause_seconds=1)

_FOLDERS = {
    2019: "4266869",
    2020: "10106066",
    2021: "18170164",
    2022: "27447313",
    2023: "35397361",
    2024: "42146126",
    2025: "48997190",
    2026: "56195933",
}
FIRST_DAY = date(min(_FOLDERS), 1, 1)
_LAST_VERSION = 10
_VERSIONS_TO_LOOK_AHEAD = 3
"""A revision may take the place of those before it, so one miss is not the end."""

Editions = dict[str, Download]
"""By file name."""


def _folder(client: Client, year: int) -> str | None:
    return {**_FOLDERS, **client.options.folders.get(ISO.name, {})}.get(year)


def _unknown_folder(client: Client, scope: FeedScope, day: date) -> str | None:
    if _folder(client, day.year):
        return None
    return (
        f"the folder of {day.year}'s ICAP market reports is not known; copy the number after /20142/ from a "
        f'report\'s link, and set {day.year} = "NUMBER" under [refresh.folders.nyiso]'
    )


def _requests(client: Client, scope: FeedScope, days: Sequence[date]) -> Iterator[FileRequest]:
    """The newest month first, since its report holds the months before it too."""
    months = {month: list(its_days) for month, its_days in groupby(days, lambda day: day.replace(day=1))}
    for month in reversed(months):
        earlier = [each for each in months if each < month]
        yield FileRequest(f"{_stem(month)}.zip", months[month], partial(_fetch, client, month, earlier))


def _fetch(client: Client, month: date, earlier: list[date], conditions: Conditions) -> Download:
    """A month's editions, and the revisions of the months before, which may have come out since."""
    editions = _original(client, month) | _revisions(client, month)
    if not editions:
        url = f"{client.base_url(DOCUMENTS)}/{_folder(client, month.year)}/{_stem(month)}.xlsx"
        raise Absent(f"{url}: the site has no report under this name, with spaces in it, or as a later version")
    url = list(editions.values())[-1].url
    for each in client.enough(earlier):
        editions |= _revisions(client, each)
    return Download(url, zip_bytes((name, edition.content or b"") for name, edition in editions.items()))


def _original(client: Client, month: date) -> Editions:
    spaced = f"ICAP Market Report - {calendar.month_name[month.month]} {month.year}.xlsx"
    return _edition(client, month, f"{_stem(month)}.xlsx") or _edition(client, month, spaced)


def _revisions(client: Client, month: date) -> Editions:
    editions: Editions = {}
    newest = 1
    for version in range(2, _LAST_VERSION + 1):
        if version > newest + _VERSIONS_TO_LOOK_AHEAD:
            break
        if found := _edition(client, month, f"{_stem(month)}-Version-{version}.xlsx"):
            editions |= found
            newest = version
    return editions


def _stem(month: date) -> str:
    return f"ICAP-Market-Report-{calendar.month_name[month.month]}-{month.year}"


def _edition(client: Client, month: date, name: str) -> Editions:
    with suppress(Absent):
        return {name: client.get(DOCUMENTS, f"{_folder(client, month.year)}/{quote(name)}", expect=_expect_workbook)}
    return {}


def _expect_workbook(content: bytes) -> None:
    try:
        expect_data(content)
    except Transient:
        raise Absent("the site answers a miss with a web page") from None
    expect_zip(content)


REPORTS = Route(DOCUMENTS, _requests, 10, _unknown_folder, report="ICAP Market Report")
