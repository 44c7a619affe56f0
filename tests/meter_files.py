"""Made-up meter data."""

from datetime import timedelta

import numpy as np

from tests.support import at, lines

HOSTILE = ("=1+1", "<script>alert(1)</script>", "x'; --")


def system(first="2023-08-01", hours=24, seconds=120, unit=" (MW)"):
    """Three customers whose swings are 3, 1 and -1 times one signal, and a rest that swings once."""
    swing = np.random.default_rng(0).normal(0, 1, hours * 3600 // seconds)
    rows = (
        f"{at(first) + timedelta(seconds=seconds * n)},{10 + 3 * each},{20 + each},{30 - each},{100 + 4 * each}"
        for n, each in enumerate(swing)
    )
    return lines(",".join(["time", *(name + unit for name in (*HOSTILE, "Total"))]), *rows)


def plant():
    """April 2008 at 5 MW, but for 1 MW from 14:00 to 16:00 on the 15th."""
    starts = (at("2008-04-01") + timedelta(minutes=15 * n) for n in range(30 * 96))
    return lines(
        "start,kW", *(f"{start},{1000 if f'{start:%d %H}' in ('15 14', '15 15') else 5000}" for start in starts)
    )


def write_resource(folder):
    (folder / "plant.csv").write_text(plant())
    (folder / "calls.csv").write_text(lines("start,end", "2008-04-15 13:50,2008-04-15 16:00"))
    (folder / "resource.toml").write_text(
        lines(
            'meter = "plant.csv"',
            'events = "calls.csv"',
            "minimum_base_mw = 0.5",
            "[contract]",
            "first_day = 2008-04-01",
            "last_day = 2008-04-30",
            'bids = [{ time_period = "business_hours", mw = 4.5, price_usd_per_mw_hour = 10 }]',
        )
    )
    return folder / "resource.toml"
