"""How each feed stands, summed up from its books."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime

from loadworth.ingest.download.ledger import LedgerYear, State

_WORST_FIRST = (State.FAILED, State.NOT_PUBLISHED, State.NEVER_EXISTED, State.DONE)


@dataclass(frozen=True)
class Standing:
    days: dict[date, State]
    """A day has the worst state that any of the feed's scopes has."""
    last_checked_at: datetime | None
    last_error: str | None
    last_error_at: datetime | None

    def days_that_are(self, state: State) -> list[date]:
        return sorted(day for day, its_state in self.days.items() if its_state == state)


def standings(books: Iterable[LedgerYear]) -> dict[str, Standing]:
    """By `iso/feed`."""
    by_feed = defaultdict(list)
    for book in books:
        by_feed[f"{book.iso}/{book.feed}"].append(book)
    return {name: _standing(its_books, by_feed.get(_covering(its_books), [])) for name, its_books in by_feed.items()}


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
    )
