"""How a request can come to nothing. No message holds a credential or the text of a reply."""


class Absent(Exception):
    """The site answers that it has no such file, or no prices for those days."""


class TooWide(Exception):
    """The site refuses to give so many days at once."""


class Failed(Exception):
    """The request did not work, so nothing is known of what the site has."""


class Transient(Failed):
    """It may work if tried again."""


class Refused(Failed):
    """HTTP 401 or 403: a login or a cookie is wrong or has expired."""


class TurnedAway(Refused):
    """A site that takes no login answers 202 or 403, as a filter of programs does."""


class Damaged(Transient):
    """The whole reply came, and it is a zip that cannot be opened."""


class TooSlow(Transient):
    """The reply did not end before the deadline."""


class NotUnderstood(Failed):
    """A listing or a page of records has a shape that we do not know."""


UNFORESEEN = (ArithmeticError, LookupError, TypeError, ValueError)
"""A reply that nobody foresaw must stop no other route or ISO."""
