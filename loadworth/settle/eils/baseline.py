"""A resource's default baseline, and the prescreening that says whether it is good enough to settle on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import polars as pl
from propcache.api import cached_property

from loadworth.settle.eils.calendar import Span, touched
from loadworth.settle.eils.features import Features, Floats, Surroundings, features_of
from loadworth.settle.eils.model import LEAST_DAYS, Days, SiteModel
from loadworth.settle.rules import PUBLISHED, Rules
from loadworth.settle.terms import InvalidTerms

QUARTER_HOUR = timedelta(minutes=15)
_FOLDS = 10
_LEAST_SHARE_OF_DAY = 0.9
_DAYS_OF_ALL_SEASONS = 270
_PARAMETERS = pl.Schema(
    {**dict.fromkeys(("site", "model", "stage", "target", "feature"), pl.String()), "coefficient": pl.Float64()}
)


@dataclass(frozen=True)
class Baseline:
    """Make one with `fit_baseline`."""

    intervals: pl.DataFrame
    """A row per site and interval: `mw`, `baseline_mw`, `held_out_mw` from a fit without that day, and `is_fitted`."""
    interval: timedelta
    models: Mapping[str, SiteModel]
    notes: Sequence[str]

    @cached_property
    def resource(self) -> pl.DataFrame:
        """The sum of the sites. A figure that one of them lacks is null."""
        figures = pl.col("mw", "baseline_mw", "held_out_mw")
        return self.intervals.group_by("start", "local_start", maintain_order=True).agg(
            pl.when(figures.null_count() == 0).then(figures.sum()).name.keep()
        )

    def error(self, site: str | None = None) -> float | None:
        """Of the resource, or of one site."""
        rows = self.resource if site is None else self.intervals.filter(pl.col("site") == site)
        return relative_rmse(rows, "held_out_mw")

    def method(self, rules: Rules = PUBLISHED) -> str:
        """`default` or `alternate`, for all of the resource's sites."""
        error, limit = self.error(), rules.on(self.resource["local_start"][-1].date())["baseline_error_limit"]
        return "default" if error is not None and error <= limit else "alternate"

    def parameters(self) -> pl.DataFrame:
        rows = [(site, *row) for site, model in self.models.items() for row in model.parameters()]
        return pl.DataFrame(rows, _PARAMETERS, orient="row")


