"""NYISO's public sites.

The first has a file for each of the last few days, and a zip for each month. The second has a file for every day.
"""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from functools import partial
from itertools import groupby

from loadworth.ingest.download.client import Client, Conditions, Download, Site, expect_data, expect_zip
from loadworth.ingest.download.feed import Feed, FeedScope, FileRequest, Route, extra_scope

MIS = Site("nyiso", "https://mis.nyiso.com/public/csv", pause_seconds=0.5)
POSTINGS = Site("nyiso_postings", "https://oasis-postings.prod.nysdi.com", pause_seconds=0.5)

_MARKET_OPENED = date(1999, 11, 18)
_DAILY_FILES_LAST = timedelta(days=6)
# The hour-ahead reports had left the site's list by then. When they really ended is not known.
_HOUR_AHEAD_GONE = date(2026, 6, 30)
_POSTED = {
    "damlbmp_zone": ("DAM_LBMP_ZONE", _MARKET_OPENED),
    "damlbmp_gen": ("DAM_LBMP_GEN", _MARKET_OPENED),
    "rtlbmp_zone": ("RT_TW_LBMP_ZONE", _MARKET_OPENED),
    "rtlbmp_gen": ("RT_TW_LBMP_GEN", _MARKET_OPENED),
    "realtime_zone": ("RT_LBMP_ZONE", date(2025, 12, 6)),
    "realtime_gen": ("RT_LBMP_GEN", date(2007, 1, 1)),
    "damasp": ("DAM_ASP", date(2026, 3, 29)),
    "rtasp": ("RT_ASP", date(2005, 1, 5)),
    "palIntegrated": ("INT_RT_ACT_LOAD", date(2001, 6, 21)),
    "isolf": ("ISO_LF", date(2026, 10, 12)),
}
"""By a file's stem, its folder on the second site, and the day from which gridstatus 0.37 reads it there."""


def energy_feed(report: str, market: str, *, certain_from: date | None) -> Feed:
    return _feed(report, market, "energy", certain_from, _MARKET_OPENED)


def ancillary_feed(report: str, market: str, *, certain_from: date | None, first_day: date = _MARKET_OPENED) -> Feed:
    return _feed(report, market, "ancillary", certain_from, first_day)


def load_feed(report: str, market: str, *, first_day: date, certain_from: date) -> Feed:
    return _feed(report, market, "load", certain_from, first_day)


def _feed(report: str, market: str, kind: str, certain_from: date | None, first_day: date) -> Feed:
    def stem(scope: FeedScope) -> str:
        return report + ("" if kind != "energy" else "_gen" if scope.is_extra else "_zone")

    def daily(client: Client, scope: FeedScope, days: Sequence[date]) -> Iterator[FileRequest]:
        for day in days:
            name = f"{day:%Y%m%d}{stem(scope)}.csv"
            yield FileRequest(name, [day], partial(_get, client, f"{report}/{name}"))

    def monthly(client: Client, scope: FeedScope, days: Sequence[date]) -> Iterator[FileRequest]:
        for month, its_days in groupby(days, lambda day: day.replace(day=1)):
            name = f"{month:%Y%m%d}{stem(scope)}_csv.zip"
            yield FileRequest(name, list(its_days), partial(_get, client, f"{report}/{name}"))

    def posted(client: Client, scope: FeedScope, days: Sequence[date]) -> Iterator[FileRequest]:
        for day in days:
            name = f"{stem(scope)}-{day:%Y%m%d}.csv"
            path = f"{_POSTED[stem(scope)][0]}/CSV/{day:%Y/%m/%d}/{name}"
            yield FileRequest(name, [day], partial(_get_posted, client, path))

    def not_posted(client: Client, scope: FeedScope, day: date) -> str | None:
        if MIS.name in client.options.urls and POSTINGS.name not in client.options.urls:
            return f"{MIS.name} has a mirror in the settings, and {POSTINGS.name} has none"
        first = _POSTED[stem(scope)][1]
        return f"the second site has it from {first}" if day < first else None

    posting = _POSTED.get(stem(FeedScope()))
    standby = [Route(POSTINGS, posted, 1, not_posted, is_standby=True, report=posting[0])] if posting else []
    return Feed(
        report,
        market,
        kind,
        (Route(MIS, daily, 1, _daily_file_expired, report=report), Route(MIS, monthly, 30, report=report), *standby),
        scopes=lambda locations: [FeedScope(), *extra_scope(locations.nodes if kind == "energy" else ())],
        first_day=first_day,
        last_day=_HOUR_AHEAD_GONE if market == "hour_ahead" else date.max,
        certain_from=certain_from,
        correction_days=62,  # It always reaches all of last month. An unchanged zip costs one conditional request.
        least_share=1.0 if market == "day_ahead" else 0.9,
    )


def _daily_file_expired(client: Client, scope: FeedScope, day: date) -> str | None:
    return "daily files last a week" if day < client.today - _DAILY_FILES_LAST else None


def _get(client: Client, path: str, conditions: Conditions) -> Download:
    return client.get(MIS, path, headers=conditions, expect=expect_zip if path.endswith(".zip") else expect_data)


def _get_posted(client: Client, path: str, conditions: Conditions) -> Download:
    return client.get(POSTINGS, path, headers=conditions)
