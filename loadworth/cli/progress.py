"""Showing on standard error that a command is alive, and how far it is."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, ProgressColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bars
from rich.text import Text

from loadworth.cli.terminal import printable, tell
from loadworth.home.progress import Progress
from loadworth.processes.awaited import slow_case

FIRST_SIGN_SECONDS = 5.0
SLOW_CASE_SECONDS = 5.0
_LONGEST_SILENCE_SECONDS = 60


class TerminalProgress(Progress):
    """A line for each task. While one runs a terminal has a moving bar, and a log gets a line at growing intervals."""

    def __init__(self, clock: ProgressColumn | None = None) -> None:
        self._bars = Bars(
            *(TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()),
            clock or TimeElapsedColumn(),
            _SlowCaseColumn(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            speed_estimate_period=1800,
            disable=not sys.stderr.isatty(),
        )
        self._bar = self._bars.add_task("", total=None, visible=False)
        self._task, self._count = "", ""
        self._began_at = self._told_at = time.monotonic()
        self._ended = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> Self:
        self._bars.start()
        if self._bars.disable:
            self._watcher.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        if self._bars.disable:
            self._watcher.join()
        else:
            self._bars.stop()

    def begin(self, task: str) -> None:
        if task != self._task:
            tell(f"{task} ...")
            self.begin_quietly(task)

    def begin_quietly(self, task: str) -> None:
        self._task, self._count = task, ""
        self._began_at = self._told_at = time.monotonic()
        self._bars.remove_task(self._bar)
        self._bar = self._bars.add_task(task, total=None)

    def advance(self, done: int, total: int) -> None:
        self._count = f", {done:,} of {total:,}"
        self._bars.update(self._bar, completed=done, total=total)

    def _watch(self) -> None:
        while not self._ended.wait(FIRST_SIGN_SECONDS / 10):
            patience = min(max(self._told_at - self._began_at, FIRST_SIGN_SECONDS), _LONGEST_SILENCE_SECONDS)
            if self._task and (now := time.monotonic()) - self._told_at >= patience:
                self._told_at = now
                tell(f"  {self._task}: {now - self._began_at:.0f} s so far{self._count}{_waiting_for('; ')}")


class _SlowCaseColumn(ProgressColumn):
    def render(self, _: object) -> Text:
        return Text(printable(_waiting_for("")))


def _waiting_for(opening: str) -> str:
    case = slow_case(SLOW_CASE_SECONDS)
    return case and f"{opening}waiting for {case}"


@contextmanager
def working(task: str) -> Iterator[Progress]:
    """For a step that is usually quick: it leaves no line behind unless it takes a while."""
    with TerminalProgress() as progress:
        progress.begin_quietly(task)
        yield progress
