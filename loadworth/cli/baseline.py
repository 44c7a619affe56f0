"""loadworth baseline"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from loadworth.cli import terminal
from loadworth.cli.options import ChartOption, FormatOption, given
from loadworth.cli.progress import working
from loadworth.cli.reader_options import ReaderOptions, with_reader_options
from loadworth.cli.statement_printing import print_statement
from loadworth.cli.terminal import Format
from loadworth.home.folder import Home
from loadworth.home.settings import Settings
from loadworth.studies.meters.baselines import BaselineResults, run_baseline
from loadworth.studies.meters.studies import BaselineStudy, requested_study
from loadworth.studies.meters.tables import BASELINE_TABLES, EILS_EVENTS, EILS_RESOURCES

_SHOWN = dict(zip(("summary", "events", "intervals", "parameters"), BASELINE_TABLES, strict=True))


@with_reader_options()
def command(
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
    form: FormatOption = Format.TABLE,
    temperature_column: Annotated[str | None, typer.Option(help="Its header, if several could be it.")] = None,
    station: Annotated[str | None, typer.Option(help="Whose temperatures, in a file of several places.")] = None,
    *,
    hints: ReaderOptions,
) -> None:
    home = Home.at(context.obj)
    lists = given(temperatures=temperatures, events=events, outages=outages, emergencies=emergencies)
    weather = given(temperature_column=temperature_column, station=station)
    place = given(minimum_base_mw=minimum_base_mw, country=country, latitude=latitude, longitude=longitude)
    with working("Fitting the baseline"):
        results = run_baseline(
            requested_study(BaselineStudy, files, hints | lists | weather | place), Settings.of(home).market_rules
        )
    for note in results.notes:
        terminal.tell(f"note: {note}")
    if chart:
        from loadworth.report.meter_pages import baseline_page

        chart.write_text(baseline_page(results), "utf-8")
    if form == Format.TABLE and show == "summary":
        _print_summary(results)
    else:
        rows = results.tables[_SHOWN[show].name].drop("case_id")
        terminal.print_rows(rows.columns, rows.iter_rows(), form, synthetic=False)


def _print_summary(results: BaselineResults) -> None:
    periods, events = (results.tables[table.name].rows(named=True) for table in (EILS_RESOURCES, EILS_EVENTS))
    first = periods[0]
    error = "unknown" if first["relative_rmse"] is None else f"{first['relative_rmse']:.1%}"
    print(terminal.printable(f"{first['resource']}: the {first['method']} baseline."))
    print(f"The model's relative RMSE on days left out of its fit is {error}.\n")
    figures = dict.fromkeys(("minimum_base_mw", "bid_limit_mw"), ",.4f")
    if results.payment:
        figures |= {"bid_mw": ",g", "availability_factor": ".4f", "exempt_hours": ",g"}
    too_small = "the limit is below the smallest bid"
    rows = [
        (row["time_period"], *terminal.formatted(row, figures), "" if row["reaches_minimum_bid"] else too_small)
        for row in periods
    ]
    terminal.print_table(["time_period", *figures, ""], rows, figures=range(1, len(figures) + 1))
    if events:
        figures = {"read_hours": ".2f", "baseline_mw": ",.4f", "reduction_mw": ",.4f", "performance_factor": ".4f"}
        rows = [(row["start_local"], row["end_local"], *terminal.formatted(row, figures)) for row in events]
        print()
        terminal.print_table(["event", "release", *figures], rows, figures=range(2, 6))
    if results.payment:
        print()
        print_statement(results.payment, Format.TABLE)
