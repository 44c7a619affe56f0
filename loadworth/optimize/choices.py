"""What a load may do at a place: each role and programme with its terms, or the reason that it is closed.

`realistic`, the comparison of programmes, a plan and a sweep all ask `choices_of`, and nothing else decides this.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from propcache.api import cached_property

from loadworth.notes import Code, Note
from loadworth.optimize.commitments import Duty, most_mw
from loadworth.optimize.load import InvalidLoad, Load
from loadworth.optimize.offers import follows_the_signal, reasons_ruled_out
from loadworth.optimize.prices import REGULATION, Floats, Profile
from loadworth.optimize.problem import Problem
from loadworth.optimize.shedding import floor_mw, range_mw, usual_mw
from loadworth.optimize.situation import Situation, situation_of
from loadworth.optimize.terms import Admission, CapacityTerms, ClassTerms, MarketTerms, PeakCalls

CLASS_WORDS = {"storage": "storage", "controllable": "a controllable load", "interruptible": "an interruptible load"}
WORTH_JOINING_USD = 0.5
"""A smaller gain is the solver's noise, and the simpler choice wins."""


class ProgrammeChoice(NamedTuple):
    terms: CapacityTerms
    admission: Admission
    limit_mw: float
    """The most that it may commit, by what it can deliver and by the programme's size."""

    @property
    def is_open(self) -> bool:
        return not self.admission.reasons

    @property
    def is_held_to_a_share(self) -> bool:
        return self.is_open and self.limit_mw >= self.terms.most_mw

    def held_to_its_share(self) -> Note:
        terms = self.terms
        words = f"it may commit at most {terms.most_mw:,.0f} MW to {terms.programme.upper()}, a share of its size"
        return Note(Code.HELD_TO_A_SHARE, f"{words}, since more would lower the price", terms.programme)


@dataclass(frozen=True)
class Choices:
    problem: Problem
    """The load as the market takes it: whatever lets it stay down backs a call."""
    situation: Situation
    terms: MarketTerms
    load_class: str
    products: dict[str, Admission]
    """Each product that has a price."""
    roles: dict[str, tuple[str, ...]]
    """The sets of products that it may sell together, without those that another includes."""
    programmes: tuple[ProgrammeChoice, ...]
    peak_calls: PeakCalls | None
    """The calls that it follows, if it pays a charge on the system's peaks."""
    peak_usd_per_kw_year: float
    """Its own rate for those peaks, else the market's."""
    notes: tuple[Note, ...]

    @property
    def class_terms(self) -> ClassTerms:
        return self.terms.classes.get(self.load_class, ClassTerms())

    @property
    def fee_share(self) -> float:
        own = self.problem.load.aggregator_fee_share
        return self.class_terms.fee_share if own is None else own

    @cached_property
    def available_profile(self) -> Profile:
        """Give the profile with only the part of the range that is usually in working order."""
        _, prices, profile, _ = self.problem
        if (share := self.class_terms.availability) == 1:
            return profile
        own = prices.each_interval(1 if profile.availability is None else profile.availability)
        return replace(profile, availability=own * share)

    def programme_named(self, name: str) -> ProgrammeChoice:
        named = {each.terms.name: each for each in self.programmes if not each.terms.is_voluntary}
        if choice := named.get(name.lower()) or named.get(f"{name.lower()}_storage"):
            return choice
        choices = f"choose from {', '.join(named)}" if named else "it has none"
        raise InvalidLoad(f"capacity_programme is {name!r}, which is no programme of this place; {choices}")

    def selling(self, role: str | None, committed_mw: float = 0) -> Problem:
        """Give the load in a role, or in none. It drops a product for which a commitment leaves too little."""
        left_mw, least_mw = float(range_mw(self.situation).max()) - committed_mw, self.class_terms.least_mw
        in_role = self.class_terms.roles.get(role or "", ())
        admitted = (name for name, admission in self.products.items() if name in in_role and not admission.reasons)
        products = tuple(name for name in admitted if left_mw >= least_mw.get(name, 0) - 1e-9)
        if set(products) == set(self.situation.offers):
            return self.problem
        return self.problem.with_keys(products=products)

    def beside(self, role: str | None, terms: CapacityTerms, mw: float) -> Problem:
        """Give the load in a role, with what that commitment leaves it to sell."""
        problem, day = self.selling(role, 0 if terms.shares_mw_with_products else mw), self.situation.day
        return problem.selling_nothing_in(np.isin(day, day[terms.on_call]) & terms.voids_products)


