"""How each feed stands, summed up from its books."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from loadworth.ingest.download.ledger import Caveat, LedgerDay, LedgerYear, State

_WORST_FIRST = (State.FAILED, State.BLOCKED, State.NOT_PUBLISHED, State.NEVER_EXISTED, State.DONE)


@dataclass(frozen=True)
class FeedWarning:
    """It stands for some days of a feed. A feed has at most one of each code."""

    code: Caveat
    days: list[date]
    remark: str
    """That of the newest day."""

    @property
    def message(self) -> str:
        return f"{days_in_words(self.days)}: {self.remark}"


@dataclass(frozen=True)
class Standing:
    days: dict[date, State]
    """A day has the worst state that any of the feed's scopes has."""
    last_checked_at: datetime | None
    last_error: str | None
    last_error_at: datetime | None
    warnings: tuple[FeedWarning, ...] = ()

    def days_that_are(self, state: State) -> list[date]:
        return sorted(day for day, its_state in self.days.items() if its_state == state)


def standings(books: Iterable[LedgerYear]) -> dict[str, Standing]:
    """By `iso/feed`."""
    by_feed = defaultdict(list)
    for book in books:
        by_feed[f"{book.iso}/{book.feed}"].append(book)
    return {name: _standing(its_books, by_feed.get(_covering(its_books), [])) for name, its_books in by_feed.items()}


def days_in_words(days: Sequence[date]) -> str:
    """Name one day, or the count and the ends of several that are in order."""
    return str(days[0]) if len(days) == 1 else f"{len(days)} days from {days[0]} to {days[-1]}"


def feed_warnings(records: Iterable[tuple[date, LedgerDay]]) -> tuple[FeedWarning, ...]:
    """Gather the warnings of those days by their code."""
    remarks: dict[Caveat, dict[date, str]] = defaultdict(dict)
    for day, record in records:
        if record.caveat:
            remarks[record.caveat][day] = record.remark or ""
    return tuple(FeedWarning(code, sorted(by_day), by_day[max(by_day)]) for code, by_day in sorted(remarks.items()))


def _covering(books: list[LedgerYear]) -> str:
    return next((f"{book.iso}/{book.covered_by}" for book in books if book.covered_by), "")


def _standing(books: list[LedgerYear], covering: list[LedgerYear]) -> Standing:
    covered = {day for book in covering for day in book.days if book.is_done(day)}
    states = defaultdict(list)
    for book in books:
        for day, record in book.days.items():
            states[day].append(State.DONE if book.covered_by and day in covered else record.state)
    errors = [(book.last_error_at, book.last_error) for book in books if book.last_error_at]
    last_error_at, last_error = max(errors, default=(None, None))
    return Standing(
        {day: min(its_states, key=_WORST_FIRST.index) for day, its_states in states.items()},
        max((record.checked_at for book in books for record in book.days.values()), default=None),
        last_error,
        last_error_at,
        feed_warnings(
            each for book in books for each in book.days.items() if not (book.covered_by and each[0] in covered)
        ),
    )
