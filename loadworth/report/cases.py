"""The cases that the report shows, and how it names and marks them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import duckdb
from propcache.api import cached_property

from loadworth.home import reference
from loadworth.home.errors import UserError, nearest
from loadworth.notes import Code, Severity
from loadworth.optimize.strategies.catalogue import (
    CATALOGUE,
    PERFECT_FORESIGHT,
    REALISTIC,
)
from loadworth.report.page import label
from loadworth.studies.values.notes import WHOLE_YEAR, percent
from loadworth.warehouse.note_tables import note_of

Row = dict[str, Any]
ISO_NAMES = {row["iso"]: row["short_name"] for row in reference.seed("isos")}
_LOCATION_NAMES = {(row["iso"], row["location"]): row["name"] for row in reference.seed("locations")}
_MARKET_RANKS = {"day_ahead": 0, "real_time": 1, "real_time_15min": 2, "hour_ahead": 3}
STRATEGY_NAMES = {each.name: each.title for each in sorted(CATALOGUE.values(), key=lambda each: each.rank)}
"""A case is shown by the first of these that it has."""
_OUT_OF_DATE = "OUT OF DATE: the last good values of a load that has a fault"
_NEARLY_ALL = 0.999
_YEARS_IN_A_CHART = 3
_CASES_IN_A_CHART = 24
_LEAST_COVERAGE_BUT_A_SCRAP = 0.25


@dataclass(frozen=True)
class ShownCase:
    """A load at a place, with its rows of `annual_value` by strategy."""

    strategies: Mapping[str, Row]

    @property
    def upper(self) -> Row | None:
        return self.strategies.get(PERFECT_FORESIGHT.name)

    @property
    def realistic(self) -> Row | None:
        return self.strategies.get(REALISTIC.name)

    @cached_property
    def shown(self) -> Row:
        return next(self.strategies[name] for name in (*STRATEGY_NAMES, *self.strategies) if name in self.strategies)

    @property
    def is_on_a_tariff(self) -> bool:
        return bool(self["market"] == "tariff")

    @property
    def is_out_of_date(self) -> bool:
        """Tell whether these are the last good rows of a load that has a fault. An older warehouse has none."""
        return any(row.get("is_out_of_date") for row in self.strategies.values())

    @cached_property
    def site(self) -> tuple[str, str]:
        return self["iso"], self["location"]

    def __getitem__(self, column: str) -> Any:  # noqa: ANN401
        return self.shown[column]

    def notes(self, *codes: Code) -> list[str]:
        """Give the words of the notes that have one of those codes."""
        return [note.text for note in map(note_of, self.shown.get("note_rows", ())) if note.code in codes]

    def said(self, column: str) -> list[str]:
        """Give the `notes` or the `assumptions`, with the warnings first. An older warehouse has them as one line."""
        if "note_rows" not in self.shown:
            return list(filter(None, [self.shown.get(column)]))
        rows = (row for row in self["note_rows"] if row["is_assumption"] == (column == "assumptions"))
        notes = sorted(map(note_of, rows), key=lambda note: note.severity is Severity.INFO)
        return [note.text for note in notes if note.code not in (Code.UPPER_BOUND, Code.SYNTHETIC_PRICES)]

    @property
    def ancillary_coverage(self) -> float:
        """1 for a load that sells nothing, since it lacks nothing."""
        wants_none = not self["ancillary_hours"] and not self["products_without_prices"]
        return 1 if wants_none else float(self["ancillary_hours"] / max(self["hours"], 1))

    @cached_property
    def is_whole(self) -> bool:
        return bool(min(self["coverage"], self.ancillary_coverage) >= WHOLE_YEAR)

    @property
    def is_scrap(self) -> bool:
        return bool(self["coverage"] < _LEAST_COVERAGE_BUT_A_SCRAP)

    @property
    def unpriced_products(self) -> list[str]:
        """Those that the load could sell and the ISO bought that year, but for which the warehouse has no price."""
        sold = reference.products_bought(self["iso"], self["year"])
        return [name for name in self["products_without_prices"].split(", ") if name in sold]

    @property
    def gaps(self) -> list[str]:
        gaps = [f"{percent(self['coverage'])} of the year"] if self["coverage"] < 1 else []
        if not self.ancillary_coverage:
            return [*gaps, "no ancillary prices"]
        if self.ancillary_coverage < WHOLE_YEAR:
            gaps.append(f"ancillary prices for {percent(self['coverage'] * self.ancillary_coverage)} of the year")
        return [*gaps, "no prices for some products"] if self.unpriced_products else gaps

    @property
    def lacks(self) -> str:
        return ", ".join(self.gaps)

    @property
    def name(self) -> str:
        return place_name(self.shown)

    @property
    def axis_label(self) -> str:
        remarks = [] if self["market"] == "day_ahead" else [words(self["market"])]
        if not self.realistic:
            remarks.append(strategy_name(self["strategy"]).lower())
        lines = filter(None, [", ".join(remarks), *self.gaps])
        return label(f"{location_name(self['iso'], self['location'])} {self['year']}") + "".join(
            f"<br><i>{label(line)}</i>" for line in lines
        )


def strategy_name(strategy: str) -> str:
    return STRATEGY_NAMES.get(strategy) or words(strategy).capitalize()


def words(name: str) -> str:
    spelled = {"day_ahead": "day-ahead", "real_time": "real-time", "hour_ahead": "hour-ahead", "ecrs": "ECRS"}
    return spelled.get(name, name.replace("real_time_15min", "15-minute").replace("_", " "))


def location_name(iso: str, location: str) -> str:
    """A node has only its ISO's code, and a place on a retail tariff may have no ISO."""
    return f"{ISO_NAMES.get(iso, '')} {_LOCATION_NAMES.get((iso, location), location)}".strip()