def class_of(load: Load, situation: Situation) -> str:
    """A load is controllable only if it says so. One that exports from a store is storage, whatever its demand."""
    return load.load_class or ("storage" if load.storage_mwh and (situation.min_mw < 0).any() else "interruptible")


def choices_of(problem: Problem, terms: MarketTerms) -> Choices:
    stated = problem.load
    problem = problem.without_a_rate_that_has_no_peaks()
    if terms.classes and (stated.lost_production_usd_per_mwh is not None or stated.generator_mw):
        problem = problem.with_keys(backup_backs_calls=True)
    situation = situation_of(*problem)
    load_class = class_of(stated, situation)
    judge = _Judge(problem, situation, terms, load_class)
    products = {name: judge.product(name) for name in problem.prices.priced_products}
    peak_calls, on_peaks = judge.peak_calls()
    return Choices(
        problem,
        situation,
        terms,
        load_class,
        products,
        judge.roles(tuple(name for name, admission in products.items() if not admission.reasons)),
        tuple(judge.programme(each) for each in terms.capacity if load_class in each.classes),
        peak_calls,
        stated.coincident_peak_usd_per_kw_year or (terms.peaks.usd_per_kw_year if terms.peaks else 0),
        (*judge.class_notes(), *on_peaks),
    )


def duty_of(terms: CapacityTerms, situation: Situation) -> Duty:
    on_call = terms.on_call & ~np.isnan(situation.energy)
    called = np.zeros(situation.size) if terms.called is None else terms.called * on_call
    shares_mw, needed = terms.shares_mw_with_products, terms.is_needed
    return Duty(on_call, called, terms.hours_to_last, shares_mw, terms.counts_exports, needed, terms.refill_hours)


def standing_pay_usd(terms: CapacityTerms, situation: Situation, held_mw: Floats) -> float:
    """Capacity is what the load holds when the system needs it, so its other hours neither add nor take away."""
    duty = duty_of(terms, situation)
    if terms.is_needed is not None and duty.on_call.any():
        held_mw = duty.on_call * held_mw[duty.counts].mean()
    return float(np.nansum(terms.usd_per_mw * held_mw))


