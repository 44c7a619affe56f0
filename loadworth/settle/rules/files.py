"""The CSV files that hold the table, the registry and the aliases."""

import csv
import difflib
from collections.abc import Iterable
from functools import cache
from importlib import resources

Record = dict[str, str]


@cache
def records(*path: str) -> list[Record]:
    return list(csv.DictReader(resources.files(__package__).joinpath(*path).read_text("utf-8").splitlines()))


@cache
def rule_records() -> list[Record]:
    names = sorted(file.name for file in resources.files(__package__).joinpath("by_iso").iterdir())
    return [record for name in names if name.endswith(".csv") for record in records("by_iso", name)]


def nearest(word: str, known: Iterable[str]) -> str:
    names = list(known)
    return difflib.get_close_matches(word, [name for name in names if word in name] or names, n=1, cutoff=0)[0]
