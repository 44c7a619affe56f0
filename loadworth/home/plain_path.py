"""Dagster, SQLAlchemy and dbt read a path as a pattern, a URL or a template. So they get one that cannot be misread."""

import hashlib
import os
import re
from contextlib import suppress
from pathlib import Path

from loadworth.home.errors import UserError

_MISREAD = re.compile(r"[][*?%#;{}$\x00-\x1f]")


def check_can_be_home(folder: Path) -> None:
    """Refuse a path that cannot serve. DuckDB follows links, so a link is no way round what it misreads."""
    if "?" in str(folder).removeprefix(folder.anchor):
        raise UserError(f"{folder} cannot be the home: DuckDB writes to no path with a '?' in it; pass another --home")
    if os.fsencode(folder).decode(errors="replace") != str(folder):
        raise UserError(f"{folder} cannot be the home: DuckDB opens only paths in UTF-8; pass another --home")
    plain_path(folder)


def plain_path(home: Path) -> Path:
    """Give the folder itself if its path is plain, and otherwise a link to it in the user's cache."""
    if not (odd := _MISREAD.search(str(home))):
        return home
    try:
        cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute()
        link = cache / "loadworth" / "homes" / hashlib.sha256(os.fsencode(home)).hexdigest()[:16]
        if not _MISREAD.search(str(link)):
            link.parent.mkdir(parents=True, exist_ok=True)
            with suppress(FileExistsError):
                link.symlink_to(home, target_is_directory=True)
            if link.resolve() == home.resolve():
                return link
        cause = f"{link} will not do"
    except (OSError, RuntimeError) as error:  # Windows lets few users make links, and a user may have no folder.
        cause = str(error)
    raise UserError(
        f"{home} cannot be the home: Dagster and dbt misread the {odd[0]!r} in its path, and no link to it could be "
        f"made ({cause}); pass a --home without that character, or set XDG_CACHE_HOME to a folder that can hold a link"
    )
