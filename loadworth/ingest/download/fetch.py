"""Getting one book's days: try each route, count what came, archive what is new, and record how each day stands."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from loadworth.ingest.documents import Document
from loadworth.ingest.download.client import Download
from loadworth.ingest.download.coverage import covered_days
from loadworth.ingest.download.errors import Absent, Failed, TooWide
from loadworth.ingest.download.feed import Request, Route
from loadworth.ingest.download.ledger import Book, Day, State
from loadworth.ingest.download.plan import MISSES_UNTIL_BELIEVED, Planner, Task
from loadworth.ingest.reader import Reading, read_file

_DAYS_UNTIL_HISTORY = 90
_MOST_OF_A_DAY = 0.9


class Lack(IntEnum):
    """Why a route did not give a day. Of several routes' reasons, the highest stands."""

    ABSENT = 0
    SHORT = 1
    FAILED = 2


class Verdict(NamedTuple):
    lack: Lack
    message: str
    share: float = 0


@dataclass
class FeedReport:
    files: int = 0
    """How many were added to the archive."""
    days: dict[State, set[date]] = field(default_factory=dict)
    errors: dict[str, None] = field(default_factory=dict)
    warnings: dict[str, None] = field(default_factory=dict)


def fetch(task: Task, planner: Planner, time_zone: str, report: FeedReport, on_days: Callable[[int], None]) -> None:
    year = task.days[0].year
    with planner.ledger.locked(planner.iso, task.feed.name, task.scope.name, year):
        book = planner.book(task.feed, task.scope, year)
        # New days go first, so that old failures cannot hold them up. Checks go apart from them, so that
        # a reply with no correction in it need not be archived for a new day's sake.
        for stage in ("new", "checks", "failed"):
            missing, rechecks = planner.wanted(task.feed, task.scope, book, task.days)
            failed = {day for day in missing if day in book.days and book.days[day].state == State.FAILED}
            if days := {"new": set(missing) - failed, "checks": set(rechecks), "failed": failed}[stage]:
                planner.client.topic = f"{task.feed.name} {task.scope.name} {year} {stage}"
                _Fetch(task, planner, time_zone, report, book, on_days, days).run(recheck=stage == "checks")
    for day in task.days:
        if day in book.days:
            report.days.setdefault(book.days[day].state, set()).add(day)


