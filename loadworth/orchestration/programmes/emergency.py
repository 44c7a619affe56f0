"""What SCR, EDRP and ERS would pay in a year, and what they would take from the load."""

import math
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

import numpy as np
import polars as pl

from loadworth.optimize import Load, Profile
from loadworth.optimize.load import SWITCHING_KEYS
from loadworth.optimize.prices import Floats
from loadworth.optimize.situation import Situation
from loadworth.orchestration.programmes.inputs import Outside
from loadworth.orchestration.valuation.price_years import PriceYear
from loadworth.settle import programme_pay
from loadworth.settle.eligibility import duration_hours
from loadworth.settle.emergency import KW_PER_MW
from loadworth.settle.rules import InForce


@dataclass(frozen=True)
class Offer:
    """For one MW."""

    name: str
    standing_usd: Floats
    """By hour. NaN where the programme does not ask the load to stand ready."""
    called: Floats
    """The share of each hour that an event takes."""
    called_usd: float
    least_usd_per_mwh: float | None
    market_mw: float | None
    hours_to_last: float
    block_mw: Decimal
    notes: list[str]
    lacks: str = ""
    """Why it cannot be valued."""

    def steps_mw(self, most_mw: Decimal, least_mw: Decimal, steps: int) -> list[float]:
        sizes = (most_mw * step / steps // self.block_mw * self.block_mw for step in range(1, steps + 1))
        return sorted({float(mw) for mw in sizes if mw >= least_mw and mw})

    def payment_usd(self, held_mw: Floats) -> float:
        called_mw = held_mw @ self.called / self.called.sum() if self.called.any() else 0
        return float(np.nansum(self.standing_usd * held_mw) + self.called_usd * called_mw)


def emergency_offer(name: str, year: PriceYear, outside: Outside, rule: InForce) -> Offer:
    hours, notes = year.rows["interval_start_local"], list[str]()
    standing, lacks = _standing_usd(name, year, outside, rule, notes)
    events = []
    if outside.events is None:
        notes.append("no events were given, so none is assumed")
    else:
        its_events = outside.events.filter(pl.col("programme").fill_null(name) == name)
        is_enrolled = 1 if name == "edrp" else ~np.isnan(standing)
        events = [
            share for each in programme_pay.event_shares(hours, its_events) if (share := each * is_enrolled).any()
        ]
        notes.append(
            f"{len(events)} of the {its_events.height} events listed for this year count, and are known in advance"
        )
    called = sum(events, np.zeros(hours.len()))
    real_time = year.rows.join(outside.real_time, on="interval_start_utc", how="left", maintain_order="left")["price"]
    pay = {"scr": programme_pay.scr_energy_usd_per_mw, "edrp": programme_pay.edrp_usd_per_mw}.get(name)
    if pay and real_time.filter(called > 0).has_nulls():
        notes.append(f"an event has no real-time price, so the {year.place.market} price stands in")
    least = {"scr": "scr_strike_usd_per_mwh", "edrp": "edrp_floor_usd_per_mwh"}.get(name)
    return Offer(
        name,
        standing,
        called,
        pay(events, real_time.fill_null(year.rows["lmp_usd_per_mwh"]).to_numpy(), rule) if pay else 0,
        float(rule[least]) if least else None,
        _market_mw(name, outside, rule),
        float(duration_hours(name, rule)),
        (rule["scr_block_kw"] if name == "scr" else Decimal(1)) / KW_PER_MW,
        notes,
        lacks,
    )


def room_mw(case: Situation) -> Floats:
    """What the load can shed from its demand in each hour."""
    lowest = np.where(case.can_stop, 0, case.demand_mw) if case.load.on_off else case.min_mw
    return np.asarray(np.maximum(np.minimum(case.demand_mw, case.max_mw) - lowest, 0))


def committed(case: Situation, profile: Profile, offer: Offer, mw: float) -> tuple[Load, Profile, Floats]:
    """The load with that much set aside, and what it holds in each hour.

    Standing ready, it stays that far above its floor, with the stock to last. In an event, it sheds that much.
    """
    load, held = case.load, np.minimum(mw, room_mw(case))
    floor, ready = np.minimum(case.demand_mw, case.max_mw) - room_mw(case), ~np.isnan(offer.standing_usd)
    is_called = offer.called > 0
    highest = np.where(is_called, floor + room_mw(case) - held * offer.called, case.max_mw)
    lowest = np.where(ready & ~is_called, np.maximum(floor + held, np.minimum(case.min_mw, case.demand_mw)), floor)
    if load.on_off:
        # A load that may stop has nothing certain to shed, so this one runs throughout.
        load = load.model_copy(update={"on_off": False, **dict.fromkeys(SWITCHING_KEYS)})
        lowest = np.where(ready | is_called, lowest, np.minimum(case.min_mw, case.demand_mw))
    stock = np.maximum(held - (load.generator_mw or 0), 0) * offer.hours_to_last * ready
    if load.lost_production_usd_per_mwh is not None:
        stock[:] = 0
    stock[_refilling(case, is_called, mw)] = 0
    limits = replace(
        profile,
        demand_mw=case.demand_mw,
        min_mw=np.minimum(lowest, highest),
        max_mw=highest,
        availability=None,
        min_store_mwh=np.minimum(stock, load.storage_mwh),
    )
    return load, limits, held


def _refilling(case: Situation, is_called: np.ndarray, mw: float) -> np.ndarray:
    """The hours of the events, and those after them in which the store can fill again."""
    spare_mw = float(np.mean(case.max_mw - case.demand_mw)) * (1 - case.load.loss_above_average)
    hours_for_each = min(mw / (1 - case.load.loss_below_average) / max(spare_mw, 1e-6), case.size)
    is_refilling, owed = np.zeros(case.size, dtype=bool), 0.0
    # Twice round, since the store ends the year where it began.
    for hour in range(2 * case.size if is_called.any() else 0):
        owed = owed + math.ceil(hours_for_each) if is_called[hour % case.size] else max(owed - 1, 0)
        is_refilling[hour % case.size] |= owed > 0
    return is_refilling


def _standing_usd(name: str, year: PriceYear, outside: Outside, rule: InForce, notes: list[str]) -> tuple[Floats, str]:
    hours = year.rows["interval_start_local"]
    rates = np.full(hours.len(), np.nan)
    if name == "scr":
        rates = programme_pay.capacity_usd_per_mw(hours, outside.capacity)
        if np.isnan(rates).all():
            months, price = [date(year.place.year, month, 1) for month in range(1, 13)], rule["scr_usd_per_kw_month"]
            notes.append(f"no capacity prices were given or imported, so ${price}/kW-month is ASSUMED")
            assumed = pl.DataFrame({"month": months, "usd_per_kw_month": float(price)})
            rates = programme_pay.capacity_usd_per_mw(hours, assumed)
    elif name == "ers":
        if outside.ers is not None:
            rates = programme_pay.ers_usd_per_mw(hours, outside.ers)
        if np.isnan(rates).all():
            return rates, "there are no ERS clearing prices for these hours"
        notes.append("the load is offered in every time period")
    if name != "edrp" and (lacking := np.isnan(rates).sum()):
        notes.append(f"{lacking:,} of the {hours.len():,} hours have no {name.upper()} price, and earn nothing from it")
    return rates, ""


def _market_mw(name: str, outside: Outside, rule: InForce) -> float | None:
    if rule.has(f"{name}_market_mw"):
        return float(rule[f"{name}_market_mw"])
    return None if outside.ers is None else outside.ers.select(pl.mean("market_mw")).item()
