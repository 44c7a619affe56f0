"""loadworth value"""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from loadworth.optimize import InvalidLoad, write_lp
from loadworth.orchestration.commands import terminal
from loadworth.orchestration.commands.terminal import Format
from loadworth.orchestration.commands.value_printing import explain_strategies, print_values
from loadworth.orchestration.errors import UserError
from loadworth.orchestration.home import Home
from loadworth.orchestration.loads import find_plant
from loadworth.orchestration.settings import Settings
from loadworth.orchestration.valuation.cases import Case, solve_all
from loadworth.orchestration.valuation.selection import Selection


def value(
    home: Home,
    load_name: str,
    selection: Selection,
    strategies: Sequence[str],
    form: Format,
    *,
    solver: str | None,
    schedule_path: Path | None,
    lp_path: Path | None,
) -> bool:
    """Whether every case had a schedule."""
    plant = find_plant(load_name, home)
    settings = Settings.of(home).valuation
    settings = settings.model_copy(update={"solver": solver or settings.solver})
    years = selection.price_years(home, settings, strategies)
    cases = [Case(plant, year, tuple(dict.fromkeys(strategies)), settings) for year in years]
    if lp_path:
        _write_lp(cases, lp_path)
    results = list(solve_all(cases, settings))
    solved = [result for result in results if not isinstance(result, str)]
    for fault in (result for result in results if isinstance(result, str)):
        terminal.tell(f"error: {fault}")
    if solved:
        values, schedules = (pl.concat(frames) for frames in zip(*solved, strict=True))
        if schedule_path:
            with schedule_path.open("w", encoding="utf-8", newline="") as file:
                terminal.write_csv(schedules.columns, schedules.iter_rows(), file)
        if form == Format.TABLE:
            print_values(values)
        else:
            terminal.print_rows(values.columns, values.iter_rows(), form, synthetic=values["is_synthetic"].any())
            terminal.tell(explain_strategies(values))
    return len(solved) == len(results)


def _write_lp(cases: Sequence[Case], path: Path) -> None:
    if len(cases) > 1:
        raise UserError(f"an LP file holds one case, and this is {len(cases)}; pass --location and --year")
    try:
        write_lp(cases[0].plant.load, cases[0].year.prices, path, profile=cases[0].profile[0])
    except InvalidLoad as error:
        raise UserError(cases[0].fault(error)) from None
