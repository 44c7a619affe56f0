"""Synthetic archives of every zone and hub of the first release's four ISOs, a year or a day at a time."""

import io
import shutil
import zipfile
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import date
from multiprocessing import get_context
from pathlib import Path

from loadworth.home import reference
from loadworth.home.fingerprint import code_fingerprint
from loadworth.home.folder import Home
from loadworth.ingest.archive import Archive
from loadworth.ingest.synthetic import WRITERS, caiso, nyiso
from loadworth.ingest.synthetic.files import File
from loadworth.ingest.synthetic.market import Location, SyntheticMarket

RELEASED_ISOS = ("nyiso", "isone", "caiso", "ercot")
"""The first release, which is timed on the same files, reads no other."""
TODAY = f"today-{code_fingerprint()}"
NEW_DAY = date(2024, 12, 31)
"""The night's day ends a year, when there is most to value again."""


def history(years: int) -> list[tuple[date, date]]:
    """The first and last day of each year, up to the day before the new one."""
    whole_years = range(NEW_DAY.year - years + 1, NEW_DAY.year)
    return [
        *((date(year, 1, 1), date(year, 12, 31)) for year in whole_years),
        (date(NEW_DAY.year, 1, 1), date(NEW_DAY.year, 12, 30)),
    ]


def written(cache: Path, days: tuple[date, date]) -> Path:
    """A folder of those days' files. It is kept, since writing a year's workbooks takes longer than a build."""
    folder = cache / "{}_{}".format(*days)
    if not folder.exists():
        partial = folder.with_suffix(".partial")
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir(parents=True)
        for name, content in _files(*days):
            (partial / name).write_bytes(content)
        partial.rename(folder)
    return folder


def written_history(cache: Path, years: int) -> list[Path]:
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        return list(pool.map(written, [cache] * years, history(years)))


def daily_files(folder: Path) -> list[Path]:
    """A month of NYISO's day-ahead prices. They lack the first line, for which `import` would refuse them."""
    market = SyntheticMarket(replace(nyiso.CLIMATE, locations=_locations("nyiso")), NEW_DAY.replace(day=1), NEW_DAY)
    month = zipfile.ZipFile(io.BytesIO(next(nyiso.hourly_files(market))[1]))
    folder.mkdir(exist_ok=True)
    for name in month.namelist():
        (folder / name).write_bytes(month.read(name).partition(b"\n")[2])
    return sorted(folder.iterdir())


def add_to_archive(home: Home, folders: Iterable[Path]) -> None:
    home.create(synthetic=True)
    for folder in folders:
        for path in sorted(folder.iterdir()):
            Archive(home.archive).add(path.read_bytes(), path.name)


def kept_home(folder: Path, years: int, version: str = TODAY) -> Path:
    """The place for a home that is built but for the new day. One that earlier code of the working tree built goes."""
    kept = folder / f"built-{years}-{version}"
    for outdated in set(folder.glob(f"built-{years}-today-*")) - {kept} if version == TODAY else ():
        shutil.rmtree(outdated)
    return kept


def _files(first_day: date, last_day: date) -> Iterator[File]:
    for iso in RELEASED_ISOS:
        writer = WRITERS[iso]
        market = SyntheticMarket(replace(writer.CLIMATE, locations=_locations(iso)), first_day, last_day)
        yield from writer.hourly_files(market)
        yield from writer.real_time_files(market)
        if writer is caiso:
            yield from caiso.real_time_ancillary_files(market)


def _locations(iso: str) -> tuple[Location, ...]:
    return tuple(
        Location(row["location"], int(row["location_id"]) if row["location_id"] else None, row["region"] or None)
        for row in reference.seed("locations")
        if row["iso"] == iso
    )
