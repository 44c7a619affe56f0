"""Telling whether the build file is damaged. DuckDB checks a block's checksum whenever it reads the block."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import duckdb

_FILE_ERRORS = (duckdb.IOException, duckdb.FatalException, duckdb.InternalException, duckdb.SerializationException)
"""DuckDB raises these for a damaged file, and some of them for a full disk or a locked file too."""
_CORRUPT = re.compile(r"Corrupt database file|Could not read enough bytes")


def damage_in(database: Path, config: Mapping[str, Any], failure: str = "") -> str | None:
    """Read every row of a file that this process has closed, and give DuckDB's words for what is wrong, or None.

    `failure` is an error that a step has met. It may show damage in an index, which no query of the rows reads.
    """
    if found := _CORRUPT.search(failure):
        return failure[found.start() :].splitlines()[0]
    try:
        with duckdb.connect(database, read_only=True, config=dict(config)) as connection:
            for schema, table in connection.sql("select schema_name, table_name from duckdb_tables()").fetchall():
                connection.sql(f'select bit_xor(hash(columns(*))) from "{schema}"."{table}"').fetchall()
    except duckdb.Error as error:
        return str(error).splitlines()[0] if may_be_damage(error) and not is_locked(error) else None
    return None


def may_be_damage(error: duckdb.Error) -> bool:
    """DuckDB has no class for a wrong checksum, so that error is known by its words."""
    return isinstance(error, _FILE_ERRORS) or bool(_CORRUPT.search(str(error)))


def is_locked(error: duckdb.Error) -> bool:
    """DuckDB has no class for this error. On Windows it gives the system's words."""
    return bool(re.search(r"Could not set lock|already open in|used by another process", str(error)))
