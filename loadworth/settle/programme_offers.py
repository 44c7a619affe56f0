"""What an emergency or capacity programme offers a load in a year, and what it asks of it."""

from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np
import polars as pl

from loadworth.notes import Code, Note
from loadworth.settle import programme_pay
from loadworth.settle.capacity import CapacityProgramme
from loadworth.settle.cautions import programme_cautions
from loadworth.settle.eligibility import Eligibility, duration_hours
from loadworth.settle.emergency import KW_PER_MW
from loadworth.settle.intervals import Flags, Floats
from loadworth.settle.rules import InForce
from loadworth.settle.statement import rounded

_ENERGY_PAY = {"scr": programme_pay.scr_energy_usd, "edrp": programme_pay.edrp_usd}
_ENERGY_RATES = {"scr": programme_pay.scr_usd_per_mwh, "edrp": programme_pay.edrp_usd_per_mwh}
_LEAST_RATE = {"scr": "strike_usd_per_mwh", "edrp": "edrp_floor_usd_per_mwh"}


@dataclass(frozen=True)
class ProgrammeOffer:
    name: str
    programme: CapacityProgramme
    standing_usd: Floats
    """For one MW in each hour. NaN where the programme does not ask the load to stand ready."""
    events: list[Floats]
    """For each, the share of each hour that it takes."""
    real_time: Floats
    market_mw: float | None
    rule: InForce
    notes: list[Note]
    lacks: str = ""
    """Why it cannot be valued."""
    unpriced_hours: int = 0
    periods: str = ""
    """For which time periods it is joined, if not for all."""

    def by_periods(self) -> list["ProgrammeOffer"]:
        """Each way to join it that is worth trying."""
        return [
            replace(
                self,
                standing_usd=np.where(on_call, self.standing_usd, np.nan),
                events=[share for event in self.events if (share := event * on_call).any()],
                periods=periods,
            )
            for periods, on_call in self.programme.choices(self.standing_usd).items()
        ]

    @property
    def voided(self) -> Flags:
        """The hours in which the load may sell no ancillary service at all."""
        day = self.programme.intervals.day
        return np.isin(day, day[~np.isnan(self.standing_usd)]) & self.programme.voids_products

    @property
    def is_voluntary(self) -> bool:
        return self.name == "edrp"

    @property
    def called(self) -> Floats:
        return sum(self.events, np.zeros(self.real_time.size))

    @property
    def hours_to_last(self) -> float:
        return float(duration_hours(self.name, self.rule))

    @property
    def shares_mw(self) -> bool:
        return self.is_voluntary or bool(self.rule["may_share_mw"])

    @property
    def counts_exports(self) -> bool:
        return bool(self.rule["counts_exports"])

    @property
    def usd_per_mwh(self) -> Floats:
        """What a MWh that is shed in each hour's event earns, if the load sheds evenly."""
        rates = _ENERGY_RATES.get(self.name)
        return rates(self.events, self.real_time, self.rule) if rates else np.zeros(self.real_time.size)

    @property
    def mean_usd_per_mwh(self) -> float | None:
        """With no event, the least that it would be."""
        if self.name not in _LEAST_RATE:
            return None
        least = float(self.rule[_LEAST_RATE[self.name]])
        return float(np.average(self.usd_per_mwh, weights=self.called)) if self.events else least

    def sizes_mw(self, admission: Eligibility, most_mw: float, steps: int) -> list[float]:
        """Equal steps, in whole blocks, up to what the load may commit and can."""
        block = (self.rule["block_kw"] if self.rule.has("block_kw") else Decimal(1)) / KW_PER_MW
        most = min(admission.mw, rounded(most_mw, 5))
        sizes = (most * step / steps // block * block for step in range(1, steps + 1))
        return sorted({float(mw) for mw in sizes if mw >= admission.least_mw and mw})

    def payment_usd(self, held_mw: Floats | float, fall_mw: Floats) -> float:
        """For standing ready with so much, and for falling so far below the baseline during the events."""
        pay = _ENERGY_PAY.get(self.name)
        energy = sum(pay(share, fall_mw, self.real_time, self.rule) for share in self.events) if pay else 0
        return float(np.nansum(self.standing_usd * held_mw)) + energy


def emergency_offer(
    name: str,
    programme: CapacityProgramme,
    prices: pl.DataFrame,
    events: pl.DataFrame | None,
    capacity: pl.DataFrame,
    ers: pl.DataFrame | None,
    rule: InForce,
) -> ProgrammeOffer:
    """`prices` has each `hour`, its `real_time` price if known, and the `price` of the `market` that stands in."""
    hours, notes, shares = prices["hour"], list[Note](), []
    standing = np.full(hours.len(), np.nan) if name == "edrp" else _standing_usd(programme, capacity, ers, rule, notes)
    lacking = int(programme.unpriced_days(standing)[programme.intervals.day].sum()) * (name != "edrp")
    lacks = ""
    if lacking == hours.len():
        lacks = f"there are no {name.upper()} clearing prices for these hours"
    elif lacking:
        words = f"{lacking:,} of the {hours.len():,} hours have no {name.upper()} price, and earn nothing from it"
        notes.append(Note(Code.NO_CAPACITY_PRICE, words, name))
    if events is None:
        notes.append(Note(Code.EVENTS, "no events were given, so none is assumed", name))
    else:
        its_events = events.filter(pl.col("programme").fill_null(name) == name)
        is_enrolled = 1 if name == "edrp" else ~np.isnan(standing)
        shares = [
            share for each in programme_pay.event_shares(hours, its_events) if (share := each * is_enrolled).any()
        ]
        words = f"{len(shares)} of the {its_events.height} events listed for this year count, and are known in advance"
        notes.append(Note(Code.EVENTS, words, name))
    if name in _ENERGY_PAY and any(prices["real_time"].filter(share > 0).has_nulls() for share in shares):
        words = f"an event has no real-time price, so the {prices['market'][0]} price stands in"
        notes.append(Note(Code.EVENTS, words, name))
    real_time = prices["real_time"].fill_null(prices["price"]).to_numpy()
    market_mw = _market_mw(ers if programme.has_time_periods else None, rule)
    return ProgrammeOffer(name, programme, standing, shares, real_time, market_mw, rule, notes, lacks, lacking)


def _standing_usd(
    programme: CapacityProgramme, capacity: pl.DataFrame, ers: pl.DataFrame | None, rule: InForce, notes: list[Note]
) -> Floats:
    """Where nobody gave a price, a programme's own old figure stands in for what the yearly rules lack."""
    rates, old_figure = programme.usd_per_mw_hour(capacity, ers), "assumed_capacity_usd_per_kw_month"
    if capacity.is_empty() and rule.has(old_figure) and (is_lacking := programme.unpriced_days(rates)).any():
        when = "this locality and year" if is_lacking.all() else f"{is_lacking.sum()} days"
        words = f"no capacity price is known for {when}, so ${rule[old_figure]}/kW-month is ASSUMED"
        notes.append(Note(Code.ASSUMED_CAPACITY_PRICE, words, programme.name))
        rates = np.fmax(rates, programme.spread(np.where(is_lacking, float(rule[old_figure]), np.nan)))
    if not np.isnan(rates).all():
        if not programme.has_time_periods and (counted := float(np.mean(programme.accreditation()))) < 1:
            words = f"{counted:.0%} of each MW is accredited, and so paid for"
            notes.append(Note(Code.PROGRAMME_TERMS, words, programme.name))
        notes += [*programme.figures.assumed, *programme_cautions(programme.figures)]
    return rates


def _market_mw(ers: pl.DataFrame | None, rule: InForce) -> float | None:
    """The MW that cleared in the user's own file come first."""
    cleared = None if ers is None else ers.select(pl.mean("market_mw")).item()
    return cleared or (float(rule["programme_mw"]) if rule.has("programme_mw") else None)
