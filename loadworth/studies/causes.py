"""The one recipe for a case's id: a digest of each kind of input that its rows come from."""

import hashlib
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from loadworth import notes
from loadworth.home.fingerprint import code_fingerprint
from loadworth.home.settings import ValuationSettings

FOLDERS = ("studies", "processes", "warehouse", "home", "ingest", "optimize", "settle", "dbt_project")
"""These and `notes.py` hold all the code and the published figures that a result can depend on."""
_SOLVERS = ("highspy", "pulp", "numba", "gurobipy", "cplex", "xpress", "mosek", "pyscipopt", "coptpy")
_LIBRARIES = (*_SOLVERS, "numpy", "polars", "duckdb", "holidays", "astral", "tzdata")


class Causes(NamedTuple):
    """Each field is a digest of one kind of input, so two of these tell why a result differs."""

    prices: str = ""
    """This covers the market's data: prices, system load, peaks and the programmes' files."""
    load: str = ""
    """This covers a load's or a study's file, and the files that it names."""
    rules: str = ""
    settings: str = ""
    version: str = ""

    def adding(
        self, *, prices: object = None, load: object = None, rules: object = None, settings: object = None
    ) -> "Causes":
        """Give these causes with more inputs, each of which must show all of itself in its `repr`."""
        pairs = zip(self, (prices, load, rules, settings), strict=False)
        return Causes._make([*(old if new is None else _digest(old, new) for old, new in pairs), installed_version()])

    def solved_with(self, settings: ValuationSettings) -> "Causes":
        """Add the solver and its time, on which it depends how near a mixed-integer result comes to the best."""
        return self.adding(settings=(settings.solver, float(settings.time_limit_seconds)))

    @property
    def case_id(self) -> str:
        return _digest(*self)


@cache
def installed_version() -> str:
    """Give a digest of the code and of the libraries that results are worked out with."""
    libraries = {}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            libraries[name] = metadata.version(name)
    return _digest([code_fingerprint(folder) for folder in FOLDERS], Path(notes.__file__).read_bytes(), libraries)


def _digest(*inputs: object) -> str:
    return hashlib.sha256(ascii(inputs).encode()).hexdigest()[:24]
