"""How the figures are made, what they cover, and how they compare with what real batteries earned."""

from collections.abc import Iterator, Mapping

from loadworth.home.loads import Plant
from loadworth.report.cases import Row, ShownCase, location_name
from loadworth.report.page import Block, PageTable, cents, whole
from loadworth.studies.values.notes import percent

_VALUE = (
    "A load's value is what it saves and earns in a year by being flexible, after its costs, against drawing the same "
    "energy flat. Every figure looks back: it is what past prices would have paid."
)
_REALISTIC = (
    "The realistic figure bids each day on what was known then. The load sells only what its class may, is awarded "
    "what that class usually is, and pays an aggregator's fee. It curtails when a system peak looks likely, and joins "
    "the capacity programme that pays it best. Low and high are the same enrolment with the least known figures "
    "against it, and for it. They do not cover the swing from year to year."
)
_OTHERS = (
    "The upper bound knows every price in advance, which nobody does. It covers energy, ancillary services and any "
    "charges that the load's file states. Like a plan on a forecast, or bids alone, it counts every offer as taken, "
    "and leaves out fees, the system's peak charges and capacity."
)
_LIMITS = (
    "No offer moves a price. A load pays wholesale prices unless its file names a tariff, and the cost of controls "
    "is left out.",
    "A missing price is missing: an hour without one earns nothing, and a partial year is not scaled up.",
    "How long each reserve must last, and how soon it is due, are mostly assumptions. So are a preset's figures.",
)
_FLEET = (
    "The same method, on a battery of the real fleet's duration, beside what that fleet earned on average. Both are "
    "before fees and without capacity pay."
)


def method(by_load: dict[str, list[ShownCase]], plants: Mapping[str, Plant]) -> Iterator[Block]:
    yield _VALUE
    if any(case.realistic for cases in by_load.values() for case in cases):
        yield _REALISTIC
    yield from (_OTHERS, *_LIMITS)
    yield from _loads(by_load, plants)
    yield from map(_coverage, by_load.values())


def fleet(comparisons: list[Row], cases: list[ShownCase]) -> Iterator[PageTable]:
    """For the ISOs that the report shows."""
    isos = {case["iso"] for case in cases}
    figures = {
        "upper_bound_usd_per_kw": "Upper bound",
        "realistic_usd_per_kw": "Realistic",
        "low_usd_per_kw": "Low",
        "high_usd_per_kw": "High",
        "fleet_usd_per_kw": "The real fleet",
    }
    rows = [
        (
            location_name(row["iso"], row["location"]),
            row["year"],
            f"{row['duration_hours']:g}",
            *(whole(row[column]) for column in figures),
            cents(row["ratio_to_fleet"]) or "lacks ancillary prices",
            row["source"],
        )
        for row in comparisons
        if row["iso"] in isos
    ]
    if rows:
        headers = ["Place", "Year", "Hours", *figures.values(), "Realistic over fleet", "The fleet's source"]
        yield PageTable("US dollars per kW in the year", headers, rows, range(2, len(headers) - 1), _FLEET)


def _loads(by_load: dict[str, list[ShownCase]], plants: Mapping[str, Plant]) -> Iterator[PageTable]:
    stated = {
        name: plants[name].load.model_dump(mode="json", exclude_unset=True, exclude={"name"})
        for name in by_load
        if name in plants
    }
    rows = [(name, ", ".join(f"{key} = {value}" for key, value in keys.items())) for name, keys in stated.items()]
    if rows:
        yield PageTable("The loads, as their files describe them", ["Load", "Keys"], rows)


def _coverage(cases: list[ShownCase]) -> PageTable:
    rows = [
        (
            case.name,
            percent(case["coverage"]),
            percent(case["coverage"] * case.ancillary_coverage),
            "; ".join(case.said("notes")),
            case.shown.get("assumptions", ""),
        )
        for case in cases
    ]
    headers = ["Case", "Year with energy prices", "Year with ancillary prices", "Notes", "Assumptions"]
    return PageTable(f"Coverage and assumptions for {cases[0]['load']}", headers, rows, (1, 2), is_folded=True)
