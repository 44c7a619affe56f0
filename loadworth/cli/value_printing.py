"""Values, laid out for a person."""

from collections.abc import Iterable
from typing import Any

import polars as pl

from loadworth.cli import terminal
from loadworth.cli.note_printing import Detail, print_notes
from loadworth.optimize.strategies.catalogue import (
    CATALOGUE,
    PERFECT_FORESIGHT,
    REALISTIC,
)
from loadworth.studies.values import notes
from loadworth.studies.values.advice import STEP_NAMES, advice
from loadworth.studies.values.notes import percent
from loadworth.warehouse.note_tables import note_of
from loadworth.warehouse.value_columns import COSTS, GAINS

_BEYOND_FORESIGHT = ("coincident_peak_saved_usd", "capacity_revenue_usd")
STRATEGIES_HELP = f"One of {', '.join(CATALOGUE)}."


def explain_strategies(values: pl.DataFrame) -> str:
    return "\n".join(f"{name} {each.summary}." for name, each in CATALOGUE.items() if name in values["strategy"])


def print_values(values: pl.DataFrame, bridge: pl.DataFrame, said: pl.DataFrame, detail: Detail) -> None:
    """Print one case as a statement of its parts, or several as a table."""
    if values["is_synthetic"].any():
        print(terminal.SYNTHETIC_BANNER)
    if values.select("location", "year").n_unique() == 1:
        _print_statement(values.rows(named=True))
        for row in values.filter(strategy=REALISTIC.name).rows(named=True):
            _print_realistic(row, bridge)
    else:
        print_overview(values)
    print(f"\n{explain_strategies(values)}")
    print_notes(((f"{row['location']} {row['year']}", note_of(row)) for row in said.iter_rows(named=True)), detail)


def print_overview(values: pl.DataFrame) -> None:
    """What all rows share stands once, above them."""
    shared = [key for key in ("load", "market", "strategy") if values[key].n_unique() == 1]
    keys = [key for key in ("load", "iso", "region", "location", "year", "market", "strategy") if key not in shared]
    rows = [
        (
            *(row[key] for key in keys),
            percent(row["coverage"]),
            percent(row["coverage"] * row["ancillary_hours"] / max(row["hours"], 1)),
            f"{row['value_usd']:,.0f}",
            f"{row['value_usd_per_mw_year']:,.0f}",
            _share(row),
        )
        for row in values.iter_rows(named=True)
    ]
    figures = ["coverage", "ancillary", "value $", f"$ {_per_mw(values['coverage'].to_list())}", "of foresight"]
    if not any(row[-1] for row in rows):
        rows, figures = [row[:-1] for row in rows], figures[:-1]
    print(terminal.printable(", ".join(values[key][0] for key in shared) + "\n"))
    terminal.print_table([*keys, *figures], rows, figures=range(len(keys), len(keys) + len(figures)), keys=len(keys))


def print_by_region(values: pl.DataFrame) -> None:
    """One year's values as regions by loads: the realistic ones, with the upper bound beside them."""
    bound = values.filter(strategy=PERFECT_FORESIGHT.name).select(
        "load", "iso", "location", bound="value_usd_per_mw_year"
    )
    cells = values.filter(strategy=REALISTIC.name).join(bound, on=["load", "iso", "location"])
    texts = [f"{low:,.0f} ({high:,.0f})" for low, high in cells.select("value_usd_per_mw_year", "bound").rows()]
    table = cells.with_columns(text=pl.Series(texts)).pivot(
        "load", index=["iso", "region", "location"], values="text", sort_columns=True
    )
    unit = _per_mw(values["coverage"].to_list())
    print(f"Dollars {unit}, realistically, with what the load saves on peak charges and earns for capacity.")
    print("In brackets, the most that energy and ancillary services alone could give, with perfect foresight.\n")
    terminal.print_table(table.columns, table.sort("iso", "region").rows(), figures=range(3, table.width), keys=3)


def _per_mw(coverages: Iterable[float]) -> str:
    """Nothing is scaled up, so the value of a week is not called a year's."""
    return "per MW-year" if min(coverages) >= notes.WHOLE_YEAR else "per MW in these hours"


def _print_statement(rows: list[dict[str, Any]]) -> None:
    """A column for each strategy."""

    def line(label: str, column: str, sign: int = 1) -> tuple[str, ...]:
        return (label, *(f"{round(sign * row[column], 2) + 0:,.2f}" for row in rows))

    parts = [(column, 1 if column in GAINS else -1) for column in (*GAINS, *COSTS)]
    lines = [
        *(
            line(column.removesuffix("_usd").replace("_", " ").capitalize(), column, sign)
            for column, sign in parts
            if column == "energy_saved_usd" or any(abs(row[column]) >= 0.005 for row in rows)
        ),
        line("VALUE", "value_usd"),
        line("  " + _per_mw(row["coverage"] for row in rows), "value_usd_per_mw_year"),
        line("  per MWh", "value_usd_per_mwh"),
        *([("  of perfect foresight", *map(_share, rows))] if any(map(_share, rows)) else []),
        line("Flat cost", "flat_cost_usd"),
        line("Least cost with energy only", "energy_only_cost_usd"),
    ]
    place = "{load}, {year}" if rows[0]["location"] == "tariff" else "{load} at {iso} {location}, {year} {market}"
    billed = ", billed on {tariff}" if rows[0]["tariff"] else ""
    title = " ".join(f"{place}, {{hours:,}} hours{billed}".format(**rows[0]).split())
    print(terminal.printable(f"{title}\n"))
    terminal.print_table(["Dollars", *(row["strategy"] for row in rows)], lines, figures=range(1, len(rows) + 1))


def _print_realistic(row: dict[str, Any], bridge: pl.DataFrame) -> None:
    steps = bridge.select("step", "step_usd", "value_usd").rows()
    lines = [(STEP_NAMES[step], f"{usd:z,.0f}", f"{value:z,.0f}") for step, usd, value in steps]
    print()
    terminal.print_table(["To the realistic value", "step $", "value $"], lines, figures=(1, 2))
    print(terminal.printable(f"\n{advice(row)}"))
    if row["low_value_usd"] != row["high_value_usd"]:
        print(f"Its least known figures put it between ${row['low_value_usd']:,.0f} and ${row['high_value_usd']:,.0f}.")


def _share(row: dict[str, Any]) -> str:
    """Foresight leaves out the system's peak charges and capacity, so a value that has them is no share of it."""
    has_more = row["strategy"] == REALISTIC.name and any(row[column] for column in _BEYOND_FORESIGHT)
    return "" if has_more or row["share_of_foresight"] is None else f"{row['share_of_foresight']:.1%}"
