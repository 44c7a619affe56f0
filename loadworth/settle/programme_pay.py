"""What one MW earns in each hour of a year under a programme's rules. Hours are on the local clock."""

from decimal import Decimal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from loadworth.settle.emergency import KW_PER_MW
from loadworth.settle.rules import InForce

Floats = NDArray[np.float64]


def event_shares(hours: pl.Series, events: pl.DataFrame) -> list[Floats]:
    """For each event that touches the hours, the share of each hour that it takes. Those that overlap are one."""
    starts = hours.dt.epoch("s").to_numpy()
    spans: list[list[int]] = []
    for start, end in events.select(pl.col("start", "end").dt.epoch("s")).sort("start").rows():
        if spans and start <= spans[-1][1]:
            spans[-1][1] = max(spans[-1][1], end)
        else:
            spans.append([start, end])
    shares = [
        np.clip((np.minimum(starts + 3600, end) - np.maximum(starts, start)) / 3600, 0, 1) for start, end in spans
    ]
    return [share for share in shares if share.any()]


def scr_energy_usd_per_mw(events: list[Floats], real_time: Floats, rule: InForce) -> Floats:
    """Each event is paid at the real-time price or the strike price, and for the minimum hours at least."""
    strike, least_hours = float(rule["scr_strike_usd_per_mwh"]), float(rule["scr_minimum_hours"])
    usd = np.zeros(real_time.size)
    for share in events:
        rates = real_time if share @ real_time > strike * share.sum() else strike
        usd += share * rates * max(least_hours / share.sum(), 1)
    return usd


def edrp_usd_per_mw(events: list[Floats], real_time: Floats, rule: InForce) -> Floats:
    rates = np.maximum(real_time, float(rule["edrp_floor_usd_per_mwh"]))
    return sum((share * rates for share in events), np.zeros(real_time.size))


def capacity_usd_per_mw(hours: pl.Series, monthly: pl.DataFrame) -> Floats:
    """Each month's `usd_per_kw_month`, spread over its hours. NaN in a month that has none."""
    month = hours.dt.truncate("1mo").dt.date()
    price = month.replace_strict(monthly["month"], monthly["usd_per_kw_month"], default=None, return_dtype=pl.Float64)
    return (price * KW_PER_MW / (24 * month.dt.days_in_month().cast(pl.Int64))).to_numpy()


def ers_usd_per_mw(hours: pl.Series, periods: pl.DataFrame) -> Floats:
    """What all time periods of a term pay together, spread over its hours. NaN outside every term."""
    rates, days = np.full(hours.len(), np.nan), hours.dt.date()
    terms = periods.group_by("first_day", "last_day").agg((pl.col("hours") * pl.col("usd_per_mw_hour")).sum())
    for first, last, usd_per_mw in terms.sort("first_day").rows():
        rates[days.is_between(first, last).to_numpy()] = usd_per_mw / (24 * ((last - first).days + 1))
    return rates


def dadrp_hours(
    hours: pl.Series, day_ahead: Floats, bid: Decimal, initiation_usd: Decimal, mw: float
) -> NDArray[np.bool_]:
    """Those priced at the bid or above, on days when their margin over it also covers the cost of initiation."""
    margin = pl.DataFrame({"day": hours.dt.date(), "margin": np.maximum(day_ahead - float(bid), 0) * mw})
    is_worth_it = margin.select(pl.col("margin").sum().over("day") >= float(initiation_usd)).to_series()
    return np.asarray(is_worth_it.to_numpy() & (day_ahead >= float(bid)))
