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
    # Unless it is an alarm, it is short enough to share the title's line and leave the first screen whole.
    summary = [health.verdict if health.needs_a_person else "No faults."]
    if ages := [each.age_days for each in health.prices]:
        summary.append(f"Prices {min(ages):,}" + (f"-{max(ages):,}" if max(ages) > min(ages) else "") + " days old")
    lists = (
        health.lists()
        | {"Runs": health.run_lines()}
        | ({"The newest prices, as this was written": prices} if prices else {})
    )
    return PageHead(" ".join(summary), lists, is_alarm=health.needs_a_person)
