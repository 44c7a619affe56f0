"""Made-up system load and its forecast, in the shortest layout that is read: PLProb's."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from loadworth.ingest.synthetic.files import File, csv_bytes
from loadworth.ingest.synthetic.market import Floats, SyntheticMarket


def load_files(market: SyntheticMarket) -> Iterator[File]:
    """For the market's days, and for the summer before if they reach into one, since the peak calls look back."""
    iso, year = market.climate.iso.name, market.first_day.year
    if not market.climate.usual_mw:
        return
    spans = [market]
    if market.last_day >= date(year, 6, 1):
        spans.insert(0, replace(market, first_day=date(year - 1, 6, 1), last_day=date(year - 1, 9, 30)))
    hours = pl.concat(map(_hours, spans))
    stamp = pl.col("utc").dt.strftime("%Y-%m-%d %H:%M:%S+00:00")
    day_start = pl.col("utc").min().over("day")
    issued = (day_start - pl.duration(hours=20)).dt.strftime("%Y-%m-%d %H:%M:%S+00:00")
    yield f"{iso}_load_act.csv", csv_bytes(hours.select(Time=stamp, RTO="load"))
    yield f"{iso}_load_fcst.csv", csv_bytes(hours.select(Issue_time=issued, Forecast_time=stamp, RTO="forecast"))


def _hours(market: SyntheticMarket) -> pl.DataFrame:
    """An afternoon hump that grows with the summer's heat, which lasts for days."""
    hours, usual_mw = market.clock(60), market.climate.usual_mw
    random = np.random.default_rng([market.seed, usual_mw, market.first_day.toordinal()])
    position = np.arange(hours.height)

    def spells(length_hours: int) -> Floats:
        knots = random.normal(size=hours.height // length_hours + 2)
        return np.interp(position / length_hours, np.arange(knots.size), knots)

    hour, day = hours["local"].dt.hour().to_numpy(), hours["local"].dt.ordinal_day().to_numpy()
    afternoon = np.cos((hour - 16.3) * np.pi / 24) ** 4
    heat = np.exp(-0.5 * ((day - 205.0) / 55) ** 2) * (1 + 0.15 * spells(72))
    load = usual_mw * (0.8 + 0.2 * afternoon + heat * (0.2 + 0.4 * afternoon))
    return hours.with_columns(load=np.round(load), forecast=np.round(load * (1 + 0.01 * spells(24))))
