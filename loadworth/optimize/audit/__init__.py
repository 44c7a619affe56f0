"""A replay of a schedule, which every result passes before it is shown.

It reads only the load, the prices, the profile and the schedule, and shares no code with the model. So a rule of
docs/reference/load-model.md is written twice, on purpose: a mistake must be made in both places to become a number.
"""

from loadworth.optimize.audit.money import ReplayedAccounts, statement
from loadworth.optimize.audit.record import AuditError, Record
from loadworth.optimize.audit.rules import check_rules
from loadworth.optimize.audit.shape import check_shape
from loadworth.optimize.load import Load
from loadworth.optimize.prices import Prices, Profile
from loadworth.optimize.schedule import Schedule

__all__ = ["AuditError", "ReplayedAccounts", "replay"]


def replay(load: Load, prices: Prices, schedule: Schedule, profile: Profile | None = None) -> ReplayedAccounts:
    """What the schedule costs and earns. Raises `AuditError` if the load could not follow it."""
    record = Record(load, prices, profile or Profile(), schedule)
    check_shape(record)
    check_rules(record)
    return statement(record)
