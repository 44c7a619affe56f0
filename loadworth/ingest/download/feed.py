"""What a dataset declares about where it is downloaded from."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

from loadworth.ingest.documents import zip_bytes
from loadworth.ingest.download.client import Client, Conditions, Download, Site
from loadworth.ingest.download.errors import Absent, Failed
from loadworth.ingest.download.options import Locations


class FeedScope(NamedTuple):
    """A part of a feed that is asked for, and recorded, apart: a node, a product, or the extra nodes."""

    name: str = "all"
    locations: frozenset[str] | None = None
    """What to keep of a file that has all nodes."""
    is_extra: bool = False


class FileRequest(NamedTuple):
    name: str
    """The file's name in the archive. The readers may need the words in it."""
    days: Sequence[date]
    fetch: Callable[[Conditions], Download]


@dataclass(frozen=True)
class Route:
    """One way to get a feed's days."""

    site: Site
    requests: Callable[[Client, FeedScope, Sequence[date]], Iterable[FileRequest]]
    """It gets days of one year, in order."""
    days_per_request: float
    """For the estimate of the time."""
    obstacle: Callable[[Client, FeedScope, date], str | None] = lambda client, scope, day: None
    """Why it cannot give that day."""
    report: str = field(kw_only=True)
    """What the ISO calls the report on that site."""
    extra_grace_days: int = 0
    """How much later than the feed's other routes it may have a day."""
    shows_corrections: bool = True
    most_days: int | None = None
    """How many it gives in one run. The others wait for the next."""
    narrows: bool = False
    """A request for several days that is refused as too wide, hangs or comes back short is tried again in halves."""
    login: Site | None = None
    """Where it gets its token."""
    is_standby: bool = False
    """It is a second site with the same files, so that its own failures fail nothing."""


@dataclass(frozen=True)
class Feed:
    """One report of an ISO, with the routes to it in order of preference."""

    name: str
    market: str
    kind: str
    routes: tuple[Route, ...]
    scopes: Callable[[Locations], Sequence[FeedScope]] = lambda locations: [FeedScope()]
    first_day: date = date.min
    last_day: date = date.max
    recent_days: int | None = None
    """For a stopgap until the final prices come: older days are of no use."""
    certain_from: date | None = None
    """From here on each day is known to exist, so an absent one is a failure."""
    lag_days: int | None = None
    """How far the newest day worth asking for lies behind today. By default tomorrow, or in real time yesterday."""
    grace_days: int = 2
    """For how many days after that an absent day is merely not published yet."""
    correction_days: int = 0
    is_costly: bool = False
    """It is fetched last, and checked for corrections once, when that window closes, not every night."""
    is_optional: bool = False
    """It takes many hours, so it is off in a home that has neither had it nor asked for it."""
    least_share: float = 1.0
    """How much of a day its prices must cover. At 0, a day is done when it has been asked for."""
    covered_by: str | None = None
    """Another feed of the ISO, whose days this one need not fetch for the zones and hubs."""

    @property
    def is_day_ahead(self) -> bool:
        return self.market == "day_ahead"

    def newest_day(self, today: date) -> date:
        lag = self.lag_days if self.lag_days is not None else -1 if self.is_day_ahead else 1
        return min(self.last_day, today - timedelta(days=lag))

    def is_certain(self, day: date) -> bool:
        return self.certain_from is not None and day >= self.certain_from

    def is_overdue(self, day: date, today: date) -> bool:
        return day <= self.newest_day(today) - timedelta(days=self.grace_days) or today > self.last_day


def extra_scope(nodes: Iterable[str]) -> list[FeedScope]:
    """One scope for all extra nodes. It is named for them, so that a new list is fetched anew."""
    wanted = frozenset(nodes)
    name = hashlib.sha256("\n".join(sorted(wanted)).encode()).hexdigest()[:8]
    return [FeedScope(f"nodes-{name}", wanted, is_extra=True)] if wanted else []


def windows(days: Sequence[date], longest: int) -> Iterator[list[date]]:
    """Runs of consecutive days, none longer than that."""
    run: list[date] = []
    for day in days:
        if run and (len(run) == longest or day != run[-1] + timedelta(days=1)):
            yield run
            run = []
        run.append(day)
    if run:
        yield run


def bundle(parts: Iterable[tuple[str, Callable[[], Download]]], *, may_lack_some: bool = True) -> Download:
    """Many small replies as one zip, each as received.

    Where each part is a stretch of time, some may be lacking: counting the prices will tell whether it matters.
    """
    members, url = [], ""
    absent: list[Exception] = []
    failed: list[Exception] = []
    for name, fetch in parts:
        try:
            download = fetch()
        except (Absent, Failed) as error:
            (absent if isinstance(error, Absent) else failed).append(error)
        else:
            members.append((name, download.content or b""))
            url = url or download.url
    if failed and (not may_lack_some or len(failed) > len(members) / 20):
        raise failed[0]
    if not members:
        raise absent[0] if absent else Absent("the site lists no file")
    if absent and not may_lack_some:
        raise Failed(f"a part is missing: {absent[0]}")
    return Download(url, zip_bytes(members))
