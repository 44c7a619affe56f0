"""A span's intervals on the local clock, with the calendar that the rules go by."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray
from propcache.api import cached_property

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Counts = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Intervals:
    starts: pl.Series
    hours: float = 1
    """The length of each."""

    @classmethod
    def hourly(cls, first_day: date, last_day: date) -> "Intervals":
        return cls(pl.datetime_range(first_day, last_day + timedelta(days=1), "1h", closed="left", eager=True))

    @property
    def size(self) -> int:
        return self.starts.len()

    @cached_property
    def times(self) -> NDArray[np.datetime64]:
        return self.starts.to_numpy()

    @cached_property
    def days(self) -> NDArray[np.datetime64]:
        """Every day from the first to the last."""
        return np.arange(self.times.min().astype("M8[D]"), self.times.max().astype("M8[D]") + 1)

    @property
    def span(self) -> tuple[date, date]:
        return self.days[0].item(), self.days[-1].item()

    @cached_property
    def day(self) -> Counts:
        """Each interval's place among the days."""
        return np.asarray((self.times - self.days[0]) // np.timedelta64(1, "D"))

    @cached_property
    def hour(self) -> Counts:
        return self.starts.dt.hour().to_numpy().astype(np.int64)

    @cached_property
    def months(self) -> NDArray[np.datetime64]:
        """That of each day."""
        return self.days.astype("M8[M]")

    @cached_property
    def days_in_month(self) -> Counts:
        """For each day."""
        return np.asarray(((self.months + 1).astype("M8[D]") - self.months.astype("M8[D]")).astype(np.int64))

    def in_months(self, *numbers: int) -> Flags:
        return np.asarray(np.isin(self.months.astype(np.int64) % 12 + 1, numbers)[self.day])

    def days_between(self, first_day: date, last_day: date) -> Flags:
        return np.asarray((self.days >= np.datetime64(first_day)) & (self.days <= np.datetime64(last_day)))