def key_of(row: Row) -> tuple[object, ...]:
    return tuple(row[column] for column in ("load", "iso", "location", "year", "market"))


def place_name(row: Row) -> str:
    return f"{location_name(row['iso'], row['location'])}, {row['year']}, {words(row['market'])}"


def records(connection: duckdb.DuckDBPyConnection, query: str, *parameters: object) -> list[Row]:
    result = connection.execute(query, parameters)
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def mart_rows(connection: duckdb.DuckDBPyConnection, table: str) -> list[Row]:
    """No rows if the warehouse is from before that table."""
    try:
        return records(connection, f"from marts.{table}")
    except duckdb.CatalogException:
        return []


def value_rows(connection: duckdb.DuckDBPyConnection) -> list[Row]:
    """Give the rows of `annual_value`, each with its rows of `value_notes` if it has any."""
    rows = {(*key_of(row), row["strategy"]): row for row in mart_rows(connection, "annual_value")}
    for note in mart_rows(connection, "value_notes"):
        rows[(*key_of(note), note["strategy"])].setdefault("note_rows", []).append(note)
    return list(rows.values())


def narrowed(rows: list[Row], choices: Mapping[str, object]) -> list[Row]:
    for column, wanted in choices.items():
        if not (kept := [row for row in rows if str(row[column]).lower() == str(wanted).lower()]):
            there = nearest(str(wanted), {str(row[column]) for row in rows}) or "none"
            advice = (
                ". To have it valued, put its file in the home's loads folder and refresh" if column == "load" else ""
            )
            raise UserError(
                f"the warehouse has no value for --{column} {wanted}; the nearest that it has: {there}{advice}"
            )
        rows = kept
    return rows


def cases_by_load(rows: Iterable[Row]) -> dict[str, list[ShownCase]]:
    """For each location and year, the market that covers it best, and of equals the day-ahead one."""
    grouped: dict[tuple[Any, ...], dict[str, dict[str, Row]]] = {}
    for row in rows:
        markets = grouped.setdefault((row["load"], row["iso"], row["location"], row["year"]), {})
        markets.setdefault(row["market"], {})[row["strategy"]] = row
    found: dict[str, list[ShownCase]] = {}
    for (load, *_), markets in sorted(grouped.items()):
        rivals = map(ShownCase, markets.values())
        found.setdefault(load, []).append(
            min(rivals, key=lambda case: (-round(case["coverage"], 1), _MARKET_RANKS.get(case["market"], 0)))
        )
    return found


def charted(cases: list[ShownCase]) -> list[ShownCase]:
    """Each location's latest years, the whole ones first. A partial one must be no scrap, and not outdone."""

    def outdoes(other: ShownCase, case: ShownCase) -> bool:
        is_as_realistic = bool(other.realistic or not case.realistic)
        return other.is_whole and is_as_realistic and other["iso"] == case["iso"] and other["year"] >= case["year"]

    large = [
        case for case in cases if case.is_whole or not (case.is_scrap or any(outdoes(other, case) for other in cases))
    ] or cases

    def rank(case: ShownCase) -> int:
        rivals = (other for other in large if other.site == case.site)
        return sum((other.is_whole, other["year"]) > (case.is_whole, case["year"]) for other in rivals)

    kept = sorted((case for case in large if rank(case) < _YEARS_IN_A_CHART), key=rank)[:_CASES_IN_A_CHART]
    return [case for case in large if case in kept]


def in_focus(cases: list[ShownCase]) -> ShownCase:
    """Of the latest whole years, the middle one by value, so that it flatters nothing."""

    def merit(case: ShownCase) -> tuple[Any, ...]:
        return case.is_whole, 0 if case.is_whole else round(case["coverage"], 1), bool(case.realistic), case["year"]

    best = max(map(merit, cases))
    equals = sorted((case for case in cases if merit(case) == best), key=lambda case: case["value_usd"])
    return equals[(len(equals) - 1) // 2]


def partial_mark(coverages: Iterable[float]) -> list[str]:
    shares = set(coverages)
    partial = sorted(share for share in shares if share < _NEARLY_ALL)
    return (
        [f"PARTIAL YEAR: {'a line has' if len(shares) > 1 else 'it has'} prices for only {percent(partial[0])} of it"]
        if partial
        else []
    )


def marks_of(*cases: ShownCase) -> list[str]:
    return [*out_of_date_mark(cases), *_partial_years(cases)]


def out_of_date_mark(cases: Iterable[ShownCase]) -> list[str]:
    return [_OUT_OF_DATE] if any(case.is_out_of_date for case in cases) else []


def _partial_years(cases: Sequence[ShownCase]) -> list[str]:
    if len(cases) == 1:
        return [f"PARTIAL YEAR: {cases[0].lacks}"] if cases[0].lacks else []
    return ["PARTIAL YEARS are named so, and not scaled up"] if any(case.lacks for case in cases) else []
