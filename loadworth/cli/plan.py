"""loadworth plan"""

from datetime import datetime, timedelta
from typing import Annotated

import polars as pl
import typer

from loadworth.cli import terminal
from loadworth.cli.note_printing import Detail, NotesOption, print_notes
from loadworth.cli.options import FormatOption, IsosOption, LoadArgument, LocationsOption, finish
from loadworth.cli.progress import working
from loadworth.cli.terminal import Format
from loadworth.home import downloads
from loadworth.home.folder import Home
from loadworth.home.loads import find_plant
from loadworth.home.settings import Settings
from loadworth.ingest.dataset import time_zones
from loadworth.ingest.own.hints import Hints
from loadworth.notes import Fault
from loadworth.optimize import PRODUCTS
from loadworth.studies.planning_days import NoHistory, PlanningDay, places_to_plan
from loadworth.studies.plans import DayPlan, plan_request, planned
from loadworth.studies.programmes.inputs import home_files, read_files
from loadworth.studies.values.market_terms import TermsSource
from loadworth.warehouse.published import open_published

_HOW_TO_READ = """\
energy: the draw in MW at any price, then the larger draws below each price in $/MWh. An export is negative.
A product: the MW offered above that price in $/MW. Submit them all: whatever clears in an hour fits together."""


def command(
    context: typer.Context,
    load: LoadArgument,
    iso: IsosOption = None,
    location: LocationsOption = None,
    day: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"], help="A past day, planned from what was known on its eve. Default: the next."
        ),
    ] = None,
    store_mwh: Annotated[
        float | None, typer.Option(help="What the store will hold as the day begins. Default: its resting level.")
    ] = None,
    form: FormatOption = Format.TABLE,
    notes: NotesOption = Detail.MAIN,
) -> None:
    home = Home.at(context.obj)
    plant, settings, asked_day = find_plant(load, home), Settings.of(home), day.date() if day else None
    plans: list[tuple[PlanningDay, DayPlan]] = []
    errors: list[object] = []
    with working("Planning"), open_published(home) as connection:
        source = TermsSource(connection, settings.market_rules, read_files(home_files(home)[0], Hints()))
        for place in places_to_plan(connection, settings.valuation, iso or (), location or (), asked_day):
            try:
                coming = PlanningDay.at(connection, place, settings.market_rules, asked_day)
            except NoHistory as error:
                errors.append(error)
                continue
            plan = planned(plan_request(connection, source, plant, coming, store_mwh), settings.valuation)
            if isinstance(plan, Fault):
                errors.append(plan)
            else:
                plans.append((coming, plan))
    is_synthetic = any(plan.rows["is_synthetic"].any() for _, plan in plans)
    if form == Format.TABLE:
        if is_synthetic:
            print(terminal.SYNTHETIC_BANNER)
        for _, plan in plans:
            _print_plan(plan)
    elif plans:
        rows = pl.concat(plan.rows for _, plan in plans)
        terminal.print_rows(rows.columns, rows.iter_rows(), form, synthetic=is_synthetic)
    said = ((coming.span.place.location, note) for coming, plan in plans for note in plan.notes)
    print_notes(said, notes, print if form == Format.TABLE else terminal.tell)
    for coming, _ in () if day else plans:
        _warn_if_stale(coming)
    for each in errors:
        terminal.tell(f"error: {each}")
    finish(not errors)


def _warn_if_stale(coming: PlanningDay) -> None:
    place = coming.span.place
    tomorrow = downloads.today_in(time_zones()[place.iso]) + timedelta(days=1)
    if coming.day < tomorrow:
        terminal.tell(
            f"warning: the prices of {place.location} are stale, so this plans {coming.day}, and not tomorrow "
            f"({tomorrow}); run loadworth refresh"
        )


def _print_plan(plan: DayPlan) -> None:
    rows, first = plan.rows, plan.rows.row(0, named=True)
    hours = rows.partition_by("interval_start_utc")
    products = [name for name in ("energy", *PRODUCTS) if name in rows["product"]]
    where = f"{first['load']} at {first['location']} ({first['iso']})"
    print(terminal.printable(f"Plan of {where} for {first['day']:%A %Y-%m-%d}, in local time"), end="\n\n")
    print(*map(terminal.printable, filter(None, [plan.peak_risk, plan.commitments])), sep="\n")
    has_store = first["start_store_mwh"] or rows["expected_store_mwh"].max()
    start = f", from a store of {first['start_store_mwh']:g} MWh" if has_store else ""
    print(f"\nWhat to run if prices are as forecast{start}:", *plan.what_to_run, sep="\n  ")
    print("\nBids, by the hour's start\n")
    bids = [[_start(hour), *(_curve(hour.filter(product=name)) for name in products)] for hour in hours]
    terminal.print_table(["hour", *products], bids)
    print(f"\n{_HOW_TO_READ}\n\nExpected schedule\n")
    headers = ["hour", "price $/MWh", "draw MW", *(f"{name} MW" for name in products[1:]), "store MWh"]
    terminal.print_table(headers, [_expected(hour, products) for hour in hours], figures=range(1, len(headers)))
    print()


def _start(hour: pl.DataFrame) -> str:
    return f"{hour['interval_start_local'][0]:%H:%M}"


def _curve(steps: pl.DataFrame) -> str:
    return ", ".join(
        _mw(mw)
        if usd is None
        else f"{_mw(mw)} {'<' if product == 'energy' else '>'} {'-' if usd < 0 else ''}${abs(usd):,.2f}"
        for product, usd, mw in steps.select("product", "price_usd_per_mwh", "quantity_mw").iter_rows()
    )


def _expected(hour: pl.DataFrame, products: list[str]) -> list[str]:
    mw = dict(hour.select("product", "expected_mw").iter_rows())
    price, store = hour.select("expected_lmp_usd_per_mwh", "expected_store_mwh").row(0)
    return [_start(hour), f"{price:z,.2f}", *(_mw(mw.get(name, 0)) for name in products), _mw(store)]


def _mw(amount: float) -> str:
    return f"{amount:z.3f}".rstrip("0").rstrip(".")
