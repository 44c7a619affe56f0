"""The realistic figure in words, for the terminal and the report alike."""

import re
from collections.abc import Mapping
from typing import Any

from loadworth.optimize import PRODUCTS
from loadworth.optimize.choices import CLASS_WORDS

STEP_NAMES = {
    "upper_bound": "Upper bound",
    "foresight": "Bids in place of foresight",
    "eligibility": "What its class may sell",
    "awards": "Usual awards and availability",
    "fees": "Aggregator's fee",
    "peaks": "Peak charges",
    "capacity": "Capacity",
}


def advice(row: Mapping[str, Any]) -> str:
    """What a realistic row of `annual_value` joins, in a sentence."""
    steps = ["plan each day against its tariff" if row.get("tariff") else "buy energy by day-ahead bids"]
    if sum(row[f"{product}_revenue_usd"] for product in PRODUCTS) >= 1:
        steps.append(f"sell {row['ancillary_role']}")
    if row["peak_charge"] and row["coincident_peak_saved_usd"] >= 1:
        steps.append(f"curtail when a peak is called ({row['peak_charge']})")
    if row["capacity_programme"]:
        steps.append(f"commit {round(row['committed_mw'], 2):,g} MW to {programme_words(row['capacity_programme'])}")
    listed = f"{', '.join(steps[:-1])} and {steps[-1]}" if len(steps) > 1 else f"{steps[0]}, and join no programme"
    return f"As {CLASS_WORDS[row['load_class']]}, it should {listed}."


def programme_words(name: str) -> str:
    """Give a programme's label as people write it: `ers in the dear periods` is ERS in the dear periods."""
    initials, *words = re.split("(?=[ _])", name)
    return initials.upper() + "".join(words).replace("_", " ")
