"""loadworth value"""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import polars as pl
import typer

from loadworth.cli import terminal
from loadworth.cli.note_printing import Detail, NotesOption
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
from loadworth.cli.value_printing import STRATEGIES_HELP, explain_strategies, print_values
from loadworth.home.errors import UserError
from loadworth.home.folder import Home
from loadworth.home.loads import TariffChoice, find_plant
from loadworth.home.settings import Settings
from loadworth.notes import Fault
from loadworth.optimize import InvalidLoad, write_lp
from loadworth.optimize.strategies.catalogue import PERFECT_FORESIGHT
from loadworth.studies.batches import fault_of
from loadworth.studies.values.cases import ValueCase, solve_all
from loadworth.studies.values.selection import Selection
from loadworth.warehouse.value_columns import VALUE_TABLES


@with_reader_options(without=("unit", "site"))
def command(
    context: typer.Context,
    load: LoadArgument,
    iso: IsosOption = None,
    location: LocationsOption = None,
    year: YearsOption = None,
    market: MarketOption = "day_ahead",
    strategy: Annotated[
        list[str] | None, typer.Option(help=f"{STRATEGIES_HELP} Default: the first. May be repeated.")
    ] = None,
    prices: PricesOption = None,
    form: FormatOption = Format.TABLE,
    solver: Annotated[str | None, typer.Option(help="auto, highs, cbc, or PuLP's name for another.")] = None,
    schedule: Annotated[Path | None, typer.Option(help="Write the schedule to this CSV file.")] = None,
    lp: Annotated[Path | None, typer.Option(help="Write the linear program to this LP file.")] = None,
    tariff: TariffOption = None,
    tariff_record: TariffRecordOption = None,
    notes: NotesOption = Detail.MAIN,
    *,
    hints: ReaderOptions,
) -> None:
    home = Home.at(context.obj)
    selection = Selection(iso or (), location or (), year or (), market, prices, hints)
    strategies = strategy or [PERFECT_FORESIGHT.name]
    plant = find_plant(load, home, TariffChoice(tariff, tariff_record))
    settings = Settings.of(home).valuation
    settings = settings.model_copy(update={"solver": solver or settings.solver})
    with working("Valuing"):
        years = selection.price_years(home, settings, strategies, terminal.tell_notes, plant)
        cases = [ValueCase(plant, each, tuple(dict.fromkeys(strategies)), settings) for each in years]
        if lp:
            _write_lp(cases, lp)
        results = list(solve_all(cases, settings))
    solved = [result for result in results if not isinstance(result, Fault)]
    for fault in (result for result in results if isinstance(result, Fault)):
        terminal.tell(f"error: {fault}")
    if solved:
        values, schedules, bridge, said = (pl.concat(rows[table.name] for rows in solved) for table in VALUE_TABLES)
        if schedule:
            with schedule.open("w", encoding="utf-8", newline="") as file:
                terminal.write_csv(schedules.columns, schedules.iter_rows(), file)
        if form == Format.TABLE:
            print_values(values, bridge, said, notes)
        else:
            rows = values.with_columns(is_out_of_date=False)  # So they have the columns of marts.annual_value.
            terminal.print_rows(rows.columns, rows.iter_rows(), form, synthetic=values["is_synthetic"].any())
            terminal.tell(explain_strategies(values))
    finish(len(solved) == len(results))


def _write_lp(cases: Sequence[ValueCase], path: Path) -> None:
    if len(cases) > 1:
        raise UserError(f"an LP file holds one case, and this is {len(cases)}; pass --location and --year")
    try:
        write_lp(cases[0].plant.load, cases[0].year.prices, path, profile=cases[0].profile[0])
    except InvalidLoad as error:
        raise UserError(cases[0].fault(fault_of(error)).text) from None
