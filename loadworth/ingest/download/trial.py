"""Trying a route with its smallest request, and keeping nothing."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, timedelta
from enum import StrEnum
from typing import NamedTuple

from loadworth.ingest.dataset import time_zones
from loadworth.ingest.documents import Document
from loadworth.ingest.download.client import Client, Download, Received
from loadworth.ingest.download.coverage import covered_days
from loadworth.ingest.download.errors import UNFORESEEN, Absent, Failed, NotUnderstood, TooWide, TurnedAway
from loadworth.ingest.download.feed import Feed, FeedScope, Route
from loadworth.ingest.download.transport import Unreachable
from loadworth.ingest.reader import Reading, read_file

LEAST_OF_A_WHOLE_REPLY = 0.5
"""A reply with less than this share of each day was cut short by the site."""
_DAYS_TRIED_BEHIND = 31


class TrialResult(StrEnum):
    """A trial download ends in one of these, which run from best to worst."""

    FINE = "fine"
    NEEDS_AN_ACCOUNT = "needs an account"
    TURNED_OFF = "turned off"
    NO_PRICES = "no prices"
    TURNED_AWAY = "turned away"
    UNREACHABLE = "unreachable"
    REFUSED = "refused"
    NOT_UNDERSTOOD = "layout not understood"


class Finding(NamedTuple):
    result: TrialResult
    detail: str = ""
    reply: Received | None = None

    @property
    def is_failure(self) -> bool:
        return self.result in (TrialResult.UNREACHABLE, TrialResult.REFUSED, TrialResult.NOT_UNDERSTOOD)


def try_route(client: Client, feed: Feed, route: Route, scope: FeedScope) -> Finding | None:
    """None if it can give no recent day. To have no prices is a refusal if the day is known to exist."""
    if not (days := _due_days(client, feed, route, scope)):
        return None
    finding = _ask(client, feed, route, scope, days)
    if finding.result == TrialResult.NO_PRICES and not feed.least_share:
        return Finding(TrialResult.FINE, "no document is listed, so none was read")
    is_refusal = finding.result == TrialResult.NO_PRICES and feed.is_certain(days[-1])
    return finding._replace(result=TrialResult.REFUSED) if is_refusal else finding


def _due_days(client: Client, feed: Feed, route: Route, scope: FeedScope) -> list[date]:
    """The newest day that must be out by now, or the nearest that the route has."""
    newest = feed.newest_day(client.today)
    if not feed.least_share:  # Most days have no document, so all are looked at.
        kept = (newest - timedelta(days=age) for age in reversed(range(feed.recent_days or 1)))
        return [day for day in kept if day.year == newest.year]
    due = feed.grace_days + route.extra_grace_days
    ages = (due, *reversed(range(due)), *range(due + 1, due + _DAYS_TRIED_BEHIND))
    days = (newest - timedelta(days=age) for age in ages if not feed.recent_days or age < feed.recent_days)
    return next(([day] for day in days if day >= feed.first_day and not route.obstacle(client, scope, day)), [])


def _ask(client: Client, feed: Feed, route: Route, scope: FeedScope, days: Sequence[date]) -> Finding:
    """The route's last request for those days. Of a day that comes in many parts, it gets one."""
    with _checking(client):
        try:
            if not (requests := list(route.requests(client, scope, days))):
                return Finding(
                    TrialResult.NO_PRICES, f"{route.site.name} lists no file for {days[-1]}", client.last_reply
                )
            download = requests[-1].fetch({})
        except Absent as error:
            return Finding(TrialResult.NO_PRICES, str(error), client.last_reply)
        except Unreachable as error:
            return Finding(TrialResult.UNREACHABLE, str(error))
        except TurnedAway as error:
            advice = f"{error}; download the report in a browser, and import it"
            return Finding(TrialResult.TURNED_AWAY, advice, client.last_reply)
        except NotUnderstood as error:
            return Finding(TrialResult.NOT_UNDERSTOOD, str(error), client.last_reply)
        except (Failed, TooWide) as error:
            return Finding(TrialResult.REFUSED, str(error), client.last_reply)
        except UNFORESEEN as error:
            return Finding(TrialResult.NOT_UNDERSTOOD, unforeseen(route, error), client.last_reply)
    reading = read_file(Document(download.content or b"", (requests[-1].name, "")))
    if fault := first_fault(download, reading):
        return Finding(TrialResult.NOT_UNDERSTOOD, fault, client.last_reply)
    if not reading.sources:
        return Finding(TrialResult.NO_PRICES, f"{download.url}: it holds no prices", client.last_reply)
    if feed.least_share and not _holds_its_prices(feed, reading):
        fault = f"{download.url}: it holds no {feed.market} {feed.kind} prices"
        return Finding(TrialResult.NOT_UNDERSTOOD, fault, client.last_reply)
    if route.narrows:
        covered = covered_days(reading, feed, time_zones()[reading.sources[0].iso]).get(days[-1])
        if covered and covered.share < LEAST_OF_A_WHOLE_REPLY:
            fault = f"{download.url}: it has prices for only {int(100 * covered.share)}% of {days[-1]}"
            return Finding(TrialResult.REFUSED, fault, client.last_reply)
    return Finding(TrialResult.FINE, "; ".join(dict.fromkeys(note.message for note in reading.notes)))


def first_fault(download: Download, reading: Reading) -> str | None:
    """Why a reply, or a member of it, cannot be read. One that is merely empty has no fault."""
    fault = next((problem for problem in reading.problems if not problem.is_empty), None)
    return f"{download.url}{f', {fault.member}' if fault.member else ''}: {fault.message}" if fault else None


def unforeseen(route: Route, error: Exception) -> str:
    """The error's own message might quote a credential."""
    return f"{route.site.name}: the download failed with {type(error).__name__}"


def _holds_its_prices(feed: Feed, reading: Reading) -> bool:
    frames = [frame for (_, _, kind), frames in reading.frames.items() if kind == feed.kind for frame in frames]
    return any(feed.kind == "capacity" or feed.market in frame["market"] for frame in frames)


@contextmanager
def _checking(client: Client) -> Iterator[None]:
    client.is_checking, client.last_reply = True, None
    try:
        yield
    finally:
        client.is_checking = False
