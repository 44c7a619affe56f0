"""loadworth programmes"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from loadworth.ingest.own.hints import Hints
from loadworth.orchestration import user_files
from loadworth.orchestration.commands import terminal
from loadworth.orchestration.commands.terminal import Format
from loadworth.orchestration.errors import UserError
from loadworth.orchestration.home import Home
from loadworth.orchestration.loads import find_plant
from loadworth.orchestration.programmes.comparison import Comparison
from loadworth.orchestration.programmes.inputs import home_files, one_market_each, read_files
from loadworth.orchestration.programmes.results import UNEVEN, compare_all
from loadworth.orchestration.programmes.tables import PROGRAMME_RATES, PROGRAMME_VALUE
from loadworth.orchestration.settings import Settings
from loadworth.orchestration.valuation.places import Place, priced_places, requested_places
from loadworth.orchestration.valuation.price_years import price_year
from loadworth.orchestration.warehouse.published import open_published
from loadworth.orchestration.warehouse.result_tables import Results
from loadworth.settle.eligibility import PROGRAMMES

_ISO_OF_FILE = {"capacity_prices": "nyiso", "ers_prices": "ercot"}


class Request(NamedTuple):
    iso: str | None
    location: str | None
    year: int | None
    market: str | None
    files: Mapping[str, Path]
    hints: Mapping[str, object]


def programmes(home: Home, load_name: str, request: Request, show: str, form: Format) -> bool:
    """Whether every case had a schedule."""
    plant, settings = find_plant(load_name, home), Settings.of(home)
    with open_published(home) as connection:
        places = _places(priced_places(connection), request, settings)
        files = read_files(_paths(home, request, places), user_files.validated(Hints, request.hints, "the options"))
        comparisons = [
            Comparison(
                plant,
                price_year(connection, place, ()),
                files.at(connection, place),
                settings.market_rules,
                settings.valuation,
            )
            for place in places
        ]
    for path, notes in files.notes.items():
        terminal.tell_notes(path, notes)
    solved = []
    for results in compare_all(comparisons, settings.valuation):
        if isinstance(results, str):
            terminal.tell(f"error: {results}")
        else:
            solved.append(results)
    if form == Format.TABLE:
        for results in solved:
            _print(results)
    elif solved:
        rows = pl.concat(results[f"programme_{show}"] for results in solved).drop("case_id")
        terminal.print_rows(rows.columns, rows.iter_rows(), form, synthetic=rows["is_synthetic"].any())
    return len(solved) == len(comparisons)


def _places(priced: list[Place], request: Request, settings: Settings) -> list[Place]:
    """Unless an ISO or a location is named, those of the ISOs that have programmes."""
    places = requested_places(
        priced, settings.valuation, iso=request.iso, location=request.location, year=request.year, market=request.market
    )
    if not (request.iso or request.location):
        places = [place for place in places if place.iso in PROGRAMMES] or places
    return places if request.market else one_market_each(places) or places


def _paths(home: Home, request: Request, places: list[Place]) -> dict[str, Path]:
    paths, isos = home_files(home)[0], {place.iso for place in places}
    for name, path in request.files.items():
        if name == "events" and (len(isos) > 1 or not isos <= set(PROGRAMMES)):
            raise UserError(f"events are those of one ISO; pass --iso with {' or '.join(PROGRAMMES)}")
        if name in _ISO_OF_FILE and _ISO_OF_FILE[name] not in isos:
            raise UserError(
                f"--{name.replace('_', '-')} is for {_ISO_OF_FILE[name]}, which is not among the places asked for"
            )
        paths[f"{min(isos)}_events" if name == "events" else name] = path
    return paths


def _verdict(row: Mapping[str, Any]) -> str:
    doubts = ["on uneven prices"] * (UNEVEN in row["notes"]) + ["on an assumed price"] * ("ASSUMED" in row["notes"])
    return ", ".join(["BEST", *doubts]) if row["is_best"] else str(row["reasons"]).partition(": ")[2]


def _print(results: Results) -> None:
    choices, rates = (results[table.name].rows(named=True) for table in (PROGRAMME_VALUE, PROGRAMME_RATES))
    if choices[0]["is_synthetic"]:
        print(terminal.SYNTHETIC_BANNER)
    print(terminal.printable("{load} at {iso} {location}, {year} {market}\n".format(**choices[0])))
    figures = {
        "capacity_usd_per_mw_hour": ",.2f",
        "energy_usd_per_mwh": ",.2f",
        "called_hours": ",g",
        "market_mw": ",.0f",
    }
    terminal.print_table(
        ["programme", "$/MW-h", "$/MWh called", "hours called", "market MW", "may join"],
        [
            (
                " ".join(dict.fromkeys((row["programme"], row["product"]))),
                *terminal.formatted(row, figures),
                "yes" if row["is_eligible"] else f"no: {row['reasons']}",
            )
            for row in rates
        ],
        figures=range(1, 5),
    )
    print()
    figures = {
        "value_usd": ",.0f",
        "gain_usd": ",.0f",
        "market_payment_usd": ",.0f",
        "emergency_payment_usd": ",.0f",
        "committed_mw": ",g",
    }
    valued = [row for row in choices if not row["reasons"] or "+" not in row["programmes"]]
    terminal.print_table(
        ["choice", "value $", "gain $", "market pay $", "emergency pay $", "committed MW", ""],
        [(row["programmes"], *terminal.formatted(row, figures), _verdict(row)) for row in valued],
        figures=range(1, 6),
    )
    print("\nA gain is over joining nothing, and only buying energy well.")
    told: set[str] = set()
    for row in (row for row in choices if "+" not in row["programmes"]):
        if new := [note for note in row["notes"].split("; ") if note not in told]:
            told.update(new if row["programmes"] == "none" else (note for note in new if note.startswith("the rules")))
            print(
                terminal.printable(f"{'all' if row['programmes'] == 'none' else row['programmes']}: {'; '.join(new)}.")
            )
    print()
