"""Who causes the need for regulation and load following (Kirby and Hirst).

A load is a base, a trend, and fluctuations around the trend. The trend is the centred 30-minute mean.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray

from loadworth.settle.rules import PUBLISHED, Rules
from loadworth.settle.terms import InvalidTerms

Floats = NDArray[np.float64]

UNMETERED = "unmetered"
READING = timedelta(minutes=2)
COARSEST = timedelta(minutes=15)
_WINDOW = timedelta(minutes=30)
_HOUR = timedelta(hours=1)
_LEAST_SHARE_OF_HOUR = 2 / 3
_NOISE = 1e-9
"""As a share of the load. A smaller swing is the rounding of floats."""


@dataclass(frozen=True)
class Allocation:
    hourly: pl.DataFrame
    """A row per hour and customer. Its `regulation_mw` and `load_following_mw` add up to the system's."""
    has_regulation: bool
    notes: Sequence[str]

    def table(self) -> pl.DataFrame:
        """The paper's Table 1: the means over the hours, and their shares. A share of nothing is null."""
        means = self.hourly.group_by("customer", maintain_order=True).agg(pl.col("^.*_mw$").mean())

        def share(name: str) -> pl.Expr:
            whole = pl.col(f"{name}_mw").sum()
            is_any = whole.abs() > _NOISE * pl.col("energy_mw").abs().sum()
            return pl.when(is_any).then(pl.col(f"{name}_mw") / whole).alias(f"{name}_share")

        parts = (
            column for name in ("energy", "regulation", "load_following") for column in (f"{name}_mw", share(name))
        )
        return means.select("customer", *parts, "own_regulation_mw", "own_load_following_mw")

    def dollars(self, prices: pl.DataFrame, rules: Rules = PUBLISHED) -> pl.DataFrame:
        """Each customer's part of the cost of regulation, over the hours that have a price.

        `prices` has `usd_per_mw_hour`, by `start` or by `local_start`.
        """
        bought = float(rules.on(self.hourly["local_start"][0].date())["regulation_mw_per_deviation"])
        by_cause = bought * pl.col("regulation_mw") * pl.col("usd_per_mw_hour")
        energy_share = pl.col("energy_mw") / pl.col("energy_mw").sum().over("start")
        return (
            self.hourly.join(prices, on=prices.drop("usd_per_mw_hour").columns, maintain_order="left")
            .with_columns(
                by_cause_usd=by_cause, by_energy_usd=(by_cause.sum().over("start") * energy_share).fill_nan(0)
            )
            .group_by("customer", maintain_order=True)
            .agg(pl.sum("by_cause_usd", "by_energy_usd"), priced_hours=pl.len().cast(pl.Int32))
        )


def allocate(times: pl.DataFrame, loads_mw: Mapping[str, pl.Series], total_mw: pl.Series | None = None) -> Allocation:
    """`times` has `start`, in order, on a clock that never changes, and may have `local_start`.

    What `total_mw` has beyond the loads is one more customer. Without it, the loads are the whole system.
    """
    readings = _Readings(times, [*loads_mw.values(), *([] if total_mw is None else [total_mw])])
    customers = dict(zip(loads_mw, readings.loads, strict=False))
    total = sum(customers.values(), np.zeros(readings.size))
    notes = list(readings.notes)
    if total_mw is not None:
        total, rest = readings.loads[-1], readings.loads[-1] - total
        if UNMETERED in customers:
            raise InvalidTerms(f"a customer is named {UNMETERED!r}, which is kept for the rest of the total")
        customers[UNMETERED] = rest
        if np.nanmean(rest) < -0.001 * np.nanmean(np.abs(total)):
            notes.append("the customers draw more than the total, so the unmetered rest is negative; check the units")
    system = readings.parts(total)
    frames = [
        readings.hours.with_columns(customer=pl.lit(name), **_hourly_metrics(readings.parts(load), system))
        for name, load in customers.items()
    ]
    hourly = pl.concat(frames).sort("start", maintain_order=True)
    if not (has_regulation := readings.step <= READING):
        hourly = hourly.with_columns(regulation_mw=pl.lit(None, pl.Float64), own_regulation_mw=pl.lit(None, pl.Float64))
    return Allocation(hourly, has_regulation, notes)


def decompose(times: pl.DataFrame, load_mw: pl.Series) -> pl.DataFrame:
    """A row for each reading that counts, whose base, load following and regulation add up to its load."""
    readings = _Readings(times, [load_mw])
    trend, fluctuation = readings.parts(readings.loads[0])
    base = np.nanmean(trend + fluctuation, axis=1, keepdims=True)
    parts = {"base_mw": base + 0 * trend, "load_following_mw": trend - base, "regulation_mw": fluctuation}
    rows = readings.hours.select(pl.all().repeat_by(trend.shape[1]).explode())
    offsets = pl.Series(np.tile(np.arange(trend.shape[1]), trend.shape[0])) * pl.Series([readings.step])
    return rows.with_columns(pl.all() + offsets, **{name: part.ravel() for name, part in parts.items()}).drop_nans()


