"""This module puts into words what an import does to the prices that stand."""

from collections.abc import Iterable

from loadworth.ingest.dataset import isos
from loadworth.ingest.prices import ACTUAL, Kind
from loadworth.warehouse.price_changes import Effect, PriceChange

_UNITS = {
    Kind.ENERGY: "$/MWh",
    Kind.ANCILLARY: "$/MW-hour",
    Kind.UNVALUED: "$/MW-hour",
    Kind.CAPACITY: "$/kW-month",
    Kind.LOAD: "MW",
}


def change_lines(changes: Iterable[PriceChange], *, is_dry_run: bool) -> list[str]:
    """Give a line for each change. Only a dry run lists what is added."""
    verbs = {Effect.REPLACED: "Replaced", Effect.OUTRANKED: "Passed over"}
    if is_dry_run:
        verbs = {Effect.ADDED: "Would add", Effect.REPLACED: "Would replace", Effect.OUTRANKED: "Would pass over"}
    return [f"{verbs[each.effect]} {_which(each)}{_how_much(each)}." for each in changes if each.effect in verbs]


def _which(change: PriceChange) -> str:
    iso = next(each.short_name for each in isos() if each.name == change.iso)
    what = f"{change.market} {change.kind} price"
    if change.kind == Kind.LOAD:
        what = "hourly system load" if change.market == ACTUAL else "hourly load forecast"
    days = f"on {change.first_day}"
    if change.first_day != change.last_day:
        days = f"from {change.first_day} to {change.last_day}"
    return f"{change.prices:,} {iso} {what}{'' if change.prices == 1 else 's'} {days}"


def _how_much(change: PriceChange) -> str:
    if change.effect == Effect.ADDED:
        return ""
    unit, widest = _UNITS[change.kind], change.widest
    old, new = f"{change.old_mean:,.2f}", f"{change.new_mean:,.2f}"
    if change.effect == Effect.OUTRANKED:
        return f", since a firmer or later edition stands: its mean is {old} {unit}, and theirs is {new}"
    return (
        f": the mean goes from {old} to {new} {unit}. The largest change is from {widest['old']:,.2f} to "
        f"{widest['new']:,.2f}, for {widest['series']} at {widest['start_local']:%Y-%m-%d %H:%M} local time"
    )
