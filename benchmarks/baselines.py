"""The default baseline's error beside the 10-of-10 day average's, and OpenDSM's if it is installed.

python -m benchmarks.baselines ../shared/meters
"""

import sys
from collections.abc import Callable
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from loadworth.ingest.documents import Document
from loadworth.ingest.own.events import read_events
from loadworth.ingest.own.hints import Hints
from loadworth.ingest.own.meters import read_meter, read_temperatures
from loadworth.settle import Span, Surroundings, fit_baseline
from loadworth.settle.eils.baseline import relative_rmse

_DAY = pl.col("local_start").dt.date()
_DAYS_AVERAGED = 10
_FOLDS = 10
# Its default way to count principal components fails on less than a year of data.
_OPENDSM_SETTINGS = {
    "seed": 0,
    "temporal_cluster": {"wavelet_transform": {"pca_n_components": None, "pca_min_variance_ratio_explained": 0.95}},
}


def ten_of_ten(hours: pl.DataFrame) -> pl.DataFrame:
    """Each weekday hour's mean over the last ten weekdays."""
    earlier = pl.col("mw").shift().rolling_mean(_DAYS_AVERAGED).over(pl.col("local_start").dt.hour())
    return hours.filter(pl.col("local_start").dt.weekday() <= 5).select("local_start", ten_of_ten=earlier)


def from_the_past(load: pl.DataFrame, days: list[date], fit: Callable[[pl.DataFrame], pl.DataFrame]) -> pl.DataFrame:
    """Each week from a fit on the days before it, which is all that 10-of-10 knows."""
    weeks = []
    for monday in sorted({day - timedelta(days=day.weekday()) for day in days}):
        known = load.filter(monday + timedelta(days=7) > _DAY).with_columns(pl.when(monday > _DAY).then("mw"))
        if known.drop_nulls().select(_DAY.n_unique()).item() > 16:
            weeks.append(fit(known).filter(monday <= _DAY).select("local_start", past_only="baseline_mw"))
    return pl.concat(weeks)


def opendsm(hours: pl.DataFrame, weather: pl.DataFrame, days: list[date]) -> pl.DataFrame | None:
    """Its hourly model, on the same tenths of the days as ours."""
    try:
        from opendsm import eemeter
    except ImportError:
        return None
    joined = weather.join(hours, on="local_start", how="left").filter(_DAY.is_between(days[0], days[-1]))

    def data(rows: pl.DataFrame, kind: type) -> object:
        frame = rows.select(
            pl.col("local_start").dt.replace_time_zone("UTC"), "temperature", observed=1000 * pl.col("mw")
        )
        return kind(frame.to_pandas().set_index("local_start"), is_electricity_data=True)

    class Model(eemeter.HourlyModel):  # type: ignore[misc]
        def _set_baseline_metrics(self, *arguments: object) -> None:
            """Its statistics by hour fail where a night hour has no coefficient. They are no part of the fit."""
            with suppress(ValueError):
                super()._set_baseline_metrics(*arguments)

    folds = []
    for number in range(_FOLDS):
        is_tested = _DAY.is_in(days[number::_FOLDS])
        known = data(joined.with_columns(pl.when(~is_tested).then("mw")), eemeter.HourlyBaselineData)
        model = Model(settings=_OPENDSM_SETTINGS).fit(known, ignore_disqualification=True)
        predicted = model.predict(data(joined, eemeter.HourlyReportingData), ignore_disqualification=True)["predicted"]
        rows = pl.DataFrame(
            {
                "local_start": np.array(predicted.index.tz_localize(None), "datetime64[us]"),
                "opendsm": predicted.to_numpy() / 1000,
            }
        )
        folds.append(rows.filter(is_tested))
    return pl.concat(folds)


def errors(meter: Path, country: str, temperatures: Path | None = None, events: Path | None = None) -> dict[str, float]:
    """Each on the hours that all of them have."""

    def file(path: Path) -> Document:
        return Document(path.read_bytes(), (path.name, ""))

    found = read_meter(file(meter), Hints())
    load = found.series.rows.select("start", "local_start", mw=next(iter(found.sites.values())))
    weather = read_temperatures(file(temperatures), Hints()).rows if temperatures else None
    spans = [Span(*row[:2]) for row in read_events(file(events), Hints()).rows.rows()] if events else []

    def fit(rows: pl.DataFrame) -> pl.DataFrame:
        place = Surroundings(country=country)
        return fit_baseline(rows, {"site": rows["mw"]}, left_out=spans, temperatures=weather, place=place).intervals

    def hourly(rows: pl.DataFrame) -> pl.DataFrame:
        return rows.group_by(pl.col("local_start").dt.truncate("1h")).mean().sort("local_start")

    hours = hourly(fit(load).drop_nulls(["mw", "held_out_mw"]).select("local_start", "mw", held_out="held_out_mw"))
    days = hours.select(_DAY.unique().sort()).to_series().to_list()
    rivals = [ten_of_ten(hours), hourly(from_the_past(load, days, fit))]
    if weather is not None and (theirs := opendsm(hours, weather, days)) is not None:
        rivals.append(theirs)
    for rival in rivals:
        hours = hours.join(rival.drop_nulls(), on="local_start")
    return {name: relative_rmse(hours, name) or np.nan for name in hours.columns[2:]}


def main(folder: Path) -> int:
    lbnl = folder / "lbnl-building"
    building = errors(lbnl / "test_kw.csv", "US", lbnl / "test_temp.csv", lbnl / "test_dr_days.csv")
    steel = errors(folder / "uci-steel-plant" / "Steel_industry_data.csv", "KR")
    for site, found in (("LBNL building", building), ("Steel plant", steel)):
        print(f"{site}: {', '.join(f'{name} {error:.1%}' for name, error in found.items())}")
    return building["held_out"] >= building["ten_of_ten"]


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
