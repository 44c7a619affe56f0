"""ERCOT's Market Information System: a listing for each report, and its documents. It needs no login."""

import json
import re
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from functools import partial
from itertools import islice
from typing import NamedTuple

from loadworth.ingest.download.client import Client, Conditions, Download, Site, expect_json, expect_zip
from loadworth.ingest.download.errors import Absent, Failed, NotUnderstood, Transient
from loadworth.ingest.download.feed import FeedScope, FileRequest, Route, bundle
from loadworth.ingest.ercot.site import posting_window

MIS = Site("ercot_mis", "https://www.ercot.com", pause_seconds=3)


class Listed(NamedTuple):
    posted_at: datetime
    identifier: str
    title: str
    file_name: str
    size: int


def yearly(report: int) -> Route:
    def requests(client: Client, scope: FeedScope, days: Sequence[date]) -> Iterator[FileRequest]:
        documents = _known(client, report, r"_\d{4}$")
        if editions := [document for document in documents if document.title.endswith(f"_{days[0].year}")]:
            yield request(client, max(editions), days)

    def lacks_nodes(client: Client, scope: FeedScope, day: date) -> str | None:
        return "the yearly files have no nodes" if scope.is_extra else None

    # The current year's file is replaced once a week.
    return Route(MIS, requests, 366, lacks_nodes, extra_grace_days=7, report=f"report {report}")


def recent(report: int, *, kept_days: int, files_per_day: int, most_days: int | None = None) -> Route:
    """A day of interval files takes up to 20 minutes, so a run gets only `most_days`, those that expire first."""

    def fetch(client: Client, documents: list[Listed], conditions: Conditions) -> Download:
        if len(documents) == 1:
            return _document(client, documents[0])
        return bundle(
            (document.file_name, partial(_document, client, document)) for document in client.enough(documents)
        )

    def requests(client: Client, scope: FeedScope, days: Sequence[date]) -> Iterator[FileRequest]:
        listed = csv_documents(client, report)
        for day in days:
            start, end = posting_window(day, files_per_day)
            # An interval's file that is posted again later still has its day in its title.
            documents = [
                document
                for document in listed
                if start <= document.posted_at < end or (files_per_day > 1 and f"_{day:%Y%m%d}_" in document.title)
            ]
            if documents:
                name = documents[0].file_name if len(documents) == 1 else f"{report}_{day:%Y%m%d}.zip"
                yield FileRequest(name, [day], partial(fetch, client, documents))

    def expired(client: Client, scope: FeedScope, day: date) -> str | None:
        return f"the MIS keeps these files for {kept_days} days" if (client.today - day).days >= kept_days else None

    return Route(
        MIS,
        lambda client, scope, days: islice(requests(client, scope, days), most_days),
        1 / files_per_day,
        expired,
        extra_grace_days=kept_days if most_days else 0,
        shows_corrections=False,
        most_days=most_days,
        report=f"report {report}",
    )


def one_a_day(report: int, *, days_after: int, by: time) -> Route:
    """For each day, the last document that was posted so many days after it, by that time."""

    def requests(client: Client, scope: FeedScope, days: Sequence[date]) -> Iterator[FileRequest]:
        listed = csv_documents(client, report)
        for day in days:
            posted_on = day + timedelta(days=days_after)
            if posted := [
                each for each in listed if each.posted_at.date() == posted_on and each.posted_at.time() <= by
            ]:
                yield request(client, posted[-1], [day])

    return Route(MIS, requests, 1, shows_corrections=False, report=f"report {report}")


def csv_documents(client: Client, report: int) -> list[Listed]:
    return _known(client, report, "(?i)_csv")


def request(client: Client, document: Listed, days: Sequence[date]) -> FileRequest:
    return FileRequest(document.file_name, days, partial(_unless_known, client, document))


def _known(client: Client, report: int, pattern: str) -> list[Listed]:
    """The documents with such a title. Of the others, only the XML twins are expected."""
    documents = [document for document in _listing(client, report) if "_xml" not in document.title.lower()]
    if unknown := [document.title for document in documents if not re.search(pattern, document.title)]:
        client.note(f"ERCOT's report {report} lists a document of an unknown kind, {unknown[-1]}: it is left out")
    return [document for document in documents if re.search(pattern, document.title)]


def _listing(client: Client, report: int) -> list[Listed]:
    """Oldest first. It is asked for once in a run."""
    if (key := f"listing {report}") not in client.memory:
        reply = client.get(MIS, "misapp/servlets/IceDocListJsonWS", {"reportTypeId": report}, expect=expect_json)
        try:
            entries = json.loads(reply.content or b"")["ListDocsByRptTypeRes"].get("DocumentList") or []
            documents = sorted(filter(None, map(_listed, entries)))
        except (AttributeError, KeyError, TypeError, ValueError):
            entries, documents = [None], []
        if entries and not documents:
            raise NotUnderstood(f"{reply.url}: the listing has a shape that loadworth does not know")
        if odd := len(entries) - len(documents):
            client.note(f"entries of an unknown shape were left out of the listing of ERCOT's report {report}: {odd}")
        client.memory[key] = documents
    listing: list[Listed] = client.memory[key]
    return listing


def _listed(entry: dict[str, dict[str, str]]) -> Listed | None:
    try:
        fields = entry["Document"]
        # The offset of PublishDate can be wrong, but its wall time is right.
        posted_at = datetime.fromisoformat(fields["PublishDate"]).replace(tzinfo=None)
        return Listed(
            posted_at, fields["DocID"], fields["FriendlyName"], fields["ConstructedName"], int(fields["ContentSize"])
        )
    except (KeyError, TypeError, ValueError):
        return None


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
