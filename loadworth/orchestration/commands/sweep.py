"""loadworth sweep"""

import polars as pl

from loadworth.orchestration.commands import terminal
from loadworth.orchestration.commands.terminal import Format
from loadworth.orchestration.commands.value_printing import explain_strategies, percent, print_notes
from loadworth.orchestration.home import Home
from loadworth.orchestration.loads import find_plant
from loadworth.orchestration.settings import Settings
from loadworth.orchestration.valuation.selection import Selection
from loadworth.orchestration.valuation.sweeps import WHOLE_YEAR, Finance, Grid, sweep_table

_ACROSS_YEARS = ("mean_value_usd", "mean_gain_usd", "worst_year", "worst_value_usd", "best_year", "best_value_usd")


def sweep(
    home: Home, load_name: str, selection: Selection, strategy: str, grid: Grid, finance: Finance, form: Format
) -> bool:
    """Whether every point had a schedule."""
    plant, settings = find_plant(load_name, home), Settings.of(home).valuation
    table, faults = sweep_table(
        plant, selection.price_years(home, settings, [strategy]), strategy, grid, finance, settings
    )
    for fault in faults:
        terminal.tell(f"error: {fault}")
    if form != Format.TABLE:
        terminal.print_rows(table.columns, table.iter_rows(), form, synthetic=table["is_synthetic"].any())
        terminal.tell(explain_strategies(table))
        return not faults
    if table["is_synthetic"].any():
        print(terminal.SYNTHETIC_BANNER)
    by_year = table.select(
        "location", *grid, "year", "coverage", "value_usd", "gain_usd", "^marginal_.*$", "^hours_.*$"
    )
    _print(by_year, grid)
    print("\nA gain is over the load as it is. The last six columns count hours.")
    whole = f"at least {WHOLE_YEAR:.0%} of their prices{', and listed peaks' if plant.peaks else ''}"
    if table["mean_value_usd"].is_null().all():
        print(f"There are no years with {whole}, so there is no mean, payback or net present value.")
    else:
        print(f"Over the years with {whole}:\n")
        money = ("capital_usd", "payback_years", "npv_usd") if finance.usd_per_unit else ()
        _print(table.select("location", *grid, *_ACROSS_YEARS, *money).unique(maintain_order=True), grid)
    print(f"\n{explain_strategies(table)}")
    print_notes(table.unique(["location", "year"], keep="last", maintain_order=True))
    return not faults


def _print(table: pl.DataFrame, grid: Grid) -> None:
    def text(column: str, cell: object) -> object:
        if not isinstance(cell, float) or column in grid:
            return cell
        if column == "coverage":
            return percent(cell)
        return f"{cell:,.1f}" if column == "payback_years" else f"{round(cell):,}"

    rows = [[text(*item) for item in row.items()] for row in table.iter_rows(named=True)]
    terminal.print_table(
        [column.removeprefix("hours_") for column in table.columns], rows, figures=range(1, table.width)
    )
