"""The default baseline of one site: its daily energy, each hour's share of that, and each interval's of the hour."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from loadworth.settle.eils.features import Feature, Features, Floats

Days = NDArray[np.bool_]

LEAST_DAYS = 14
_PENALTIES = np.logspace(-3, 3, 19)
_OUTLIER_DEVIATIONS = 4
_MOST_OUTLIERS = 0.1
_DEVIATIONS_PER_MEDIAN = 1.4826


@dataclass(frozen=True)
class Regression:
    """Ridge regression, with the penalty that best predicts each day from the others."""

    names: list[str]
    intercept: Floats
    coefficients: Floats
    """A row for each feature, and a column for each target."""
    errors_when_left_out: Floats

    @classmethod
    def fit(cls, features: Mapping[str, Feature], targets: Floats, days: Days, weights: Floats) -> Self:
        scales = np.array([feature.scale for feature in features.values()])
        inputs, targets, weights = _matrix(features)[days] / scales, targets[days], weights[days] + 1e-12
        weights = weights / weights.mean()
        input_mean, target_mean = (np.average(part, axis=0, weights=weights) for part in (inputs, targets))
        root = np.sqrt(weights)[:, None]
        centred = root * (targets - target_mean)
        left, singular, right = np.linalg.svd(root * (inputs - input_mean), full_matrices=False)
        projected = left.T @ centred

        def errors(penalty: float) -> Floats:
            kept = singular**2 / (singular**2 + penalty)
            leverage = left**2 @ kept + weights / weights.size
            return np.asarray((centred - left @ (kept[:, None] * projected)) / np.maximum(1 - leverage, 1e-9)[:, None])

        penalty = min(_PENALTIES, key=lambda penalty: float(np.square(errors(penalty)).sum()))
        scaled = right.T @ ((singular / (singular**2 + penalty))[:, None] * projected)
        return cls(list(features), target_mean - input_mean @ scaled, scaled / scales[:, None], errors(penalty) / root)

    def predict(self, features: Mapping[str, Feature]) -> Floats:
        return self.intercept + _matrix({name: features[name] for name in self.names}) @ self.coefficients


@dataclass(frozen=True)
class FittedStages:
    daily: Regression
    hourly: Regression
    intervals: Regression
    is_outlier: Days

    @classmethod
    def fit(cls, features: Features, load_mw: Floats, days: Days, *, with_weather: bool) -> Self:
        known = features.day_types | features.seasons | (features.weather if with_weather else {})
        by_hour = np.nan_to_num(load_mw).reshape(days.size, 24, -1)
        hourly_mwh = by_hour.mean(axis=2)
        daily_mwh, alike = hourly_mwh.sum(axis=1, keepdims=True), np.ones(days.size)
        is_outlier = np.zeros(days.size, dtype=bool)
        is_outlier[days] = _outliers(
            Regression.fit(known, daily_mwh, days, alike).errors_when_left_out[:, 0], daily_mwh[days]
        )
        days = days & ~is_outlier
        # A share counts by the energy that it divides, so that a day when the site stood still cannot set the shape.
        weights = (daily_mwh[:, 0] / (np.abs(daily_mwh[days]).max() or 1)) ** 2
        hour_shares = _shares(hourly_mwh[:, None, :])[:, 0]
        return cls(
            Regression.fit(known, daily_mwh, days, alike),
            Regression.fit(known, hour_shares, days, weights),
            Regression.fit(features.day_types, _shares(by_hour).reshape(days.size, -1), days, alike),
            is_outlier,
        )

    def predict(self, features: Features, *, can_export: bool) -> Floats:
        known, count = features.day_types | features.seasons | features.weather, len(features.days)
        daily_mwh, hour_shares = self.daily.predict(known), self.hourly.predict(known)
        if not can_export:
            daily_mwh, hour_shares = np.maximum(daily_mwh, 0), _shares(np.maximum(hour_shares, 0)[:, None, :])[:, 0]
        within = self.intervals.predict(known).reshape(count, 24, -1)
        return ((daily_mwh * hour_shares)[:, :, None] * within * within.shape[2]).reshape(count, -1)


@dataclass(frozen=True)
class SiteModel:
    """A day without temperatures gets the model that was fitted without them."""

    features: Features
    stages: dict[str, FittedStages]
    can_export: bool

    @classmethod
    def fit(cls, features: Features, load_mw: Floats, days: Days) -> Self:
        """`load_mw` has a row for each day and a column for each interval. It is fitted on `days` alone."""
        stages = {}
        if (days & features.has_weather).sum() >= max(LEAST_DAYS, days.sum() / 2):
            stages["with_weather"] = FittedStages.fit(features, load_mw, days & features.has_weather, with_weather=True)
        if not stages or not features.has_weather.all():
            stages["without_weather"] = FittedStages.fit(features, load_mw, days, with_weather=False)
        return cls(features, stages, bool((load_mw[days] < 0).any()))

    @property
    def is_outlier(self) -> Days:
        return next(iter(self.stages.values())).is_outlier

    def predict(self) -> Floats:
        first, *others = (stages.predict(self.features, can_export=self.can_export) for stages in self.stages.values())
        return np.where(self.features.has_weather[:, None], first, others[0]) if others else first

    def parameters(self) -> Iterator[tuple[str, str, str, str, float]]:
        """The model, stage, target, feature and coefficient. A target is its intercept plus each product."""
        for model, stages in self.stages.items():
            for stage, regression in (
                ("daily_mwh", stages.daily),
                ("hour_share", stages.hourly),
                ("interval_share", stages.intervals),
            ):
                minutes = 1440 // regression.intercept.size
                rows = zip(
                    ["intercept", *regression.names],
                    np.vstack([regression.intercept, regression.coefficients]),
                    strict=True,
                )
                for name, coefficients in rows:
                    for at, coefficient in enumerate(coefficients.tolist()):
                        target = "day" if minutes == 1440 else "{:02}:{:02}".format(*divmod(at * minutes, 60))
                        yield model, stage, target, name, coefficient


def _matrix(features: Mapping[str, Feature]) -> Floats:
    return np.column_stack([feature.values for feature in features.values()])


def _shares(parts: Floats) -> Floats:
    """Along the last axis. They are even where the parts cancel out."""
    whole = parts.sum(axis=2, keepdims=True)
    has_shares = np.abs(whole) > 0.1 * np.abs(parts).sum(axis=2, keepdims=True)
    return np.where(has_shares, parts / np.where(has_shares, whole, 1), 1 / parts.shape[2])


def _outliers(errors: Floats, daily_mwh: Floats) -> Days:
    """Days far from what the others predict. A site with many of them is irregular, and keeps most."""
    distance = np.abs(errors - np.median(errors))
    usual = max(_DEVIATIONS_PER_MEDIAN * float(np.median(distance)), 0.01 * float(np.abs(daily_mwh).mean()))
    return np.asarray(distance > max(_OUTLIER_DEVIATIONS * usual, float(np.quantile(distance, 1 - _MOST_OUTLIERS))))
