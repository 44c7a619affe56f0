"""ERCOT's Market Information System: a listing for each report, and its documents. It needs no login."""

import json
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from functools import partial
from typing import NamedTuple

from loadworth.ingest.download.client import Client, Conditions, Download, Site, expect_json, expect_zip
from loadworth.ingest.download.errors import Absent, Failed, Transient
from loadworth.ingest.download.feed import Request, Route, Scope, bundle
from loadworth.ingest.ercot.site import posting_window

MIS = Site("ercot_mis", "https://www.ercot.com", pause_seconds=3)


class Listed(NamedTuple):
    posted_at: datetime
    identifier: str
    title: str
    file_name: str
    size: int


def yearly(report: int) -> Route:
    def requests(client: Client, scope: Scope, days: Sequence[date]) -> Iterator[Request]:
        suffix = f"_{days[0].year}"
        if editions := [document for document in _listing(client, report) if document.title.endswith(suffix)]:
            yield Request(max(editions).file_name, days, partial(_unless_known, client, max(editions)))

    def lacks_nodes(client: Client, scope: Scope, day: date) -> str | None:
        return "the yearly files have no nodes" if scope.is_extra else None

    # The current year's file is replaced once a week.
    return Route(MIS, requests, 366, lacks_nodes, extra_grace_days=7)


def recent(report: int, *, kept_days: int, files_per_day: int) -> Route:
    def fetch(client: Client, documents: list[Listed], conditions: Conditions) -> Download:
        if len(documents) == 1:
            return _document(client, documents[0])
        return bundle((document.file_name, partial(_document, client, document)) for document in documents)

    def requests(client: Client, scope: Scope, days: Sequence[date]) -> Iterator[Request]:
        for day in days:
            start, end = posting_window(day, files_per_day)
            # An interval's file that is posted again later still has its day in its title.
            documents = [
                document
                for document in _listing(client, report)
                if "_xml" not in document.title
                and (start <= document.posted_at < end or (files_per_day > 1 and f"_{day:%Y%m%d}_" in document.title))
            ]
            if documents:
                name = documents[0].file_name if len(documents) == 1 else f"{report}_{day:%Y%m%d}.zip"
                yield Request(name, [day], partial(fetch, client, documents))

    def expired(client: Client, scope: Scope, day: date) -> str | None:
        return f"the MIS keeps these files for {kept_days} days" if (client.today - day).days >= kept_days else None

    return Route(MIS, requests, 1 / files_per_day, expired, shows_corrections=False)


def corrections(report: int) -> Route:
    def requests(client: Client, scope: Scope, days: Sequence[date]) -> Iterator[Request]:
        for document in _listing(client, report):
            day, title = document.posted_at.date(), document.title
            if day in days and "SPP" in title and "_xml" not in title:
                yield Request(document.file_name, [day], partial(_unless_known, client, document))

    return Route(MIS, requests, 180)


def _listing(client: Client, report: int) -> list[Listed]:
    """Oldest first. It is asked for once in a run."""
    if (key := f"listing {report}") not in client.memory:
        reply = client.get(MIS, "misapp/servlets/IceDocListJsonWS", {"reportTypeId": report}, expect=expect_json)
        try:
            entries = json.loads(reply.content or b"")["ListDocsByRptTypeRes"].get("DocumentList") or []
            client.memory[key] = sorted(_listed(entry["Document"]) for entry in entries)
        except (AttributeError, KeyError, TypeError, ValueError):
            raise Failed(f"{reply.url}: the listing has a shape that loadworth does not know") from None
    listing: list[Listed] = client.memory[key]
    return listing


def _listed(fields: dict[str, str]) -> Listed:
    # The offset of PublishDate can be wrong, but its wall time is right.
    posted_at = datetime.fromisoformat(fields["PublishDate"]).replace(tzinfo=None)
    return Listed(
        posted_at, fields["DocID"], fields["FriendlyName"], fields["ConstructedName"], int(fields["ContentSize"])
    )


def _unless_known(client: Client, document: Listed, conditions: Conditions) -> Download:
    """A document never changes: a new edition has a new identifier."""
    known = {"DocID": document.identifier}
    return (
        Download(document.file_name, None)
        if conditions == known
        else _document(client, document)._replace(conditions=known)
    )


def _document(client: Client, document: Listed) -> Download:
    def expect(content: bytes) -> None:
        expect_zip(content)
        if len(content) != document.size:
            raise Transient(f"it has {len(content)} bytes, and the listing says {document.size}")

    try:
        query = {"doclookupId": document.identifier}
        return client.get(MIS, "misdownload/servlets/mirDownload", query, expect=expect)._replace(conditions={})
    except Absent as error:
        raise Failed(f"a listed document is not there: {error}") from None
