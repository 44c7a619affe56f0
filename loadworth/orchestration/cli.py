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


class Stamps(StrEnum):
    START = "start"
    END = "end"


_STRATEGIES_HELP = "perfect_foresight (the default), day_ahead_rolling, five_minute_foresight or five_minute_rule."

LoadArgument = Annotated[str, typer.Argument(help="A TOML file, or the name of a preset.")]
IsoOption = Annotated[str | None, typer.Option(help="nyiso, isone, caiso or ercot. Default: all.")]
LocationOption = Annotated[str | None, typer.Option(help="A zone, hub or node. Default: one for each region.")]
YearOption = Annotated[int | None, typer.Option(help="A local calendar year. Default: all.")]
MarketOption = Annotated[str, typer.Option(help="day_ahead, hour_ahead, real_time_15min or real_time.")]
PricesOption = Annotated[Path | None, typer.Option(help="Your own price series, in place of the warehouse's.")]
StampsOption = Annotated[
    Stamps | None, typer.Option(help="What the stamps of --prices mark, if the file does not say.")
]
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
    load: LoadArgument,
    iso: IsoOption = None,
    location: LocationOption = None,
    year: YearOption = None,
    market: MarketOption = "day_ahead",
    strategy: Annotated[list[str] | None, typer.Option(help=f"{_STRATEGIES_HELP} May be given more than once.")] = None,
    prices: PricesOption = None,
    stamps: StampsOption = None,
    form: FormatOption = Format.TABLE,
    solver: Annotated[str | None, typer.Option(help="highs, cbc, or PuLP's name for another.")] = None,
    schedule: Annotated[Path | None, typer.Option(help="Write the schedule to this CSV file.")] = None,
    lp: Annotated[Path | None, typer.Option(help="Write the programme to this LP file.")] = None,
) -> None:
    """Value a load on the warehouse's prices, or on your own. It changes nothing in the home."""
    from loadworth.orchestration.commands.value import value
    from loadworth.orchestration.valuation.selection import Selection

    selection = Selection(iso, location, year, market, prices, stamps and stamps.value)
    strategies = strategy or ["perfect_foresight"]
    _exit(
        value(
            Home.at(context.obj), load, selection, strategies, form, solver=solver, schedule_path=schedule, lp_path=lp
        )
    )


@app.command()
def sweep(
    context: typer.Context,
    load: LoadArgument,
    vary: Annotated[
        list[str], typer.Option(metavar="KEY=VALUES", help="Such as storage_mwh=60,120 or max_mw=110:130:10.")
    ],
    cost: Annotated[
        list[str] | None, typer.Option(metavar="KEY=USD", help="The capital cost of one more unit of a key.")
    ] = None,
    life_years: Annotated[int, typer.Option(min=1, max=100, help="For the net present value.")] = 15,
    discount_rate: Annotated[float, typer.Option(min=0, max=1, help="For the net present value. 0.08 is 8%.")] = 0.08,
    iso: IsoOption = None,
    location: LocationOption = None,
    year: YearOption = None,
    market: MarketOption = "day_ahead",
    strategy: Annotated[str, typer.Option(help=_STRATEGIES_HELP)] = "perfect_foresight",
    prices: PricesOption = None,
    stamps: StampsOption = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Value a load at each point of a grid, to see whether more capacity or storage is worth buying."""
    from loadworth.orchestration.commands.sweep import sweep
    from loadworth.orchestration.valuation.selection import Selection
    from loadworth.orchestration.valuation.sweeps import Finance, parse_costs, parse_grid

    selection = Selection(iso, location, year, market, prices, stamps and stamps.value)
    grid = parse_grid(vary)
    finance = Finance(parse_costs(cost or [], grid), life_years, discount_rate)
    _exit(sweep(Home.at(context.obj), load, selection, strategy, grid, finance, form))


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
