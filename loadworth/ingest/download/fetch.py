"""Getting one book's days: try each route, count what came, and archive what is new."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date

from loadworth.ingest.documents import Document
from loadworth.ingest.download.client import Download
from loadworth.ingest.download.coverage import covered_days
from loadworth.ingest.download.errors import UNFORESEEN, Absent, Damaged, Failed, TooWide, TurnedAway
from loadworth.ingest.download.feed import FileRequest, Route, windows
from loadworth.ingest.download.ledger import Caveat, LedgerDay, State
from loadworth.ingest.download.plan import Planner, Task
from loadworth.ingest.download.standing import days_in_words, feed_warnings
from loadworth.ingest.download.stops import FAILURES_UNTIL_STOPPED, kind_of
from loadworth.ingest.download.tally import DownloadTally, Lack
from loadworth.ingest.download.trial import LEAST_OF_A_WHOLE_REPLY, first_fault, unforeseen
from loadworth.ingest.reader import Reading, left_out_note, read_file

_LACKS: dict[type[Exception], Lack] = {TurnedAway: Lack.TURNED_AWAY, Damaged: Lack.DAMAGED}


@dataclass
class FeedReport:
    archived: set[str] = field(default_factory=set)
    """The hashes of the files that were added."""
    days: dict[State, set[date]] = field(default_factory=dict)
    errors: dict[str, None] = field(default_factory=dict)
    warnings: dict[str, None] = field(default_factory=dict)
    notes: dict[str, None] = field(default_factory=dict)
    """What was left out of a listing or a file."""
    records: list[tuple[date, LedgerDay]] = field(default_factory=list)
    """How each day that was asked for came to stand, once for each scope."""

    @property
    def all_warnings(self) -> list[str]:
        """Those that stand in the ledger come first. Rows that were left out are among the notes."""
        standing = (each.message for each in feed_warnings(self.records) if each.code != Caveat.ROWS_LEFT_OUT)
        return [*standing, *self.warnings]

    @property
    def all_notes(self) -> list[str]:
        """The first tells of the days that the site lacks, where it is not known to have had them."""
        days = sorted({day for day, its in self.records if its.state == State.NEVER_EXISTED and not its.caveat})
        lacking = (
            f"the site has nothing for {days_in_words(days)}, when the report may not have existed" if days else None
        )
        return [*filter(None, [lacking]), *self.notes]

    @property
    def files(self) -> int:
        return len(self.archived)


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
                tally = DownloadTally(task, planner, book, days)
                _Fetch(task, planner, time_zone, report, tally, on_days).run(recheck=stage == "checks")
    for day in task.days:
        if day in book.days:
            report.days.setdefault(book.days[day].state, set()).add(day)
            report.records.append((day, book.days[day]))
    report.notes |= planner.client.notes
    planner.client.notes.clear()


@dataclass
class _Fetch:
    task: Task
    planner: Planner
    time_zone: str
    report: FeedReport
    tally: DownloadTally
    on_days: Callable[[int], None]
    failures: Counter[Route] = field(default_factory=Counter)
    """Of requests, in a row."""

    def run(self, recheck: bool) -> None:
        feed, scope, planner, tally = self.task.feed, self.task.scope, self.planner, self.tally
        answered = planner.client.requests_answered
        for route in feed.routes:
            self._use(
                route,
                [day for day in sorted(tally.pending) if route in planner.routes(feed, scope, day, recheck=recheck)],
            )
        errors = tally.close()
        self.report.errors |= dict.fromkeys(errors)
        # A book that a stopped feed passed over keeps its turn to be tried.
        if errors and (planner.client.requests_answered > answered or not planner.ledger.stops(planner.iso, feed.name)):
            tally.book.last_error, tally.book.last_error_at = errors[0], planner.started_at
        for message in {kind_of(message): message for message in tally.failures_of_others.values()}.values():
            self.report.warnings[f"another route stood in for this one: {message}"] = None
        planner.ledger.write(tally.book)

    def _use(self, route: Route, days: Sequence[date]) -> None:
        answered = self.planner.client.requests_answered
        try:
            if days and not self._is_left(route, days):
                self._ask(route, days)
        except (Absent, Failed) as error:  # The route's listing.
            self._fail(route, days, error, answered)
        except UNFORESEEN as error:
            self._fail(route, days, Failed(unforeseen(route, error)), answered)

    def _ask(self, route: Route, days: Sequence[date], width: int | None = None) -> None:
        unasked = set(days)
        for part in windows(days, width) if width else [days]:
            for request in route.requests(self.planner.client, self.task.scope, part):
                if not self.tally.pending.intersection(request.days):
                    continue
                if self._is_left(route, sorted(unasked)):
                    return
                unasked.difference_update(request.days)
                if len(request.days) > self.planner.widths.get(route, len(request.days)):
                    self._ask(route, request.days, self.planner.widths[route])
                else:
                    self._try(route, request)

    def _is_left(self, route: Route, days: Sequence[date]) -> bool:
        """Whether the route has failed too often to be asked for these days, which then count as failed."""
        cause = self.planner.stops.cause(self.task.feed, route, self.task.scope)
        if not cause and self.failures[route] >= FAILURES_UNTIL_STOPPED:
            cause = f"after three failures in a row at {route.site.name}, some days wait for the next run"
        if cause:
            self._judge(route, days, Lack.FAILED, cause)
        return bool(cause)

    def _try(self, route: Route, request: FileRequest) -> None:
        client, tally = self.planner.client, self.tally
        answered, pending = client.requests_answered, len(tally.pending)
        may_narrow = route.narrows and len(request.days) > 1
        try:
            with client.narrowing(may_narrow):
                download = request.fetch(tally.book.conditions.get(request.name, {}))
        except Absent as error:
            self._judge(route, request.days, Lack.ABSENT, str(error))
            if all(map(tally.must_exist, request.days)):  # A report that has moved answers so to every request.
                self.planner.stops.failed(self.task.feed, route, str(error))
        except (TooWide, Failed) as error:
            if may_narrow and isinstance(error, TooWide):
                self.planner.widths[route] = _half(request.days)
                self._ask(route, request.days, _half(request.days))
            else:
                self._fail(route, request.days, error, answered)
        else:
            fault = self._take(route, request, download)
            self.planner.ledger.write(tally.book)
            self.on_days(pending - len(tally.pending))
            if fault:
                self._fail(route, request.days, fault, answered)
            else:
                self._succeed(route, request.days, may_narrow)

    def _succeed(self, route: Route, days: Sequence[date], may_narrow: bool) -> None:
        """A site may cut a reply short without a word, so what it left out is asked for again."""
        del self.failures[route]
        tally = self.tally
        short = [day for day in days if tally.lack(day) == Lack.SHORT]
        if not route.narrows or any(
            day not in short or tally.verdicts[day].share >= LEAST_OF_A_WHOLE_REPLY for day in days
        ):
            self.planner.stops.worked(self.task.feed, route)
        elif len(days) == 1 and tally.must_exist(days[0]):  # No request can be narrower.
            self.planner.stops.failed(self.task.feed, route, tally.verdicts[days[0]].message)
        cut = [day for day in short if tally.is_overdue(day)]
        if may_narrow and cut:
            self._ask(route, cut, len(cut) if len(cut) < len(days) else _half(cut))

    def _fail(self, route: Route, days: Sequence[date], error: Exception, answered_before: int) -> None:
        lack = _LACKS.get(type(error), Lack.FAILED)
        self._judge(route, days, lack, str(error))
        if lack != Lack.FAILED:
            return
        self.failures[route] += 1
        # A site that is down, or out of reach, tells nothing of one feed.
        if self.planner.client.requests_answered > answered_before:
            self.planner.stops.failed(self.task.feed, route, str(error))

    def _judge(self, route: Route, days: Sequence[date], lack: Lack, message: str, share: float = 0) -> None:
        (self.tally.judge_standby if route.is_standby else self.tally.judge)(days, lack, message, share)

    def _take(self, route: Route, request: FileRequest, download: Download) -> Failed | None:
        """Why the reply cannot be read, if so."""
        feed, locations, tally, book = self.task.feed, self.task.scope.locations, self.tally, self.tally.book
        if (content := download.content) is None:
            self._judge(route, request.days, Lack.ABSENT, f"{download.url}: it has not changed, and lacks the day")
            for day in filter(book.is_done, request.days if feed.least_share else ()):
                tally.done(day)
            return None
        reading = read_file(Document(content, (request.name, ""), locations=locations))
        self.report.notes |= dict.fromkeys(note.message for note in reading.notes)
        self._warn_of_absent_nodes(reading)
        fault = first_fault(download, reading)
        newest = feed.newest_day(self.planner.client.today)
        held = covered_days(reading, feed, self.time_zone)
        covered = {day: cover for day, cover in held.items() if day.year == book.year and day <= newest}
        if not feed.least_share:  # Its days are those of posting, not those of the prices.
            covered = {}
        complete = {day for day, cover in covered.items() if cover.share >= feed.least_share}
        partial = {day for day in request.days if day in covered and not book.is_done(day)}
        changed = {day for day in complete | partial if tally.record(day).digest != covered[day].digest}
        if (fault and self._is_new(fault)) or changed or (reading.sources and not feed.least_share):
            sha256 = self.planner.archive.add_download(content, request.name, download.url, locations).sha256
            self.report.archived.add(sha256)
            held_in = {book.days[day].sha256 for day in covered if day in book.days}
            self.report.warnings |= dict.fromkeys(self.planner.archive.removal_warnings(sha256, request.name, held_in))
            for day in changed:
                tally.update(day, digest=covered[day].digest, sha256=sha256)
        left_out = left_out_note(reading.left_out) if reading.left_out else None
        for day in complete:
            tally.done(day)
            tally.warn(day, Caveat.ROWS_LEFT_OUT if left_out else None, left_out)
        is_enough = feed.least_share and complete and not any(map(tally.is_overdue, tally.pending & {*request.days}))
        if fault and not is_enough:
            is_damaged = all(problem.is_damaged or problem.is_empty for problem in reading.problems)
            return Damaged(fault) if is_damaged else Failed(fault)
        if fault:
            self.report.notes[f"a part of a reply was left out: {fault}"] = None
        # A file with days that are not wanted yet must be read again, changed or not.
        if download.conditions and not fault and not any(day > newest for day in held):
            book.conditions[request.name] = dict(download.conditions)
        for day in request.days:
            share = covered[day].share if day in covered else 0
            what = f"has prices for only {int(100 * share)}% of {day}" if share else "lacks days that it should have"
            self._judge(
                route, [day], Lack.SHORT if reading.sources else Lack.ABSENT, f"{download.url}: it {what}", share
            )
        return None

    def _is_new(self, fault: str) -> bool:
        """Whether the archive lacks a sample of it. OASIS never sends the same bytes twice, so each would be kept."""
        book = self.tally.book
        books = (book, *self.planner.ledger.books(book.iso, book.feed))
        if is_new := not any(kind_of(fault) in each.unreadable for each in books):
            book.unreadable.append(kind_of(fault))
        return is_new

    def _warn_of_absent_nodes(self, reading: Reading) -> None:
        frames = [frame for frames in reading.frames.values() for frame in frames]
        if self.task.scope.is_extra and self.task.feed.least_share and frames:
            present = {
                name for frame in frames for column in frame.select("^location(_id)?$") for name in column.unique()
            }
            for node in sorted((self.task.scope.locations or set()) - present):
                if not node.endswith("_EW"):
                    self.report.warnings[f"{self.planner.iso}'s files have no node {node}"] = None


def _half(days: Sequence[date]) -> int:
    return (len(days) + 1) // 2
