"""Market rules as pure functions. They need no database, network or Dagster.

Most take their terms and the rules, and give a `Statement`.
"""

from loadworth.settle.allocation import Allocation, allocate, decompose
from loadworth.settle.cost_based import (
    BlackStartUnit,
    PlantCosts,
    ReactiveSupplier,
    black_start,
    reactive_cost,
    reactive_power,
)
from loadworth.settle.day_ahead import DadrpDay, MarginDay, dadrp, margin_assurance
from loadworth.settle.eils.assessment import Assessment, assess
from loadworth.settle.eils.availability import History
from loadworth.settle.eils.baseline import Baseline, fit_baseline
from loadworth.settle.eils.calendar import Span
from loadworth.settle.eils.contract import Contract, ScoredContract, eils_payment
from loadworth.settle.eils.features import Surroundings
from loadworth.settle.eils.market import GridState, Procurement, Uplift, emergency_step, procure, share_cost
from loadworth.settle.eligibility import Facility, check_eligibility
from loadworth.settle.emergency import EdrpEvent, ScrPeriod, edrp, scr
from loadworth.settle.performance import (
    Activation,
    RegulationAward,
    ReserveAward,
    regulation_indices,
    regulation_performance,
    reserve_indices,
    reserve_performance,
    verify_response,
)
from loadworth.settle.regulation_market import (
    Generator,
    RegulatingLoad,
    RegulationAuction,
    clear_regulation,
    regulation_bid,
    regulation_saving,
)
from loadworth.settle.reserve_pickup import Pickup, PickupCall, pickup, pickup_call
from loadworth.settle.rules import Rule, Rules
from loadworth.settle.statement import Statement
from loadworth.settle.system_needs import PowerSystem, requirements
from loadworth.settle.terms import InvalidTerms

__all__ = [
    "Activation",
    "Allocation",
    "Assessment",
    "Baseline",
    "BlackStartUnit",
    "Contract",
    "DadrpDay",
    "EdrpEvent",
    "Facility",
    "Generator",
    "GridState",
    "History",
    "InvalidTerms",
    "MarginDay",
    "Pickup",
    "PickupCall",
    "PlantCosts",
    "PowerSystem",
    "Procurement",
    "ReactiveSupplier",
    "RegulatingLoad",
    "RegulationAuction",
    "RegulationAward",
    "ReserveAward",
    "Rule",
    "Rules",
    "ScoredContract",
    "ScrPeriod",
    "Span",
    "Statement",
    "Surroundings",
    "Uplift",
    "allocate",
    "assess",
    "black_start",
    "check_eligibility",
    "clear_regulation",
    "dadrp",
    "decompose",
    "edrp",
    "eils_payment",
    "emergency_step",
    "fit_baseline",
    "margin_assurance",
    "pickup",
    "pickup_call",
    "procure",
    "reactive_cost",
    "reactive_power",
    "regulation_bid",
    "regulation_indices",
    "regulation_performance",
    "regulation_saving",
    "requirements",
    "reserve_indices",
    "reserve_performance",
    "scr",
    "share_cost",
    "verify_response",
]
