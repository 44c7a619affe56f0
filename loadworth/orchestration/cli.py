"""The command line. Each command imports what it needs when it runs: Dagster alone takes seconds."""

import os
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from loadworth.ingest.errors import DamagedStore
from loadworth.orchestration.commands.terminal import Format, tell
from loadworth.orchestration.errors import UserError
from loadworth.orchestration.home import Home

app = typer.Typer(
    help="What a flexible load is worth in the US power markets.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


class SharedLayoutMarket(StrEnum):
    DAY_AHEAD = "day_ahead"
    HOUR_AHEAD = "hour_ahead"
    REAL_TIME = "real_time"


FormatOption = Annotated[Format, typer.Option("--format", case_sensitive=False, help="How to print the rows.")]
PricesOnly = Annotated[bool, typer.Option("--prices-only", help="Build the price tables, and value no load.")]


@app.callback()
def options(
    context: typer.Context,
    home: Annotated[
        Path | None, typer.Option(help="The folder that holds everything. Default: $LOADWORTH_HOME, else ~/.loadworth.")
    ] = None,
) -> None:
    context.obj = home


@app.command()
def demo(context: typer.Context) -> None:
    """Run the whole pipeline on synthetic prices, in a home of their own."""
    from loadworth.orchestration.commands.demo import demo

    home = Home.at(context.obj)
    if context.obj is None and not home.is_synthetic:
        home = Home.at(home.root.with_name(f"{home.root.name}-demo"))
    _exit(demo(home))


@app.command("import")
def import_(
    context: typer.Context,
    paths: Annotated[list[Path], typer.Argument(help="The ISOs' price files, or folders of them.", readable=False)],
    prices_only: PricesOnly = False,
    market: Annotated[
        SharedLayoutMarket | None, typer.Option(help="The market of files whose content does not tell.")
    ] = None,
) -> None:
    """Add price files to the archive, then build and publish the warehouse."""
    from loadworth.orchestration.commands.import_files import import_files

    _exit(import_files(Home.at(context.obj), paths, market=market and market.value, prices_only=prices_only))


@app.command()
def refresh(
    context: typer.Context,
    iso: Annotated[list[str] | None, typer.Option(help="Only this ISO. May be given more than once.")] = None,
    since: Annotated[str | None, typer.Option(metavar="YYYY-MM", help="Default: January of last year.")] = None,
    until: Annotated[str | None, typer.Option(metavar="YYYY-MM", help="The last month. Default: this one.")] = None,
    offline: Annotated[bool, typer.Option("--offline", help="Download nothing, and build from the archive.")] = False,
    prices_only: PricesOnly = False,
) -> None:
    """Download what is new or corrected, then build and publish the warehouse."""
    from loadworth.orchestration.commands.refresh import refresh

    _exit(refresh(Home.at(context.obj), iso or [], since, until, offline=offline, prices_only=prices_only))


@app.command()
def status(context: typer.Context, form: FormatOption = Format.TABLE) -> None:
    """Show each dataset's coverage, gaps, age and last error."""
    from loadworth.orchestration.commands.status import status

    status(Home.at(context.obj), form)


@app.command()
def value(
    context: typer.Context,
    load: Annotated[str, typer.Argument(help="A TOML file, or the name of a preset.")],
    iso: Annotated[str | None, typer.Option(help="nyiso, isone, caiso or ercot. Default: all.")] = None,
    location: Annotated[str | None, typer.Option(help="A zone, hub or node. Default: one for each region.")] = None,
    year: Annotated[int | None, typer.Option(help="A local calendar year. Default: all.")] = None,
    market: Annotated[str, typer.Option(help="day_ahead, hour_ahead, real_time_15min or real_time.")] = "day_ahead",
    form: FormatOption = Format.TABLE,
    solver: Annotated[str | None, typer.Option(help="highs, cbc, or PuLP's name for another.")] = None,
    schedule: Annotated[Path | None, typer.Option(help="Write the hourly schedule to this CSV file.")] = None,
    lp: Annotated[Path | None, typer.Option(help="Write the programme to this LP file.")] = None,
) -> None:
    """Value a load on the warehouse's prices. It changes nothing in the home."""
    from loadworth.orchestration.commands.value import value

    value(
        Home.at(context.obj),
        load,
        iso=iso,
        location=location,
        year=year,
        market=market,
        form=form,
        solver=solver,
        schedule_path=schedule,
        lp_path=lp,
    )


@app.command()
def sql(
    context: typer.Context,
    query: Annotated[str, typer.Argument(help='DuckDB SQL, such as "from marts.annual_value".')],
    form: FormatOption = Format.TABLE,
) -> None:
    """Query the published warehouse, read-only."""
    from loadworth.orchestration.commands.sql import run_query

    run_query(Home.at(context.obj), query, form)


@app.command()
def ui(
    context: typer.Context,
    host: Annotated[str, typer.Option(help="The address to listen on. The UI has no login.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=1, max=65535)] = 3000,
) -> None:
    """Start the Dagster UI and its daemon."""
    from loadworth.orchestration.commands.ui import serve

    serve(Home.at(context.obj), host, port)


def main() -> None:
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


def _exit(all_done: bool) -> None:
    raise typer.Exit(0 if all_done else 1)