def fit_baseline(
    times: pl.DataFrame,
    sites_mw: Mapping[str, pl.Series],
    *,
    left_out: Sequence[Span] = (),
    temperatures: pl.DataFrame | None = None,
    place: Surroundings | None = None,
    zone: str | None = None,
) -> Baseline:
    """`times` has `local_start`, and `start` on a clock that never changes. Finer data is averaged to 15 minutes.

    A day that one of the spans touches is left out of the fit, as are outliers and days with many gaps.
    """
    spacing = times["start"].diff().mode().drop_nulls().min()
    if not isinstance(spacing, timedelta) or spacing > 4 * QUARTER_HOUR:
        raise InvalidTerms(f"a baseline needs readings at least every hour, on {LEAST_DAYS} days or more")
    interval = max(spacing, QUARTER_HOUR)
    if interval % spacing:
        raise InvalidTerms(f"readings {spacing} apart do not add up to intervals of 15 minutes")
    loads = {
        site: _coarsened(times.with_columns(mw=mw.fill_nan(None)), interval, spacing) for site, mw in sites_mw.items()
    }
    grid = next(iter(loads.values()))["local_start"]
    days = grid.dt.date().unique().sort()
    features = features_of(days.to_list(), temperatures, place or Surroundings(), zone)
    cell = (
        days.search_sorted(grid.dt.date()).to_numpy(),
        ((grid - grid.dt.truncate("1d")) / pl.Series([interval])).cast(pl.Int64).to_numpy(),
    )
    is_free = ~days.is_in(
        grid.filter(grid.to_frame().select(touched(left_out, interval)).to_series()).dt.date().implode()
    )
    models, frames, notes = {}, [], []
    for site, rows in loads.items():
        load_mw, is_whole = _by_day(rows["mw"].to_numpy(), cell, days.len(), timedelta(days=1) // interval)
        usable = is_free.to_numpy() & is_whole
        if usable.sum() < LEAST_DAYS:
            raise InvalidTerms(
                f"{site!r} has {usable.sum()} whole days without an event; a baseline needs {LEAST_DAYS}"
            )
        models[site] = model = SiteModel.fit(features, load_mw, usable)
        frames.append(
            rows.with_columns(
                site=pl.lit(site),
                baseline_mw=model.predict()[cell],
                held_out_mw=pl.Series(_held_out(features, load_mw, usable)[cell]).fill_nan(None),
                is_fitted=(usable & ~model.is_outlier)[cell[0]],
            )
        )
        notes.append(
            f"{site}: fitted on {(usable & ~model.is_outlier).sum()} of {days.len()} days; left out: "
            f"{(~is_free).sum()} with an event or outage, {(is_free.to_numpy() & ~is_whole).sum()} with gaps, "
            f"{model.is_outlier.sum()} outliers"
        )
    notes += _model_notes(features, models, temperatures is not None, place)
    return Baseline(pl.concat(frames), interval, models, notes)


def relative_rmse(rows: pl.DataFrame, estimate: str) -> float | None:
    """Of hourly means on weekdays from 8:00 to 20:00, over their mean. None if that is not above 0."""
    start = pl.col("local_start")
    hours = (
        rows.filter(start.dt.weekday() <= 5, start.dt.hour().is_between(8, 19))
        .drop_nulls(["mw", estimate])
        .group_by(start.dt.truncate("1h"), maintain_order=True)
        .agg(pl.mean("mw", estimate))
    )
    error, mean = hours.select(error=(pl.col(estimate) - pl.col("mw")).pow(2).mean().sqrt(), mean=pl.mean("mw")).row(0)
    return float(error / mean) if mean and mean > 0 else None


def _coarsened(rows: pl.DataFrame, interval: timedelta, spacing: timedelta) -> pl.DataFrame:
    return rows.group_by(pl.col("start").dt.truncate(interval), maintain_order=True).agg(
        pl.col("local_start").first().dt.truncate(interval),
        mw=pl.when(pl.col("mw").count() == interval // spacing).then(pl.col("mw").mean()),
    )


def _by_day(mw: Floats, cell: tuple[np.ndarray, np.ndarray], days: int, per_day: int) -> tuple[Floats, Days]:
    """A row for each day, by the local clock. The small gaps of a day that is nearly whole are bridged."""
    place, is_read = cell[0].astype(np.int64) * per_day + cell[1], ~np.isnan(mw)
    counts = np.bincount(place[is_read], minlength=days * per_day)
    if not (known := np.flatnonzero(counts)).size:
        return np.zeros((days, per_day)), np.zeros(days, dtype=bool)
    means = np.bincount(place[is_read], mw[is_read])[known] / counts[known]
    bridged = np.interp(np.arange(counts.size), known, means).reshape(days, per_day)
    return bridged, (counts > 0).reshape(days, per_day).mean(axis=1) >= _LEAST_SHARE_OF_DAY


def _held_out(features: Features, load_mw: Floats, usable: Days) -> Floats:
    """Each usable day, outliers too, as the model predicts it without a tenth of the days, that one among them."""
    predicted, fold = np.full(load_mw.shape, np.nan), np.cumsum(usable) % _FOLDS
    for number in range(_FOLDS):
        is_tested = usable & (fold == number)
        predicted[is_tested] = SiteModel.fit(features, load_mw, usable & ~is_tested).predict()[is_tested]
    return predicted


def _model_notes(
    features: Features, models: Mapping[str, SiteModel], has_temperatures: bool, place: Surroundings | None
) -> list[str]:
    notes = []
    if not all("with_weather" in model.stages for model in models.values()):
        cause = "the temperatures cover too few of its days" if has_temperatures else "no temperatures were given"
        notes.append(f"the model has no weather, since {cause}")
    elif lacking := (~features.has_weather).sum():
        notes.append(f"{lacking} days lack temperatures, and get a model without weather")
    if not place or place.latitude is None:
        notes.append("no latitude and longitude were given, so the daylight is that of central Texas")
    if len(features.days) < _DAYS_OF_ALL_SEASONS:
        notes.append(f"{len(features.days)} days do not span the seasons, so the error may not hold for the others")
    return notes
