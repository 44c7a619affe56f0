"""What must still be done or checked before the build file may be published."""

from collections.abc import Callable, Collection, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from enum import Enum, StrEnum, auto
from typing import NamedTuple

import duckdb

from loadworth.home.errors import UserError


class DueKind(StrEnum):
    """It names a kind of work, in the words of a message."""

    RAW = "the raw tables"
    DBT = "the price marts"
    DBT_IN_FULL = "all of dbt's models"
    UPGRADE = "the results of an earlier version"
    RESULTS = "the tables of"
    CHECK = "the check of"
    FULL_CHECK = "the full check of"


class DueStep(NamedTuple):
    """It is one piece of work. Results have the name of their set, and a check has that of its table."""

    kind: DueKind
    name: str = ""


class Extent(Enum):
    """It says how much of its work a step has to do."""

    NOTHING = auto()
    CHANGES = auto()
    EVERYTHING = auto()


_RAW, _DBT, _DBT_IN_FULL, _UPGRADE = (
    DueStep(kind) for kind in (DueKind.RAW, DueKind.DBT, DueKind.DBT_IN_FULL, DueKind.UPGRADE)
)


@dataclass
class Due:
    """It keeps the list in `audit.due`, since a blocking check of Dagster's stops only the run that it fails in.

    A step calls its `begin_` method before it writes, which lists it and all that it will outdate. It calls its `end_`
    method once it has succeeded. So a run may be killed at any moment, and the next one knows what is left.
    """

    _connect: Callable[[], AbstractContextManager[duckdb.DuckDBPyConnection]]

    def begin_file(self) -> None:
        """Start the list of a new build file, in which everything is due."""
        with self._connect() as connection:
            connection.execute("create table audit.due (kind varchar, name varchar, primary key (kind, name))")
        self._add([_RAW, _DBT, _DBT_IN_FULL])

    def begin_upgrade(self) -> None:
        """Note that the code has changed, though not that of the price marts."""
        self._add([_UPGRADE])

    def steps(self) -> set[DueStep]:
        with self._connect() as connection:
            return {DueStep(DueKind[kind], name) for kind, name in connection.sql("from audit.due").fetchall()}

    def require_nothing(self) -> None:
        if steps := self.steps():
            listed = ", ".join(" ".join(step).strip() for step in sorted(steps))
            raise UserError(
                f"nothing was published, because these have not passed since the data changed: {listed}; "
                "materialize all assets, or run `loadworth refresh --offline`"
            )

    def begin_raw(self, price_marts: Collection[str]) -> bool:
        """Say whether the price marts are built and checked, so that the last run's changes may be forgotten."""
        are_current = not self.steps() & {_RAW, _DBT, _DBT_IN_FULL, *_each(DueKind.CHECK, price_marts)}
        self._add([_DBT])
        return are_current

    def end_raw(self, *, marts_are_current: bool) -> None:
        self._remove([_RAW, _DBT] if marts_are_current else [_RAW])

    def dbt_extent(self) -> Extent:
        steps = self.steps()
        if _RAW in steps:
            raise UserError("the raw tables are not loaded yet; materialize them first")
        return Extent.EVERYTHING if _DBT_IN_FULL in steps else Extent.CHANGES if _DBT in steps else Extent.NOTHING

    def begin_dbt(self, checked: Iterable[str], result_sets: Iterable[str], *, is_part: bool) -> set[DueStep]:
        """List the checks of the `checked` marts, and the results if their prices or code have changed.

        `is_part` is for models that were picked by hand. Pass what this gives to `end_dbt`.
        """
        steps = self.steps()
        outdated = _each(DueKind.RESULTS, result_sets) if steps & {_DBT, _UPGRADE} else set()
        own = {_DBT, _DBT_IN_FULL} if is_part else {_DBT}
        self._add({*own, *_each(DueKind.CHECK, checked), *outdated})
        # Building some models again leaves the others true only if they were before.
        return {_UPGRADE} if is_part and _DBT in steps else {_UPGRADE, _DBT, _DBT_IN_FULL}

    def end_dbt(self, begun: set[DueStep]) -> None:
        self._remove(begun)

    def begin_results(
        self, name: str, *, after: Iterable[str], before: Iterable[str], checked: Iterable[str]
    ) -> set[DueStep]:
        """List a result set, those that it comes `before`, and the checks of its `checked` tables.

        Those that it comes `after` must be current. Pass what this gives to `end_results`.
        """
        steps = self.steps()
        if steps & {_RAW, _DBT}:
            raise UserError("the price marts are not built from the newest files yet; materialize them first")
        if stale := steps & _each(DueKind.RESULTS, after):
            raise UserError(
                f"the tables of {min(stale).name} are not built from the newest prices yet; materialize them first"
            )
        outdated = _each(DueKind.RESULTS, before) | _each(DueKind.CHECK, checked)
        self._add({DueStep(DueKind.RESULTS, name), *outdated})
        return outdated - steps

    def end_results(self, name: str, begun: set[DueStep], *, has_changed: bool, selected: Iterable[str]) -> None:
        """Results that have not changed outdate nothing, but the tables that this run has `selected` are checked."""
        spared = set() if has_changed else begun - _each(DueKind.CHECK, selected)
        self._remove({DueStep(DueKind.RESULTS, name), *spared})

    def begin_check(self, table: str, *, is_alone: bool) -> Extent:
        """After a build the changes need checking. A check that is run alone covers all rows, until it has passed."""
        steps, in_full = self.steps(), DueStep(DueKind.FULL_CHECK, table)
        if in_full not in steps:
            if DueStep(DueKind.CHECK, table) in steps:
                return Extent.CHANGES
            if not is_alone:
                return Extent.NOTHING
        self._add([in_full])
        return Extent.EVERYTHING

    def end_check(self, table: str) -> None:
        self._remove([DueStep(DueKind.CHECK, table), DueStep(DueKind.FULL_CHECK, table)])

    def _add(self, steps: Collection[DueStep]) -> None:
        self._write("insert or ignore into audit.due select unnest($1::varchar[]), unnest($2::varchar[])", steps)

    def _remove(self, steps: Collection[DueStep]) -> None:
        listed = "select unnest($1::varchar[]), unnest($2::varchar[])"
        self._write(f"delete from audit.due where (kind, name) in ({listed})", steps)

    def _write(self, statement: str, steps: Collection[DueStep]) -> None:
        with self._connect() as connection:
            connection.execute(statement, [[step.kind.name for step in steps], [step.name for step in steps]])


def _each(kind: DueKind, names: Iterable[str]) -> set[DueStep]:
    return {DueStep(kind, name) for name in names}
