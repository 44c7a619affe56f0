"""The feeds of price corrections. Reports 13044 and 13045 each list documents of several kinds."""

import re
from collections.abc import Iterator, Sequence
from datetime import date

from loadworth.ingest.download.client import Client
from loadworth.ingest.download.feed import Feed, FeedScope, FileRequest, Route
from loadworth.ingest.ercot import mis, site

_REPORTS = {
    "DAM_SPP": 13044,
    "DAM_MCPC": 13044,
    "RTM_SPP": 13045,
    "RTM_SPLMP": 13045,
    "RTM_MCPC_SPP": 13045,
    "RTM_MCPC_SCED": 13045,
}
_UNUSED_KINDS = {"DAM_EBLMP", "RTM_EBLMP", "RTM_SHADOWPRICE", "RTM_SOGLMP", "RTM_SOGPRICE"}
"""Prices of buses, of constraints and of settlement-only generators."""
_KEPT_DAYS = 180
# In November 2026, report 13045 listed some 30 CSVs of each kind for 139 days.
_DAYS_PER_DOCUMENT = 5


def feed(name: str, market: str, kind: str, document_kind: str) -> Feed:
    """Its days are those on which corrections are posted, and most have none. Each night looks at all again."""
    report = _REPORTS[document_kind]

    def requests(client: Client, scope: FeedScope, days: Sequence[date]) -> Iterator[FileRequest]:
        documents = mis.csv_documents(client, report)
        for unknown in sorted({_kind(document) for document in documents} - _REPORTS.keys() - _UNUSED_KINDS):
            client.note(f"ERCOT's report {report} lists corrections of an unknown kind, {unknown}: they are left out")
        wanted = (each for each in documents if _kind(each) == document_kind and each.posted_at.date() in days)
        return (mis.request(client, document, [document.posted_at.date()]) for document in client.enough(wanted))

    return Feed(
        name,
        market,
        kind,
        (Route(mis.MIS, requests, _DAYS_PER_DOCUMENT, report=f"{document_kind} corrections in report {report}"),),
        scopes=site.scopes(kind),
        recent_days=_KEPT_DAYS,
        lag_days=1,
        least_share=0,
        correction_days=_KEPT_DAYS,
    )


def _kind(document: mis.Listed) -> str:
    """`RTM_SPP` of `pricecorrection_RTM_SPP_20260901_to_20260901_NP4197_csv`."""
    named = re.search(r"((?:DAM|RTM)_\w+?)_(?:\d|RETRY|CSV)", document.title.upper())
    return named[1] if named else document.title
