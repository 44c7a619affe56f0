"""What the programmes need beside hourly prices: events, capacity prices and ERS prices."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from pathlib import Path

import duckdb
import polars as pl

from loadworth.home import user_files
from loadworth.home.errors import check_names
from loadworth.home.folder import Home
from loadworth.ingest.dataset import time_zones
from loadworth.ingest.documents import Document, is_clutter
from loadworth.ingest.own.events import read_events
from loadworth.ingest.own.hints import Hints
from loadworth.ingest.own.prices import read_capacity_prices, read_ers_prices
from loadworth.ingest.own.series import Series
from loadworth.settle.capacity import capacity_zone
from loadworth.settle.eligibility import PROGRAMMES
from loadworth.studies.values.places import Place

_SPELLINGS = {"N.Y.C.": "NYC", "LONGIL": "LI", "G-J": "GHIJ", "G-J LOCALITY": "GHIJ", "ROS": "NYCA"}
_MONTHLY = pl.Schema({"month": pl.Date(), "usd_per_kw_month": pl.Float64()})
_REAL_TIME = pl.Schema({"interval_start_utc": pl.Datetime("us"), "price": pl.Float64()})
_STEMS = ("capacity_prices", "ers_prices", *(f"{iso}_events" for iso in PROGRAMMES))


@dataclass(frozen=True)
class ProgrammeInputs:
    """What holds at one place in one year. None is what nobody gave."""

    events: pl.DataFrame | None
    capacity: pl.DataFrame
    """`month` and `usd_per_kw_month`."""
    ers: pl.DataFrame | None
    real_time: pl.DataFrame = field(default_factory=_REAL_TIME.to_frame)
    """Empty unless there are events."""

    def fingerprint(self) -> str:
        return repr([None if rows is None else rows.rows() for rows in vars(self).values()])


@dataclass(frozen=True)
class ProgrammeFiles:
    tables: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    notes: Mapping[Path, list[str]] = field(default_factory=dict)

    def at(self, connection: duckdb.DuckDBPyConnection, place: Place) -> ProgrammeInputs:
        inputs = self.without_real_time(connection, place)
        if inputs.events is None or inputs.events.is_empty():
            return inputs
        real_time = connection.sql(
            "select interval_start_utc, lmp_usd_per_mwh as price from marts.energy_prices_hourly where iso = $1 "
            "and market = 'real_time' and location = $2 and year(interval_start_local) = $3 order by all",
            params=[place.iso, place.location, place.year],
        ).pl()
        return replace(inputs, real_time=real_time)

    def without_real_time(self, connection: duckdb.DuckDBPyConnection | None, place: Place) -> ProgrammeInputs:
        events, ers = self.tables.get(f"{place.iso}_events"), self.tables.get("ers_prices")
        if events is not None:
            events = events.filter(pl.lit(place.year).is_between(pl.col("start").dt.year(), pl.col("end").dt.year()))
        if ers is not None:
            ers = ers.filter(pl.lit(place.year).is_between(pl.col("first_day").dt.year(), pl.col("last_day").dt.year()))
        monthly = sorted(self._capacity(connection, place).items())
        return ProgrammeInputs(events, pl.DataFrame(monthly, _MONTHLY, orient="row"), ers)

    def _capacity(self, connection: duckdb.DuckDBPyConnection | None, place: Place) -> dict[date, float]:
        """For each month, the user's own price, else the spot auction's."""
        if not (localities := capacity_zone(place.iso, place.location, place.region).localities):
            return {}
        query = (
            "select month, locality, price_usd_per_kw_month from marts.capacity_prices_monthly "
            "where iso = ? and auction = 'spot'"
        )
        spot = connection.execute(query, [place.iso]).fetchall() if connection else []
        file = self.tables.get("capacity_prices")
        own = [] if file is None else file.select("month", "locality", "usd_per_kw_month").rows()
        ranked = [
            (month, price)
            for rows in (own, spot)
            for wanted in (*localities, None)
            for month, locality, price in rows
            if _SPELLINGS.get(locality, locality) == wanted and month.year == place.year
        ]
        return dict(reversed(ranked))


def home_files(home: Home) -> tuple[dict[str, Path], list[str]]:
    """The files in the home's programmes folder by their stems, and a message for each that is not used."""
    paths: dict[str, Path] = {}
    faults = []
    for path in sorted(path for path in home.programmes.glob("*") if not is_clutter(path.name)):
        if path.stem.lower() not in _STEMS or paths.setdefault(path.stem.lower(), path) != path:
            faults.append(f"{path} is not used; the folder takes one file each named {', '.join(_STEMS)}")
    return paths, faults


def read_files(paths: Mapping[str, Path], hints: Hints) -> ProgrammeFiles:
    tables, notes = {}, {}
    for stem, path in paths.items():
        iso = stem.removesuffix("_events")
        readers: dict[str, Callable[..., Series]] = {
            "capacity_prices": read_capacity_prices,
            "ers_prices": read_ers_prices,
        }
        reader: Callable[[Document], Series] = partial(
            readers.get(stem) or partial(read_events, local_zone=time_zones()[iso]), hints=hints
        )
        series = user_files.read_table(path, reader)
        tables[stem], notes[path] = series.rows, series.notes
        if iso in PROGRAMMES:
            check_names(
                f"programme of {iso}, in {path}", series.rows["programme"].drop_nulls(), PROGRAMMES[iso].emergency
            )
        elif "locality" in series.rows.columns:
            localities = series.rows["locality"].drop_nulls().replace(_SPELLINGS)
            check_names(f"capacity locality, in {path}", localities, ("NYCA", "GHIJ", "NYC", "LI"))
    return ProgrammeFiles(tables, notes)


def one_market_each(places: Sequence[Place]) -> list[Place]:
    """For each region and year, the day-ahead market's places, or else the real-time market's."""
    day_ahead = {(place.iso, place.region, place.year) for place in places if place.market == "day_ahead"}
    return [
        place
        for place in places
        if place.market == ("day_ahead" if (place.iso, place.region, place.year) in day_ahead else "real_time")
    ]
