"""Which months of a feed are in hand, and why the others are not."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta
from itertools import groupby

from loadworth.ingest.download.feed import Feed
from loadworth.ingest.download.ledger import LedgerYear, State
from loadworth.ingest.download.plan import Planner
from loadworth.ingest.download.standing import days_in_words, feed_warnings


def missing_months(planner: Planner, feed: Feed, months: Iterable[date]) -> dict[date, str]:
    """Give the reason for each month that is not in hand, by its first day. It is asked after a run.

    A month is in hand if it has prices, and lacks only days that are not due yet or that the ISO itself lacks.
    """
    reasons: dict[date, str | None] = {}
    for year, its_months in groupby(months, lambda month: month.year):
        books = [
            (book := planner.book(feed, scope, year), planner.covering(scope, book)) for scope in planner.scopes(feed)
        ]
        reasons |= {month: _reason(planner, feed, month, books) for month in its_months}
    return {month: reason for month, reason in reasons.items() if reason}


def _reason(planner: Planner, feed: Feed, month: date, books: list[tuple[LedgerYear, list[LedgerYear]]]) -> str | None:
    days = {day for offset in range(31) if (day := month + timedelta(days=offset)).month == month.month}
    for (name, cause), unreached in planner.out_of_reach.items():
        if name == feed.name and (its_days := days.intersection(unreached)):
            return f"no route gives {days_in_words(sorted(its_days))}: {cause}"
    by_state = defaultdict(list)
    has_prices = False
    for book, covering in books:
        for day in days:
            if any(each.is_done(day) for each in (book, *covering)):
                has_prices = True
            elif day in book.days:
                by_state[book.days[day].state].append((day, book.days[day]))
    if blocked := feed_warnings(by_state.get(State.BLOCKED, ())):
        return blocked[0].message
    if failed := by_state.get(State.FAILED):
        return f"the download of {days_in_words(sorted({day for day, _ in failed}))} failed"
    if has_prices:
        return None
    if State.NEVER_EXISTED in by_state:
        return "the site has nothing for it"
    if max(days) < feed.first_day:
        return f"the report begins on {feed.first_day}"
    if month > feed.last_day:
        return f"the report ended on {feed.last_day}"
    if feed.recent_days and (planner.client.today - max(days)).days > feed.recent_days:
        return f"only the last {feed.recent_days} days of this report are downloaded"
    return "it is not published yet"
