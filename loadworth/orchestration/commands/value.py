"""loadworth value"""

from pathlib import Path

import polars as pl

from loadworth.optimize import PRODUCTS, SolverError, write_lp
from loadworth.orchestration.commands import terminal
from loadworth.orchestration.commands.terminal import Format
from loadworth.orchestration.errors import UserError
from loadworth.orchestration.home import Home
from loadworth.orchestration.loads import find_load
from loadworth.orchestration.settings import Settings
from loadworth.orchestration.valuation.cases import Case, price_year, solve_all
from loadworth.orchestration.valuation.places import priced_places, requested_places
from loadworth.orchestration.warehouse.published import open_published

UPPER_BOUND = "These are upper bounds: strategy perfect_foresight knows every price in advance."


def value(
    home: Home,
    load_name: str,
    *,
    iso: str | None,
    location: str | None,
    year: int | None,
    market: str,
    form: Format,
    solver: str | None,
    schedule_path: Path | None,
    lp_path: Path | None,
) -> None:
    load = find_load(load_name, home)
    settings = Settings.of(home).valuation
    with open_published(home) as connection:
        places = requested_places(
            priced_places(connection), settings, iso=iso, location=location, year=year, market=market
        )
        if lp_path and len(places) > 1:
            raise UserError(f"an LP file holds one case, and this is {len(places)}; pass --location and --year")
        cases = [Case(load, price_year(connection, place)) for place in places]
    if lp_path:
        write_lp(load, cases[0].year.prices, lp_path)
    try:
        results = list(solve_all(cases, solver or settings.solver, settings.workers))
    except SolverError as error:
        raise UserError(str(error)) from None
    values, schedules = (pl.concat(frames) for frames in zip(*results, strict=True))
    if schedule_path:
        with schedule_path.open("w", encoding="utf-8", newline="") as file:
            terminal.write_csv(schedules.columns, schedules.iter_rows(), file)
    if form == Format.TABLE:
        print_values(values, synthetic=home.is_synthetic)
    else:
        terminal.print_rows(values.columns, values.iter_rows(), form, synthetic=home.is_synthetic)
        terminal.tell(UPPER_BOUND)


def print_values(values: pl.DataFrame, *, synthetic: bool) -> None:
    """One case as a statement of its parts, or several as a table."""
    if synthetic:
        print(terminal.SYNTHETIC_BANNER)
    if values.height == 1:
        _print_statement(values.row(0, named=True))
    else:
        print_overview(values)
    print(f"\n{UPPER_BOUND}")
    for row in values.iter_rows(named=True):
        missing = row["products_without_prices"] and f"no prices for {row['products_without_prices']}"
        notes = [note for note in row["notes"].split("; ") if not note.startswith(("upper bound", "SYNTHETIC"))]
        if said := "; ".join(filter(None, [missing, *notes])):
            print(terminal.printable(f"{row['location']} {row['year']}: {said}."))


def print_overview(values: pl.DataFrame) -> None:
    keys = ["load", "iso", "region", "location", "year", "market"]
    rows = [
        (
            *(row[key] for key in keys),
            _percent(row["coverage"]),
            _percent(row["coverage"] * row["ancillary_hours"] / row["hours"]),
            f"{row['value_usd']:,.0f}",
            f"{row['value_usd_per_mw_year']:,.0f}",
            f"{row['value_usd_per_mwh']:,.2f}",
        )
        for row in values.iter_rows(named=True)
    ]
    terminal.print_table(
        [*keys, "coverage", "ancillary", "value $", "$/MW-year", "$/MWh"], rows, figures_from=len(keys)
    )


def _print_statement(row: dict[str, object]) -> None:
    def dollars(column: str, sign: int = 1) -> str:
        return f"{sign * float(str(row[column])) + 0:,.2f}"

    sold = [product for product in PRODUCTS if row[f"{product}_revenue_usd"]]
    lines = [
        ("Energy saved", dollars("energy_saved_usd")),
        *((f"Revenue from {product}", dollars(f"{product}_revenue_usd")) for product in sold),
        *([("Wear", dollars("wear_cost_usd", -1))] if row["wear_cost_usd"] else []),
        *([("Lost production", dollars("lost_production_cost_usd", -1))] if row["lost_production_cost_usd"] else []),
        ("VALUE", dollars("value_usd")),
        ("  per MW-year", dollars("value_usd_per_mw_year")),
        ("  per MWh", dollars("value_usd_per_mwh")),
        ("Flat cost", dollars("flat_cost_usd")),
        ("Least cost with energy only", dollars("energy_only_cost_usd")),
    ]
    title = "{load} at {iso} {location}, {year} {market}, {hours:,} hours".format(**row)
    terminal.print_table([title, "$"], lines, figures_from=1)


def _percent(share: float) -> str:
    """A partial year never rounds up to a whole one."""
    return "100%" if share == 1 else f"{min(share, 0.999):.1%}"
