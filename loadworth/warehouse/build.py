"""The build file: one writer at a time, and published only when nothing is left to do or to check."""

import os
import shutil
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Self

import duckdb
from filelock import FileLock, Timeout

from loadworth.home.errors import UserError
from loadworth.home.fingerprint import code_fingerprint
from loadworth.home.folder import Home
from loadworth.ingest import atomic
from loadworth.warehouse.background_copy import BYTES_WORTH_IT, BackgroundCopy

DUCKDB_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    # Files in DuckDB 2's own format do not open in the 1.x clients that SQL tools still ship.
    "storage_compatibility_version": "v1.2.0",
    "autoinstall_known_extensions": False,
    # DuckDB would keep pages until it held 80% of the machine. Past this limit it spills beside the file.
    "memory_limit": "2GB",
    # A checkpoint takes longer the larger the file is, and by default there is one for every 16 MB that is written.
    "checkpoint_threshold": "256MB",
    # Each thread needs a share of that memory.
    "threads": min(4, os.cpu_count() or 1),
}
DBT_IN_FULL = "dbt in full"
"""It is due while the changes to the raw tables are not all that dbt has to do."""
_LOCK_PATIENCE_SECONDS = 120


@dataclass
class Build:
    """Hold one through `Build.locked`.

    Dagster's blocking checks stop the run that they fail in, but not a later run of the last asset alone.
    So the file keeps its own list of the steps and checks that are due, and `publish` wants it empty.
    """

    home: Home
    _database: duckdb.DuckDBPyConnection | None = field(default=None, init=False)
    _background_copy: BackgroundCopy | None = field(default=None, init=False)

    @classmethod
    @contextmanager
    def locked(cls, home: Home, on_wait: Callable[[], None] = lambda: None) -> Iterator[Self]:
        home.build.mkdir(parents=True, exist_ok=True)
        lock = FileLock(home.root / "writer.lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            on_wait()
            lock.acquire()
        build = cls(home)
        try:
            build._discard_if_unusable()
            yield build
        finally:
            if build._background_copy:
                build._background_copy.discard()
            build.release()
            lock.release()

    @contextmanager
    def connect(self) -> Iterator[duckdb.DuckDBPyConnection]:
        """The file stays open afterwards, since closing it writes a checkpoint and forgets all that was read."""
        self._database = self._database or self._open()
        with self._database.cursor() as connection:
            yield connection

    def release(self) -> None:
        """Call it before dbt runs: a DuckDB file takes one process at a time."""
        database, self._database = self._database, None
        if database:
            database.close()

    def _open(self) -> duckdb.DuckDBPyConnection:
        deadline = time.monotonic() + _LOCK_PATIENCE_SECONDS
        while True:
            try:
                return duckdb.connect(self.home.build_database, config=DUCKDB_CONFIG)
            except duckdb.IOException as error:
                if "lock" not in str(error):
                    raise
                # The dbt process of a run that was killed may live on for a moment.
                if time.monotonic() > deadline:
                    raise UserError(f"another program has the build file open; close it ({error})") from None
                time.sleep(0.5)

    def due(self) -> list[str]:
        with self.connect() as connection:
            return [step for (step,) in connection.sql("select step from audit.due order by step").fetchall()]

    def mark_due(self, steps: Iterable[str]) -> None:
        with self.connect() as connection:
            connection.execute("insert or ignore into audit.due select unnest(?::varchar[])", [list(steps)])

    def mark_done(self, *steps: str) -> None:
        with self.connect() as connection:
            connection.execute("delete from audit.due where step in (select unnest(?::varchar[]))", [list(steps)])

    def prepare_to_publish(self) -> None:
        """Call it as a run begins that will end by publishing."""
        if self.home.database.exists() and self.home.database.stat().st_size > BYTES_WORTH_IT:
            self._background_copy = BackgroundCopy(self.home.database)

    def publish(self) -> None:
        if due := self.due():
            raise UserError(
                f"nothing was published, because these have not passed since the data changed: {', '.join(due)}; "
                "materialize all assets, or run `loadworth refresh --offline`"
            )
        with self.connect() as connection:
            connection.execute("checkpoint")
        self.release()
        with atomic.replacing(self.home.database) as partial:
            copy = self._background_copy.finish if self._background_copy else shutil.copyfile
            copy(self.home.build_database, partial)
            # A log left by a client that wrote to the old file would be replayed into the new one.
            self.home.database.with_suffix(".duckdb.wal").unlink(missing_ok=True)

    def _discard_if_unusable(self) -> None:
        """All in the file comes from the parsed store, so one that is damaged or from other code starts again."""
        for leftover in self.home.root.glob(f".{self.home.database.name}.*{atomic.PARTIAL_SUFFIX}"):
            leftover.unlink()
        try:
            with self.connect() as connection:
                if connection.sql("select code from audit.built_by").fetchall() == [(code_fingerprint(),)]:
                    return
        except duckdb.Error:
            pass
        self.release()
        for path in (self.home.build_database, self.home.build_database.with_suffix(".duckdb.wal")):
            path.unlink(missing_ok=True)
        with self.connect() as connection:
            connection.execute("create schema audit; create schema raw; create schema marts")
            connection.execute("create table audit.due (step varchar primary key)")
            connection.execute("insert into audit.due values ('raw'), (?)", [DBT_IN_FULL])
            connection.execute("create table audit.built_by as select ? as code", [code_fingerprint()])
