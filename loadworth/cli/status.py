"""loadworth status"""

from collections.abc import Iterator
from datetime import UTC, date, datetime
from typing import Annotated

import typer

from loadworth.cli import terminal
from loadworth.cli.options import FormatOption
from loadworth.cli.terminal import Format
from loadworth.health.account import Health, described, health_of
from loadworth.health.price_ages import PriceAge
from loadworth.home.folder import Home
from loadworth.ingest.download.ledger import Ledger, State
from loadworth.ingest.download.standing import Standing, standings
from loadworth.warehouse.published import holds_synthetic, open_published

_COLUMNS = (
    *("source", "iso", "dataset", "first_day", "last_day", "age_days", "coverage", "gap_days"),
    *("not_published_days", "never_existed_days", "failed_days", "last_checked_utc", "last_error_utc", "last_error"),
    "stopped",
    "note",
    "blocked_days",
)


def command(
    context: typer.Context,
    form: FormatOption = Format.TABLE,
    check: Annotated[bool, typer.Option("--check", help="Exit with 1 if something needs a person.")] = False,
) -> None:
    from loadworth.cli.expiring_rates import rate_rows  # The rules are slow to import, and help needs none.

    home = Home.at(context.obj)
    headline, is_synthetic = _headline(home)
    health, ledger = health_of(home), Ledger(home.downloads)
    stopped = {f"{stop.iso}/{stop.feed}": stop.message for stop in ledger.stops()}
    rows = [
        *map(_price_row, health.prices),
        *(_feed_row(name, its) | {"stopped": stopped.get(name)} for name, its in standings(ledger.books()).items()),
        *rate_rows(home),
    ]
    if form == Format.TABLE:
        if is_synthetic:
            print(terminal.SYNTHETIC_BANNER)
        print(terminal.printable(headline))
        _print_account(health)
        _print_tables(rows)
    else:
        cells = ([row.get(column) for column in _COLUMNS] for row in (*rows, *_account_rows(health)))
        terminal.print_rows(_COLUMNS, cells, form, synthetic=is_synthetic)
    if check and health.needs_a_person:
        raise typer.Exit(1)


def _headline(home: Home) -> tuple[str, bool]:
    """Give the first line, and whether the prices are synthetic."""
    if not home.database.exists():
        advice = f"{home.root} has no warehouse yet; run `loadworth refresh` or `loadworth import PATH`."
        return advice, home.is_synthetic
    with open_published(home) as connection:
        is_synthetic = holds_synthetic(connection)
    published = datetime.fromtimestamp(home.database.stat().st_mtime, UTC)
    return f"{home.database} was published at {published:%Y-%m-%d %H:%M} UTC.", is_synthetic


def _print_account(health: Health) -> None:
    print(*health.run_lines(), health.verdict, sep="\n")
    for heading, lines in health.lists().items():
        print(f"\n{heading}:", *(terminal.printable(f"- {line}") for line in lines), sep="\n")


def _print_tables(rows: list[dict[str, object]]) -> None:
    from loadworth.cli.expiring_rates import print_rates

    tables = (
        ("warehouse", "In the warehouse", (*_COLUMNS[1:8], "note")),
        ("download", "Downloads", (*_COLUMNS[1:11], "blocked_days", "last_checked_utc")),
    )
    for source, title, columns in tables:
        if its_rows := [row for row in rows if row["source"] == source]:
            print(f"\n{title}:")
            terminal.print_table(columns, [[row[column] for column in columns] for row in its_rows], keys=2)
    print_rates([row for row in rows if row["source"] == "rule"])
    if failed := [row for row in rows if row.get("last_error")]:
        print("\nLast errors:")
        for row in failed:
            print(terminal.printable("{dataset}, {last_error_utc} UTC: {last_error}".format(**row)))


def _account_rows(health: Health) -> Iterator[dict[str, object]]:
    state = "needs_attention" if health.needs_a_person else "fine"
    yield {"source": "health", "dataset": state, "note": health.verdict}
    for run in filter(None, [health.last_run, *health.in_progress]):
        yield {
            "source": "run",
            "dataset": run.outcome.value,
            "last_checked_utc": _minute(run.started_at),
            "last_error_utc": _minute(run.ended_at) if run.faults else None,
            "last_error": "\n".join(run.faults) or None,
            "note": f"{run.run_id}: {described(run)}",
        }
    for fault in health.faults:
        yield {"source": "fault", "last_error": fault}
    for warning in health.warnings:
        # A feed's own row has its name as the dataset, and scripts look rows up by that.
        yield {"source": "new_warning" if warning.is_new else "warning", "note": str(warning)}


def _price_row(prices: PriceAge) -> dict[str, object]:
    dataset = f"{prices.market} {prices.kind}"
    return {"source": "warehouse", "iso": prices.iso, "dataset": dataset, "note": prices.origin, **_extent(prices.days)}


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