@dataclass
class _Fetch:
    task: Task
    planner: Planner
    time_zone: str
    report: FeedReport
    book: Book
    on_days: Callable[[int], None]
    pending: set[date]
    verdicts: dict[date, Verdict] = field(default_factory=dict)

    def run(self, recheck: bool) -> None:
        for route in self.task.feed.routes:
            days = [day for day in sorted(self.pending) if self._takes(route, day, recheck)]
            try:
                for request in route.requests(self.planner.client, self.task.scope, days) if days else ():
                    if self.pending.intersection(request.days):
                        self._try(request)
            except (Absent, Failed) as error:  # The route's listing.
                self._judge(days, Lack.FAILED, str(error))
            except (ArithmeticError, LookupError, TypeError, ValueError) as error:
                # A reply that nobody foresaw must stop no other route or ISO. Its message might quote a credential.
                self._judge(days, Lack.FAILED, f"{route.site.name}: the download failed with {type(error).__name__}")
        for day in sorted(self.pending):
            self._settle(day)
        for day, verdict in self.verdicts.items():
            if verdict.lack == Lack.FAILED and day not in self.pending:
                self.report.warnings[f"another route stood in for this one: {verdict.message}"] = None
        self.planner.ledger.write(self.book)

    def _takes(self, route: Route, day: date, recheck: bool) -> bool:
        if route.mends_short_replies:
            was_short = day in self.verdicts and self.verdicts[day].lack == Lack.SHORT
            if not (was_short and self._is_overdue(day)):
                return False
        return route in self.planner.routes(self.task.feed, self.task.scope, day, recheck=recheck)

    def _is_overdue(self, day: date) -> bool:
        routes = self.planner.routes(self.task.feed, self.task.scope, day, recheck=False)
        patience = timedelta(days=min(route.extra_grace_days for route in routes))
        return self.task.feed.is_overdue(day, self.planner.client.today - patience)

    def _try(self, request: Request) -> None:
        before = len(self.pending)
        try:
            download = request.fetch(self.book.conditions.get(request.name, {}))
        except Absent as error:
            self._judge(request.days, Lack.ABSENT, str(error))
        except TooWide as error:
            self._judge(request.days, Lack.SHORT if len(request.days) > 1 else Lack.FAILED, str(error))
        except Failed as error:
            self._judge(request.days, Lack.FAILED, str(error))
        else:
            if download.content is None:
                self._judge(request.days, Lack.ABSENT, f"{download.url}: it has not changed, and lacks the day")
                for day in filter(self.book.is_done, request.days if self.task.feed.least_share else ()):
                    self._done(day)
            else:
                self._take(request, download, download.content)
                self.planner.ledger.write(self.book)
        self.on_days(before - len(self.pending))

    def _take(self, request: Request, download: Download, content: bytes) -> None:
        feed, locations = self.task.feed, self.task.scope.locations
        reading = read_file(Document(content, (request.name, ""), locations=locations))
        faults = [problem for problem in reading.problems if not problem.is_empty]
        newest = feed.newest_day(self.planner.client.today)
        held = covered_days(reading, feed, self.time_zone)
        covered = {day: cover for day, cover in held.items() if day.year == self.book.year and day <= newest}
        complete = {day for day, cover in covered.items() if cover.share >= feed.least_share}
        partial = {day for day in request.days if day in covered and not self.book.is_done(day)}
        changed = {day for day in complete | partial if self._record(day).digest != covered[day].digest}
        # OASIS never sends the same bytes twice, so a report that changed its layout would fill the archive.
        new_faults = {problem.message for problem in faults} - set(self.book.unreadable)
        self.book.unreadable += sorted(new_faults)
        self._warn_of_absent_nodes(reading)
        if new_faults or changed or (reading.sources and not feed.least_share):
            sha256 = self.planner.archive.add_download(content, request.name, download.url, locations).sha256
            self.report.files += 1
            for day in changed:
                self.book.days[day] = self._record(day).model_copy(
                    update={"digest": covered[day].digest, "sha256": sha256}
                )
        for day in complete if feed.least_share else ():
            self._done(day)
        if faults:
            member = f", {faults[0].member}" if faults[0].member else ""
            self._judge(request.days, Lack.FAILED, f"{download.url}{member}: {faults[0].message}")
            return
        # A file with days that are not wanted yet must be read again, changed or not.
        if download.conditions and not any(day > newest for day in held):
            self.book.conditions[request.name] = dict(download.conditions)
        lack = Lack.SHORT if reading.sources else Lack.ABSENT
        for day in request.days:
            share = covered[day].share if day in covered else 0
            fault = f"has prices for only {int(100 * share)}% of {day}" if share else "lacks days that it should have"
            self._judge([day], lack, f"{download.url}: it {fault}", share)

    def _warn_of_absent_nodes(self, reading: Reading) -> None:
        frames = [frame for frames in reading.frames.values() for frame in frames]
        if self.task.scope.is_extra and self.task.feed.least_share and frames:
            present = {
                name for frame in frames for column in ("location", "location_id") for name in frame[column].unique()
            }
            for node in sorted((self.task.scope.locations or set()) - present):
                if not node.endswith("_EW"):
                    self.report.warnings[f"{self.planner.iso}'s files have no node {node}"] = None

    def _record(self, day: date) -> Day:
        return self.book.days.get(day) or Day(state=State.NOT_PUBLISHED, checked_at=self.planner.started_at)

    def _done(self, day: date) -> None:
        update = {"state": State.DONE, "checked_at": self.planner.started_at, "misses": 0}
        self.book.days[day] = self._record(day).model_copy(update=update)
        self.pending.discard(day)

    def _judge(self, days: Sequence[date], lack: Lack, message: str, share: float = 0) -> None:
        for day in self.pending.intersection(days):
            if day not in self.verdicts or lack >= self.verdicts[day].lack:
                self.verdicts[day] = Verdict(lack, message, share)

    def _settle(self, day: date) -> None:
        """Record a day that no route gave."""
        verdict = self.verdicts.get(day, Verdict(Lack.ABSENT, "the site lists no file for it"))
        record, feed = self._record(day), self.task.feed
        if verdict.lack != Lack.FAILED and (record.state == State.DONE or not feed.least_share):
            self.book.days[day] = record.model_copy(update={"state": State.DONE, "checked_at": self.planner.started_at})
            return
        is_miss = verdict.lack != Lack.FAILED and self._is_overdue(day)
        misses = record.misses + is_miss
        state = State.FAILED if verdict.lack == Lack.FAILED else self._state_of_absent(day, misses)
        if state == State.NEVER_EXISTED and verdict.share >= _MOST_OF_A_DAY:
            state = State.DONE  # The rest is the ISO's own gap, which the warehouse shows.
        if record.state != State.DONE:
            update = {"state": state, "checked_at": self.planner.started_at, "misses": misses}
            self.book.days[day] = record.model_copy(update=update)
        if state == State.FAILED:
            message = verdict.message if verdict.lack == Lack.FAILED else f"overdue: {verdict.message}"
            self.report.errors[message] = None
            self.book.last_error, self.book.last_error_at = message, self.planner.started_at

    def _state_of_absent(self, day: date, misses: int) -> State:
        feed, today = self.task.feed, self.planner.client.today
        if not self._is_overdue(day):
            return State.NOT_PUBLISHED
        first, last = self._done_span
        has_stopped = first < day and feed.last_day == date.max
        if not has_stopped and (feed.certain_from is None or day < feed.certain_from):
            return State.NEVER_EXISTED
        # While no later day has come, the report may have moved, and someone should look.
        was_passed_over = last > day or (today - day).days > _DAYS_UNTIL_HISTORY
        return State.NEVER_EXISTED if misses >= MISSES_UNTIL_BELIEVED and was_passed_over else State.FAILED

    @cached_property
    def _done_span(self) -> tuple[date, date]:
        """The first and last day that is done, in this year and those beside it."""
        book = self.book
        beside = (self.planner.ledger.read(book.iso, book.feed, book.scope, book.year + step) for step in (-1, 1))
        done = [day for each in (book, *beside) for day in each.days if each.is_done(day)]
        return min(done, default=date.max), max(done, default=date.min)
