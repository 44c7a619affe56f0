"""The record of runs: a small file for each in the home's history, which outlives the warehouse and Dagster's storage.

A run holds a file lock, which the system lets go of when the process dies. So a record that was never closed, and whose
lock is free, is that of a killed run. No fault in keeping or reading a record stops a run.
"""

import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from enum import StrEnum, auto
from importlib import metadata
from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import AwareDatetime, BaseModel, Field

from loadworth.home.folder import Home
from loadworth.ingest import atomic

RUNS_KEPT = 1000
KILLED = "The run's process was killed, or stopped by Ctrl-C or SIGTERM. The next run takes up its work."
STOPPED = "The run was stopped before its end. The next run takes up its work."
_FAULTS_KEPT_OF_A_CHECK = 20
_LONGEST_FAULT = 1000


class RunKind(StrEnum):
    DOWNLOAD = auto()
    BUILD = auto()


class RunOutcome(StrEnum):
    RUNNING = auto()
    SUCCEEDED = auto()
    UNCHANGED = auto()
    FAILED = auto()
    KILLED = auto()


def _version() -> str:
    try:
        return metadata.version("loadworth")
    except metadata.PackageNotFoundError:
        return "unknown"


class RunRecord(BaseModel):
    run_id: str = Field(default_factory=lambda: str(uuid.uuid4()))
    kind: RunKind
    started_by: str = "command_line"
    started_at: AwareDatetime = Field(default_factory=lambda: datetime.now(UTC))
    ended_at: AwareDatetime | None = None
    version: str = Field(default_factory=_version)
    feeds: list[str] = []
    has_published: bool = False
    is_unchanged: bool = False
    """It found the published warehouse up to date, and so built nothing."""
    is_whole: bool = False
    """It was asked for every result, and not for a part of the pipeline or for prices only."""
    was_killed: bool = False
    errors: list[str] = []
    """These are the faults that stopped the run, or a part of it."""
    case_faults: dict[str, list[str]] = {}
    """For each step that was checked, these are the faults that cost only their own cases."""
    warnings: dict[str, int] | None = None
    """If the run left the warehouse up to date, this gives the rows of each warning that then stood."""

    @property
    def faults(self) -> list[str]:
        return list(dict.fromkeys([*self.errors, *(fault for each in self.case_faults.values() for fault in each)]))

    @property
    def left_it_current(self) -> bool:
        return self.has_published or self.is_unchanged

    @property
    def outcome(self) -> RunOutcome:
        """A run that has published has its outcome already, since the warehouse and the report must give it."""
        if self.was_killed:
            return RunOutcome.KILLED
        if not (self.ended_at or self.has_published):
            return RunOutcome.RUNNING
        if self.faults:
            return RunOutcome.FAILED
        return RunOutcome.UNCHANGED if self.is_unchanged else RunOutcome.SUCCEEDED


@contextmanager
def recording(home: Home, run: RunRecord) -> Iterator[RunRecord]:
    """Keep the run as in progress for the block, and then as the block has left it."""
    lock = _path(home, run.run_id).with_suffix(".lock")
    with ExitStack() as held:
        with suppress(OSError):
            lock.parent.mkdir(parents=True, exist_ok=True)
            held.callback(_delete, lock)
            held.enter_context(FileLock(lock))
        save(home, run)
        try:
            yield run
        except BaseException as error:
            run.errors = run.errors or _lines(error)
            raise
        finally:
            run.ended_at = datetime.now(UTC)
            save(home, run)
            _prune(home)


@contextmanager
def recording_a_failure(home: Home, kind: RunKind) -> Iterator[None]:
    """Record an error that ends a command outside any run, as a wrong setting does, as a failed run of its own."""
    run = RunRecord(kind=kind)
    try:
        yield
    except BaseException as error:
        since = (each for each in read_runs(home) if each.started_at >= run.started_at)
        if home.settings.exists() and not any(each.errors for each in since):
            with recording(home, run):
                run.errors = _lines(error)
        raise


def save(home: Home, run: RunRecord) -> None:
    faults = {step: _bounded(its_faults) for step, its_faults in run.case_faults.items()}
    kept = run.model_copy(update={"errors": _bounded(run.errors), "case_faults": faults})
    with suppress(OSError):
        atomic.write_bytes(_path(home, run.run_id), kept.model_dump_json().encode())


def read_runs(home: Home) -> list[RunRecord]:
    """Give the runs, the oldest first. A damaged record is passed over."""
    runs = (read_run(home, path.stem) for path in _files(home))
    return sorted(filter(None, runs), key=lambda run: run.started_at)


def read_run(home: Home, run_id: str) -> RunRecord | None:
    path = _path(home, run_id)
    run = _read(path)
    if run and not run.ended_at and not _is_held(path.with_suffix(".lock")):
        run = _read(path)  # It may have ended since it was read.
        if run and not run.ended_at:
            run.was_killed, run.errors = True, [*run.errors, KILLED]
    return run


def _read(path: Path) -> RunRecord | None:
    try:
        return RunRecord.model_validate_json(path.read_bytes())
    except (OSError, ValueError):
        return None


def _is_held(lock: Path) -> bool:
    try:
        if lock.exists():
            with FileLock(lock, timeout=0):
                pass
    except (Timeout, OSError):  # One who may only read the home cannot tell, and must not cry wolf.
        return True
    return False


def _lines(error: BaseException) -> list[str]:
    return (str(error) or type(error).__name__).splitlines() if isinstance(error, Exception) else [STOPPED]


def _bounded(faults: Iterable[str]) -> list[str]:
    # A file's name may hold bytes that are no text, which JSON cannot keep.
    kept = [fault[:_LONGEST_FAULT].encode(errors="backslashreplace").decode() for fault in faults]
    more = len(kept) - _FAULTS_KEPT_OF_A_CHECK
    return kept if more <= 1 else [*kept[:_FAULTS_KEPT_OF_A_CHECK], f"and {more} more faults"]


def _prune(home: Home) -> None:
    with suppress(OSError):
        for path in sorted(_files(home), key=lambda path: path.stat().st_mtime_ns)[:-RUNS_KEPT]:
            if not _is_held(path.with_suffix(".lock")):
                _delete(path)
                _delete(path.with_suffix(".lock"))


def _delete(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _files(home: Home) -> list[Path]:
    try:
        return [path for path in (home.history / "runs").iterdir() if path.suffix == ".json"]
    except OSError:
        return []


def _path(home: Home, run_id: str) -> Path:
    return home.history / "runs" / f"{run_id}.json"
