"""loadworth programmes"""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import polars as pl
import typer

from loadworth.cli import terminal
from loadworth.cli.note_printing import Detail, NotesOption, print_notes
from loadworth.cli.options import FormatOption, IsosOption, LoadArgument, LocationsOption, YearsOption, finish
from loadworth.cli.progress import working
from loadworth.cli.reader_options import ReaderOptions, with_reader_options
from loadworth.cli.terminal import Format
from loadworth.home import user_files
from loadworth.home.errors import UserError
from loadworth.home.folder import Home
from loadworth.home.loads import find_plant
from loadworth.home.settings import Settings
from loadworth.ingest.own.hints import Hints
from loadworth.notes import Code, Fault, Note
from loadworth.settle.eligibility import PROGRAMMES
from loadworth.studies.programmes.comparison import Comparison
from loadworth.studies.programmes.inputs import home_files, one_market_each, read_files
from loadworth.studies.programmes.results import compare_all
from loadworth.studies.programmes.tables import PROGRAMME_NOTES, PROGRAMME_RATES, PROGRAMME_VALUE
from loadworth.studies.values.places import Place, priced_places, requested_places
from loadworth.studies.values.price_years import price_year
from loadworth.warehouse.note_tables import note_of
from loadworth.warehouse.published import open_published
from loadworth.warehouse.result_tables import Results

_DOUBTS = {
    Code.UNEVEN_PRICES: "on uneven prices",
    Code.ASSUMED_CAPACITY_PRICE: "on an assumed price",
    Code.MAY_HAVE_CLOSED: "if still open",
}
_ISO_OF_FILE = {"capacity_prices": "nyiso", "ers_prices": "ercot"}


@with_reader_options(without=("unit", "time_zone", "stamps", "site"))
def command(
    context: typer.Context,
    load: LoadArgument,
    iso: IsosOption = None,
    location: LocationsOption = None,
    year: YearsOption = None,
    market: Annotated[str | None, typer.Option(help="Default: day_ahead, or real_time in a year without it.")] = None,
    events: Annotated[Path | None, typer.Option(help="When the ISO called its emergency programmes.")] = None,
    capacity_prices: Annotated[Path | None, typer.Option(help="NYISO's capacity prices, by month.")] = None,
    ers_prices: Annotated[Path | None, typer.Option(help="ERCOT's ERS clearing prices, by time period.")] = None,
    show: Annotated[
        Literal["value", "rates"], typer.Option(help="For CSV and JSON: the combinations, or each programme's terms.")
    ] = "value",
    form: FormatOption = Format.TABLE,
    notes: NotesOption = Detail.MAIN,
    *,
    hints: ReaderOptions,
) -> None:
    home = Home.at(context.obj)
    checked_hints = user_files.validated(Hints, hints, "the options")
    named = {"events": events, "capacity_prices": capacity_prices, "ers_prices": ers_prices}
    plant, settings = find_plant(load, home), Settings.of(home)
    with open_published(home) as connection:
        priced = priced_places(connection)
        places = requested_places(priced, settings.valuation, iso=iso, location=location, year=year, market=market)
        if not (iso or location):
            places = [place for place in places if place.iso in PROGRAMMES] or places
        if not market:
            places = one_market_each(places) or places
        files = read_files(_paths(home, {name: path for name, path in named.items() if path}, places), checked_hints)
        comparisons = [
            Comparison(
                plant,
                price_year(connection, place, settings.market_rules),
                files.at(connection, place),
                settings.market_rules,
                settings.valuation,
            )
            for place in places
        ]
    for path, remarks in files.notes.items():
        terminal.tell_notes(path, remarks)
    with working("Comparing programmes"):
        outcomes = list(compare_all(comparisons, settings.valuation))
    solved = []
    for results in outcomes:
        if isinstance(results, Fault):
            terminal.tell(f"error: {results}")
        else:
            solved.append(results)
    if form == Format.TABLE:
        for results in solved:
            _print(results, notes)
    elif solved:
        rows = pl.concat(results[f"programme_{show}"] for results in solved).drop("case_id")
        terminal.print_rows(rows.columns, rows.iter_rows(), form, synthetic=rows["is_synthetic"].any())
    finish(len(solved) == len(comparisons))


def _paths(home: Home, named: Mapping[str, Path], places: list[Place]) -> dict[str, Path]:
    paths, isos = home_files(home)[0], {place.iso for place in places}
    for name, path in named.items():
        if name == "events" and (len(isos) > 1 or not isos <= set(PROGRAMMES)):
            raise UserError(f"events are those of one ISO; pass --iso with {' or '.join(PROGRAMMES)}")
        if name in _ISO_OF_FILE and _ISO_OF_FILE[name] not in isos:
            raise UserError(
                f"--{name.replace('_', '-')} is for {_ISO_OF_FILE[name]}, which is not among the places asked for"
            )
        paths[f"{min(isos)}_events" if name == "events" else name] = path
    return paths


def _verdict(row: Mapping[str, Any], said: list[tuple[str, Note]]) -> str:
    codes = {note.code for choice, note in said if choice == row["programmes"]}
    doubts = [words for code, words in _DOUBTS.items() if code in codes]
    return ", ".join(["BEST", *doubts]) if row["is_best"] else str(row["reasons"])


def _print(results: Results, detail: Detail) -> None:
    choices, rates = (results[table.name].rows(named=True) for table in (PROGRAMME_VALUE, PROGRAMME_RATES))
    said = [(row["programmes"], note_of(row)) for row in results[PROGRAMME_NOTES.name].iter_rows(named=True)]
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
        [(row["programmes"], *terminal.formatted(row, figures), _verdict(row, said)) for row in valued],
        figures=range(1, 6),
    )
    print("\nA gain is over joining nothing, and only buying energy well.")
    print_notes(((choice, note) for choice, note in said if "+" not in choice), detail)
    print()
