"""Keeping result tables in line with what they come from. Values, programmes and meter studies all go this way.

A case's id is a hash of its `Causes`. So a case is current if its id is stored, and any other id is outdated.
"""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

import duckdb
import polars as pl

from loadworth.home.folder import Home
from loadworth.home.settings import Settings
from loadworth.notes import Fault
from loadworth.studies.causes import Causes
from loadworth.warehouse.checks import MART_SCHEMAS
from loadworth.warehouse.last_good import LastGood, keep_only, restore, set_aside
from loadworth.warehouse.result_tables import Results, ResultTable, create_tables, sort_table, store_cases, stored_cases

_ROWS_STORED_AT_ONCE = 500_000
_MOST_SECONDS_LOST_IN_A_CRASH = 20

Work = TypeVar("Work")


class Inputs(NamedTuple):
    connection: duckdb.DuckDBPyConnection
    home: Home
    settings: Settings
    run_id: str = ""


class WantedCase(NamedTuple, Generic[Work]):
    causes: Causes
    prepare: Callable[[], Work]
    """It is called only for a case that is to be solved, since reading its prices takes time."""
    last_good: LastGood | None = None
    """These rows are kept if the case fails. It serves a case whose files are first read as it is solved."""


class ChangeLog(NamedTuple):
    table: ResultTable
    record: Callable[[Inputs, Mapping[str, Causes]], None]
    """It is called after each update, with the causes of each case by its id."""


@dataclass(frozen=True)
class ResultSet(Generic[Work]):
    """These tables' rows are worked out case by case. Either function gives a fault in place of a faulty case."""

    name: str
    tables: Sequence[ResultTable]
    wanted: Callable[[Inputs], Iterable[WantedCase[Work] | LastGood | Fault]]
    """It also names the rows that are to be kept because a file is faulty."""
    solve: Callable[[Iterable[Work], Settings], Iterable[Results | Fault]]
    _: KW_ONLY
    reads: Sequence[str]
    """These are the tables that it reads, as `schema.table`. Its lineage and its place in a run follow from them."""
    folders: Sequence[str] = ()
    """These are the folders of the home whose files it reads."""
    task: str
    """The progress line shows this while its cases are solved."""
    check: tuple[str, str]
    """This names and describes the check that fails, without blocking, if there is a fault."""
    group: str = "value"
    change_log: ChangeLog | None = None

    def is_made_from(self, other: "ResultSet[Any]") -> bool:
        return any(f"marts.{table.name}" in self.reads for table in other.tables)


@dataclass
class Tally:
    solved: int = 0
    unchanged: int = 0
    left_out: int = 0
    faults: list[Fault] = field(default_factory=list)
    has_changed: bool = False


def update(
    results: ResultSet[Any], inputs: Inputs, *, solve: bool, on_progress: Callable[[int, int], None] = lambda *_: None
) -> Tally:
    """Solve the cases that are new or changed, and drop every row that no longer holds.

    Without `solve` such rows are still dropped: a result must not outlive the prices that it came from. Only the rows
    of a faulty file stay, and they are marked.
    """
    connection, tables, listed = inputs.connection, results.tables, list(results.wanted(inputs))
    cases = {case.causes.case_id: case for case in listed if isinstance(case, WantedCase)}
    kept = [each for each in listed if isinstance(each, LastGood)]
    are_new = create_tables(connection, tables)
    stored = stored_cases(connection, tables)
    new, outdated = {key: case for key, case in cases.items() if key not in stored}, stored - cases.keys()
    tally = Tally(unchanged=len(cases) - len(new), left_out=0 if solve else len(new))
    tally.faults = [fault for fault in listed if isinstance(fault, Fault)]

    at_risk = {key: case.last_good for key, case in new.items() if case.last_good}
    set_aside(connection, tables, outdated, [*kept, *(at_risk.values() if solve else ())])
    if solve and new:
        _solve_and_store(results, inputs, list(new.values()), tally, on_progress)
    unsolved = [at_risk[key] for key in at_risk.keys() - stored_cases(connection, tables)] if at_risk else []
    # A case that was not tried is not known to be faulty, so of its rows only those stay that are marked already.
    marks_changed = restore(connection, inputs.home, tables, [*kept, *(unsolved if solve else ())])
    marks_changed |= keep_only(connection, tables, [*kept, *unsolved])
    tally.has_changed = bool(are_new or outdated or tally.solved or marks_changed)
    for table in tables if tally.solved or marks_changed else ():
        sort_table(connection, table)
    if results.change_log:
        results.change_log.record(inputs, {key: case.causes for key, case in cases.items()})
    return tally


def _solve_and_store(
    results: ResultSet[Work],
    inputs: Inputs,
    cases: Sequence[WantedCase[Work]],
    tally: Tally,
    on_progress: Callable[[int, int], None],
) -> None:
    def solved() -> Iterator[Results]:
        for done, rows in enumerate(results.solve((case.prepare() for case in cases), inputs.settings), start=1):
            on_progress(done, len(cases))
            if isinstance(rows, Fault):
                tally.faults.append(rows)
            else:
                tally.solved += 1
                yield rows

    on_progress(0, len(cases))
    for cases_rows in _gathered(solved()):
        store_cases(inputs.connection, _validated(results.tables, cases_rows))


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
