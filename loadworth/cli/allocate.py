"""loadworth allocate"""

from pathlib import Path
from typing import Annotated, Literal

import polars as pl
import typer

from loadworth.cli import terminal
from loadworth.cli.options import ChartOption, FormatOption, given
from loadworth.cli.progress import working
from loadworth.cli.reader_options import ReaderOptions, with_reader_options
from loadworth.cli.terminal import Format
from loadworth.home.folder import Home
from loadworth.home.settings import Settings
from loadworth.settle.allocation import UNMETERED
from loadworth.studies.meters.allocations import regulation_prices, run_allocation
from loadworth.studies.meters.studies import AllocationStudy, requested_study
from loadworth.studies.meters.tables import LOAD_ALLOCATION, LOAD_ALLOCATION_HOURLY
from loadworth.warehouse.published import open_published


@with_reader_options()
def command(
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
    form: FormatOption = Format.TABLE,
    *,
    hints: ReaderOptions,
) -> None:
    home = Home.at(context.obj)
    choices = given(total=total, iso=iso, region=region, market=market, load_following_only=load_following_only or None)
    study, prices = requested_study(AllocationStudy, files, hints | choices), None
    if study.iso:
        with open_published(home) as connection:
            prices = regulation_prices(connection, study)
    with working("Allocating"):
        results = run_allocation(study, Settings.of(home).market_rules, prices)
    for note in results.notes:
        terminal.tell(f"note: {note}")
    if chart:
        from loadworth.report.meter_pages import allocation_page

        chart.write_text(allocation_page(results), "utf-8")
    customers = results.tables[LOAD_ALLOCATION.name]
    if form == Format.TABLE and show == "customers":
        _print_table_1(customers)
    else:
        rows = (customers if show == "customers" else results.tables[LOAD_ALLOCATION_HOURLY.name]).drop("case_id")
        terminal.print_rows(rows.columns, rows.iter_rows(), form, synthetic=customers["is_synthetic"].any())


def _print_table_1(customers: pl.DataFrame) -> None:
    if customers["is_synthetic"].any():
        print(terminal.SYNTHETIC_BANNER)
    parts = {
        f"{name}_{unit}": form
        for name in ("energy", "regulation", "load_following")
        for unit, form in (("mw", ",.3f"), ("share", ".1%"))
    }
    figures = parts | dict.fromkeys(("by_cause_usd", "by_energy_usd"), ",.2f")
    figures = {name: form for name, form in figures.items() if customers[name].is_not_null().any()}
    rows = [(row["customer"], *terminal.formatted(row, figures)) for row in customers.iter_rows(named=True)]
    sums = (
        {"All metered": customers.filter(pl.col("customer") != UNMETERED)} if UNMETERED in customers["customer"] else {}
    )
    for name, its_rows in (sums | {"Total": customers}).items():
        rows.append((name, *terminal.formatted(its_rows.select(*figures).sum().row(0, named=True), figures)))
    terminal.print_table(["customer", *figures], rows, figures=range(1, len(figures) + 1))
    if "regulation_share" in figures:
        own = customers["own_regulation_mw"].to_numpy()
        print(
            f"\nMeans over {customers['hours'][0]:,} hours. Regulation would be {(own**2).sum() ** 0.5:,.3f} MW if the "
            f"loads were uncorrelated, and {own.sum():,.3f} MW if they moved as one."
        )
