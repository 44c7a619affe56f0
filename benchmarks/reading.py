"""The readers against pandas on real files, in one run. It exits with 1 if a target is missed or the prices differ."""

import argparse
import io
import math
import sys
import zipfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd
import polars as pl

from benchmarks.measuring import at_least, median_seconds
from loadworth.ingest.documents import Document
from loadworth.ingest.parsed import READING_THREADS
from loadworth.ingest.reader import read_file

RUNS = 5


def ours(paths: list[Path], threads: int) -> pl.DataFrame:
    """As an import reads them, up to the typed rows in UTC."""
    with ThreadPoolExecutor(threads) as pool:
        readings = pool.map(lambda path: read_file(Document(path.read_bytes(), (path.name, ""))), paths)
    return pl.concat(frame for reading in readings for frames in reading.frames.values() for frame in frames)


def nyiso_with_pandas(paths: list[Path]) -> pd.Series:
    archives = map(zipfile.ZipFile, paths)
    days = (pd.read_csv(io.BytesIO(archive.read(name))) for archive in archives for name in archive.namelist())
    rows = pd.concat(days, ignore_index=True)
    rows["Time Stamp"] = pd.to_datetime(rows["Time Stamp"], format="%m/%d/%Y %H:%M:%S")
    is_first_pass = ~rows.duplicated(["Time Stamp", "PTID"]).to_numpy()
    rows["Time Stamp"] = rows["Time Stamp"].dt.tz_localize("America/New_York", ambiguous=is_first_pass)
    return rows["LBMP ($/MWHr)"]


def ercot_with_pandas(paths: list[Path]) -> pd.Series:
    sheets = (sheet for path in paths for sheet in pd.read_excel(path, sheet_name=None, engine="openpyxl").values())
    return pd.concat(sheets)["Settlement Point Price"]


def compared(name: str, paths: list[Path], with_pandas: Callable[[list[Path]], pd.Series], target: float) -> bool:
    if not paths:
        sys.exit(f"{name}: its files are not in that folder")
    own, other = ours(paths, READING_THREADS)["lmp_usd_per_mwh"], with_pandas(paths)
    if len(own) != len(other) or not math.isclose(own.sum(), other.sum(), rel_tol=1e-9):
        sys.exit(f"{name}: THE PRICES DIFFER")
    works = [partial(ours, paths, READING_THREADS), partial(ours, paths, 1), partial(with_pandas, paths)]
    pooled, in_turn, pandas = median_seconds(works, RUNS)
    print(f"{name}, {len(own):,} prices: {pooled:.2f} s ({in_turn:.2f} s a file at a time), pandas {pandas:.2f} s")
    return at_least(f"{name}, times as fast as pandas", pandas / pooled, target)


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the ISOs' own files, at any depth")
    folder = parser.parse_args().folder
    cases = (
        ("NYISO's real time in 2022", "2022??01realtime_zone_csv.zip", nyiso_with_pandas, 2),
        ("ERCOT's day-ahead workbook of 2023", "*DAMLZHBSPP_2023.xlsx", ercot_with_pandas, 10),
    )
    results = [compared(name, sorted(folder.rglob(pattern)), other, target) for name, pattern, other, target in cases]
    return all(results)


if __name__ == "__main__":
    sys.exit(not main())
