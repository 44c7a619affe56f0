"""Downloading many feeds: the ISOs side by side, and within each the day-ahead prices first."""

import threading
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import partial
from zoneinfo import ZoneInfo

from loadworth.ingest.archive import Archive
from loadworth.ingest.dataset import Dataset, Iso, datasets
from loadworth.ingest.download.check import check_feed
from loadworth.ingest.download.client import Client, Site
from loadworth.ingest.download.feed import Feed
from loadworth.ingest.download.fetch import FeedReport, fetch
from loadworth.ingest.download.ledger import Ledger
from loadworth.ingest.download.months import missing_months
from loadworth.ingest.download.options import Locations, Options
from loadworth.ingest.download.plan import Planner, RefreshSpan, Task
from loadworth.ingest.download.trial import Finding

OnProgress = Callable[[str, float, float], None]
"""Takes an ISO, and the estimated seconds done and in all."""


def feeds() -> dict[str, tuple[Dataset, Feed]]:
    """By `iso/feed`."""
    return {f"{dataset.iso.name}/{feed.name}": (dataset, feed) for dataset in datasets() for feed in dataset.feeds}


def sites() -> dict[str, Site]:
    routes = (route for _, feed in feeds().values() for route in feed.routes)
    return {site.name: site for route in routes for site in (route.site, route.login) if site}


@dataclass
class Refresh:
    """One run of downloads."""

    ledger: Ledger
    archive: Archive
    options: Options
    now: datetime
    _planners: dict[Iso, Planner] = field(default_factory=dict)

    def plan(self, names: Collection[str], span: RefreshSpan) -> dict[Iso, list[Task]]:
        """It asks no site anything."""
        return {iso: self._tasks(iso, its_feeds, span) for iso, its_feeds in _by_iso(names).items()}

    def seconds(self, names: Collection[str], span: RefreshSpan) -> dict[str, float]:
        """An estimate for each ISO, from the pauses that its sites ask for."""
        return {iso.name: _seconds(tasks) for iso, tasks in self.plan(names, span).items()}

    def run(
        self, names: Collection[str], span: RefreshSpan, on_progress: OnProgress = lambda iso, done, total: None
    ) -> dict[str, FeedReport]:
        reports = {name: FeedReport() for name in names}
        _side_by_side(partial(self._run_iso, *its, reports, on_progress) for its in self.plan(names, span).items())
        return reports

    def check(self, names: Collection[str], on_finding: Callable[[str, Finding], None]) -> dict[str, Finding]:
        """Send each feed its smallest request. Nothing is archived or recorded."""
        findings: dict[str, Finding] = {}

        def check_iso(planner: Planner, its_feeds: list[Feed]) -> None:
            for feed in its_feeds:
                name = f"{planner.iso}/{feed.name}"
                findings[name] = check_feed(planner.client, feed, self.options.locations.get(planner.iso, Locations()))
                on_finding(name, findings[name])

        _side_by_side(partial(check_iso, self._planner(iso), its_feeds) for iso, its_feeds in _by_iso(names).items())
        return {name: findings[name] for name in sorted(findings)}

    @property
    def is_offline(self) -> bool:
        clients = [planner.client for planner in self._planners.values()]
        return any(client.was_unreachable for client in clients) and not any(
            client.requests_answered for client in clients
        )

    def out_of_reach(self) -> Iterator[str]:
        """A line for each stretch of the planned days that no route can give."""
        for iso, planner in self._planners.items():
            for (feed, cause), days in planner.out_of_reach.items():
                yield f"{iso.name}/{feed} from {min(days)} to {max(days)} is out of reach: {cause}"

    def missing_months(self, name: str, months: Iterable[date]) -> dict[date, str]:
        """Of those months of a feed that has run, the ones that are not in hand, each with the reason."""
        dataset, feed = feeds()[name]
        return missing_months(self._planner(dataset.iso), feed, months)

    def _planner(self, iso: Iso) -> Planner:
        if iso not in self._planners:
            client = Client(
                self.options, self.ledger.root / "pace", self.now.astimezone(ZoneInfo(iso.time_zone)).date()
            )
            self._planners[iso] = Planner(iso.name, client, self.ledger, self.archive, self.now)
        return self._planners[iso]

    def _tasks(self, iso: Iso, its_feeds: list[Feed], span: RefreshSpan) -> list[Task]:
        def since(first: date) -> list[Task]:
            its_span = replace(span, first=first)
            return sorted(
                (task for feed in its_feeds for task in self._planner(iso).tasks(feed, its_span)), key=_priority
            )

        tasks = since(span.first)
        if span.most_seconds is None or _seconds(tasks) <= span.most_seconds:
            return tasks
        months = sorted({max(day.replace(day=1), span.first) for task in tasks for day in task.days})
        most_seconds = span.most_seconds
        return since(months[bisect_left(months[:-1], True, key=lambda month: _seconds(since(month)) <= most_seconds)])

    def _run_iso(self, iso: Iso, tasks: list[Task], reports: dict[str, FeedReport], on_progress: OnProgress) -> None:
        total, finished = _seconds(tasks), 0.0
        for task in tasks:
            days_done = 0

            def on_days(count: int, task: Task = task, finished: float = finished) -> None:
                nonlocal days_done
                days_done += count
                on_progress(iso.name, finished + task.seconds * days_done / len(task.days), total)

            fetch(task, self._planner(iso), iso.time_zone, reports[f"{iso.name}/{task.feed.name}"], on_days)
            finished += task.seconds
            on_progress(iso.name, finished, total)


def _by_iso(names: Collection[str]) -> dict[Iso, list[Feed]]:
    by_iso = defaultdict(list)
    for name, (dataset, feed) in feeds().items():
        if name in names:
            by_iso[dataset.iso].append(feed)
    return by_iso


def _side_by_side(jobs: Iterable[Callable[[], None]]) -> None:
    """In daemons, so that Ctrl-C need not wait for hours of downloads. Every write is atomic."""

    def run(job: Callable[[], None], result: Future[None]) -> None:
        try:
            job()
        except BaseException as error:
            result.set_exception(error)
        else:
            result.set_result(None)

    results = {job: Future[None]() for job in jobs}
    for arguments in results.items():
        threading.Thread(target=run, args=arguments, daemon=True).start()
    for error in [result.exception() for result in results.values()]:
        if error:
            raise error


def _seconds(tasks: Iterable[Task]) -> float:
    return sum(task.seconds for task in tasks)


def _priority(task: Task) -> tuple[bool, bool, bool]:
    return not task.feed.is_day_ahead, task.feed.is_costly, task.feed.covered_by is not None
