"""A day that is called for a peak is posted to the user's webhook, once."""

from datetime import date, datetime, timedelta

import duckdb
from filelock import FileLock

from loadworth.alerts import webhook
from loadworth.home.downloads import today_in
from loadworth.home.folder import Home

_HOUR = timedelta(hours=1)


def post_called_days(home: Home, warehouse: duckdb.DuckDBPyConnection) -> list[str]:
    """Post today's and tomorrow's new calls. Give a warning for each that is left for the next run."""
    if not (url := webhook.address(home)):
        return []
    called = warehouse.sql("""
        select iso, time_zone, day, basis, list(interval_start_local order by interval_start_local)
        from marts.peak_calls inner join reference.isos using (iso)
        where not is_synthetic
        group by all order by day, iso
    """).fetchall()
    warnings = []
    for iso, zone, day, basis, hours in called:
        if 0 <= (day - today_in(zone)).days <= 1:
            # The record lies outside the warehouse, which an upgrade builds again.
            record = home.alerts / f"peak-call-{iso}-{day}"
            home.alerts.mkdir(exist_ok=True)
            with FileLock(home.alerts / "lock"):
                if record.exists():
                    continue
                if warning := webhook.post(url, _body(home, iso, day, basis, hours)):
                    warnings.append(f"{warning}, so the next run posts {iso}'s peak call for {day}")
                else:
                    record.touch()
    return warnings


def _body(home: Home, iso: str, day: date, basis: str, hours: list[datetime]) -> dict[str, object]:
    starts = [hour for hour in hours if hour - _HOUR not in hours]
    ends = [hour + _HOUR for hour in hours if hour + _HOUR not in hours]
    spans = " and ".join(f"{start:%H:%M} to {end:%H:%M}" for start, end in zip(starts, ends, strict=True))
    return {
        "text": f"Peak call in {iso} for {day:%A} {day}: curtail from {spans}, on the ISO's clock. Basis: {basis}.",
        "home": str(home.root),
        "iso": iso,
        "day": str(day),
        "basis": basis,
        "interval_starts_local": [hour.isoformat() for hour in hours],
    }