class _Judge:
    def __init__(self, problem: Problem, situation: Situation, terms: MarketTerms, load_class: str) -> None:
        self._problem, self._situation, self._terms, self._class = problem, situation, terms, load_class
        self._load, self._class_terms = problem.load, terms.classes.get(load_class, ClassTerms())
        self._ruled_out = reasons_ruled_out(problem.load, problem.prices, situation.offers)
        self._shed_mw = float(range_mw(situation).max())

    def product(self, name: str) -> Admission:
        paperwork, least_mw = self._paperwork(name), self._class_terms.least_mw.get(name, 0)
        if name not in self._load.wanted_products:
            reasons = ["it is not among the load's products"]
        elif not self._class_terms.may_sell(name):
            reasons = [f"class: {CLASS_WORDS[self._class]} may not sell it"]
        elif name in self._ruled_out:
            reasons = [self._ruled_out[name]]
        else:
            reasons = list(_too_small(self._shed_mw, least_mw)) if least_mw else []
        return paperwork._replace(reasons=(*reasons, *paperwork.reasons))

    def roles(self, products: tuple[str, ...]) -> dict[str, tuple[str, ...]]:
        sold = {role: tuple(each for each in products if each in its) for role, its in self._class_terms.roles.items()}
        kept: dict[str, tuple[str, ...]] = {}
        for role in sorted(sold, key=lambda role: -len(sold[role])):
            if sold[role] and not any(set(sold[role]) <= set(other) for other in kept.values()):
                kept[role] = sold[role]
        return kept

    def programme(self, terms: CapacityTerms) -> ProgrammeChoice:
        if terms.closed:
            return ProgrammeChoice(terms, Admission(terms.closed), 0)
        load, paperwork = self._load, self._paperwork(terms.programme)
        delay = load.notice_minutes + load.response_seconds / 60
        reasons, limit_mw = [], min(self._lasting_mw(terms), terms.most_mw)
        if not (load.capacity_programmes or terms.is_voluntary):
            reasons.append("the load has capacity_programmes = false")
        if delay > terms.response_minutes:
            reasons.append(f"response time: it takes {delay:g} minutes, and has {terms.response_minutes:g}")
        elif load.ramp_mw_per_minute is not None and np.isfinite(terms.response_minutes):
            limit_mw = min(limit_mw, load.ramp_mw_per_minute * (terms.response_minutes - delay))
        if (longest := load.max_curtailment_hours) is not None and longest < terms.hours_to_last:
            reasons.append(f"duration: it can stop for {longest:g} h, and must last {terms.hours_to_last:g} h")
        else:
            when = "" if terms.is_needed is None else " when the system needs it"
            reasons += _too_small(limit_mw, terms.least_mw, f" for {terms.hours_to_last:g} h{when}")
        return ProgrammeChoice(terms, paperwork._replace(reasons=(*reasons, *paperwork.reasons)), limit_mw)

    def peak_calls(self) -> tuple[PeakCalls | None, list[Note]]:
        """A load that lists its own peaks is charged on those, and a tariff has its own charges."""
        load, peaks, (_, prices, profile, _) = self._load, self._terms.peaks, self._problem
        most_demand = float(self._situation.demand_mw.max())
        if not (peaks and load.peak_charges and most_demand) or prices.tariff:
            return None, []
        if profile.coincident_peak_share is not None:
            return None, []
        if most_demand < peaks.least_mw:
            words = f"a demand below {1000 * peaks.least_mw:g} kW is assumed not to be billed on the system's peaks"
            return None, [Note(Code.NO_PEAK_CHARGE, words, "peak_minimum_kw")]
        calls = next((each for each in peaks.calls if load.notice_minutes <= each.notice_minutes), None)
        if calls is peaks.calls[0]:
            return calls, []
        words = "a peak call comes too late for its notice, so it curtails on every day that could hold a peak"
        return calls, [Note(Code.CALLS_TOO_LATE, words, "notice_minutes")]

    def class_notes(self) -> Iterator[Note]:
        load = self._load
        if not (barred := [name for name in self._situation.offers if not self._class_terms.may_sell(name)]):
            return
        words = f"as {CLASS_WORDS[self._class]} it may not sell {', '.join(barred)}"
        could_regulate = set(barred) & set(REGULATION) and follows_the_signal(load, self._problem.prices)
        if could_regulate and not (load.load_class or load.on_off):
            words += ', so set load_class = "controllable" if it follows the ISO\'s dispatch'
        yield Note(Code.CLOSED_TO_CLASS, words, self._class)

    def _lasting_mw(self, terms: CapacityTerms) -> float:
        situation = self._situation
        if terms.is_voluntary:
            return float(np.max(usual_mw(situation) - floor_mw(situation, terms.hours_to_last), initial=0))
        return most_mw(situation, duty_of(terms, situation))

    def _paperwork(self, name: str) -> Admission:
        paperwork = self._terms.paperwork
        return paperwork(self._load.programmes, self._class, name) if paperwork else Admission()


def _too_small(mw: float, least_mw: float, how: str = "") -> Iterator[str]:
    if mw < max(least_mw, 1e-6) - 1e-9:
        yield f"size: it can shed {max(mw, 0):.3g} MW{how}, and {least_mw:g} MW is the least"
