"""The one account of a home's health, which `status`, the UI's checks, the report and the webhook all show."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import duckdb

from loadworth.health.price_ages import PriceAge, price_ages
from loadworth.health.runs import RunKind, RunOutcome, RunRecord, read_runs
from loadworth.health.standing_warnings import StandingWarning, feed_warnings, warehouse_warnings
from loadworth.home.errors import UserError
from loadworth.home.folder import Home
from loadworth.ingest.download.ledger import Ledger
from loadworth.ingest.download.standing import Standing, standings
from loadworth.warehouse.published import open_published

_LONGEST_PAUSE_IN_A_NIGHT = timedelta(minutes=10)
_STARTERS = {"command_line": "the command line", "ui": "the UI", "backfill": "a backfill", "sensor": "a sensor"}
_ENDINGS = {
    RunOutcome.RUNNING: "is in progress",
    RunOutcome.SUCCEEDED: "succeeded",
    RunOutcome.UNCHANGED: "found that nothing had changed",
    RunOutcome.FAILED: "failed",
    RunOutcome.KILLED: "was killed",
}


@dataclass(frozen=True)
class Health:
    last_run: RunRecord | None
    in_progress: list[RunRecord]
    faults: list[str]
    """These are the faults that stand: those of runs whose work has not been done since, and those of the files."""
    warnings: list[StandingWarning]
    prices: list[PriceAge]
    has_warehouse: bool

    @property
    def needs_a_person(self) -> bool:
        """An empty home does, so that a monitor which is pointed at the wrong folder is not told that all is well."""
        is_empty = not (self.has_warehouse or self.in_progress)
        return is_empty or bool(self.faults) or any(warning.needs_a_person for warning in self.warnings)

    @property
    def verdict(self) -> str:
        return "Something needs attention." if self.needs_a_person else "Nothing needs attention."

    @property
    def warning_rows(self) -> dict[str, int]:
        return {warning.key: warning.rows for warning in self.warnings}

    def run_lines(self) -> list[str]:
        last = f"The last run, {described(self.last_run)}." if self.last_run else "No run that has ended is on record."
        return [last, *(f"Another, {described(run)}." for run in self.in_progress)]

    def lists(self) -> dict[str, list[str]]:
        """Give the faults and the warnings under their headings, the gravest first, and no heading that has none."""
        grave = [each for each in self.warnings if each.needs_a_person]
        mild = [each for each in self.warnings if not each.needs_a_person]
        lists = {
            "Faults": self.faults,
            "New warnings that need attention": [str(each) for each in grave if each.is_new],
            "Older warnings that need attention": [str(each) for each in grave if not each.is_new],
            "New warnings": [str(each) for each in mild if each.is_new],
            "Older warnings": [str(each) for each in mild if not each.is_new],
        }
        return {heading: lines for heading, lines in lists.items() if lines}


def health_of(home: Home) -> Health:
    """Work out how the home stands. What cannot be read is a fault of the account, and raises no error."""
    runs, faults = read_runs(home), list[str]()
    ended = [run for run in runs if run.outcome != RunOutcome.RUNNING]
    warnings, prices = list[StandingWarning](), list[PriceAge]()
    wanted, downloaded = list[str](), set[tuple[str, str, str]]()
    try:
        faults += _file_faults(home)
        if home.downloads.exists() or any(run.kind == RunKind.DOWNLOAD for run in ended):
            wanted, tried, downloaded = _feeds(home)
            warnings += feed_warnings(home, tried)
    except (UserError, OSError) as error:
        faults.append(str(error))
    if home.database.exists():
        try:
            with open_published(home) as connection:
                warnings += warehouse_warnings(connection)
                prices = price_ages(connection, downloaded)
        except UserError as error:
            faults.append(str(error))
        except duckdb.Error as error:
            faults.append(f"{home.database} cannot be read ({error}); run `loadworth refresh --offline`")
    known = _warnings_before(ended)
    return Health(
        last_run=max(ended, key=_end, default=None),
        in_progress=[run for run in runs if run.outcome == RunOutcome.RUNNING],
        faults=list(dict.fromkeys([*_build_faults(ended), *_download_faults(ended, wanted), *faults])),
        warnings=[replace(each, is_new=each.rows > known.get(each.key, 0)) for each in warnings],
        prices=prices,
        has_warehouse=home.database.exists(),
    )


def described(run: RunRecord) -> str:
    starter, ending = _STARTERS.get(run.started_by, f"the {run.started_by}"), _ENDINGS[run.outcome]
    if run.kind == RunKind.BUILD and run.outcome not in (RunOutcome.RUNNING, RunOutcome.UNCHANGED):
        if run.faults and run.has_published:
            ending = "published, but " + ("was killed" if run.was_killed else "had faults")
        else:
            ending += " and published" if run.has_published else " and published nothing"
    return f"a {run.kind} that {starter} began at {run.started_at.astimezone(UTC):%Y-%m-%d %H:%M} UTC, {ending}"


def _file_faults(home: Home) -> list[str]:
    from loadworth.home.loads import home_plants  # These are slow to import, and help needs neither.
    from loadworth.home.settings import Settings

    Settings.of(home)
    return list(map(str, home_plants(home)[1])) if any(home.loads.glob("*")) else []


def _feeds(home: Home) -> tuple[list[str], dict[str, Standing], set[tuple[str, str, str]]]:
    """Give the feeds that the settings want, how those stand that were tried, and their ISOs, markets and kinds."""
    from loadworth.home.downloads import wanted_feeds
    from loadworth.ingest.download.refresh import feeds

    wanted, known = wanted_feeds(home), feeds()
    tried = {name: its for name, its in standings(Ledger(home.downloads).books()).items() if name in wanted}
    return wanted, tried, {(name.partition("/")[0], known[name][1].market, known[name][1].kind) for name in tried}


def _build_faults(ended: Sequence[RunRecord]) -> Iterator[str]:
    """An error stands until a build publishes or has its own, and a case's fault until its step is checked again."""
    checked, is_settled = set[str](), False
    for run in sorted((run for run in ended if run.kind == RunKind.BUILD), key=_end, reverse=True):
        if not is_settled:
            yield from run.errors
        for step in sorted(run.case_faults.keys() - checked):
            yield from run.case_faults[step]
        if run.is_whole and run.left_it_current:
            return
        checked |= run.case_faults.keys()
        is_settled |= run.left_it_current or bool(run.errors)


