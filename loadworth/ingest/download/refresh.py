"""Downloading many feeds: the ISOs side by side, and within each the day-ahead prices first."""

import threading
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, field
from datetime import datetime
from zoneinfo import ZoneInfo

from loadworth.ingest.archive import Archive
from loadworth.ingest.dataset import Dataset, Iso, datasets
from loadworth.ingest.download.client import Client, Site
from loadworth.ingest.download.feed import Feed
from loadworth.ingest.download.fetch import FeedReport, fetch
from loadworth.ingest.download.ledger import Ledger
from loadworth.ingest.download.options import Options
from loadworth.ingest.download.plan import Planner, Span, Task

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

    def plan(self, names: Collection[str], span: Span) -> dict[Iso, list[Task]]:
        """It asks no site anything."""
        tasks: dict[Iso, list[Task]] = {}
        for dataset, feed in (feeds()[name] for name in feeds() if name in names):
            tasks.setdefault(dataset.iso, []).extend(self._planner(dataset.iso).tasks(feed, span))
        return {iso: sorted(its_tasks, key=_priority) for iso, its_tasks in tasks.items()}

    def run(
        self, names: Collection[str], span: Span, on_progress: OnProgress = lambda iso, done, total: None
    ) -> dict[str, FeedReport]:
        reports = {name: FeedReport() for name in names}
        results: list[Future[None]] = []
        for iso, tasks in self.plan(names, span).items():
            result: Future[None] = Future()
            results.append(result)
            # A daemon, so that Ctrl-C need not wait for hours of downloads. Every write is atomic.
            arguments = (iso, tasks, reports, on_progress, result)
            threading.Thread(target=self._run_iso, args=arguments, daemon=True).start()
        for error in [result.exception() for result in results]:
            if error:
                raise error
        return reports

    @property
    def is_offline(self) -> bool:
        clients = [planner.client for planner in self._planners.values()]
        return any(client.was_unreachable for client in clients) and not any(client.was_answered for client in clients)

    def out_of_reach(self) -> Iterator[str]:
        """A line for each stretch of the planned days that no route can give."""
        for iso, planner in self._planners.items():
            for (feed, cause), days in planner.out_of_reach.items():
                yield f"{iso.name}/{feed} from {min(days)} to {max(days)} is out of reach: {cause}"

    def _planner(self, iso: Iso) -> Planner:
        if iso not in self._planners:
            client = Client(
                self.options, self.ledger.root / "pace", self.now.astimezone(ZoneInfo(iso.time_zone)).date()
            )
            self._planners[iso] = Planner(iso.name, client, self.ledger, self.archive, self.now)
        return self._planners[iso]

    def _run_iso(
        self, iso: Iso, tasks: list[Task], reports: dict[str, FeedReport], on_progress: OnProgress, result: Future[None]
    ) -> None:
        total, finished = sum(task.seconds for task in tasks), 0.0
        try:
            for task in tasks:
                days_done = 0

                def on_days(count: int, task: Task = task, finished: float = finished) -> None:
                    nonlocal days_done
                    days_done += count
                    on_progress(iso.name, finished + task.seconds * days_done / len(task.days), total)

                fetch(task, self._planner(iso), iso.time_zone, reports[f"{iso.name}/{task.feed.name}"], on_days)
                finished += task.seconds
                on_progress(iso.name, finished, total)
        except BaseException as error:
            result.set_exception(error)
        else:
            result.set_result(None)


def _priority(task: Task) -> tuple[bool, bool, bool]:
    return not task.feed.is_day_ahead, task.feed.is_costly, task.feed.covered_by is not None
