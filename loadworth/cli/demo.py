"""loadworth demo"""

import shlex
import sys
from datetime import date
from functools import partial

import typer

from loadworth.cli.building import PIPELINE, build
from loadworth.cli.progress import TerminalProgress
from loadworth.cli.terminal import SYNTHETIC_BANNER
from loadworth.cli.value_printing import print_by_region
from loadworth.home.folder import Home
from loadworth.ingest.archive import Archive
from loadworth.ingest.parsed import ParsedStore
from loadworth.ingest.synthetic import WRITERS, import_synthetic
from loadworth.processes.garbage_collector import import_without_gc
from loadworth.processes.pool import process_pool
from loadworth.warehouse.dbt_setup import DbtSetup
from loadworth.warehouse.published import open_published

FIRST_DAY, LAST_DAY = date(2024, 1, 1), date(2024, 12, 31)
REAL_TIME_DAYS = 14
_WRITING_PROCESSES = 2


def command(context: typer.Context) -> None:
    home = Home.at(context.obj)
    if context.obj is None and not home.is_synthetic:
        home = Home.at(home.root.with_name(f"{home.root.name}-demo"))
    home.create(synthetic=True)
    with DbtSetup(home) as dbt:
        _import_files(home, dbt)
        if build(home, prices_only=False, skip_if_current=True, dbt=dbt):
            raise typer.Exit(1)
    with open_published(home) as connection:
        values = connection.sql("from marts.annual_value where market = 'day_ahead'").pl()
    program = shlex.quote(sys.argv[0] if sys.argv[0].endswith("loadworth") else "loadworth")
    here = f"{program} --home {shlex.quote(str(home.root))}"
    print(f"\n{SYNTHETIC_BANNER}\n")
    print_by_region(values)
    print(f"""
Next, on the same synthetic data:
  {here} value electrolyser --iso ercot
  {here} sql "from marts.annual_value"
  {here} ui
Or on real price files, in a home of their own:
  {program} import FOLDER

The report: {home.report}""")


def _import_files(home: Home, dbt: DbtSetup) -> None:
    """In other processes, while this one imports Dagster.

    They take both cores of a small machine, so dbt starts as they come to an end, unless it has its project to parse.
    """
    if not dbt.is_parsed:
        dbt.get_ready()
    store = ParsedStore(home.parsed, Archive(home.archive), synthetic=True)
    with TerminalProgress() as progress, process_pool(_WRITING_PROCESSES, "run the demo again") as pool:
        progress.begin("Writing made-up price files in each ISO's own layouts, and reading them")
        imported = pool.map(partial(import_synthetic, store, FIRST_DAY, LAST_DAY, REAL_TIME_DAYS), WRITERS)
        import_without_gc(PIPELINE)
        for done, _ in enumerate(imported, start=1):
            progress.advance(done, len(WRITERS))
            if len(WRITERS) - done <= _WRITING_PROCESSES:
                dbt.get_ready()
