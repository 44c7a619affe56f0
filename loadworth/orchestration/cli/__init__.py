"""The command line. Each command imports what it needs when it runs: Dagster alone takes seconds."""

import gc
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from loadworth.ingest.errors import DamagedStore
from loadworth.orchestration.cli import meters, settle, values, warehouse
from loadworth.orchestration.commands.terminal import tell
from loadworth.orchestration.errors import UserError

app = typer.Typer(
    help="What a flexible load is worth in the US power markets.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


@app.callback()
def options(
    context: typer.Context,
    home: Annotated[
        Path | None, typer.Option(help="The folder that holds everything. Default: $LOADWORTH_HOME, else ~/.loadworth.")
    ] = None,
) -> None:
    context.obj = home


for _command in (
    *(warehouse.demo, warehouse.import_, warehouse.refresh, warehouse.status, warehouse.sql, warehouse.ui),
    *(values.value, values.sweep, values.programmes, values.report, values.export, meters.baseline, meters.allocate),
):
    app.command(_command.__name__.rstrip("_"))(_command)
app.add_typer(settle.app, name="settle")


def main() -> None:
    gc.set_threshold(50_000)  # Dagster and dbt make a million lasting objects as they are imported.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # A name need not fit the terminal's encoding.
    try:
        app()
    except (UserError, DamagedStore) as error:
        tell(f"error: {error}")
        sys.exit(1)
    except OSError as error:
        tell(f"error: {os.fsdecode(error.filename) + ': ' if error.filename else ''}{error.strerror or error}")
        sys.exit(1)
