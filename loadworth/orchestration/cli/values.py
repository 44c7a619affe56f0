"""The commands that value a load."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from loadworth.orchestration.cli.options import (
    STRATEGIES_HELP,
    DateFormatOption,
    DecimalMarkOption,
    FormatOption,
    IsoOption,
    LoadArgument,
    LocationOption,
    MarketOption,
    PricesOption,
    StampsOption,
    YearOption,
    finish,
    given,
    output_file,
    page_file,
)
from loadworth.orchestration.commands.terminal import Format
from loadworth.orchestration.home import Home


def value(
    context: typer.Context,
    load: LoadArgument,
    iso: IsoOption = None,
    location: LocationOption = None,
    year: YearOption = None,
    market: MarketOption = "day_ahead",
    strategy: Annotated[
        list[str] | None, typer.Option(help=f"{STRATEGIES_HELP} Default: the first. May be repeated.")
    ] = None,
    prices: PricesOption = None,
    stamps: StampsOption = None,
    date_format: DateFormatOption = None,
    decimal_mark: DecimalMarkOption = None,
    form: FormatOption = Format.TABLE,
    solver: Annotated[str | None, typer.Option(help="highs, cbc, or PuLP's name for another.")] = None,
    schedule: Annotated[Path | None, typer.Option(help="Write the schedule to this CSV file.")] = None,
    lp: Annotated[Path | None, typer.Option(help="Write the programme to this LP file.")] = None,
) -> None:
    """Value a load on the warehouse's prices, or on your own. It changes nothing in the home."""
    from loadworth.orchestration.commands.value import value
    from loadworth.orchestration.valuation.selection import Selection

    hints = given(stamps=stamps, date_format=date_format, decimal_mark=decimal_mark)
    selection = Selection(iso, location, year, market, prices, hints)
    strategies = strategy or ["perfect_foresight"]
    finish(
        value(
            Home.at(context.obj), load, selection, strategies, form, solver=solver, schedule_path=schedule, lp_path=lp
        )
    )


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
    strategy: Annotated[str, typer.Option(help=STRATEGIES_HELP)] = "perfect_foresight",
    prices: PricesOption = None,
    stamps: StampsOption = None,
    date_format: DateFormatOption = None,
    decimal_mark: DecimalMarkOption = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Value a load at each point of a grid, to see whether more capacity or storage is worth buying."""
    from loadworth.orchestration.commands.sweep import sweep
    from loadworth.orchestration.valuation.selection import Selection
    from loadworth.orchestration.valuation.sweeps import Finance, parse_costs, parse_grid

    hints = given(stamps=stamps, date_format=date_format, decimal_mark=decimal_mark)
    selection = Selection(iso, location, year, market, prices, hints)
    grid = parse_grid(vary)
    finance = Finance(parse_costs(cost or [], grid), life_years, discount_rate)
    finish(sweep(Home.at(context.obj), load, selection, strategy, grid, finance, form))


def programmes(
    context: typer.Context,
    load: LoadArgument,
    iso: IsoOption = None,
    location: LocationOption = None,
    year: YearOption = None,
    market: Annotated[str | None, typer.Option(help="Default: day_ahead, or real_time in a year without it.")] = None,
    events: Annotated[Path | None, typer.Option(help="When the ISO called its emergency programmes.")] = None,
    capacity_prices: Annotated[Path | None, typer.Option(help="NYISO's capacity prices, by month.")] = None,
    ers_prices: Annotated[Path | None, typer.Option(help="ERCOT's ERS clearing prices, by time period.")] = None,
    show: Annotated[
        Literal["value", "rates"], typer.Option(help="For CSV and JSON: the combinations, or each programme's terms.")
    ] = "value",
    date_format: DateFormatOption = None,
    decimal_mark: DecimalMarkOption = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Compare the demand response programmes that a load could join, and find the best allowed combination."""
    from loadworth.orchestration.commands.programmes import Request, programmes

    files = {"events": events, "capacity_prices": capacity_prices, "ers_prices": ers_prices}
    hints = given(date_format=date_format, decimal_mark=decimal_mark)
    request = Request(iso, location, year, market, {name: path for name, path in files.items() if path}, hints)
    finish(programmes(Home.at(context.obj), load, request, show, form))


def report(
    context: typer.Context,
    out: Annotated[
        Path | None,
        typer.Option(callback=page_file, help="The HTML file to write. Default: report.html in the home."),
    ] = None,
    load: Annotated[str | None, typer.Option(help="The name of one load. Default: all.")] = None,
    iso: IsoOption = None,
    location: Annotated[str | None, typer.Option(help="One of the valued locations. Default: all.")] = None,
    year: YearOption = None,
) -> None:
    """Write the report, as one HTML file that opens offline, and print its path."""
    from loadworth.orchestration.report.document import write_report

    home = Home.at(context.obj)
    write_report(home, out or home.report, given(load=load, iso=iso, location=location, year=year))
    print(out or home.report)


def export(
    context: typer.Context,
    file: Annotated[
        Path, typer.Argument(callback=output_file, help="Its ending picks the format: .csv, .parquet or .xlsx.")
    ],
    table: Annotated[
        list[str] | None, typer.Option(help="A table in marts. Default: annual_value, or in .xlsx all value tables.")
    ] = None,
) -> None:
    """Write value tables to a file."""
    from loadworth.orchestration.commands.export import export

    export(Home.at(context.obj), file, table or [])
