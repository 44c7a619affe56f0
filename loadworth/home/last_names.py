"""The name that each load or study had when its file could last be read, by which its rows are found."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from loadworth.home import user_files
from loadworth.home.errors import UserError
from loadworth.home.folder import Home
from loadworth.ingest import atomic


def last_names(home: Home, folder: Path, good: Mapping[Path, str], faulty: Iterable[Path]) -> list[str]:
    """Record the names in a folder's good files, and give those that its faulty files had."""

    def key(path: Path) -> str:
        return path.relative_to(folder).as_posix()

    record = home.history / f"names-of-{folder.name}.json"
    known = _read(record)
    lost = {key(path): known.get(key(path)) or _likely_name(path) for path in faulty}
    if (names := lost | {key(path): name for path, name in good.items()}) != known:
        with suppress(OSError):
            atomic.write_bytes(record, json.dumps(names).encode())
    return sorted(set(lost.values()))


def _read(record: Path) -> dict[str, str]:
    try:
        return {file: name for file, name in json.loads(record.read_bytes()).items() if isinstance(name, str)}
    except (OSError, ValueError, AttributeError):
        return {}


def _likely_name(path: Path) -> str:
    with suppress(UserError):
        if path.suffix.lower() == ".toml" and isinstance(name := user_files.read_toml(path).get("name"), str):
            return name
    return path.stem
