"""The error that ends a command with a message and no traceback."""

import difflib
from collections.abc import Iterable


class UserError(Exception):
    """Something that the user can mend. The message says what and how."""


def nearest(word: str, known: Iterable[str], most: int = 8) -> str:
    """The known words that are most like this one, for a message."""
    by_case = {name.lower(): name for name in sorted(known)}
    close = difflib.get_close_matches(word.lower(), by_case, n=most, cutoff=0.5 if len(by_case) > most else 0)
    return ", ".join(by_case[name] for name in close or list(by_case)[:most])
