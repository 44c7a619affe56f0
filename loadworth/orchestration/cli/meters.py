"""The commands that work on a site's own meter data."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from loadworth.orchestration.cli.options import (
    ColumnOption,
    DateFormatOption,
    DecimalMarkOption,
    FormatOption,
    StampsOption,
    TimeZoneOption,
    UnitOption,
    given,
    page_file,
)
from loadworth.orchestration.commands.terminal import Format
from loadworth.orchestration.home import Home

ChartOption = Annotated[Path | None, typer.Option(callback=page_file, help="Draw the result in this HTML file.")]


def baseline(
    context: typer.Context,
    files: Annotated[
        list[Path], typer.Argument(help="Interval data of the resource's sites, or a TOML file that names it.")
    ],
    temperatures: Annotated[Path | None, typer.Option(help="Outdoor temperatures.")] = None,
    events: Annotated[Path | None, typer.Option(help="Deployments, from the instruction to the release.")] = None,
    outages: Annotated[Path | None, typer.Option(help="Outages, with the day that each was notified.")] = None,
    emergencies: Annotated[Path | None, typer.Option(help="When a step of the emergency plan was in effect.")] = None,
    minimum_base_mw: Annotated[float | None, typer.Option(help="The load that cannot be shed. Default: 0.")] = None,
    country: Annotated[str | None, typer.Option(help="Whose public holidays the sites keep. Default: US.")] = None,
    latitude: Annotated[float | None, typer.Option(help="For the daylight.")] = None,
    longitude: Annotated[float | None, typer.Option(help="For the daylight. West is negative.")] = None,
    show: Annotated[
        Literal["summary", "events", "intervals", "parameters"], typer.Option(help="Which rows to print.")
    ] = "summary",
    chart: ChartOption = None,
    unit: UnitOption = None,
    time_zone: TimeZoneOption = None,
    stamps: StampsOption = None,
    date_format: DateFormatOption = None,
    decimal_mark: DecimalMarkOption = None,
    column: ColumnOption = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Fit ERCOT's interruptible-load baseline, prescreen the resource, and settle its contract."""
    from loadworth.orchestration.commands.baseline import baseline

    hints = given(
        unit=unit, time_zone=time_zone, stamps=stamps, date_format=date_format, decimal_mark=decimal_mark, column=column
    )
    lists = given(temperatures=temperatures, events=events, outages=outages, emergencies=emergencies)
    site = given(minimum_base_mw=minimum_base_mw, country=country, latitude=latitude, longitude=longitude)
    baseline(Home.at(context.obj), files, hints | lists | site, show, form, chart)


def allocate(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(help="The customers' loads every 2 minutes or less, or a TOML file.")],
    total: Annotated[
        str | None, typer.Option(help="The system's own load. Default: one named Total or System.")
    ] = None,
    iso: Annotated[str | None, typer.Option(help="Add the dollars, at this ISO's regulation prices.")] = None,
    region: Annotated[str | None, typer.Option(help="Of those prices. Default: the ISO's widest.")] = None,
    market: Annotated[
        str | None, typer.Option(help="Of those prices. Default: the one that covers most hours.")
    ] = None,
    load_following_only: Annotated[
        bool, typer.Option("--load-following-only", help="For data of up to 15 minutes, which has no regulation.")
    ] = False,
    show: Annotated[Literal["customers", "hours"], typer.Option(help="Which rows to print.")] = "customers",
    chart: ChartOption = None,
    unit: UnitOption = None,
    time_zone: TimeZoneOption = None,
    stamps: StampsOption = None,
    date_format: DateFormatOption = None,
    decimal_mark: DecimalMarkOption = None,
    column: ColumnOption = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Find each customer's share of the need for regulation and load following."""
    from loadworth.orchestration.commands.allocate import allocate

    hints = given(
        unit=unit, time_zone=time_zone, stamps=stamps, date_format=date_format, decimal_mark=decimal_mark, column=column
    )
    choices = given(total=total, iso=iso, region=region, market=market, load_following_only=load_following_only or None)
    allocate(Home.at(context.obj), files, hints | choices, show, form, chart)
