"""A load and prices in, a schedule and its value out. It needs no database, network or Dagster."""

from loadworth.optimize.accounts import Valuation
from loadworth.optimize.audit import AuditError, replay
from loadworth.optimize.clearing import Clearing, Market, clear_in_sequence, clear_jointly
from loadworth.optimize.deadline import OutOfTime
from loadworth.optimize.linear_program import SolverError
from loadworth.optimize.load import InfeasibleLoad, InvalidLoad, Load, preset, preset_names
from loadworth.optimize.prices import PRODUCTS, Prices, Profile
from loadworth.optimize.schedule import Schedule
from loadworth.optimize.solver import Solver
from loadworth.optimize.strategies.catalogue import STRATEGIES
from loadworth.optimize.valuation import value_load, value_strategies, write_lp

__all__ = [
    "PRODUCTS",
    "STRATEGIES",
    "AuditError",
    "Clearing",
    "InfeasibleLoad",
    "InvalidLoad",
    "Load",
    "Market",
    "OutOfTime",
    "Prices",
    "Profile",
    "Schedule",
    "Solver",
    "SolverError",
    "Valuation",
    "clear_in_sequence",
    "clear_jointly",
    "preset",
    "preset_names",
    "replay",
    "value_load",
    "value_strategies",
    "write_lp",
]
