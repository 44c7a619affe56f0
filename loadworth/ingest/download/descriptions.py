"""What a feed holds, in words for people."""

from collections import defaultdict
from urllib.parse import urlsplit

from loadworth.ingest.dataset import Iso
from loadworth.ingest.download.feed import Feed
from loadworth.ingest.prices import ACTUAL, FORECAST, Kind

_MARKETS = {
    "day_ahead": "Day-ahead",
    "hour_ahead": "Hour-ahead",
    "real_time_15min": "15-minute real-time",
    "real_time": "Real-time",
    "auction": "Monthly",
}
_PRICES = {
    Kind.ENERGY: "energy prices, in $/MWh",
    Kind.ANCILLARY: "prices of ancillary services, in $/MW per hour",
    Kind.CAPACITY: "clearing prices of the capacity auctions, in $/kW-month",
    Kind.UNVALUED: "prices of products that are kept but not valued, in $/MW per hour",
}
_LOADS = {ACTUAL: "Hourly system load, in MW", FORECAST: "The forecast of hourly system load, in MW"}


def description(iso: Iso, feed: Feed) -> str:
    """Name the figures with their unit, and the ISO's reports with their sites in the order that they are tried."""
    figures = _LOADS[feed.market] if feed.kind == Kind.LOAD else f"{_MARKETS[feed.market]} {_PRICES[Kind(feed.kind)]}"
    reports: dict[str, dict[str, None]] = defaultdict(dict)
    for route in feed.routes:
        account = " (with an account)" if route.site.credentials else ""
        reports[f"{urlsplit(route.site.url).hostname}{account}"][f"`{route.report}`"] = None
    sources = ", or else ".join(f"{' or '.join(names)} at {site}" for site, names in reports.items())
    reach = f" Only the last {feed.recent_days} days are asked for." if feed.recent_days else ""
    return f"{figures}. The files are {iso.short_name}'s {sources}.{reach}"
