"""The rows of `loadworth status` for the rates that have run out, or soon will."""

from datetime import date

from loadworth.cli import terminal
from loadworth.home.errors import UserError
from loadworth.home.folder import Home
from loadworth.home.settings import Settings
from loadworth.settle import Rules
from loadworth.settle.rules.expiry import WARNING_DAYS, Expiry, expiries


def rate_rows(home: Home) -> list[dict[str, object]]:
    rules = _rules(home)
    for note in rules.without_effect():
        terminal.tell(f"warning: {note}")
    return [_rate_row(expiry) for expiry in expiries(rules, date.today())]


def print_rates(rows: list[dict[str, object]]) -> None:
    if rows:
        print(f"\nRates that are carried forward, or end within {WARNING_DAYS} days:")
        cells = [[row[column] for column in ("iso", "dataset", "last_day", "note")] for row in rows]
        terminal.print_table(["iso", "quantity", "last_day", ""], cells, keys=2)


def _rules(home: Home) -> Rules:
    """Faulty settings must not hide how the home stands. The account of health names their fault."""
    try:
        return Settings.of(home).market_rules
    except UserError:
        return Rules()


def _rate_row(expiry: Expiry) -> dict[str, object]:
    age = (date.today() - expiry.last_day).days
    state = f"carried forward from {expiry.last_day.year}" if age > 0 else f"ends in {-age} days"
    return {
        "source": "rule",
        "iso": expiry.iso,
        "dataset": expiry.quantity,
        "last_day": expiry.last_day,
        "age_days": max(age, 0),
        "note": f"{state} ({', '.join(expiry.narrowed_to)})" if expiry.narrowed_to else state,
    }
