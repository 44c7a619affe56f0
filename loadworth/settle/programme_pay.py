"""What a programme pays over a year, by the rules that settle one day. Hours are on the local clock."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from loadworth.settle.day_ahead import curtailment_pay
from loadworth.settle.emergency import edrp_rate, scr_energy_pay
from loadworth.settle.rules import InForce
from loadworth.settle.statement import rounded
from loadworth.settle.terms import total

Floats = NDArray[np.float64]

_LEAST_RATE = {"scr": "strike_usd_per_mwh", "edrp": "edrp_floor_usd_per_mwh"}
_NOISE = 1e-6
"""In MW or dollars: what a solver may leave in place of 0."""


def event_shares(hours: pl.Series, events: pl.DataFrame, interval_hours: float = 1) -> list[Floats]:
    """For each event that touches the hours, the share of each hour that it takes. Those that overlap are one."""
    starts, seconds = hours.dt.epoch("s").to_numpy(), 3600 * interval_hours
    spans: list[list[int]] = []
    for start, end in events.select(pl.col("start", "end").dt.epoch("s")).sort("start").rows():
        if spans and start <= spans[-1][1]:
            spans[-1][1] = max(spans[-1][1], end)
        else:
            spans.append([start, end])
    shares = [
        np.clip((np.minimum(starts + seconds, end) - np.maximum(starts, start)) / seconds, 0, 1) for start, end in spans
    ]
    return [share for share in shares if share.any()]


@dataclass(frozen=True)
class EventPay:
    """What a programme pays for the energy that is shed in its events. Only SCR and EDRP pay any."""

    events: Sequence[Floats]
    """For each, the share of each hour that it takes."""
    real_time: Floats
    rule: InForce
    is_stand_in: NDArray[np.bool_]
    """The hours whose real-time price is another market's."""

    @property
    def called(self) -> Floats:
        return sum(self.events, np.zeros(self.real_time.size))

    @property
    def lacks_real_time(self) -> bool:
        return self._programme in _LEAST_RATE and bool(self.is_stand_in[self.called > 0].any())

    @property
    def usd_per_mwh(self) -> Floats:
        """What a MWh that is shed in each hour's event earns, if the load sheds evenly."""
        rates = {"scr": _scr_usd_per_mwh, "edrp": _edrp_usd_per_mwh}.get(self._programme)
        return rates(self.events, self.real_time, self.rule) if rates else np.zeros(self.real_time.size)

    @property
    def mean_usd_per_mwh(self) -> float | None:
        """With no event, it is the least that it would be."""
        if self._programme not in _LEAST_RATE:
            return None
        least = float(self.rule[_LEAST_RATE[self._programme]])
        return float(np.average(self.usd_per_mwh, weights=self.called)) if self.events else least

    def usd(self, fall_mw: Floats) -> float:
        """Give the pay for falling so far below the baseline during the events."""
        pay = {"scr": _scr_energy_usd, "edrp": _edrp_usd}.get(self._programme)
        return sum(pay(share, fall_mw, self.real_time, self.rule) for share in self.events) if pay else 0.0

    @property
    def _programme(self) -> str:
        return self.rule.scope.programme


def _scr_energy_usd(share: Floats, fall_mw: Floats, real_time: Floats, rule: InForce) -> float:
    """For one event, which takes that share of each hour."""
    shed = _by_hour(real_time, share * fall_mw)
    return float(total(scr_energy_pay(shed, Decimal(share.sum()), rule["strike_usd_per_mwh"], rule)))


def _scr_usd_per_mwh(events: Sequence[Floats], real_time: Floats, rule: InForce) -> Floats:
    """An event's pay for one MW, spread by the real-time price, or evenly where the strike price is guaranteed."""
    rates = np.zeros(real_time.size)
    for share in events:
        hours = Decimal(share.sum())
        pay = scr_energy_pay(_by_hour(real_time, share), hours, rule["strike_usd_per_mwh"], rule)
        is_even = pay.guarantee or not pay.at_real_time
        rates += share * (float(total(pay) / hours) if is_even else real_time * float(total(pay) / pay.at_real_time))
    called = sum(events, np.zeros(real_time.size))
    return np.asarray(rates / np.where(called > 0, called, 1))


def _edrp_usd(share: Floats, fall_mw: Floats, real_time: Floats, rule: InForce) -> float:
    return float(total(edrp_rate(price, rule) * mwh for price, mwh in _by_hour(real_time, share * fall_mw)))


def _edrp_usd_per_mwh(events: Sequence[Floats], real_time: Floats, rule: InForce) -> Floats:
    rates, is_called = np.zeros(real_time.size), sum(events, np.zeros(real_time.size)) > 0
    rates[is_called] = [float(edrp_rate(Decimal(price), rule)) for price in real_time[is_called].tolist()]
    return rates


class DadrpPay(NamedTuple):
    payment_usd: float = 0
    initiation_usd: float = 0
    """What the load spends to start its curtailments."""


@dataclass(frozen=True)
class DadrpBid:
    """One bid for every hour of a year."""

    hours: pl.Series
    day_ahead: Floats
    usd_per_mwh: Decimal
    initiation_usd: Decimal
    least_mw: Decimal

    def taken(self, mw: Floats | float) -> NDArray[np.bool_]:
        """The hours priced at the bid or above, on days when their margin over it covers the cost of initiation."""
        margin = self.day_ahead - float(self.usd_per_mwh)
        is_bid = (margin >= 0) & (np.asarray(mw) > max(float(self.least_mw) - _NOISE, _NOISE))
        return np.asarray(
            is_bid & (np.bincount(self._day, margin * mw * is_bid) >= float(self.initiation_usd))[self._day]
        )

    def pay(self, fall_mw: Floats) -> DadrpPay:
        """A day whose curtailment is too small to cover its bid cost would not have been scheduled."""
        days, mwh = self._day, fall_mw * (fall_mw > _NOISE)
        paid = [
            curtailment_pay(_by_hour(self.day_ahead, mwh * (days == day)), self.usd_per_mwh, self.initiation_usd)
            for day in np.unique(days[mwh > 0])
        ]
        scheduled = [day.performance + day.guarantee for day in paid if day.guarantee < _NOISE]
        return DadrpPay(float(total(scheduled)), float(len(scheduled) * self.initiation_usd))

    @property
    def _day(self) -> NDArray[np.int64]:
        return self.hours.dt.ordinal_day().to_numpy().astype(np.int64)


def dadrp_bid_usd_per_mwh(stated: Decimal | None, lost_production_usd_per_mwh: float | None, rule: InForce) -> Decimal:
    """The load's own, else what its lost production costs, and never below the floor."""
    own = rounded(lost_production_usd_per_mwh or 0) if stated is None else stated
    return max(own, rule["dadrp_bid_floor_usd_per_mwh"])


def _by_hour(prices: Floats, mwh: Floats) -> list[tuple[Decimal, Decimal]]:
    return [(Decimal(float(prices[hour])), Decimal(float(mwh[hour]))) for hour in np.flatnonzero(mwh)]
