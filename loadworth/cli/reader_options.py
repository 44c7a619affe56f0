"""The options that say how to read a user's table. A command takes them all as one value, `hints`."""

import functools
import inspect
from collections.abc import Callable, Collection
from typing import Annotated, Literal

import typer

from loadworth.cli.options import given

ReaderOptions = dict[str, object]
"""The options that the user gave, by the names of the fields of `Hints`."""
Command = Callable[..., None]


def _option(summary: str, *flags: str) -> object:
    return typer.Option(*flags, help=summary, rich_help_panel="If a table does not say")


_OPTIONS = {
    "unit": Annotated[str | None, _option("kW, kWh, MW or MWh; C or F.")],
    "time_zone": Annotated[str | None, _option("Such as America/Chicago, or UTC-6 for a fixed clock.")],
    "stamps": Annotated[Literal["start", "end"] | None, _option("Which end of its interval a stamp marks.")],
    "date_format": Annotated[Literal["mdy", "dmy"] | None, _option("Whether the month or the day is first.")],
    "decimal_mark": Annotated[Literal[".", ","] | None, _option("A point or a comma.")],
    "column": Annotated[
        list[str] | None, _option("The header of a column, or the name of a channel. May be repeated.")
    ],
    "site": Annotated[
        list[str] | None, _option("Which of the file's places. May be repeated.", "--site", "--location")
    ],
    "sheet": Annotated[list[str] | None, _option("A sheet of a workbook, or a file in a zip. May be repeated.")],
}


def with_reader_options(*, without: Collection[str] = ()) -> Callable[[Command], Command]:
    """Give a command a flag for each reader's option, and pass it those that the user set as its parameter `hints`."""
    flags = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in _OPTIONS.items()
        if name not in without
    ]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_flags(**arguments: object) -> None:
            hints = given(**{flag.name: arguments.pop(flag.name) for flag in flags})
            command(hints=hints, **arguments)

        # typer makes a command's flags from its signature and its annotations.
        parameters = [
            *(each for each in inspect.signature(command).parameters.values() if each.name != "hints"),
            *flags,
        ]
        with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_flags.__annotations__ = {each.name: each.annotation for each in parameters}
        return with_flags

    return decorate
