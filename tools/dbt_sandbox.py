"""Run dbt on a copy of a home's warehouse, so that a model can be tried without harm: `make dbt ARGS="..."`."""

import shutil
import subprocess
import sys
from pathlib import Path

import duckdb

from loadworth.home.errors import UserError
from loadworth.home.folder import Home
from loadworth.ingest import atomic
from loadworth.warehouse.build import DUCKDB_CONFIG
from loadworth.warehouse.changes import note_every_hour
from loadworth.warehouse.dbt_setup import DbtSetup


def sandbox(home: Home) -> Path:
    """Give a copy of the published file in which every hour counts as changed. It is kept until the home publishes."""
    if not home.database.exists():
        raise UserError(f"{home.root} has no warehouse; set LOADWORTH_HOME to a home that has one")
    copy = home.build / "sandbox" / home.database.name
    record, published = copy.with_name("copied-from"), str(home.database.stat().st_mtime_ns)
    if not (copy.exists() and record.exists() and record.read_text() == published):
        copy.with_suffix(".duckdb.wal").unlink(missing_ok=True)
        with atomic.replacing(copy) as partial:
            shutil.copyfile(home.database, partial)
        with duckdb.connect(copy, config=DUCKDB_CONFIG) as connection:
            note_every_hour(connection)
        record.write_text(published)
    return copy


def main(arguments: list[str]) -> int:
    if not arguments:
        raise UserError('name a dbt command, as in: make dbt ARGS="build --select price_coverage"')
    home = Home.at()
    database = sandbox(home)
    print(f"dbt works on {database}", file=sys.stderr)
    return subprocess.run(DbtSetup(home).command(*arguments, database=database)).returncode


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except UserError as error:
        sys.exit(f"error: {error}")
