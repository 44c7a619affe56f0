"""How each day of each feed stands. It can be deleted, at the cost of downloading again."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum
from pathlib import Path
from typing import TypeVar
from urllib.parse import quote

from filelock import FileLock
from pydantic import BaseModel, ValidationError

from loadworth.ingest import atomic


class State(StrEnum):
    DONE = "done"
    NOT_PUBLISHED = "not_published"
    NEVER_EXISTED = "never_existed"
    FAILED = "failed"
    BLOCKED = "blocked"
    """The site turns programs away, or its file is damaged. Asking again may work, and no fault lies with us."""


class Caveat(StrEnum):
    """What a standing warning about a feed's days is about."""

    TURNED_AWAY = "turned_away"
    DAMAGED_AT_SOURCE = "damaged_at_source"
    DAYS_LACKING = "days_lacking"
    ROWS_LEFT_OUT = "rows_left_out"


class LedgerDay(BaseModel):
    state: State
    checked_at: datetime
    digest: str | None = None
    """A hash of the day's prices as last archived."""
    sha256: str | None = None
    """The archived file that holds them."""
    misses: int = 0
    """How often the site has answered that it lacks the day, since the day was due."""
    caveat: Caveat | None = None
    """The warning that stands for the day until its cause goes."""
    remark: str | None = None
    """That warning's words."""


class LedgerYear(BaseModel):
    """It records the downloads of one year of one scope of a feed."""

    iso: str
    feed: str
    scope: str
    year: int
    covered_by: str | None = None
    """The feed whose days count as done here too."""
    days: dict[date, LedgerDay] = {}
    conditions: dict[str, dict[str, str]] = {}
    """By file name, what to ask so that an unchanged file is not sent again."""
    unreadable: list[str] = []
    """The kinds of fault of which the archive has a sample."""
    last_error: str | None = None
    last_error_at: datetime | None = None

    def is_done(self, day: date) -> bool:
        return day in self.days and self.days[day].state == State.DONE


class Stop(BaseModel):
    """A route of a feed whose replies kept failing in the same way."""

    iso: str
    feed: str
    route: int
    since: datetime
    cause: str
    reply: Path | None = None
    """Where one of those replies is kept."""

    @property
    def message(self) -> str:
        kept = f" One reply is in {self.reply}." if self.reply else ""
        return (
            f"stopped since {self.since:%Y-%m-%d}, after three requests failed alike: {self.cause}. Each refresh tries "
            f'it with one request, unless "{self.iso}/{self.feed}" is in refresh.skip.{kept}'
        )


Record = TypeVar("Record", LedgerYear, Stop)


@dataclass(frozen=True)
class Ledger:
    root: Path

    def read(self, iso: str, feed: str, scope: str, year: int) -> LedgerYear:
        return _read(LedgerYear, self._path(iso, feed, scope, year)) or LedgerYear(
            iso=iso, feed=feed, scope=scope, year=year
        )

    def write(self, book: LedgerYear) -> None:
        path = self._path(book.iso, book.feed, book.scope, book.year)
        atomic.write_bytes(path, book.model_dump_json(exclude_defaults=True).encode())

    @contextmanager
    def locked(self, iso: str, feed: str, scope: str, year: int) -> Iterator[None]:
        """A second run waits here, and then finds the days done."""
        path = self._path(iso, feed, scope, year).with_suffix(".lock")
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(path):
            yield

    def books(self, iso: str = "*", feed: str = "*") -> list[LedgerYear]:
        return self._all(LedgerYear, f"{iso}/{feed}/*.json")

    def stops(self, iso: str = "*", feed: str = "*") -> list[Stop]:
        return self._all(Stop, f"{iso}/{feed}/stopped/*.json")

    def write_stop(self, stop: Stop, reply: tuple[str, bytes] | None) -> Stop:
        """`reply` is a file's ending and its content."""
        path = self._stop_path(stop)
        if reply and reply[1]:
            stop = stop.model_copy(update={"reply": path.with_suffix(reply[0])})
            atomic.write_bytes(path.with_suffix(reply[0]), reply[1])
        atomic.write_bytes(path, stop.model_dump_json().encode())
        return stop

    def lift(self, stop: Stop) -> None:
        path = self._stop_path(stop)
        for file in path.parent.glob(f"{path.stem}.*"):
            file.unlink(missing_ok=True)

    def _all(self, kind: type[Record], pattern: str) -> list[Record]:
        return [record for path in sorted(self.root.glob(pattern)) if (record := _read(kind, path))]

    def _stop_path(self, stop: Stop) -> Path:
        return self.root / stop.iso / stop.feed / "stopped" / f"route-{stop.route}.json"

    def _path(self, iso: str, feed: str, scope: str, year: int) -> Path:
        return self.root / iso / feed / f"{year}-{quote(scope, safe='')}.json"


def _read(kind: type[Record], path: Path) -> Record | None:
    try:
        return kind.model_validate_json(path.read_bytes())
    except (FileNotFoundError, ValidationError):
        return None
