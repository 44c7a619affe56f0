"""Keeping result tables in line with what they come from. Values, programmes and meter studies all go this way.

A case's id is a hash of all its inputs. So a case is current if its id is stored, and any other id is outdated.
"""

import hashlib
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

import duckdb
import polars as pl

from loadworth.home.folder import Home
from loadworth.home.settings import Settings
from loadworth.notes import Fault
from loadworth.warehouse.checks import MART_SCHEMAS
from loadworth.warehouse.result_tables import Results, ResultTable, drop_cases, sort_table, store_cases, stored_cases

_ROWS_STORED_AT_ONCE = 500_000
_MOST_SECONDS_LOST_IN_A_CRASH = 20

Work = TypeVar("Work")


class Inputs(NamedTuple):
    connection: duckdb.DuckDBPyConnection
    home: Home
    settings: Settings


class WantedCase(NamedTuple, Generic[Work]):
    case_id: str
    prepare: Callable[[], Work]
    """It is called only for a case that is to be solved, since reading its prices takes time."""


@dataclass(frozen=True)
class ResultSet(Generic[Work]):
    """Tables whose rows are worked out case by case. Either function gives a fault in place of a faulty case."""

    name: str
    tables: Sequence[ResultTable]
    wanted: Callable[[Inputs], Iterable[WantedCase[Work] | Fault]]
    solve: Callable[[Iterable[Work], Settings], Iterable[Results | Fault]]


@dataclass
class Tally:
    solved: int = 0
    unchanged: int = 0
    left_out: int = 0
    dropped: int = 0
    faults: list[Fault] = field(default_factory=list)

    @property
    def has_changed(self) -> bool:
        return bool(self.solved or self.dropped)


def case_id_of(*inputs: object) -> str:
    return hashlib.sha256(repr(inputs).encode()).hexdigest()[:24]


def update(
    results: ResultSet[Any], inputs: Inputs, *, solve: bool, on_progress: Callable[[int, int], None] = lambda *_: None
) -> Tally:
    """Solve the cases that are new or changed, and drop every row that no longer holds.

    Without `solve` such rows are still dropped: a result must not outlive the prices that it came from.
    """
    connection, listed = inputs.connection, list(results.wanted(inputs))
    cases = {case.case_id: case for case in listed if not isinstance(case, Fault)}
    stored = stored_cases(connection, results.tables)
    new, outdated = [case for case in cases.values() if case.case_id not in stored], stored - cases.keys()
    tally = Tally(unchanged=len(cases) - len(new), left_out=0 if solve else len(new), dropped=len(outdated))
    tally.faults = [fault for fault in listed if isinstance(fault, Fault)]
    drop_cases(connection, results.tables, outdated)
    if not (solve and new):
        return tally
    on_progress(0, len(new))

    def solved() -> Iterator[Results]:
        for done, rows in enumerate(results.solve((case.prepare() for case in new), inputs.settings), start=1):
            on_progress(done, len(new))
            if isinstance(rows, Fault):
                tally.faults.append(rows)
            else:
                tally.solved += 1
                yield rows

    for cases_rows in _gathered(solved()):
        store_cases(connection, _validated(results.tables, cases_rows))
    for table in results.tables:
        sort_table(connection, table)
    return tally


def _gathered(cases: Iterable[Results]) -> Iterator[Results]:
    """Several cases' rows as one, since storing and checking a case alone takes longer than solving it."""
    frames: dict[str, list[pl.DataFrame]] = defaultdict(list)
    rows, since = 0, time.monotonic()
    for case in cases:
        for name, frame in case.items():
            frames[name].append(frame)
            rows += frame.height
        if rows >= _ROWS_STORED_AT_ONCE or time.monotonic() - since >= _MOST_SECONDS_LOST_IN_A_CRASH:
            yield {name: pl.concat(frames.pop(name)) for name in list(frames)}
            rows, since = 0, time.monotonic()
    yield {name: pl.concat(each) for name, each in frames.items()}


def _validated(tables: Iterable[ResultTable], results: Results) -> Results:
    """But for the tables that have a blocking check of their own."""
    for table in tables:
        if table.name in results and table.name not in MART_SCHEMAS:
            table.pandera_schema().validate(results[table.name])
    return results
