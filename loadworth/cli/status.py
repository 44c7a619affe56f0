"""loadworth status"""

from datetime import UTC, date, datetime
from typing import NamedTuple

import typer

from loadworth.cli import terminal
from loadworth.cli.options import FormatOption
from loadworth.cli.terminal import Format
from loadworth.home.folder import Home
from loadworth.ingest.download.ledger import Ledger, State
from loadworth.ingest.download.standing import Standing, standings
from loadworth.warehouse.published import holds_synthetic, open_published

_COLUMNS = (
    *("source", "iso", "dataset", "first_day", "last_day", "age_days", "coverage", "gap_days"),
    *("not_published_days", "never_existed_days", "failed_days", "last_checked_utc", "last_error_utc", "last_error"),
    "stopped",
    "note",
)
_PUBLISHED = """
    with prices as (
        select iso, market, 'energy' as kind, interval_start_local from marts.energy_prices_hourly
        union all
        select iso, market, 'ancillary', interval_start_local from marts.ancillary_prices_hourly
    )
    select iso, market || ' ' || kind, list(distinct interval_start_local::date) from prices group by all order by all
"""


class _Warehouse(NamedTuple):
    headline: str
    rows: list[dict[str, object]]
    is_synthetic: bool


def command(context: typer.Context, form: FormatOption = Format.TABLE) -> None:
    from loadworth.cli.expiring_rates import (  # The rules are slow to import, and help needs none.
        print_rates,
        rate_rows,
    )

    home = Home.at(context.obj)
    headline, rows, is_synthetic = _warehouse(home)
    ledger = Ledger(home.downloads)
    stopped = {f"{stop.iso}/{stop.feed}": stop.message for stop in ledger.stops()}
    rows += [_feed_row(name, its) | {"stopped": stopped.get(name)} for name, its in standings(ledger.books()).items()]
    rates = rate_rows(home)
    rows += rates
    if form != Format.TABLE:
        cells = ([row.get(column) for column in _COLUMNS] for row in rows)
        terminal.print_rows(_COLUMNS, cells, form, synthetic=is_synthetic)
        return
    if is_synthetic:
        print(terminal.SYNTHETIC_BANNER)
    print(terminal.printable(headline))
    for source, title, last in (("warehouse", "In the warehouse", 8), ("download", "Downloads", 12)):
        if its_rows := [row for row in rows if row["source"] == source]:
            print(f"\n{title}:")
            terminal.print_table(
                _COLUMNS[1:last], [[row[column] for column in _COLUMNS[1:last]] for row in its_rows], keys=2
            )
    print_rates(rates)
    for name, message in stopped.items():
        print(terminal.printable(f"\n{name} is {message}"))
    if failed := [row for row in rows if row.get("last_error") and not row.get("stopped")]:
        print("\nLast errors:")
        for row in failed:
            print(terminal.printable("{dataset}, {last_error_utc} UTC: {last_error}".format(**row)))


def _warehouse(home: Home) -> _Warehouse:
    if not home.database.exists():
        advice = f"{home.root} has no warehouse yet; run `loadworth refresh` or `loadworth import PATH`."
        return _Warehouse(advice, [], home.is_synthetic)
    with open_published(home) as connection:
        [(rejected,)] = connection.sql("select count(*) from marts.rejected_files").fetchall()
        rows = [
            {"source": "warehouse", "iso": iso, "dataset": dataset, **_extent(sorted(days))}
            for iso, dataset, days in connection.sql(_PUBLISHED).fetchall()
        ]
        is_synthetic = holds_synthetic(connection)
    published = datetime.fromtimestamp(home.database.stat().st_mtime, UTC)
    set_aside = f" Files set aside: {rejected}, in marts.rejected_files." if rejected else ""
    headline = f"{home.database} was published at {published:%Y-%m-%d %H:%M} UTC.{set_aside}"
    return _Warehouse(headline, rows, is_synthetic)


def _feed_row(name: str, standing: Standing) -> dict[str, object]:
    return {
        "source": "download",
        "iso": name.partition("/")[0],
        "dataset": name,
        **_extent(standing.days_that_are(State.DONE)),
        **{f"{state}_days": len(standing.days_that_are(state)) for state in State},
        "last_checked_utc": _minute(standing.last_checked_at),
        "last_error_utc": _minute(standing.last_error_at),
        "last_error": standing.last_error,
    }


def _extent(days: list[date]) -> dict[str, object]:
    """Coverage is the share of the days from the first to the last that have prices."""
    if not days:
        return dict.fromkeys(("first_day", "last_day", "age_days", "coverage", "gap_days"))
    length = (days[-1] - days[0]).days + 1
    return {
        "first_day": days[0],
        "last_day": days[-1],
        "age_days": max(0, (date.today() - days[-1]).days),
        "coverage": int(1000 * len(days) / length) / 1000,
        "gap_days": length - len(days),
    }


def _minute(moment: datetime | None) -> str | None:
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M}" if moment else None