def _hourly_metrics(load: tuple[Floats, Floats], system: tuple[Floats, Floats]) -> dict[str, Floats]:
    (trend, fluctuation), (system_trend, system_fluctuation) = load, system
    total = np.nanstd(system_fluctuation, axis=1)
    # The paper's (Total² + A² - B²) / (2 Total), with B the rest, is the covariance over the total, and cancels less.
    centred = system_fluctuation - np.nanmean(system_fluctuation, axis=1, keepdims=True)
    covariance = np.nanmean((fluctuation - np.nanmean(fluctuation, axis=1, keepdims=True)) * centred, axis=1)
    size = np.nanmax(np.abs(system_trend), axis=1, keepdims=True)
    # Of equal highs or lows the first counts, however the loads were grouped before they were added.
    highest, lowest = (
        np.argmax(signed >= np.nanmax(signed, axis=1, keepdims=True) - _NOISE * size, axis=1)
        for signed in (system_trend, -system_trend)
    )
    hour = np.arange(total.size)
    return {
        "energy_mw": np.nanmean(trend + fluctuation, axis=1),
        "regulation_mw": np.divide(covariance, total, out=np.zeros(total.size), where=total > _NOISE * size[:, 0]),
        "load_following_mw": trend[hour, highest] - trend[hour, lowest],
        "own_regulation_mw": np.nanstd(fluctuation, axis=1),
        "own_load_following_mw": np.nanmax(trend, axis=1) - np.nanmin(trend, axis=1),
    }


class _Readings:
    """Loads as means over two minutes, on a grid of whole hours. Where one lacks a reading, all do."""

    def __init__(self, times: pl.DataFrame, loads: Sequence[pl.Series]) -> None:
        spacing = times["start"].diff().median()
        if not isinstance(spacing, timedelta) or spacing <= timedelta():
            raise InvalidTerms("it needs readings in order of time, and more than one")
        self.step = max(spacing, READING)
        if self.step > COARSEST or _HOUR % self.step:
            raise InvalidTerms(too_coarse(self.step) + ", and load following needs an even part of 15 minutes")
        hours = times.group_by(pl.col("start").dt.truncate("1h"), maintain_order=True).agg(
            local_start=pl.col("local_start" if "local_start" in times.columns else "start").first().dt.truncate("1h")
        )
        self.per_hour = _HOUR // self.step
        # An empty hour after each gap keeps the rolling mean from reaching across it.
        row = np.arange(hours.height) + (hours["start"].diff() > _HOUR).fill_null(False).cum_sum().to_numpy()
        self.size = (int(row[-1]) + 1) * self.per_hour
        hour_of = hours["start"].search_sorted(times["start"], side="right").to_numpy() - 1
        slots = row[hour_of] * self.per_hour + times["start"].dt.epoch("s").to_numpy() % 3600 // self.step.seconds
        is_whole = np.ones(times.height, dtype=bool)
        for load in loads:
            is_whole &= load.is_finite().fill_null(False).to_numpy()
        counts = np.bincount(slots[is_whole], minlength=self.size).astype(float)
        counts[counts == 0] = np.nan
        self.loads = [np.bincount(slots[is_whole], load.to_numpy()[is_whole], self.size) / counts for load in loads]
        has_trend = ~np.isnan(self._trend(counts).reshape(-1, self.per_hour))
        self._counts = has_trend.mean(axis=1) >= _LEAST_SHARE_OF_HOUR
        self.hours = hours.filter(self._counts[row])
        if self.hours.is_empty():
            raise InvalidTerms(
                "no hour has readings of every load for 40 minutes and the quarter of an hour around them"
            )
        self.notes = list(self._notes(hours.height, spacing))

    def parts(self, load: Floats) -> tuple[Floats, Floats]:
        """The trend and the fluctuations, with a row for each hour that counts."""
        trend = self._trend(load)
        return trend.reshape(-1, self.per_hour)[self._counts], (load - trend).reshape(-1, self.per_hour)[self._counts]

    def _trend(self, load: Floats) -> Floats:
        """Fifteen two-minute readings. Of coarser ones, the outermost count for the part that the window covers."""
        reach = _WINDOW / self.step / 2
        farthest = math.ceil(reach - 0.5)
        weights = np.clip(reach + 0.5 - np.abs(np.arange(-farthest, farthest + 1)), 0, 1)
        return np.convolve(np.pad(load, farthest, constant_values=np.nan), weights / weights.sum(), "valid")

    def _notes(self, all_hours: int, spacing: timedelta) -> Iterator[str]:
        if spacing < self.step:
            yield f"readings {spacing} apart were averaged over two minutes"
        if left_out := all_hours - self.hours.height:
            yield f"{left_out:,} of {all_hours:,} hours lack too many readings of some load, and were left out"


def too_coarse(step: timedelta) -> str:
    return (
        f"regulation is the swing from minute to minute, which readings {step} apart have averaged away; "
        "it needs one at least every 2 minutes"
    )
