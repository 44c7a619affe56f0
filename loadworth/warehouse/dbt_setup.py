"""Running the packaged dbt project against a home. It is parsed once for each version, in the user's cache."""

import hashlib
import json
import logging
import os
import shutil
import subprocess
import sys
import sysconfig
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime
from importlib import metadata
from pathlib import Path
from typing import Any, Self

from filelock import FileLock
from propcache.api import cached_property

from loadworth.home.errors import UserError
from loadworth.home.fingerprint import code_fingerprint
from loadworth.home.folder import Home
from loadworth.home.reference import DBT_PROJECT
from loadworth.ingest import atomic
from loadworth.warehouse.build import DUCKDB_CONFIG

_UNUSED_CACHE_SECONDS = 30 * 86400

Process = subprocess.Popen[bytes]


@dataclass
class DbtSetup:
    """`get_ready` starts a process for the next command. The end of a `with` block stops one that was not used."""

    home: Home
    _ready: Process | None = field(default=None, init=False)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        process, self._ready = self._ready, None
        if process:
            with process:
                process.kill()

    def get_ready(self) -> None:
        self._ready = self._ready or self._start()

    @property
    def folder(self) -> Path:
        return self.home.build / "dbt"

    @property
    def target(self) -> Path:
        return self.folder / "target"

    @property
    def is_parsed(self) -> bool:
        return (self._cache / "manifest.json").exists()

    def command(self, *arguments: str, database: Path | None = None) -> list[str]:
        """Give a command for the dbt beside this Python, whose environment need not be activated.

        It works on `database`, or else on the build file, and keeps its own files beside that.
        """
        database = database or self.home.build_database
        folder = database.with_name(self.folder.name)
        _write_profile(folder, database)
        return [shutil.which("dbt", path=sysconfig.get_path("scripts")) or "dbt", *arguments, *_folder_options(folder)]

    @contextmanager
    def running(self, arguments: Sequence[str], first_changed_utc: datetime | None = None) -> Iterator[Process]:
        """A process at work on a dbt command, which logs as JSON to its standard output."""
        _write_profile(self.folder, self.home.build_database, first_changed_utc)
        as_json = ["--log-format", "json", "--log-format-file", "text", "--log-level-file", "info", "--no-write-json"]
        process, self._ready = self._ready or self._start(), None
        with process:
            try:
                # If it has failed already, its output says why.
                with suppress(BrokenPipeError):
                    assert process.stdin
                    process.stdin.write(
                        json.dumps([*arguments, *_folder_options(self.folder), *as_json]).encode() + b"\n"
                    )
                    process.stdin.close()
                yield process
            finally:
                process.kill()

    def manifest(self) -> Path:
        """Dagster prepares a manifest in its dev mode only, so it is built here when absent."""
        if not self.is_parsed:
            FileLock(self._cache / "lock").acquire().lock.release()  # Another process may be at it.
        if not self.is_parsed:
            with self._start() as process:
                output = process.communicate()[0].decode(errors="replace")
            if process.returncode:
                raise UserError(f"dbt could not prepare its project: {output[-500:]}")
        return self._cache / "manifest.json"

    def read_manifest(self) -> dict[str, Any]:
        """Give the parsed project. A manifest that is damaged is made again."""
        path = self.manifest()
        try:
            manifest: dict[str, Any] = json.loads(path.read_bytes())
        except ValueError:
            logging.getLogger(__name__).warning("warning: %s was damaged, and is made again", path)
            path.unlink(missing_ok=True)
            manifest = json.loads(self.manifest().read_bytes())
        return manifest

    @cached_property
    def _cache(self) -> Path:
        version = (DBT_PROJECT, code_fingerprint("dbt_project"), *map(metadata.version, ("dbt-core", "dbt-duckdb")))
        name = hashlib.sha256(ascii(version).encode()).hexdigest()[:16]
        try:
            users = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute()
            return _opened_cache(users / "loadworth" / "dbt" / name, self.home)
        except (OSError, RuntimeError):  # The user may have no folder, or none that can be written.
            return _opened_cache(self.folder / "parsed" / name, self.home)

    def _start(self) -> Process:
        script = Path(__file__).with_name("dbt_worker.py")
        return subprocess.Popen(
            [sys.executable, "-P", *map(str, (script, self._cache, DBT_PROJECT))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            cwd=self._cache,
            env=os.environ | {"DBT_SEND_ANONYMOUS_USAGE_STATS": "false"},
        )


def _folder_options(folder: Path) -> list[str]:
    target = folder / "target"
    paths = {"--project-dir": DBT_PROJECT, "--profiles-dir": folder, "--target-path": target, "--log-path": target}
    return [str(word) for option in paths.items() for word in option]


def _opened_cache(folder: Path, home: Home) -> Path:
    """Writing the profile shows that it can be written, and when it was last used."""
    _write_profile(folder, folder / home.build_database.name)
    for other in folder.parent.iterdir():
        with suppress(FileNotFoundError):
            if other.stat().st_mtime < time.time() - _UNUSED_CACHE_SECONDS:
                shutil.rmtree(other, ignore_errors=True)
    return folder


def _write_profile(folder: Path, database: Path, first_changed_utc: datetime | None = None) -> None:
    # One thread, since DuckDB spreads each query over all cores already.
    output = {"type": "duckdb", "path": str(database), "threads": 1, "config_options": DUCKDB_CONFIG}
    if first_changed_utc:
        output["settings"] = {"variable first_changed_utc": str(first_changed_utc)}
    profile = {"loadworth": {"target": "build", "outputs": {"build": output}}}
    atomic.write_bytes(folder / "profiles.yml", json.dumps(profile, indent=1, ensure_ascii=False).encode())
