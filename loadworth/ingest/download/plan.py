"""Which days a refresh asks for: those that are missing, and those that may have been corrected."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta

from propcache.api import cached_property

from loadworth.ingest.archive import Archive
from loadworth.ingest.download.client import Client
from loadworth.ingest.download.feed import Feed, FeedScope, Route
from loadworth.ingest.download.ledger import Ledger, LedgerYear, State
from loadworth.ingest.download.options import Locations
from loadworth.ingest.download.stops import Stops

MISSES_UNTIL_BELIEVED = 3
"""A site's word that it lacks a day may be wrong once or twice."""
_ASK_AGAIN_AFTER = timedelta(days=30)
_SECONDS_PER_REPLY = 1


@dataclass(frozen=True)
class RefreshSpan:
    """A refresh asks for these local days."""

    first: date
    last: date
    with_old_holes: bool = False
    """Also try again the days outside it that an earlier refresh could not get."""
    most_seconds: float | None = None
    """Get of each ISO only the newest months that fit in about that time."""


@dataclass(frozen=True)
class Task:
    """The wanted days of one book."""

    feed: Feed
    scope: FeedScope
    days: Sequence[date]
    seconds: float
    failed_at: datetime | None = None


@dataclass
class Planner:
    iso: str
    client: Client
    ledger: Ledger
    archive: Archive
    started_at: datetime
    out_of_reach: dict[tuple[str, str], list[date]] = field(default_factory=lambda: defaultdict(list))
    """By feed and cause, the missing days that no route can give."""
    widths: dict[Route, int] = field(default_factory=dict)
    """The most days that a route is asked for at once, where its own windows have proved too wide."""
    _closed_sites: dict[str, str | None] = field(default_factory=dict)

    @cached_property
    def stops(self) -> Stops:
        return Stops(self.iso, self.client, self.ledger, self.started_at)

    def tasks(self, feed: Feed, span: RefreshSpan) -> list[Task]:
        """The newest year first. Books that failed go last, and take turns, so that they hold up no other."""
        today = self.client.today
        oldest = max(feed.first_day, today - timedelta(days=feed.recent_days) if feed.recent_days else date.min)
        first, last = max(span.first, oldest), min(span.last, feed.newest_day(today))
        asked = {first + timedelta(days=offset) for offset in range((last - first).days + 1)}
        books = self.ledger.books(self.iso, feed.name) if span.with_old_holes else []
        tasks = []
        for scope in self.scopes(feed):
            by_year = defaultdict(list)
            earlier = {day for book in books if book.scope == scope.name for day in book.days if oldest <= day <= last}
            for day in sorted(asked | earlier):
                by_year[day.year].append(day)
            for year, days in by_year.items():
                book = self.book(feed, scope, year)
                missing, rechecks = self.wanted(feed, scope, book, days)
                if missing or rechecks:
                    seconds = self._seconds(feed, scope, missing, False) + self._seconds(feed, scope, rechecks, True)
                    tasks.append(Task(feed, scope, sorted(missing + rechecks), seconds, book.last_error_at))
        return sorted(tasks, key=lambda task: (task.failed_at.timestamp() if task.failed_at else 0, -task.days[0].year))

    def scopes(self, feed: Feed) -> Sequence[FeedScope]:
        return feed.scopes(self.client.options.locations.get(self.iso, Locations()))

    def covering(self, scope: FeedScope, book: LedgerYear) -> list[LedgerYear]:
        """The books of the feed whose days count as done in this one too."""
        scopes = {FeedScope().name, scope.name} if book.covered_by else ()
        return [self.ledger.read(self.iso, book.covered_by or "", name, book.year) for name in scopes]

    def book(self, feed: Feed, scope: FeedScope, year: int) -> LedgerYear:
        """A day whose file has left the archive is missing again."""
        book = self.ledger.read(self.iso, feed.name, scope.name, year)
        book.covered_by = None if scope.is_extra else feed.covered_by
        files = {record.sha256 for record in book.days.values() if record.sha256}
        if gone := {sha256 for sha256 in files if not self.archive.path(sha256).exists()}:
            book.days = {day: record for day, record in book.days.items() if record.sha256 not in gone}
            book.conditions = {}
        # A check in the future was made by a wrong clock.
        for day, record in list(book.days.items()):
            if record.checked_at > self.started_at + timedelta(days=1):
                record.checked_at = min(datetime.combine(day, time.min, UTC), self.started_at - timedelta(days=1))
                if record.state != State.DONE:
                    del book.days[day]
        return book

    def wanted(
        self, feed: Feed, scope: FeedScope, book: LedgerYear, days: Iterable[date]
    ) -> tuple[list[date], list[date]]:
        """The missing days, and the done ones that are due a check for corrections."""
        covering = self.covering(scope, book)
        missing, rechecks = [], []
        for day in days:
            record = book.days.get(day)
            if (record and record.checked_at >= self.started_at) or any(each.is_done(day) for each in covering):
                continue
            if record and record.state == State.DONE:
                if self._is_due_a_check(feed, day, record.checked_at) and self.routes(feed, scope, day, recheck=True):
                    rechecks.append(day)
            elif not self.routes(feed, scope, day, recheck=False):
                causes = dict.fromkeys(str(self._obstacle(route, scope, day)) for route in feed.routes)
                self.out_of_reach[feed.name, "; ".join(causes)].append(day)
            elif not (
                record
                and record.state == State.NEVER_EXISTED
                and record.misses >= MISSES_UNTIL_BELIEVED
                and self.started_at - record.checked_at < _ASK_AGAIN_AFTER
            ):
                missing.append(day)
        return missing, rechecks

    def routes(self, feed: Feed, scope: FeedScope, day: date, *, recheck: bool) -> list[Route]:
        return [
            route
            for route in feed.routes
            if (route.shows_corrections or not recheck) and not self._obstacle(route, scope, day)
        ]

    def _obstacle(self, route: Route, scope: FeedScope, day: date) -> str | None:
        if route.site.name not in self._closed_sites:
            self._closed_sites[route.site.name] = self.client.obstacle(route.site)
        return self._closed_sites[route.site.name] or route.obstacle(self.client, scope, day)

    def _is_due_a_check(self, feed: Feed, day: date, checked_at: datetime) -> bool:
        """Until a check has come after the window closed, however long the machine was off."""
        closes = day + timedelta(days=feed.correction_days)
        if not feed.correction_days or checked_at.date() > closes:
            return False
        return not feed.is_costly or self.started_at.date() > closes

    def _seconds(self, feed: Feed, scope: FeedScope, days: Sequence[date], recheck: bool) -> float:
        counts = Counter(self._likely_route(feed, scope, day, recheck) for day in days)
        return sum(
            math.ceil(min(count, route.most_days or count) / route.days_per_request)
            * (self.client.pause_seconds(route.site) + _SECONDS_PER_REPLY)
            for route, count in counts.items()
        )

    def _likely_route(self, feed: Feed, scope: FeedScope, day: date, recheck: bool) -> Route:
        """The first that must have the day by now, so that the estimate holds on any day of the week."""
        routes, age = self.routes(feed, scope, day, recheck=recheck), (self.client.today - day).days
        return next(
            (route for route in routes if not route.extra_grace_days or age > route.extra_grace_days), routes[-1]
        )
