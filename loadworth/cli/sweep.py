"""loadworth sweep"""

from typing import Annotated

import polars as pl
import typer

from loadworth.cli import terminal
from loadworth.cli.note_printing import Detail, NotesOption, print_notes
from loadworth.cli.options import (
    FormatOption,
    IsosOption,
    LoadArgument,
    LocationsOption,
    MarketOption,
    PricesOption,
    TariffOption,
    TariffRecordOption,
    YearsOption,
    finish,
)
from loadworth.cli.progress import working
from loadworth.cli.reader_options import ReaderOptions, with_reader_options
from loadworth.cli.terminal import Format
from loadworth.cli.value_printing import STRATEGIES_HELP, explain_strategies
from loadworth.home.folder import Home
from loadworth.home.loads import TariffChoice, find_plant
from loadworth.home.settings import Settings
from loadworth.optimize.strategies.catalogue import PERFECT_FORESIGHT
from loadworth.studies.values.notes import WHOLE_YEAR, percent
from loadworth.studies.values.selection import Selection
from loadworth.studies.values.sweeps import Finance, Grid, parse_costs, parse_grid, sweep_table

_ACROSS_YEARS = ("mean_value_usd", "mean_gain_usd", "worst_year", "worst_value_usd", "best_year", "best_value_usd")


@with_reader_options(without=("unit", "site"))
def command(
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
    iso: IsosOption = None,
    location: LocationsOption = None,
    year: YearsOption = None,
    market: MarketOption = "day_ahead",
    strategy: Annotated[str, typer.Option(help=STRATEGIES_HELP)] = PERFECT_FORESIGHT.name,
    prices: PricesOption = None,
    form: FormatOption = Format.TABLE,
    tariff: TariffOption = None,
    tariff_record: TariffRecordOption = None,
    notes: NotesOption = Detail.MAIN,
    *,
    hints: ReaderOptions,
) -> None:
    home = Home.at(context.obj)
    selection = Selection(iso or (), location or (), year or (), market, prices, hints)
    grid = parse_grid(vary)
    finance = Finance(parse_costs(cost or [], grid), life_years, discount_rate)
    plant, settings = find_plant(load, home, TariffChoice(tariff, tariff_record)), Settings.of(home).valuation
    with working("Valuing the grid"):
        table, faults, said = sweep_table(
            plant,
            selection.price_years(home, settings, [strategy], terminal.tell_notes, plant),
            strategy,
            grid,
            finance,
            settings,
        )
    for fault in faults:
        terminal.tell(f"error: {fault}")
    if form != Format.TABLE:
        terminal.print_rows(table.columns, table.iter_rows(), form, synthetic=table["is_synthetic"].any())
        terminal.tell(explain_strategies(table))
        if table["lacks_a_rate"].any():
            terminal.tell(_left_out(table))
    else:
        _print_sweep(table, grid, finance)
        print_notes(((f"{place} {its_year}", note) for (place, its_year), its in said.items() for note in its), notes)
    finish(not faults)


def _print_sweep(table: pl.DataFrame, grid: Grid, finance: Finance) -> None:
    if table["is_synthetic"].any():
        print(terminal.SYNTHETIC_BANNER)
    by_year = table.select(
        "location", *grid, "year", "coverage", "value_usd", "gain_usd", "^marginal_.*$", "^hours_.*$"
    )
    _print(by_year, grid)
    print("\nA gain is over the load as it is. The last six columns count hours.")
    whole = f"at least {WHOLE_YEAR:.0%} of their energy and ancillary prices"
    if table["lacks_a_rate"].any():
        print(_left_out(table))
        whole += ", and their rates"
    if table["mean_value_usd"].is_null().all():
        print(f"There are no years with {whole}, so there is no mean, payback or net present value.")
    else:
        years = ", ".join(map(str, table.filter("is_in_mean")["year"].unique().sort()))
        print(f"Over the years with {whole} ({years}):\n")
        money = ("capital_usd", "payback_years", "npv_usd") if finance.usd_per_unit else ()
        _print(table.select("location", *grid, *_ACROSS_YEARS, *money).unique(maintain_order=True), grid)
    print(f"\n{explain_strategies(table)}")


def _left_out(table: pl.DataFrame) -> str:
    places = table.filter("lacks_a_rate").group_by("location", maintain_order=True).agg(pl.col("year").unique().sort())
    listed = "; ".join(f"{location} {', '.join(map(str, years))}" for location, years in places.iter_rows())
    return terminal.printable(f"The means leave out the years that lack a peak charge or a capacity price: {listed}.")


def _print(table: pl.DataFrame, grid: Grid) -> None:
    def text(column: str, cell: object) -> object:
        if not isinstance(cell, float) or column in grid:
            return cell
        if column == "coverage":
            return percent(cell)
        return f"{cell:,.1f}" if column == "payback_years" else f"{round(cell):,}"

    rows = [[text(*item) for item in row.items()] for row in table.iter_rows(named=True)]
    terminal.print_table(
        [column.removeprefix("hours_") for column in table.columns], rows, figures=range(1, table.width), keys=0
    )
