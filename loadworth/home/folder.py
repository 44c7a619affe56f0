"""The home: the one folder in which loadworth keeps everything."""

import json
import os
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Self

from loadworth.home.errors import UserError
from loadworth.home.plain_path import check_can_be_home, plain_path
from loadworth.ingest import atomic

FORMAT_VERSION = 1
ENVIRONMENT_VARIABLE = "LOADWORTH_HOME"


@dataclass(frozen=True)
class Home:
    root: Path

    @classmethod
    def at(cls, folder: Path | None = None) -> Self:
        """The folder given, else that in `LOADWORTH_HOME`, else `~/.loadworth`."""
        root = Path(folder or os.environ.get(ENVIRONMENT_VARIABLE) or "~/.loadworth").expanduser().resolve()
        if root.exists() and not root.is_dir():
            raise UserError(f"{root} is a file, so it cannot be the home; pass a folder as --home")
        check_can_be_home(root)
        home = cls(root)
        if (version := home._stamp().get("format_version", FORMAT_VERSION)) > FORMAT_VERSION:
            raise UserError(
                f"{root} has format version {version}, and this loadworth knows versions up to "
                f"{FORMAT_VERSION}; upgrade loadworth, or pass another --home"
            )
        return home

    @property
    def archive(self) -> Path:
        return self.root / "archive"

    @property
    def parsed(self) -> Path:
        return self.root / "parsed"

    @property
    def downloads(self) -> Path:
        return self.root / "downloads"

    @property
    def alerts(self) -> Path:
        return self.root / "alerts"

    @property
    def history(self) -> Path:
        return self.root / "history"

    @property
    def build(self) -> Path:
        return plain_path(self.root) / "build"

    @property
    def build_database(self) -> Path:
        # dbt's views name their database after its file, so both files have one name.
        return self.build / "warehouse.duckdb"

    @property
    def database(self) -> Path:
        return self.root / "warehouse.duckdb"

    @property
    def loads(self) -> Path:
        return self.root / "loads"

    @property
    def meters(self) -> Path:
        return self.root / "meters"

    @property
    def programmes(self) -> Path:
        return self.root / "programmes"

    @property
    def report(self) -> Path:
        return self.root / "report.html"

    @property
    def settings(self) -> Path:
        return self.root / "loadworth.toml"

    @property
    def dagster(self) -> Path:
        return plain_path(self.root) / "dagster"

    @property
    def is_synthetic(self) -> bool:
        """Whether this is the demo's home, which holds made-up prices and no others."""
        return bool(self._stamp().get("synthetic"))

    @property
    def holds_files(self) -> bool:
        return self.database.exists() or any(self.archive.glob("*/*.json"))

    def create(self, *, synthetic: bool = False) -> None:
        """Add whatever a home lacks. One that holds real prices is never made synthetic."""
        if synthetic and self.holds_files and not self.is_synthetic:
            raise UserError(f"{self.root} holds real prices, which the demo's must not join; pass another --home")
        for folder in (self.loads, self.meters, self.programmes):
            folder.mkdir(parents=True, exist_ok=True)
        if not self._stamp() or (synthetic and not self.is_synthetic):
            stamp = {"format_version": FORMAT_VERSION, "synthetic": synthetic}
            atomic.write_bytes(self.root / "home.json", json.dumps(stamp).encode())
        for target in (self.settings, self.dagster / "dagster.yaml"):
            if not target.exists():
                template = resources.files(__package__).joinpath("templates", target.name)
                atomic.write_bytes(target, template.read_bytes())

    def _stamp(self) -> dict[str, int]:
        path = self.root / "home.json"
        try:
            stamp = json.loads(path.read_bytes())
            return {"format_version": int(stamp["format_version"]), "synthetic": bool(stamp.get("synthetic"))}
        except FileNotFoundError:
            return {}
        except (ValueError, KeyError, TypeError):
            raise UserError(f'{path} is damaged; it should hold {{"format_version": {FORMAT_VERSION}}}') from None
