"""The network's charges on peak draw."""

import numpy as np

from loadworth.optimize.model.parts import Model


def add_demand_charge(model: Model) -> None:
    """The billed draw <= its month's peak, which is charged"""
    month = np.unique(model.situation.month, return_inverse=True)[1]
    rates = np.bincount(month, model.situation.demand_charge_usd_per_mw)
    so_far = np.where(np.arange(rates.size) == 0, model.boundary.peak_mw, 0)
    peak = model.add("monthly_peak", lower=so_far, upper=np.inf, cost=rates, count=rates.size)
    model.program.add_constraint("under_peak", [*model.billed(), (-1, peak[month])], upper=0)


def add_coincident_peak_charge(model: Model) -> None:
    """m <= the draw that is charged in a peak interval, which is never below 0, so that an export earns nothing"""
    rates = model.situation.peak_charge_usd_per_mw
    peaks = np.flatnonzero(rates)
    charged = model.add("draw_at_peak", upper=np.inf, cost=rates[peaks], count=peaks.size)
    metered = [(np.broadcast_to(factor, rates.shape)[peaks], columns[peaks]) for factor, columns in model.metered()]
    model.program.add_constraint("at_peak", [*metered, (-1, charged)], upper=0)
