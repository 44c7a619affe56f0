"""The warnings that stand, worked out from the warehouse, the ledger and the files, and not from a run's checks."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import duckdb

from loadworth.home.folder import Home
from loadworth.ingest.download.ledger import Ledger, State
from loadworth.ingest.download.standing import Standing

AUDIT_TABLES = {
    "price_gaps": "Series that lack hours between their first and last price of a year",
    "odd_energy_prices": "Hourly energy prices outside the usual range, which are kept as published",
    "odd_ancillary_prices": (
        "Hourly ancillary prices that are negative or above the usual range, which are kept as published"
    ),
    "dropped_price_parts": "Series whose published parts do not add up, so that only the total is kept",
    "outranked_imports": "Files whose prices lost to those of a file that came earlier, by the rules for editions",
    "nyiso_zones_differ_within_region": (
        "NYISO files in which a zone lies in no region, or has another price than its region"
    ),
    "unused_caiso_prices": "CAISO files whose ancillary prices are not used, for want of those of AS_CAISO_EXP",
}
"""These are the dbt tests that warn. The published file has their rows, but not their descriptions."""
FEEDS_BEHIND = "feeds_behind"
_ROWS_NAMED = 3


@dataclass(frozen=True)
class StandingWarning:
    key: str
    """It names the warning from run to run: its table, or its feed."""
    text: str
    rows: int = 1
    examples: tuple[str, ...] = ()
    needs_a_person: bool = False
    is_new: bool = False

    def __str__(self) -> str:
        return f"{self.text}, such as {self.examples[0]}" if self.examples else self.text


def warehouse_warnings(connection: duckdb.DuckDBPyConnection) -> Iterator[StandingWarning]:
    """A warehouse from an older version may lack some of the tables and columns."""
    sources = [
        (
            "marts.annual_value",
            "Loads whose values are out of date, and marked by is_out_of_date",
            "select distinct load from marts.annual_value where is_out_of_date",
        ),
        ("marts.rejected_files", "Files that are set aside", "select file_name, member from marts.rejected_files"),
        *((f"audit.{name}", about, f"from audit.{name}") for name, about in AUDIT_TABLES.items()),
    ]
    for table, about, query in sources:
        try:
            first = connection.sql(f"select columns(*)::varchar, count(*) over () from ({query}) order by all")
            names, rows = connection.sql(query).columns, first.limit(_ROWS_NAMED).fetchall()
        except (duckdb.CatalogException, duckdb.BinderException):
            continue
        if rows:
            named = tuple(
                ", ".join(f"{name} {cell}" for name, cell in zip(names, row, strict=False) if cell) for row in rows
            )
            count = rows[0][-1]
            yield StandingWarning(table, f"{about}: {count}, in {table}", count, named, table == "marts.annual_value")


def feed_warnings(home: Home, wanted: Mapping[str, Standing]) -> Iterator[StandingWarning]:
    """`wanted` holds the feeds that have been downloaded, and that the settings still ask for."""
    from loadworth.home.downloads import stale_feeds  # The readers are slow to import, and help needs none.

    if stale := stale_feeds(home):
        yield StandingWarning(FEEDS_BEHIND, f"Feeds that are behind: {', '.join(stale)}", len(stale), (), True)
    stopped = {f"{stop.iso}/{stop.feed}": stop.message for stop in Ledger(home.downloads).stops()}
    for name, standing in wanted.items():
        for caveat in standing.warnings:
            yield StandingWarning(f"{name} {caveat.code}", f"{name}: {caveat.message}", len(caveat.days))
        failed, erred_at = standing.days_that_are(State.FAILED), standing.last_error_at
        has_erred = bool(erred_at and erred_at >= (standing.last_checked_at or erred_at))
        if name in stopped:
            text = f"{name} is {stopped[name]}"
        elif failed:
            text = f"{name} lacks {len(failed)} days that failed, from {failed[0]} to {failed[-1]}"
            text += f": {standing.last_error}" if standing.last_error else ""
        elif has_erred:
            text = f"{name} failed when it was last checked: {standing.last_error}"
        else:
            continue
        # One route of a feed may be stopped while another delivers.
        yield StandingWarning(name, text, needs_a_person=bool(failed) or has_erred)
