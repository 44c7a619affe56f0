"""How each day that is asked for comes to stand in its book."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta
from enum import IntEnum
from typing import NamedTuple

from propcache.api import cached_property

from loadworth.ingest.download.ledger import LedgerDay, LedgerYear, State
from loadworth.ingest.download.plan import MISSES_UNTIL_BELIEVED, Planner, Task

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
class DownloadTally:
    task: Task
    planner: Planner
    book: LedgerYear
    pending: set[date]
    verdicts: dict[date, Verdict] = field(default_factory=dict)

    def record(self, day: date) -> LedgerDay:
        return self.book.days.get(day) or LedgerDay(state=State.NOT_PUBLISHED, checked_at=self.planner.started_at)

    def update(self, day: date, **fields: object) -> None:
        self.book.days[day] = self.record(day).model_copy(update=fields)

    def done(self, day: date) -> None:
        self.update(day, state=State.DONE, checked_at=self.planner.started_at, misses=0)
        self.pending.discard(day)

    def judge(self, days: Iterable[date], lack: Lack, message: str, share: float = 0) -> None:
        for day in self.pending.intersection(days):
            if day not in self.verdicts or lack >= self.verdicts[day].lack:
                self.verdicts[day] = Verdict(lack, message, share)

    def lack(self, day: date) -> Lack | None:
        return self.verdicts[day].lack if day in self.pending and day in self.verdicts else None

    def is_overdue(self, day: date) -> bool:
        routes = self.planner.routes(self.task.feed, self.task.scope, day, recheck=False)
        patience = timedelta(days=min(route.extra_grace_days for route in routes))
        return self.task.feed.is_overdue(day, self.planner.client.today - patience)

    def must_exist(self, day: date) -> bool:
        is_in_doubt = self.record(day).state in (State.NOT_PUBLISHED, State.FAILED)
        return is_in_doubt and self.task.feed.is_certain(day) and self.is_overdue(day)

    def close(self) -> list[str]:
        """Record the days that no route gave. Gives the errors."""
        return [error for day in sorted(self.pending) if (error := self._settle(day))]

    def _settle(self, day: date) -> str | None:
        verdict = self.verdicts.get(day, Verdict(Lack.ABSENT, "the site lists no file for it"))
        record, now = self.record(day), self.planner.started_at
        if verdict.lack != Lack.FAILED and (record.state == State.DONE or not self.task.feed.least_share):
            self.update(day, state=State.DONE, checked_at=now)
            return None
        misses = record.misses + (verdict.lack != Lack.FAILED and self.is_overdue(day))
        state = State.FAILED if verdict.lack == Lack.FAILED else self._state_of_absent(day, misses)
        if state == State.NEVER_EXISTED and verdict.share >= _MOST_OF_A_DAY:
            state = State.DONE  # The rest is the ISO's own gap, which the warehouse shows.
        if record.state != State.DONE:
            self.update(day, state=state, checked_at=now, misses=misses)
        if state != State.FAILED:
            return None
        return verdict.message if verdict.lack == Lack.FAILED else f"overdue: {verdict.message}"

    def _state_of_absent(self, day: date, misses: int) -> State:
        feed, today = self.task.feed, self.planner.client.today
        if not self.is_overdue(day):
            return State.NOT_PUBLISHED
        first, last = self._done_span
        has_stopped = first < day and feed.last_day == date.max
        if not has_stopped and not feed.is_certain(day):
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
