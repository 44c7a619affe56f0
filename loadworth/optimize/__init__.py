"""A load and prices in, a schedule and its value out. It needs no database, network or Dagster."""

from loadworth.optimize.load import InvalidLoad, Load, preset, preset_names
from loadworth.optimize.prices import PRODUCTS, Prices
from loadworth.optimize.programme import SolverError
from loadworth.optimize.valuation import Schedule, Valuation, value_load, write_lp

__all__ = [
    "PRODUCTS",
    "InvalidLoad",
    "Load",
    "Prices",
    "Schedule",
    "SolverError",
    "Valuation",
    "preset",
    "preset_names",
    "value_load",
    "write_lp",
]
