"""A home's downloads: its settings turned into the downloader's options, and the months that are due."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

from loadworth.home import reference
from loadworth.home.errors import UserError, check_names
from loadworth.home.folder import Home
from loadworth.home.settings import RefreshSettings, Settings
from loadworth.ingest import dataset
from loadworth.ingest.archive import Archive
from loadworth.ingest.download.ledger import Ledger, State
from loadworth.ingest.download.options import Locations, Options
from loadworth.ingest.download.plan import RefreshSpan
from loadworth.ingest.download.refresh import Refresh, feeds, sites
from loadworth.ingest.download.standing import standings
from loadworth.ingest.prices import Kind

FIRST_MONTH = date(1999, 11, 1)
TIME_ZONE = "America/New_York"
"""Of the schedule and the monthly partitions. It is the first of the ISOs' zones to reach a new day."""


def now() -> datetime:
    return datetime.now(UTC)


def today() -> date:
    return today_in(TIME_ZONE)


def today_in(time_zone: str) -> date:
    return now().astimezone(ZoneInfo(time_zone)).date()


def new_refresh(home: Home) -> Refresh:
    if home.is_synthetic:
        raise UserError(f"{home.root} is the demo's home, which holds synthetic prices only; pass another --home")
    settings = Settings.of(home).refresh
    try:
        options = _options(settings)
    except ValueError as error:
        raise UserError(f"{home.settings}: refresh: {error}") from None
    return Refresh(Ledger(home.downloads), Archive(home.archive), options, now())


def allowed_feeds(home: Home, isos: Collection[str] = ()) -> list[str]:
    """Those of the ISOs given, else of the ISOs in the settings, less those that the settings skip."""
    settings = Settings.of(home).refresh
    return [name for name in feeds() if name.partition("/")[0] in (isos or settings.isos) and name not in settings.skip]


def locked_isos(home: Home, isos: Collection[str] = ()) -> dict[str, list[str]]:
    """Of the allowed ISOs, those that give nothing without an account, each with the variables that are not set."""
    unset: dict[str, list[list[str]]] = defaultdict(list)
    for its_dataset, feed in feeds().values():
        unset[its_dataset.iso.name] += [route.site.unset_credentials for route in feed.routes]
    allowed = {name.partition("/")[0] for name in allowed_feeds(home, isos)}
    return {iso: by_route[0] for iso, by_route in unset.items() if iso in allowed and all(by_route)}


def wanted_feeds(home: Home, isos: Collection[str] = ()) -> list[str]:
    """The allowed feeds that are not locked. An optional one must be in the settings, or have given prices before."""

    def is_on(name: str) -> bool:
        books = Ledger(home.downloads).books(*name.split("/"))
        return name in Settings.of(home).refresh.include or any(
            book.is_done(day) for book in books for day in book.days
        )

    locked = locked_isos(home, isos)
    open_feeds = [name for name in allowed_feeds(home, isos) if name.partition("/")[0] not in locked]
    return [name for name in open_feeds if not feeds()[name][1].is_optional or is_on(name)]


def day_ahead_first(names: Iterable[str]) -> dict[str, list[str]]:
    """The feeds in stages, so that the prices which most people want are published first."""
    stages: dict[str, list[str]] = {"day-ahead": [], "real-time": [], "the slowest": []}
    for name in names:
        _, feed = feeds()[name]
        stages["the slowest" if feed.is_costly else "day-ahead" if feed.is_day_ahead else "real-time"].append(name)
    return {stage: its_names for stage, its_names in stages.items() if its_names}


def span_of(first_month: date, last_month: date, *, with_old_holes: bool = False) -> RefreshSpan:
    """This month's span runs on to tomorrow, whose day-ahead prices may be out."""
    following = (last_month + timedelta(days=31)).replace(day=1)
    return RefreshSpan(first_month, date.max if following > today() else following - timedelta(days=1), with_old_holes)


def usual_first_month(home: Home) -> date:
    """January of last year, or where the last nightly refresh left off if that was longer ago."""
    checks = [
        each.last_checked_at for each in standings(Ledger(home.downloads).books()).values() if each.last_checked_at
    ]
    return min(
        date(today().year - 1, 1, 1), (max(checks).date() - timedelta(days=62)).replace(day=1) if checks else date.max
    )


def first_month_due(refresh: Refresh, names: Collection[str], span: RefreshSpan) -> date:
    """Months before it have nothing to fetch, so a run need not record them as materialized."""
    days = (day for tasks in refresh.plan(names, span).values() for task in tasks for day in task.days)
    return min((day for day in days if span.first <= day <= today()), default=min(span.last, today())).replace(day=1)


def stale_feeds(home: Home) -> list[str]:
    """A line for each feed whose newest day is older than its ISO's usual delay allows.

    A blocked feed of capacity prices or system load is left to its own warning.
    """
    wanted, stale = wanted_feeds(home), []
    for name, standing in standings(Ledger(home.downloads).books()).items():
        if name in wanted and (feed := feeds()[name][1]).last_day >= today():
            if feed.kind in (Kind.CAPACITY, Kind.LOAD) and standing.days_that_are(State.BLOCKED):
                continue
            done = standing.days_that_are(State.DONE)
            if feed.is_overdue(done[-1] + timedelta(days=1) if done else min(standing.days, default=today()), today()):
                stale.append(f"{name} ({f'to {done[-1]}' if done else 'nothing yet'})")
    return stale


def _options(settings: RefreshSettings) -> Options:
    check_names("feed", [*settings.skip, *settings.include], list(feeds()))
    check_names("site", [*settings.urls, *settings.pause_seconds], list(sites()))
    nodes = {iso: tuple(str(node).upper() for node in its_nodes) for iso, its_nodes in settings.nodes.items()}
    for each in dataset.isos():
        if each.node_numbers and not all(map(str.isdecimal, nodes.get(each.name, ()))):
            raise ValueError(f"{each.short_name}'s nodes go by {each.node_numbers}")
    seeded = reference.seed("locations")
    return Options(
        urls=settings.urls,
        pause_seconds=settings.pause_seconds,
        sites_off=frozenset(() if settings.ercot_mis else ("ercot_mis",)),
        folders={
            iso: {year: str(folder) for year, folder in by_year.items()} for iso, by_year in settings.folders.items()
        },
        locations={
            iso: Locations(
                {row["location"]: row["location_id"] for row in seeded if row["iso"] == iso}, nodes.get(iso, ())
            )
            for iso in reference.iso_names()
        },
        attempts=settings.attempts,
        backoff_seconds=settings.backoff_seconds,
        deadline_seconds=settings.deadline_seconds,
    )
