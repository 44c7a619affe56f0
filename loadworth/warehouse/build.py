"""The build file: one writer at a time, and published only when nothing is left to do or to check."""

import hashlib
import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import duckdb
from filelock import FileLock, Timeout

from loadworth.home.errors import UserError
from loadworth.home.fingerprint import code_fingerprint
from loadworth.home.folder import Home
from loadworth.ingest import atomic
from loadworth.warehouse.background_copy import BYTES_WORTH_IT, BackgroundCopy
from loadworth.warehouse.damage import damage_in, is_locked, may_be_damage
from loadworth.warehouse.due import Due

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
_LOCK_PATIENCE_SECONDS = 120
PRICE_CODE = (
    "dbt_project",
    "ingest/prices.py",
    "home/product_rules.py",
    *(f"warehouse/{name}.py" for name in ("build", "due", "checks", "price_schemas")),
    *(f"warehouse/{name}.py" for name in ("raw", "raw_descriptions", "rule_table", "peak_tables", "appending")),
    *(f"warehouse/{name}.py" for name in ("changes", "digests", "dbt_reach", "dbt_setup")),
)
"""This code shapes the raw tables and the price marts, so a change to it starts the build file again.

What the readers, the rules and the settings give is left out, since each run compares those rows themselves.
"""
_MEMOS = "schema_name = 'raw' and table_name in ('checked_cases', 'price_digests')"
"""These tables spare work on the results, which other code may do in another way."""


def _prices_fingerprint() -> str:
    return hashlib.sha256(" ".join(map(code_fingerprint, PRICE_CODE)).encode()).hexdigest()[:16]


def awaits_repair(home: Home) -> bool:
    """Say whether a run has found the build file damaged, so that the next will start it again."""
    return _damage_record(home).exists()


def _damage_record(home: Home) -> Path:
    return home.build / "damaged"


class _DamagedBuild(UserError):
    """It ends a step that finds the build file damaged."""


@dataclass
class Build:
    """Hold one through `Build.locked`. `repairs` tells of a damaged file that it has discarded."""

    home: Home
    repairs: list[str] = field(default_factory=list, init=False)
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
            build._make_usable()
            try:
                yield build
            finally:
                if build._background_copy:
                    build._background_copy.discard()
                build.release()
                with suppress(OSError):  # Without it the next run only reads the file through.
                    build._seal.write_text(build._size_and_time())
        finally:
            build.release()
            lock.release()

    @property
    def due(self) -> Due:
        return Due(self.connect)

    @contextmanager
    def connect(self) -> Iterator[duckdb.DuckDBPyConnection]:
        """The file stays open afterwards, since closing it writes a checkpoint and forgets all that was read."""
        if awaits_repair(self.home):
            raise self._damaged()
        try:
            self._database = self._database or self._open()
            with self._database.cursor() as connection:
                yield connection
        except duckdb.Error as error:
            if may_be_damage(error):
                self.require_undamaged(str(error))
            raise

    def require_undamaged(self, failure: str = "") -> None:
        """Call it with the error when work on the file has failed. If it is damaged, the next run discards it."""
        self.release()
        if damage := damage_in(self.home.build_database, DUCKDB_CONFIG, failure):
            _damage_record(self.home).write_text(damage, "utf-8")
            raise self._damaged() from None

    def _damaged(self) -> UserError:
        return _DamagedBuild(f"{self.home.build_database} is damaged; the next run discards it and builds it again")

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
                if not is_locked(error):
                    raise
                # The dbt process of a run that was killed may live on for a moment.
                if time.monotonic() > deadline:
                    raise UserError(f"another program has the build file open; close it ({error})") from None
                time.sleep(0.5)

    def prepare_to_publish(self) -> None:
        """Call it as a run begins that will end by publishing."""
        if self.home.database.exists() and self.home.database.stat().st_size > BYTES_WORTH_IT:
            self._background_copy = BackgroundCopy(self.home.database)

    def publish(self) -> None:
        self.due.require_nothing()
        with self.connect() as connection:
            connection.execute("checkpoint")
        self.release()
        with atomic.replacing(self.home.database) as partial:
            copy = self._background_copy.finish if self._background_copy else shutil.copyfile
            copy(self.home.build_database, partial)
            # A log left by a client that wrote to the old file would be replayed into the new one.
            self.home.database.with_suffix(".duckdb.wal").unlink(missing_ok=True)

    @property
    def _seal(self) -> Path:
        """It holds the file's size and time as the last run left it."""
        return self.home.build / "left-as"

    def _size_and_time(self) -> str:
        status = self.home.build_database.stat()
        return f"{status.st_size} {status.st_mtime_ns}"

    def _make_usable(self) -> None:
        """All in the file comes from the parsed store, so one that is damaged or of another shape starts again."""
        for leftover in self.home.root.glob(f".{self.home.database.name}.*{atomic.PARTIAL_SUFFIX}"):
            leftover.unlink()
        with suppress(duckdb.Error, _DamagedBuild):
            if self.home.build_database.exists() and self._take_over():
                return
        self.release()
        if awaits_repair(self.home):
            damage = _damage_record(self.home).read_text("utf-8", "replace")
            self.repairs.append(f"{self.home.build_database} was damaged, and is built again ({damage})")
        database = self.home.build_database
        for path in (database, database.with_suffix(".duckdb.wal"), _damage_record(self.home)):
            path.unlink(missing_ok=True)
        with self.connect() as connection:
            connection.execute("create schema audit; create schema raw; create schema marts")
        self.due.begin_file()
        self._sign()

    def _take_over(self) -> bool:
        """Say whether the price marts that are in the file can be kept."""
        is_as_left = self._seal.exists() and self._seal.read_bytes() == self._size_and_time().encode()
        with self.connect() as connection:
            [(code, prices)] = connection.sql("select code, prices from audit.built_by").fetchall()
        if prices != _prices_fingerprint():
            return False
        if not is_as_left:
            self.require_undamaged()  # Damage in a block that no step reads would be published.
        if code != code_fingerprint():
            self.due.begin_upgrade()
            with self.connect() as connection:
                for (table,) in connection.sql(f"select table_name from duckdb_tables() where {_MEMOS}").fetchall():
                    connection.execute(f"delete from raw.{table}")
            self._sign()
        return True

    def _sign(self) -> None:
        with self.connect() as connection:
            connection.execute(
                "create or replace table audit.built_by as select ? as code, ? as prices",
                [code_fingerprint(), _prices_fingerprint()],
            )
