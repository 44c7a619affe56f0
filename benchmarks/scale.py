"""A full build, a nightly run and a query, on 1 year and on 10. It exits with 1 if a target is missed."""

import argparse
import os
import shutil
import sys
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchmarks.histories import NEW_DAY, add_to_archive, kept_home, written, written_history
from benchmarks.measuring import Run, at_most, median_seconds, tell_steps, watched
from loadworth.home.folder import Home
from loadworth.warehouse.published import open_published

ZONES = {"caiso": "DLAP_SCE-APND", "ercot": "LZ_HOUSTON", "isone": ".Z.MAINE", "nyiso": "N.Y.C."}
QUERIED = (("market_prices_hourly", "day_ahead"), ("energy_prices_5min", "real_time"))
QUERY_RUNS = 5


@dataclass(frozen=True)
class Figures:
    rows: int
    build: Run
    night: Run
    slowest_query_seconds: float


def measured(folder: Path, years: int) -> Figures:
    home, files = Home(folder / f"home-{years}"), folder / "files"
    shutil.rmtree(home.root, ignore_errors=True)
    add_to_archive(home, written_history(files, years))
    build = refreshed(home, f"{years} y, full build")
    with open_published(home) as connection:
        [(rows,)] = connection.sql("select sum(rows) from raw.parts").fetchall()
    sizes = {part: gigabytes(getattr(home, part)) for part in ("archive", "parsed", "build", "database")}
    print(f"{years} y: {rows:,} prices read; " + ", ".join(f"{part} {size:.2f} GB" for part, size in sizes.items()))
    if not (kept := kept_home(folder, years)).exists():
        shutil.copytree(home.root, kept.with_suffix(".partial"), dirs_exist_ok=True).rename(kept)
    os.sync()
    add_to_archive(home, [written(files, (NEW_DAY, NEW_DAY))])
    return Figures(rows, build, refreshed(home, f"{years} y, one more day"), slowest_query_seconds(home, years))


def refreshed(home: Home, name: str) -> Run:
    run = watched("--home", str(home.root), "refresh", "--offline")
    tell_steps(name, run)
    return run


def gigabytes(path: Path) -> float:
    return sum(file.stat().st_size for file in (path, *path.rglob("*")) if file.is_file()) / 1e9


def slowest_query_seconds(home: Home, years: int) -> float:
    """Each query opens the file anew, and fetches every column of the middle year."""
    year = NEW_DAY.year - years // 2

    def query(table: str, market: str, iso: str) -> None:
        with open_published(home) as connection:
            rows = connection.sql(
                f"from marts.{table} where iso = '{iso}' and market = '{market}' and location = '{ZONES[iso]}' "
                f"and year(interval_start_local) = {year}"
            ).pl()
        if rows["interval_start_local"].dt.date().n_unique() < 365:
            sys.exit(f"{table} lacks days of {ZONES[iso]} in {year}")

    slowest = []
    for table, market in QUERIED:
        slowest.append(max(median_seconds([partial(query, table, market, iso) for iso in ZONES], QUERY_RUNS)))
        print(f"{years} y, a zone and year of {table}: {1000 * slowest[-1]:.0f} ms")
    return max(slowest)


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for the generated files and the homes, which are kept")
    folder = parser.parse_args().folder.resolve()
    one, ten = measured(folder, 1), measured(folder, 10)
    growth = ten.rows / one.rows
    return all(
        [
            at_most("the build's time, 10 years over 1", ten.build.seconds / one.build.seconds, growth),
            at_most("the build's memory, 10 years over 1", ten.build.peak_gb / one.build.peak_gb, growth),
            at_most("the build's memory", max(one.build.peak_gb, ten.build.peak_gb), 4, " GB"),
            at_most("a night on 10 years", ten.night.seconds, 120, " s"),
            at_most("a night, 10 years over 1", ten.night.seconds / one.night.seconds, 2),
            at_most("a query for a zone and year", 1000 * ten.slowest_query_seconds, 100, " ms"),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
