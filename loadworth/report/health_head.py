"""The account of health, at the head of the report."""

from collections.abc import Collection
from dataclasses import replace

from loadworth.health.account import Health
from loadworth.report.cases import ISO_NAMES, words
from loadworth.report.page import PageHead


def health_head(health: Health, isos: Collection[str] | None = None) -> PageHead:
    """A report that is narrowed gives its `isos`. It has their prices, and only the warnings that need a person."""
    if isos is not None:
        grave = [each for each in health.warnings if each.needs_a_person]
        health = replace(health, warnings=grave, prices=[each for each in health.prices if each.iso in isos])
    prices = [
        f"{ISO_NAMES.get(each.iso, each.iso)} {words(each.market)} {each.kind}: to {each.days[-1]}, "
        f"{each.age_days:,} days old, {each.origin}"
        for each in health.prices
    ]
    summary = [health.verdict]
    if ages := [each.age_days for each in health.prices]:
        span = f"{min(ages):,}" + (f" to {max(ages):,}" if max(ages) > min(ages) else "")
        summary.append(f"The markets' newest prices were {span} days old when this was written.")
    if health.warnings:
        summary.append(f"Warnings: {len(health.warnings)}, {sum(each.is_new for each in health.warnings)} new.")
    lists = health.lists() | {"Runs": health.run_lines()} | ({"Prices": prices} if prices else {})
    return PageHead(" ".join(summary), lists, is_alarm=health.needs_a_person)
