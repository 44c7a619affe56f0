"""The command line: a module for each command. Only the one that runs is imported, as Dagster takes seconds."""

import importlib
import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from loadworth.cli.terminal import tell
from loadworth.home.errors import UserError
from loadworth.ingest.errors import DamagedStore
from loadworth.processes.garbage_collector import collect_seldom

_PLACE_FLAGS = ("--iso", "--location", "--year", "--market")
COMMANDS = {
    "demo": "Run the whole pipeline on synthetic prices, in a home of their own.",
    "import": "Add price files to the archive, then build and publish the warehouse.",
    "refresh": "Download what is new or corrected, then build and publish the warehouse.",
    "status": "Show each dataset's coverage, gaps, age and last error.",
    "sql": "Query the published warehouse, read-only.",
    "ui": "Start the Dagster UI and its daemon.",
    "inspect": "Show how a table of meter data, prices or temperatures is read, before anything rests on it.",
    "init": "Write a load file to start from, out of a meter's data or a preset.",
    "value": "Value a load on the warehouse's prices, or on your own. It changes nothing in the home.",
    "sweep": "Value a load at each point of a grid, to see whether more capacity or storage is worth buying.",
    "plan": "Print tomorrow's risk of a peak, what a load should run when, and its bids, from the newest prices.",
    "programmes": "Compare the demand response programmes that a load could join, and find the best combination.",
    "peaks": "Show a summer's system peaks, and how many of them a rule without foresight would have caught.",
    "report": "Write the report, as one HTML file that opens offline, and print its path.",
    "export": "Write value tables to a file.",
    "bill": "Bill a meter's interval data under a retail tariff, month by month.",
    "baseline": "Fit ERCOT's interruptible-load baseline, prescreen the resource, and settle its contract.",
    "allocate": "Find each customer's share of the need for regulation and load following.",
    "settle": "Apply a market's rules to a small TOML file, and print the statement.",
}


def command_named(name: str) -> Any:  # noqa: ANN401
    """Its module has a function `command`, or an `app` of subcommands."""
    module = importlib.import_module(f"{__name__}.{'import_files' if name == 'import' else name}")
    if not (its_app := getattr(module, "app", None)):
        its_app = typer.Typer(add_completion=False)
        its_app.command(name)(module.command)
    command = typer.main.get_command(its_app)
    command.name, command.help = name, COMMANDS[name]
    return command


class _ImportedOnDemand(TyperGroup):
    """It holds a name and a line of help for each command, and fetches the one that is asked for."""

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:  # noqa: ANN401
        name, _, rest = super().resolve_command(ctx, args)
        if any(argument.partition("=")[0] == "--home" for argument in rest):
            raise UserError(f"--home goes before the command: loadworth --home DIR {name} ...")
        command = name and command_named(name)
        if command:
            _refuse_repeats(command, rest)
        return name, command, rest


def _refuse_repeats(command: Any, arguments: list[str]) -> None:  # noqa: ANN401
    """Of two places or years, the parser would answer for the last in silence."""
    options = {flag: each for each in command.params if each.param_type_name == "option" for flag in each.opts}
    seen, left = set(), iter(arguments)
    for argument in left:
        flag, equals, _ = argument.partition("=")
        if argument == "--":
            return
        if subcommand := getattr(command, "commands", {}).get(argument):
            _refuse_repeats(subcommand, list(left))
        elif (option := options.get(flag)) and not option.is_flag:
            if option.name in seen and flag in _PLACE_FLAGS and not option.multiple:
                raise UserError(f"{command.name} takes one {flag}, and was given more; run it once for each")
            seen.add(option.name)
            if not equals:
                next(left, None)


app = typer.Typer(
    cls=_ImportedOnDemand,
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


for _name, _summary in COMMANDS.items():
    app.command(_name, help=_summary)(lambda: None)


def main() -> None:
    collect_seldom()
    # pandera runs many small queries, and polars' streaming engine takes longer to start than each does to run.
    os.environ.setdefault("POLARS_ENGINE_AFFINITY", "in-memory")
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
