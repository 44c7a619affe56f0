"""The report, from the published warehouse."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from itertools import starmap
from pathlib import Path

import duckdb

from loadworth.health.account import health_of
from loadworth.home.folder import Home
from loadworth.home.loads import Plant, home_plants
from loadworth.home.settings import Settings, ValuationSettings
from loadworth.ingest import atomic
from loadworth.optimize import InvalidLoad
from loadworth.report import method, operation, values
from loadworth.report.cases import ShownCase, cases_by_load, in_focus, mart_rows, narrowed, value_rows
from loadworth.report.health_head import health_head
from loadworth.report.page import Block, PageSection, render
from loadworth.report.prices import prices
from loadworth.report.programmes import programmes
from loadworth.report.screens import screens
from loadworth.report.sizing import CHANGED, sizing
from loadworth.studies.values.places import Place, configured_places, priced_places
from loadworth.warehouse.published import holds_synthetic, open_published

_LOADS_LOOKED_AT_CLOSELY = 6


def write_report(home: Home, path: Path, choices: Mapping[str, object]) -> None:
    """`choices` narrow it to one load, iso, location or year."""
    plants = {plant.load.name: plant for plant in home_plants(home)[0]}
    with open_published(home) as connection:
        by_load = cases_by_load(narrowed(value_rows(connection), choices))
        is_synthetic = holds_synthetic(connection)
        sections = list(_sections(connection, by_load, plants, home))
    published = datetime.fromtimestamp(home.database.stat().st_mtime, UTC)
    subtitle = f"On past prices. Made by loadworth from the warehouse of {published.day} {published:%B %Y}."
    isos = {case["iso"] for cases in by_load.values() for case in cases} if choices else None
    head = health_head(health_of(home), isos)
    html = render("What a flexible load is worth", subtitle, sections, is_synthetic=is_synthetic, head=head)
    atomic.write_bytes(path, html.encode(errors="backslashreplace"))


def _sections(
    connection: duckdb.DuckDBPyConnection, by_load: dict[str, list[ShownCase]], plants: Mapping[str, Plant], home: Home
) -> Iterator[PageSection]:
    places = priced_places(connection)
    if not by_load:
        yield PageSection(
            "The answer", ["No load has been valued yet. Import energy prices, and run without --prices-only."]
        )
        shown = [
            place._asdict() | {"coverage": place.hours / place.hours_in_year}
            for place in configured_places(places, ValuationSettings())
        ]
        yield PageSection("Prices", list(prices(connection, shown)))
        return
    yield from screens(by_load, mart_rows(connection, "value_bridge"))
    cases = [case for its_cases in by_load.values() for case in its_cases]
    shown = [case.shown | {"is_whole": case.is_whole} for case in cases if not case.is_on_a_tariff]
    curves, weeks = _close_looks(connection, by_load, plants, places, home)
    folded: dict[str, Iterable[Block]] = {
        "Revenue by product": values.revenue(by_load),
        "Is more worth buying?": curves,
        "How the load runs": weeks,
        "Programmes, one against another": programmes(connection, by_load),
        "A check against real batteries": method.fleet(mart_rows(connection, "fleet_comparison"), cases),
        "Prices": prices(connection, shown),
        "Every figure": starmap(values.value_table, by_load.items()),
        "Method and coverage": method.method(by_load, plants),
    }
    yield from (PageSection(title, list(blocks), is_folded=True) for title, blocks in folded.items())


def _close_looks(
    connection: duckdb.DuckDBPyConnection,
    by_load: dict[str, list[ShownCase]],
    plants: Mapping[str, Plant],
    places: list[Place],
    home: Home,
) -> tuple[list[Block], list[Block]]:
    """The sizing curves and the weeks, each in the case that its load's screen opens on."""
    settings, priced = Settings.of(home), {place.key: place for place in places}
    focuses, weeks, remarks = [], list[Block](), list[Block]()
    for load, cases in list(by_load.items())[:_LOADS_LOOKED_AT_CLOSELY]:
        case = in_focus(cases)
        if not (place := priced.get((case["iso"], case["market"], case["year"], case["location"]))):
            remarks.append(f"{load} is not valued on an ISO's prices, so it has no curve. Use `loadworth sweep`.")
            continue
        if case.is_out_of_date:
            remarks.append(f"The values of {load} are out of date, so it has no curve and no weeks.")
            continue
        try:
            focus = operation.Focus(connection, case, plants[load], place, settings.market_rules)
            weeks += operation.weeks(focus)
            focuses.append(focus)
        except (KeyError, InvalidLoad):
            remarks.append(CHANGED.format(load))
    if len(by_load) > _LOADS_LOOKED_AT_CLOSELY:
        remarks.append("`loadworth report --load NAME` gives the curve and the weeks of any other load.")
    return [*sizing(focuses, settings, home.build / "sizing"), *remarks], weeks
