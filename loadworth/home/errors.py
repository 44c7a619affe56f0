"""The error that ends a command with a message and no traceback."""

import difflib
from collections.abc import Collection, Iterable


class UserError(Exception):
    """The user can mend this fault. The message says what it is and how."""


class UnknownName(UserError, ValueError):
    """It is a `ValueError` too, so that pydantic adds the key that it is in."""


def check_names(what: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise UnknownName(f"{name!r} is no {what}; choose from {nearest(name, known)}")


def nearest(word: str, known: Collection[str], most: int = 8) -> str:
    """The known words that are most like this one, for a message."""
    if word.isdecimal() and (years := [name for name in known if name.isdecimal()]):
        return ", ".join(sorted(sorted(years, key=lambda year: abs(int(year) - int(word)))[:most]))
    by_case = {name.lower(): name for name in sorted(known)}
    close = difflib.get_close_matches(word.lower(), by_case, n=most, cutoff=0.5 if len(by_case) > most else 0)
    return ", ".join(by_case[name] for name in close or list(by_case)[:most])
