"""How each day that is asked for comes to stand in its book."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta
from enum import IntEnum
from typing import NamedTuple

from propcache.api import cached_property

from loadworth.ingest.download.ledger import Caveat, LedgerDay, LedgerYear, State
from loadworth.ingest.download.plan import MISSES_UNTIL_BELIEVED, Planner, Task

_DAYS_UNTIL_HISTORY = 90
_MOST_OF_A_DAY = 0.9


class Lack(IntEnum):
    """Why a route did not give a day. Of several routes' reasons, the highest stands."""

    ABSENT = 0
    SHORT = 1
    TURNED_AWAY = 2
    DAMAGED = 3
    FAILED = 4


_OBSTACLES = {
    Lack.TURNED_AWAY: (
        Caveat.TURNED_AWAY,
        "the site turns programs away from this network ({cause}); download the report in a browser and "
        '`loadworth import` it, or put "{feed}" in refresh.skip',
    ),
    Lack.DAMAGED: (
        Caveat.DAMAGED_AT_SOURCE,
        "the file is damaged at the source ({cause}); each refresh looks for a mended one, and if a zip tool can "
        "unpack it, you can `loadworth import` what it holds",
    ),
}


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
    failures_of_others: dict[date, str] = field(default_factory=dict)
    """By day, how a route failed for which another then answered."""

    def record(self, day: date) -> LedgerDay:
        return self.book.days.get(day) or LedgerDay(state=State.NOT_PUBLISHED, checked_at=self.planner.started_at)

    def update(self, day: date, **fields: object) -> None:
        self.book.days[day] = self.record(day).model_copy(update=fields)

    def done(self, day: date) -> None:
        self.update(day, state=State.DONE, checked_at=self.planner.started_at, misses=0)
        self._lift_caveat(day)
        self.pending.discard(day)
        if (verdict := self.verdicts.get(day)) and verdict.lack > Lack.SHORT:
            self.failures_of_others[day] = verdict.message

    def warn(self, day: date, caveat: Caveat | None, remark: str | None = None) -> None:
        self.update(day, caveat=caveat, remark=remark)

    def judge(self, days: Iterable[date], lack: Lack, message: str, share: float = 0) -> None:
        for day in self.pending.intersection(days):
            if day not in self.verdicts or lack >= self.verdicts[day].lack:
                self.verdicts[day] = Verdict(lack, message, share)

    def judge_standby(self, days: Iterable[date], lack: Lack, message: str, share: float = 0) -> None:
        """A standby's failure adds nothing to what the others said. Its word that a day is not out yet does."""
        for day in self.pending.intersection(days):
            earlier = self.verdicts.get(day)
            if earlier and earlier.lack > Lack.SHORT >= lack and not self.is_overdue(day):
                self.failures_of_others[day] = self.verdicts.pop(day).message
            if not earlier or lack <= Lack.SHORT:
                self.judge([day], lack, message, share)

    def lack(self, day: date) -> Lack | None:
        return self.verdicts[day].lack if day in self.pending and day in self.verdicts else None

    def is_overdue(self, day: date) -> bool:
        routes = self.planner.routes(self.task.feed, self.task.scope, day, recheck=False)
        patience = timedelta(days=min(route.extra_grace_days for route in routes))
        return self.task.feed.is_overdue(day, self.planner.client.today - patience)

    def must_exist(self, day: date) -> bool:
        is_in_doubt = self.record(day).state in (State.NOT_PUBLISHED, State.FAILED, State.BLOCKED)
        return is_in_doubt and self.task.feed.is_certain(day) and self.is_overdue(day)

    def close(self) -> list[str]:
        """Record the days that no route gave. Gives the errors."""
        # Damage may have come about on the way, so it is a failure until it has been seen twice.
        was_damaged = any(record.caveat == Caveat.DAMAGED_AT_SOURCE for record in self.book.days.values())
        return [error for day in sorted(self.pending) if (error := self._settle(day, was_damaged))]

    def _settle(self, day: date, was_damaged: bool) -> str | None:
        verdict = self.verdicts.get(day, Verdict(Lack.ABSENT, "the site lists no file for it"))
        record, now = self.record(day), self.planner.started_at
        if verdict.lack in _OBSTACLES:
            return self._block(day, verdict, is_failure=verdict.lack == Lack.DAMAGED and not was_damaged)
        if verdict.lack != Lack.FAILED:
            self._lift_caveat(day)
        if verdict.lack != Lack.FAILED and (record.state == State.DONE or not self.task.feed.least_share):
            self.update(day, state=State.DONE, checked_at=now)
            return None
        misses = record.misses + (verdict.lack != Lack.FAILED and self.is_overdue(day))
        state = State.FAILED if verdict.lack == Lack.FAILED else self._state_of_absent(day, misses)
        if state == State.NEVER_EXISTED and verdict.share >= _MOST_OF_A_DAY:
            state = State.DONE  # The rest is the ISO's own gap, which the warehouse shows.
        if record.state != State.DONE:
            self.update(day, state=state, checked_at=now, misses=misses)
        if state == State.NEVER_EXISTED and self._is_expected(day):
            remark = "the site has lacked these prices on three runs or more, so they count as never having existed "
            remark += "and are asked for once a month; if you have them, `loadworth import` them"
            self.warn(day, Caveat.DAYS_LACKING, remark)
        if state != State.FAILED:
            return None
        return verdict.message if verdict.lack == Lack.FAILED else f"overdue: {verdict.message}"

    def _block(self, day: date, verdict: Verdict, *, is_failure: bool) -> str | None:
        caveat, words = _OBSTACLES[verdict.lack]
        if self.record(day).state != State.DONE:
            self.update(day, state=State.FAILED if is_failure else State.BLOCKED, checked_at=self.planner.started_at)
        self.warn(day, caveat, words.format(cause=verdict.message, feed=f"{self.book.iso}/{self.book.feed}"))
        return verdict.message if is_failure else None

    def _lift_caveat(self, day: date) -> None:
        """That rows were left out holds until another reply is read."""
        if self.record(day).caveat not in (None, Caveat.ROWS_LEFT_OUT):
            self.warn(day, None)

    def _is_expected(self, day: date) -> bool:
        has_stopped = self._done_span[0] < day and self.task.feed.last_day == date.max
        return has_stopped or self.task.feed.is_certain(day)

    def _state_of_absent(self, day: date, misses: int) -> State:
        if not self.is_overdue(day):
            return State.NOT_PUBLISHED
        if not self._is_expected(day):
            return State.NEVER_EXISTED
        # While no later day has come, the report may have moved, and someone should look.
        was_passed_over = self._done_span[1] > day or (self.planner.client.today - day).days > _DAYS_UNTIL_HISTORY
        return State.NEVER_EXISTED if misses >= MISSES_UNTIL_BELIEVED and was_passed_over else State.FAILED

    @cached_property
    def _done_span(self) -> tuple[date, date]:
        """The first and last day that is done, in this year and those beside it."""
        book = self.book
        beside = (self.planner.ledger.read(book.iso, book.feed, book.scope, book.year + step) for step in (-1, 1))
        done = [day for each in (book, *beside) for day in each.days if each.is_done(day)]
        return min(done, default=date.max), max(done, default=date.min)
