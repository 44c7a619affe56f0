"""loadworth allocate"""

from collections.abc import Mapping, Sequence
from pathlib import Path

import polars as pl

from loadworth.orchestration.commands import terminal
from loadworth.orchestration.commands.terminal import Format
from loadworth.orchestration.home import Home
from loadworth.orchestration.meters.allocations import regulation_prices, run_allocation
from loadworth.orchestration.meters.studies import AllocationStudy, requested_study
from loadworth.orchestration.meters.tables import LOAD_ALLOCATION, LOAD_ALLOCATION_HOURLY
from loadworth.orchestration.settings import Settings
from loadworth.orchestration.warehouse.published import open_published
from loadworth.settle.allocation import UNMETERED


def allocate(
    home: Home, paths: Sequence[Path], options: Mapping[str, object], show: str, form: Format, chart: Path | None
) -> None:
    study, prices = requested_study(AllocationStudy, paths, options), None
    if study.iso:
        with open_published(home) as connection:
            prices = regulation_prices(connection, study)
    results = run_allocation(study, Settings.of(home).market_rules, prices)
    for note in results.notes:
        terminal.tell(f"note: {note}")
    if chart:
        from loadworth.orchestration.report.meter_pages import allocation_page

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
