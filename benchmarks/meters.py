"""A year of 30-second data for 100 customers, and a month of 6-second telemetry, from CSV files.

python -m benchmarks.meters
"""

import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.measuring import at_most, median_seconds, watched

_CUSTOMERS = 100
_TELEMETRY_TERMS = 'award_mw = 5\nprice_usd_per_mw_hour = 10\nramp_mw_per_minute = 2\ntelemetry = "scans.csv"'


def write_readings(path: Path, days: int, seconds: int, names: list[str]) -> None:
    generator, first = np.random.default_rng(0), datetime(2023, 1, 1)
    starts = pl.datetime_range(first, first + timedelta(days), timedelta(seconds=seconds), closed="left", eager=True)
    loads = {f"{name} (MW)": generator.normal(50, 1 + at % 5, starts.len()) for at, name in enumerate(names)}
    pl.DataFrame({"time": starts, **loads}).write_csv(path, float_precision=3, datetime_format="%Y-%m-%d %H:%M:%S")


def main() -> int:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        year, terms = folder / "year.csv", folder / "terms.toml"
        write_readings(year, 365, 30, [f"customer {number}" for number in range(_CUSTOMERS)])
        write_readings(folder / "scans.csv", 31, 6, ["AGC", "actual"])
        terms.write_text(_TELEMETRY_TERMS)
        [plain] = median_seconds([lambda: pl.read_csv(year, try_parse_dates=True)], 1)
        allocation = watched("--home", temporary, "allocate", str(year))
        scoring = watched("--home", temporary, "settle", "regulation-performance", str(terms))
        print(f"{allocation.seconds / plain:.1f} times a plain read of its {year.stat().st_size >> 20} MiB.")
    met = [
        at_most("Allocation", allocation.seconds, 60, " s"),
        at_most("Its memory", allocation.peak_gb, 4, " GB"),
        at_most("Telemetry", scoring.seconds, 10, " s"),
    ]
    return not all(met)


if __name__ == "__main__":
    sys.exit(main())
