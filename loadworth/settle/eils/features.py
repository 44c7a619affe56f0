"""What the default baseline knows of each day: the calendar, the daylight and the weather."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta, timezone
from typing import Annotated, NamedTuple, Self
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
from astral import Observer, sun
from numpy.typing import NDArray
from pydantic import Field, model_validator

from loadworth.settle.eils.calendar import TIME_ZONE, grid_holidays, public_holidays
from loadworth.settle.terms import InvalidTerms, Terms

Floats = NDArray[np.float64]

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_CENTRAL_TEXAS = Observer(31, -98)
_DAYS_BETWEEN_LEVELS = 14
_LONGEST_WEATHER_GAP_HOURS = 6


class Surroundings(Terms):
    country: str = "US"
    """Whose public holidays the sites keep."""
    holidays: tuple[date, ...] = ()
    """Further days on which they are shut."""
    latitude: Annotated[float, Field(ge=-65, le=65)] | None = None
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("latitude and longitude go together; give both")
        return self


class Feature(NamedTuple):
    values: Floats
    scale: float = 1
    """The size of a usual change. The fit holds back a coefficient by its effect over that."""


@dataclass(frozen=True)
class Features:
    days: list[date]
    day_types: dict[str, Feature]
    seasons: dict[str, Feature]
    weather: dict[str, Feature] = field(default_factory=dict)
    """NaN on a day without temperatures."""

    @property
    def has_weather(self) -> NDArray[np.bool_]:
        if not self.weather:
            return np.zeros(len(self.days), dtype=bool)
        return np.asarray(~np.isnan([feature.values for feature in self.weather.values()]).any(axis=0))


def features_of(
    days: Sequence[date], temperatures: pl.DataFrame | None, place: Surroundings, zone: str | None = None
) -> Features:
    """`temperatures` has `local_start` and `temperature`, in degrees of either kind."""
    day_types = dict(_day_types(days, place))
    is_open = day_types["working_day"].values
    seasons = dict(_levels(days, is_open)) | dict(_daylight(days, place, zone))
    weather = {} if temperatures is None else dict(_weather(days, temperatures, is_open))
    return Features(list(days), day_types, seasons, weather)


def _day_types(days: Sequence[date], place: Surroundings) -> Iterator[tuple[str, Feature]]:
    public = set(public_holidays(place.country, range(days[0].year - 1, days[-1].year + 2)))
    # Most sites work through the lesser federal holidays.
    shut = set(place.holidays) | (public & set(grid_holidays()) if place.country.upper() == "US" else public)
    one = timedelta(days=1)
    kinds = {
        "working_day": [day.weekday() < 5 and day not in shut for day in days],
        **{name: [day.weekday() == number for day in days] for number, name in enumerate(_WEEKDAYS)},
        "holiday": [day in shut and day.weekday() < 5 for day in days],
        "lesser_holiday": [day in public - shut and day.weekday() < 5 for day in days],
        "beside_a_holiday": [bool({day - one, day + one} & shut) and day.weekday() < 5 for day in days],
        "year_end": [day.month == 12 and day.day >= 24 and day.weekday() < 5 for day in days],
    }
    for name, holds in kinds.items():
        yield name, Feature(np.array(holds, dtype=float), 0.2 if name == "working_day" else 1)


def _levels(days: Sequence[date], is_open: Floats) -> Iterator[tuple[str, Feature]]:
    """A site's level drifts. Each weight is 1 on its day, and falls to 0 at the next."""
    number = np.array([day.toordinal() for day in days])
    for knot in sorted({int(at) for step in (0, 1) for at in (number - number[0]) // _DAYS_BETWEEN_LEVELS + step}):
        peak = int(number[0]) + knot * _DAYS_BETWEEN_LEVELS
        weight = np.clip(1 - np.abs(number - peak) / _DAYS_BETWEEN_LEVELS, 0, 1)
        yield f"level_at_{date.fromordinal(peak)}", Feature(weight)
        yield f"working_level_at_{date.fromordinal(peak)}", Feature(weight * is_open)


def _daylight(days: Sequence[date], place: Surroundings, zone: str | None) -> Iterator[tuple[str, Feature]]:
    observer, clock = _CENTRAL_TEXAS, ZoneInfo(TIME_ZONE)
    if place.latitude is not None and place.longitude is not None:
        observer, solar = (
            Observer(place.latitude, place.longitude),
            timezone(timedelta(hours=round(place.longitude / 15))),
        )
        clock = ZoneInfo(zone) if zone else solar  # type: ignore[assignment]
    for name, moment in (("sunrise_hour", sun.sunrise), ("sunset_hour", sun.sunset)):
        try:
            moments = [moment(observer, day, clock) for day in days]
        except ValueError:
            raise InvalidTerms(
                "the sun does not rise and set each day there; check the place and the time zone"
            ) from None
        yield name, Feature(np.array([each.hour + each.minute / 60 for each in moments]), 3)


def _weather(days: Sequence[date], temperatures: pl.DataFrame, is_open: Floats) -> Iterator[tuple[str, Feature]]:
    today, *earlier = (_hourly_temperatures(days, temperatures, lag) for lag in range(3))
    mean = today.mean(axis=1)
    if np.isnan(mean).all():
        return
    spread = 3 * float(np.nanstd(today)) or 1
    found = {
        "mean_temperature": mean,
        "highest_temperature": today.max(axis=1),
        "lowest_temperature": today.min(axis=1),
    }
    # Heating and cooling bend the curve, and a building's mass makes it lag.
    cool, warm = np.nanquantile(mean, [1 / 3, 2 / 3]).round(1)
    found |= {f"mean_below_{cool:g}": np.maximum(cool - mean, 0), f"mean_above_{warm:g}": np.maximum(mean - warm, 0)}
    for lag, hours in enumerate(earlier, start=1):
        found[f"mean_{lag}_days_before"] = np.where(np.isnan(hours.mean(axis=1)), mean, hours.mean(axis=1))
    for hour in range(0, 24, 4):
        found[f"temperature_from_{hour:02}h"] = today[:, hour : hour + 4].mean(axis=1)
    for name, values in found.items():
        middle = round(float(np.nanmean(values)), 1)
        yield name, Feature(values, spread)
        yield f"working_{name}_less_{middle:g}", Feature((values - middle) * is_open, spread)


def _hourly_temperatures(days: Sequence[date], temperatures: pl.DataFrame, days_before: int) -> Floats:
    """In the middle of each hour. Only a short gap is bridged."""
    known = temperatures.drop_nulls("temperature").sort("local_start")
    if known.is_empty():
        return np.full((len(days), 24), np.nan)
    times = known["local_start"].dt.epoch("s").to_numpy() / 3600
    wanted = 24.0 * (pl.Series(days).dt.epoch("d").to_numpy() - days_before)[:, None] + np.arange(24) + 0.5
    after = np.searchsorted(times, wanted)
    nearest = np.minimum(np.abs(times[np.clip(after, 0, times.size - 1)] - wanted), np.abs(times[after - 1] - wanted))
    return np.where(nearest <= _LONGEST_WEATHER_GAP_HOURS / 2, np.interp(wanted, times, known["temperature"]), np.nan)
