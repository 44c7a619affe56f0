"""The market facts in dbt's seeds, for code that needs them before there is a warehouse."""

import csv
from functools import cache
from pathlib import Path

import loadworth

DBT_PROJECT = Path(loadworth.__file__).with_name("dbt_project")


@cache
def seed(name: str) -> list[dict[str, str]]:
    with (DBT_PROJECT / "seeds" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def iso_names() -> list[str]:
    return [row["iso"] for row in seed("isos")]


def mileage_note(iso: str) -> str:
    """How the ISO pays mileage, or nothing if it is by the MW moved."""
    return next((row["mileage_note"] for row in seed("isos") if row["iso"] == iso), "")


def market_names() -> list[str]:
    return list(dict.fromkeys(row["market"] for row in seed("markets")))


def region_names(iso: str) -> list[str]:
    return list(dict.fromkeys(row["region"] for row in seed("region_sources") if row["iso"] == iso))


@cache
def products_bought(iso: str, year: int) -> frozenset[str]:
    """Give the products that the ISO bought from the year's start."""
    return frozenset(
        row["product"] for row in seed("product_markets") if row["iso"] == iso and row["first_day"] < str(year)
    )
