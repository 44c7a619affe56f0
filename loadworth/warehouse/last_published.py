"""Reading what was last published, during a run."""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import duckdb

from loadworth.home.folder import Home


@contextmanager
def last_published(home: Home) -> Iterator[duckdb.DuckDBPyConnection]:
    """Open the published file, or a copy if a client holds it. Without a sound one, raise OSError or DuckDB's error."""
    with ExitStack() as stack:
        try:
            connection = duckdb.connect(home.database, read_only=True, config={"autoinstall_known_extensions": False})
        except duckdb.Error:
            copy = home.build / "last-published.duckdb"
            stack.callback(copy.unlink, missing_ok=True)
            shutil.copyfile(home.database, copy)
            connection = duckdb.connect(copy, read_only=True, config={"autoinstall_known_extensions": False})
        yield stack.enter_context(connection)
