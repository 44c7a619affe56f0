"""Running the downloads in stages, and telling how they go."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from rich.progress import TaskID, TimeRemainingColumn

from loadworth.cli.building import build
from loadworth.cli.progress import TerminalProgress
from loadworth.cli.terminal import tell
from loadworth.home import downloads
from loadworth.home.errors import UserError
from loadworth.home.folder import Home
from loadworth.ingest.download.fetch import FeedReport
from loadworth.ingest.download.ledger import State
from loadworth.ingest.download.plan import RefreshSpan
from loadworth.ingest.download.refresh import Refresh, feeds

OFFLINE = (
    "no ISO's site can be reached; check the network. Without one, `loadworth import PATH` reads files that you "
    "have, `loadworth refresh --offline` builds from the archive, and `loadworth demo` runs on synthetic prices"
)
_WORTH_PUBLISHING_BEFORE_SECONDS = 600
_FIRST_STAGE_SECONDS = 300
_REMARKS_TOLD = 3


class Stage(NamedTuple):
    name: str
    feeds: list[str]
    span: RefreshSpan
    seconds: Mapping[str, float]
    """By ISO. They go side by side."""

    @property
    def longest(self) -> float:
        return max(self.seconds.values())


class DownloadProgress(TerminalProgress):
    """On a terminal, a bar for each ISO."""

    def __init__(self) -> None:
        super().__init__(TimeRemainingColumn())
        self.reports: Mapping[str, FeedReport] = {}
        self.is_offline = False
        self._bar_of: dict[str, TaskID] = {}
        self._seconds_left: dict[str, float] = {}

    def download(self, iso: str, seconds_done: float, seconds_in_all: float) -> None:
        if iso not in self._bar_of:
            self._bar_of[iso] = self._bars.add_task(iso)
        self._bars.update(self._bar_of[iso], completed=seconds_done, total=seconds_in_all)
        self._seconds_left[iso] = seconds_in_all - seconds_done
        self._count = f", about {_duration(max(list(self._seconds_left.values())))} left"

    def downloaded(self, refresh: Refresh, reports: Mapping[str, FeedReport]) -> None:
        self.reports, self.is_offline = reports, refresh.is_offline


def download(home: Home, isos: Sequence[str], span: RefreshSpan, *, prices_only: bool) -> list[str]:
    planning, names = downloads.new_refresh(home), downloads.wanted_feeds(home, isos)
    home.create()
    stages = stages_of(home, planning, names, span)
    for iso, unset in downloads.locked_isos(home, isos).items():
        tell(f"note: {iso} is skipped, since downloading it needs {', '.join(unset)} in the environment")
    _tell_limits(planning, names, span)
    _tell_feeds_that_are_off(home, [name for name in downloads.allowed_feeds(home, isos) if name not in names], span)
    if len(stages) > 1:
        # The newest months are a part of the stage that follows them.
        total = sum(stage.longest for stage in stages if stage.span.most_seconds is None)
        tell(f"This refresh takes about {_duration(total)}. It is safe to stop and go on later.")
    errors: list[str] = []
    has_new_files = was_online = False
    for stage in stages:
        if has_new_files and stage.longest > _WORTH_PUBLISHING_BEFORE_SECONDS:
            build(home, prices_only=prices_only)
            has_new_files = False
        each = ", ".join(f"{iso} {_duration(its)}" for iso, its in stage.seconds.items() if its)
        tell(f"Downloading {stage.name} prices, in about {_duration(stage.longest)} ({each}).")
        progress, stage_errors = _run_stage(home, stage.feeds, stage.span)
        if progress.is_offline and not was_online:
            raise UserError(OFFLINE)
        was_online = True
        has_new_files |= any(report.files for report in progress.reports.values())
        _tell_outcome(progress.reports, stage_errors)
        errors += stage_errors
    return list(dict.fromkeys(errors))


def stages_of(home: Home, planning: Refresh, names: list[str], span: RefreshSpan) -> list[Stage]:
    """A home with nothing to show yet begins with what a few minutes can bring."""
    parts = [(stage, its_names, span) for stage, its_names in downloads.day_ahead_first(names).items()]
    stages = [Stage(*part, planning.seconds(*part[1:])) for part in parts]
    if stages and not home.database.exists() and stages[0].longest > _WORTH_PUBLISHING_BEFORE_SECONDS:
        first, newest = stages[0], replace(span, most_seconds=_FIRST_STAGE_SECONDS, with_old_holes=False)
        stages.insert(0, Stage(f"the newest {first.name}", first.feeds, newest, planning.seconds(first.feeds, newest)))
    return [stage for stage in stages if stage.longest]


def _run_stage(home: Home, names: list[str], span: RefreshSpan) -> tuple[DownloadProgress, list[str]]:
    from loadworth.orchestration.assets.downloads import DOWNLOAD_JOB, download_definitions, run_arguments
    from loadworth.orchestration.runner import run_job, step_errors

    first = max(downloads.first_month_due(downloads.new_refresh(home), names, span), downloads.FIRST_MONTH)
    last = min(span.last, downloads.today()).replace(day=1)
    arguments = run_arguments(names, first, last, with_old_holes=span.with_old_holes, most_seconds=span.most_seconds)
    with DownloadProgress() as progress:
        progress.begin_quietly("Downloading")
        result = run_job(home, download_definitions(home, progress), DOWNLOAD_JOB, arguments)
    if not progress.reports:  # No site is at fault, but the disk or a setting.
        raise UserError("; ".join(step_errors(result)))
    return progress, [line for error in step_errors(result) for line in error.splitlines()]


def _tell_limits(planning: Refresh, names: list[str], span: RefreshSpan) -> None:
    """Say where each ISO's history ends, if the months asked for go past that."""
    for iso in dict.fromkeys(name.partition("/")[0] for name in names):
        its_feeds = [feeds()[name][1] for name in names if name.startswith(f"{iso}/")]
        began = min((feed.first_day for feed in its_feeds if not feed.recent_days), default=date.min)
        if span.first < began:
            tell(f"note: {iso}'s prices begin on {began}")
    for line in planning.out_of_reach():
        tell(f"note: {line}")


def _tell_feeds_that_are_off(home: Home, names: list[str], span: RefreshSpan) -> None:
    for name in names:
        if seconds := max(downloads.new_refresh(home).seconds([name], span).values()):
            tell(
                f"note: {name} is slow or large, so it is off (at least {_duration(seconds)} for these months); "
                f'to turn it on, add "{name}" to include = [...] under [refresh] in {home.settings}'
            )


def _tell_outcome(reports: Mapping[str, FeedReport], errors: list[str]) -> None:
    for name, report in reports.items():
        counts = [f"{len(report.days[state])} {state.replace('_', ' ')}" for state in State if state in report.days]
        if counts:
            tell(f"  {name}: {report.files} new files; days: {', '.join(counts)}")
        for note in report.all_notes[:_REMARKS_TOLD]:
            tell(f"note: {name}: {note}")
    for name, report in reports.items():
        for warning in report.all_warnings[:_REMARKS_TOLD]:
            tell(f"warning: {name}: {warning}")
    for error in errors:
        tell(f"error: {error}")


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
