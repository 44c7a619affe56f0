"""loadworth plan"""

from datetime import timedelta
from typing import Annotated
from zoneinfo import ZoneInfo

import polars as pl
import typer

from loadworth.cli import terminal
from loadworth.cli.options import FormatOption, IsoOption, LoadArgument, LocationOption, finish
from loadworth.cli.progress import working
from loadworth.cli.terminal import Format
from loadworth.home import downloads
from loadworth.home.folder import Home
from loadworth.home.loads import find_plant
from loadworth.home.settings import Settings
from loadworth.ingest.dataset import time_zones
from loadworth.notes import Fault
from loadworth.optimize import PRODUCTS
from loadworth.studies.plans import PlanningDay, PlanRequest, newest_places, planned
from loadworth.studies.values.places import priced_places, requested_places
from loadworth.warehouse.published import open_published

_HOW_TO_READ = """\
energy: the draw in MW at any price, then the larger draws below each price in $/MWh. An export is negative.
A product: the MW offered above each price in $/MW, if energy clears as expected and no other product takes the room."""


def command(
    context: typer.Context,
    load: LoadArgument,
    iso: IsoOption = None,
    location: LocationOption = None,
    store_mwh: Annotated[
        float | None, typer.Option(help="What the store will hold as the day begins. Default: its resting level.")
    ] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    home = Home.at(context.obj)
    plant, settings = find_plant(load, home), Settings.of(home)
    with working("Planning"), open_published(home) as connection:
        places = requested_places(
            priced_places(connection), settings.valuation, iso=iso, location=location, year=None, market="day_ahead"
        )
        coming_days = [PlanningDay.at(connection, place, settings.market_rules) for place in newest_places(places)]
        results = [planned(PlanRequest(plant, coming, store_mwh), settings.valuation) for coming in coming_days]
    plans = [result.rows for result in results if not isinstance(result, Fault)]
    is_synthetic = any(rows["is_synthetic"].any() for rows in plans)
    if form == Format.TABLE:
        if is_synthetic:
            print(terminal.SYNTHETIC_BANNER)
        for rows in plans:
            _print_plan(rows)
    elif plans:
        terminal.print_rows(plans[0].columns, pl.concat(plans).iter_rows(), form, synthetic=is_synthetic)
    for coming, result in zip(coming_days, results, strict=True):
        if isinstance(result, Fault):
            terminal.tell(f"error: {result}")
        else:
            terminal.tell_notes(f"{coming.span.place.location} on {coming.day}", map(str, result.notes))
            _warn_if_stale(coming)
    finish(len(plans) == len(results))


def _warn_if_stale(coming: PlanningDay) -> None:
    place = coming.span.place
    tomorrow = downloads.now().astimezone(ZoneInfo(str(time_zones()[place.iso]))).date() + timedelta(days=1)
    if coming.day < tomorrow:
        terminal.tell(
            f"warning: the prices of {place.location} are stale, so this plans {coming.day}, and not tomorrow "
            f"({tomorrow}); run loadworth refresh"
        )


def _print_plan(rows: pl.DataFrame) -> None:
    first = rows.row(0, named=True)
    hours = rows.partition_by("interval_start_utc")
    products = [name for name in ("energy", *PRODUCTS) if name in rows["product"]]
    where = f"{first['load']} at {first['location']} ({first['iso']})"
    print(terminal.printable(f"Bids of {where} for {first['day']:%A %Y-%m-%d}, by the hour's local start\n"))
    bids = [[_start(hour), *(_curve(hour.filter(product=name)) for name in products)] for hour in hours]
    terminal.print_table(["hour", *products], bids)
    print(f"\n{_HOW_TO_READ}\n\nExpected schedule, from a store of {first['start_store_mwh']:g} MWh\n")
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
