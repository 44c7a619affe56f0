"""What ERCOT's feeds have in common."""

from collections.abc import Callable
from datetime import date, datetime, time, timedelta

from loadworth.ingest.download.feed import Feed, FeedScope, Route, extra_scope
from loadworth.ingest.download.options import Locations

_NODAL_MARKET_OPENED = date(2010, 12, 1)
_REAL_TIME_SERVICES_BEGAN = date(2025, 12, 5)


def feed(name: str, market: str, kind: str, *routes: Route) -> Feed:
    first_day = _REAL_TIME_SERVICES_BEGAN if kind == "ancillary" and market != "day_ahead" else _NODAL_MARKET_OPENED
    return Feed(
        name,
        market,
        kind,
        routes,
        scopes=scopes(kind),
        first_day=first_day,
        certain_from=first_day + timedelta(days=1),
        correction_days=14,
        least_share=0.9 if market == "real_time" else 1.0,
    )


def scopes(kind: str) -> Callable[[Locations], list[FeedScope]]:
    return _points if kind == "energy" else lambda locations: [FeedScope()]


def posting_window(day: date, files_per_day: int) -> tuple[datetime, datetime]:
    """When a day's files are posted, on ERCOT's clock: on the day before, or each just after its interval."""
    midnight = datetime.combine(day, time.min)
    if files_per_day == 1:
        return midnight - timedelta(days=1), midnight + timedelta(hours=6)
    return midnight, midnight + timedelta(days=1, minutes=14)


def _points(locations: Locations) -> list[FeedScope]:
    extra = (name for node in locations.nodes for name in (node, f"{node}_EW"))
    return [FeedScope("zones", frozenset(locations.zones)), *extra_scope(extra)]
