"""A hash of the installed code, so that what older code built is built again."""

import hashlib
from functools import cache
from importlib import metadata
from pathlib import Path

import loadworth

_PACKAGE = Path(loadworth.__file__).parent


@cache
def code_fingerprint(folder: str = "") -> str:
    """Hash a folder or a file of the package.

    DuckDB's version counts as code, since every table is made by its reading of our SQL.
    """
    root = _PACKAGE / folder
    digest = hashlib.sha256(_duckdb_version().encode())
    for path in [root] if root.is_file() else sorted(root.rglob("*")):
        if path.suffix in {".py", ".sql", ".yml", ".md", ".csv", ".toml", ".html"}:
            digest.update(path.relative_to(root).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:16]


@cache
def _duckdb_version() -> str:
    return metadata.version("duckdb")
