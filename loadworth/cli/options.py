"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from loadworth.cli.terminal import Format

LoadArgument = Annotated[str, typer.Argument(help="A TOML file, or the name of a preset.")]
IsoOption = Annotated[str | None, typer.Option(help="One ISO, such as nyiso. Default: all.")]
LocationOption = Annotated[str | None, typer.Option(help="A zone, hub or node. Default: one for each region.")]
YearOption = Annotated[int | None, typer.Option(help="A local calendar year. Default: all.")]
IsosOption = Annotated[list[str] | None, typer.Option(help="An ISO, such as nyiso. May be repeated. Default: all.")]
LocationsOption = Annotated[
    list[str] | None, typer.Option(help="A zone, hub or node. May be repeated. Default: one for each region.")
]
YearsOption = Annotated[list[int] | None, typer.Option(help="A local calendar year. May be repeated. Default: all.")]
MarketOption = Annotated[str, typer.Option(help="day_ahead, hour_ahead, real_time_15min or real_time.")]
PricesOption = Annotated[Path | None, typer.Option(help="Your own price series, in place of the warehouse's.")]
TariffOption = Annotated[Path | None, typer.Option(help="A retail tariff, as JSON from OpenEI's rate database, URDB.")]
TariffRecordOption = Annotated[
    str | None, typer.Option(help="Which tariff, if its file holds several: a number, label or name.")
]
FormatOption = Annotated[Format, typer.Option("--format", case_sensitive=False, help="How to print the rows.")]
PricesOnly = Annotated[bool, typer.Option("--prices-only", help="Build the price tables, and value no load.")]


def given(**options: object) -> dict[str, object]:
    return {name: value for name, value in options.items() if value not in (None, [], ())}


def output_file(path: Path | None) -> Path | None:
    """Checked before the work is done. A file takes its place by a rename, which must not hit a folder or a device."""
    if path and (not path.parent.is_dir() or (path.exists() and not path.is_file())):
        raise typer.BadParameter(f"{path} should be a file, in a folder that exists")
    return path


def page_file(path: Path | None) -> Path | None:
    """A slip must not write a page over the data that it came from."""
    if path and path.suffix.lower() not in (".html", ".htm"):
        raise typer.BadParameter(f"{path} should end in .html")
    return output_file(path)


def finish(all_done: bool) -> None:
    raise typer.Exit(0 if all_done else 1)


ChartOption = Annotated[Path | None, typer.Option(callback=page_file, help="Draw the result in this HTML file.")]
