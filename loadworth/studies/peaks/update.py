"""Keeping `marts.peak_calls` current."""

from collections.abc import Iterable, Iterator
from datetime import UTC, date, timedelta
from functools import partial
from zoneinfo import ZoneInfo

from loadworth.home.downloads import today_in
from loadworth.home.settings import Settings
from loadworth.ingest.dataset import time_zones
from loadworth.settle.day_ahead_calls import RECENT_DAYS
from loadworth.settle.peaks import periods
from loadworth.studies.causes import Causes
from loadworth.studies.peaks.calls import season_calls
from loadworth.studies.peaks.terms import PEAK_TABLES, peak_fingerprints
from loadworth.studies.result_sets import Inputs, ResultSet, WantedCase
from loadworth.warehouse.peak_call_columns import PEAK_CALLS
from loadworth.warehouse.result_tables import Results


def _wanted(inputs: Inputs) -> Iterator[WantedCase[Results]]:
    rules = inputs.settings.market_rules
    for (iso, year), fingerprint in sorted(peak_fingerprints(inputs.connection).items()):
        if not (its_periods := periods(rules, iso, year)):
            continue
        first = its_periods[0].first_day
        last = min(its_periods[-1].last_day, today_in(time_zones()[iso]) + timedelta(days=1))
        has_load = inputs.connection.execute(
            "from marts.system_load_hourly where iso = ? and interval_start_local::date between ? and ? limit 1",
            [iso, first - timedelta(days=RECENT_DAYS + 1), last],
        ).fetchall()
        if has_load and first <= last:
            causes = Causes().adding(prices=(iso, last, fingerprint), rules=rules)
            yield WantedCase(causes, partial(_rows, inputs, iso, last, causes.case_id))


def _rows(inputs: Inputs, iso: str, last_day: date, case_id: str) -> Results:
    zone = ZoneInfo(time_zones()[iso])
    rows = [
        {
            "interval_start_utc": hour.replace(tzinfo=zone).astimezone(UTC).replace(tzinfo=None),
            "day": call.day,
            "interval_start_local": hour,
            "basis": call.basis.value,
            "planning_share": share,
        }
        for call in season_calls(inputs.connection, iso, last_day.year, inputs.settings.market_rules).day_ahead
        if call.day <= last_day
        for hour, share in call.shares.items()
    ]
    return {PEAK_CALLS.name: PEAK_CALLS.rows(rows, iso=iso, is_synthetic=inputs.home.is_synthetic, case_id=case_id)}


def _as_prepared(seasons: Iterable[Results], _: Settings) -> Iterable[Results]:
    return seasons


PEAK_CALL_RESULTS = ResultSet(
    "peak_calls",
    (PEAK_CALLS,),
    _wanted,
    _as_prepared,
    reads=PEAK_TABLES,
    task="Calling peak hours",
    check=("all_were_called", "Every season with system load or a forecast has its calls."),
)