def _download_faults(ended: Sequence[RunRecord], wanted: Collection[str]) -> Iterator[str]:
    """A download's errors stand until another asks for one of its feeds, or the settings want none of them.

    The ledger tells what each feed still lacks after that.
    """
    asked_again, is_last = set[str](), True
    for run in sorted((run for run in ended if run.kind == RunKind.DOWNLOAD), key=_end, reverse=True):
        its_feeds = set(run.feeds).intersection(wanted)
        if (its_feeds and not its_feeds & asked_again) or (is_last and wanted and not run.feeds):
            yield from run.errors
        asked_again |= its_feeds
        is_last = False


def _warnings_before(ended: Sequence[RunRecord]) -> dict[str, int]:
    """Give the warnings that stood before the last run. A night's downloads and builds count as one run here."""
    earlier = list(ended)
    while earlier:
        run = earlier.pop()
        follows_at_once = earlier and run.started_at - max(map(_end, earlier)) < _LONGEST_PAUSE_IN_A_NIGHT
        if not (follows_at_once and (run.started_by == "sensor" or RunKind.DOWNLOAD in (run.kind, earlier[-1].kind))):
            break
    return next((run.warnings for run in reversed(earlier) if run.warnings is not None), {})


def _end(run: RunRecord) -> datetime:
    return run.ended_at or (run.started_at if run.was_killed else datetime.now(UTC))
