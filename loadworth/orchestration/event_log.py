"""Dagster's SQLite event log, in the same files, with its connections kept open.

Dagster makes a new engine for each statement. For the thousand events of a build that takes longer than dbt.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, Self

import sqlalchemy
from dagster._core.storage.event_log import SqliteEventLogStorage  # The name by which a dagster.yaml knows it.
from propcache.api import cached_property

_PATIENCE_SECONDS = 30


class KeptOpenEventLog(SqliteEventLogStorage):
    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Any) -> Self:  # noqa: ANN401
        return cls(inst_data=inst_data, **config_value)

    def run_connection(self, run_id: str | None = None) -> AbstractContextManager[sqlalchemy.Connection]:
        return self._transaction(str(run_id))

    def index_connection(self) -> AbstractContextManager[sqlalchemy.Connection]:
        return self._transaction("index")

    def has_table(self, table_name: str) -> bool:
        """Dagster asks this for most events, and drops no table."""
        if table_name not in self._tables and super().has_table(table_name):
            self._tables.add(table_name)
        return table_name in self._tables

    def dispose(self) -> None:
        while self._engines:
            self._engines.popitem()[1].dispose()
        super().dispose()

    @cached_property
    def _engines(self) -> dict[str, sqlalchemy.Engine]:
        return {}

    @cached_property
    def _tables(self) -> set[str]:
        return set()

    @contextmanager
    def _transaction(self, shard: str) -> Iterator[sqlalchemy.Connection]:
        if shard not in self._engines:
            with super().run_connection(shard):  # It makes the file and its tables.
                url = self.conn_string_for_shard(shard)
            self._engines[shard] = sqlalchemy.create_engine(url, connect_args={"timeout": _PATIENCE_SECONDS})
            # A power cut may then lose the last events, but cannot damage the file.
            sqlalchemy.event.listen(self._engines[shard], "connect", lambda db, _: db.execute("pragma synchronous = 1"))
        with self._engines[shard].begin() as connection:
            yield connection
