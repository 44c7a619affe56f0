"""From the upper bound to the realistic figure, a step at a time. Each step is a whole valuation, and is audited."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from loadworth.notes import Code, Note, once_each
from loadworth.optimize import accounts
from loadworth.optimize.accounts import Audited, Parts, Realism
from loadworth.optimize.choices import WORTH_JOINING_USD, Choices, ProgrammeChoice, choices_of
from loadworth.optimize.delivery import check_capacity_pay, check_commitment, check_peak_saving
from loadworth.optimize.linear_program import CannotKeepLimits
from loadworth.optimize.load import InfeasibleLoad, InvalidLoad
from loadworth.optimize.problem import Problem
from loadworth.optimize.realistic.awards import awarded
from loadworth.optimize.realistic.enrolment import Enrolled, Registration, at_peaks, committable_mw, enrolled
from loadworth.optimize.situation import situation_of
from loadworth.optimize.size_search import SizeSearch
from loadworth.optimize.terms import MarketTerms

STEPS = ("foresight", "eligibility", "awards", "fees", "peaks", "capacity")


class _Valued(NamedTuple):
    registration: Registration
    entry: Enrolled
    result: Audited
    fee_share: float

    @property
    def parts(self) -> Parts:
        parts, pay_usd = self.result.parts, self.entry.pay_usd
        paid = sum(parts.revenue_usd.values()) + parts.mileage_revenue_usd + pay_usd
        return replace(parts, capacity_revenue_usd=pay_usd, fee_cost_usd=self.fee_share * max(paid, 0))

    @property
    def value_usd(self) -> float:
        return self.parts.value_usd


@dataclass
class Bridge:
    given: Problem
    solve: Callable[[Problem], Audited]
    """It values a problem by day-ahead bids."""
    solved: list[tuple[Problem, Audited]] = field(default_factory=list)
    """A step that changes nothing costs no solve."""
    _without_products: dict[bytes, float] = field(default_factory=dict)

    def realistic(self, terms: MarketTerms, bids_usd: float, upper_bound_usd: float) -> tuple[Audited, Realism]:
        """The role is chosen on its awards, and then the capacity programme."""
        choices = choices_of(self.given, terms)
        by_role = {
            role: self._plain(choices, awarded(choices.selling(role), choices)) for role in choices.roles or [""]
        }
        role = max(by_role, key=lambda role: by_role[role].value_usd)
        free = self._valued(choices, Registration(role))
        best = self._as_stated(choices, free) or self._best(choices, free)
        values = [bids_usd, self._solved(choices.selling(role)).value_usd, by_role[role].result.value_usd]
        values += [each.value_usd for each in (by_role[role], free, best)]
        low = self._low(choices_of(self.given, terms.low), choices, best, free) if terms.low else best.value_usd
        high = self._high(choices_of(self.given, terms.high), choices, best, free) if terms.high else best.value_usd
        result, actual_usd = self._as_billed(choices, best)
        befores = [upper_bound_usd, *values]
        return result, Realism(
            steps_usd={step: now - before for step, now, before in zip(STEPS, values, befores, strict=False)},
            load_class=choices.load_class,
            role=role if any(award.any() for award in result.schedule.awards_mw.values()) else "",
            peak_charge=terms.peaks.name if terms.peaks and choices.peak_calls else "",
            programme=best.registration.programme,
            committed_mw=best.registration.mw,
            low_usd=min(low, high, best.value_usd),
            high_usd=max(low, high, best.value_usd),
            coded_assumptions=once_each(_assumptions(choices, best)),
            coded_notes=once_each([*terms.notes, *choices.notes, *_notes(choices, best)]),
            actual_peak_saving_usd=actual_usd,
            ruled_out={
                name: ", and ".join(admission.reasons)
                for name, admission in choices.products.items()
                if admission.reasons and name in choices.situation.offers and choices.class_terms.may_sell(name)
            },
        )

    def _solved(self, problem: Problem) -> Audited:
        for known, result in self.solved:
            if known.is_same_as(problem):
                return result
        self.solved.append((problem, self.solve(problem)))
        return self.solved[-1][1]

    def _plain(self, choices: Choices, problem: Problem) -> _Valued:
        return _Valued(Registration(), Enrolled(problem), self._solved(problem), choices.fee_share)

    def _valued(self, choices: Choices, registration: Registration) -> _Valued:
        entry = enrolled(choices, registration)
        if not (entry.choice and entry.commitment):
            return _Valued(Registration(registration.role), entry, self._solved(entry.problem), choices.fee_share)
        result, situation = self.solve(entry.problem), situation_of(*entry.problem)
        check_commitment(situation, result.schedule, entry.commitment)
        check_capacity_pay(situation, result.schedule, entry.choice.terms, entry.pay_usd)
        return _Valued(registration, entry, result, choices.fee_share)

    def _if_it_can(self, choices: Choices, registration: Registration) -> _Valued | None:
        """Give None if the load could not keep that promise."""
        try:
            return self._valued(choices, registration)
        except CannotKeepLimits:
            return None

    def _best(self, choices: Choices, free: _Valued) -> _Valued:
        """Joining gains no more than it pays, so programmes are tried by their pay until none could win."""
        best, role = free, free.registration.role
        for pay_usd, most_mw, choice in self._candidates(choices, role):
            to_beat = best.value_usd + WORTH_JOINING_USD
            if free.value_usd + pay_usd <= to_beat:
                break
            if (base_usd := self._before_pay(choices, free, choice)) + pay_usd > to_beat:
                found = self._sizes(choices, role, choice, most_mw, (base_usd, pay_usd, to_beat))
                best = max([best, *(each for each in found if each.value_usd > to_beat)], key=_value_usd)
        return best

    def _candidates(self, choices: Choices, role: str) -> list[tuple[float, float, ProgrammeChoice]]:
        """Give each open programme with the most that it pays after the fee and the most MW, the best paid first."""
        found = []
        for choice in (each for each in choices.programmes if each.is_open and not each.terms.is_voluntary):
            if (mw := committable_mw(choices, choice)) >= max(choice.terms.least_mw, choice.terms.block_mw):
                pay_usd = enrolled(choices, Registration(role, choice.terms.name, mw)).pay_usd
                found.append((pay_usd * (1 - choices.fee_share), mw, choice))
        return sorted(found, key=lambda each: -each[0])

    def _before_pay(self, choices: Choices, free: _Valued, choice: ProgrammeChoice) -> float:
        """Give the value with the least commitment, which already costs the products of the days on call."""
        if not (choice.terms.voids_products and choices.roles):
            return free.value_usd
        days = np.unique(choices.situation.day[choice.terms.on_call]).tobytes()
        if days not in self._without_products:
            problem = at_peaks(awarded(choices.beside(free.registration.role, choice.terms, 0), choices), choices)
            self._without_products[days] = self._plain(choices, problem).value_usd
        return self._without_products[days]

    def _sizes(
        self, choices: Choices, role: str, choice: ProgrammeChoice, most_mw: float, usd: tuple[float, float, float]
    ) -> list[_Valued]:
        """`usd` is the value before pay, the pay for the most MW, and the value to beat."""
        base_usd, pay_usd, to_beat = usd
        terms, found = choice.terms, []

        def value_of(mw: float) -> float | None:
            if valued := self._if_it_can(choices, Registration(role, terms.name, mw)):
                found.append(valued)
            return valued.value_usd if valued else None

        limits = terms.least_mw, most_mw, terms.block_mw
        SizeSearch(value_of, *limits, pay_usd / most_mw, base_usd, has_entry_cost=self.given.load.on_off).run(to_beat)
        return found

    def _as_stated(self, choices: Choices, free: _Valued) -> _Valued | None:
        """Give the load in the programme that its file names, whether or not that pays."""
        load, role = self.given.load, free.registration.role
        if not load.capacity_programme:
            return None
        choice = choices.programme_named(load.capacity_programme)
        if not choice.is_open:
            raise InvalidLoad(f"it may not join {choice.terms.name}: {', and '.join(choice.admission.reasons)}")
        most_mw = committable_mw(choices, choice)
        if load.committed_mw is None:
            pay_usd = enrolled(choices, Registration(role, choice.terms.name, most_mw)).pay_usd
            base_usd = self._before_pay(choices, free, choice)
            found = self._sizes(choices, role, choice, most_mw, (base_usd, pay_usd, base_usd)) if most_mw else []
        elif choice.terms.least_mw <= load.committed_mw <= choice.limit_mw + 1e-9:
            found = list(
                filter(None, [self._if_it_can(choices, Registration(role, choice.terms.name, load.committed_mw))])
            )
        else:
            sizes = f"{choice.terms.least_mw:g} to {choice.limit_mw:.4g} MW"
            raise InvalidLoad(
                f"committed_mw is {load.committed_mw:g}, and it can commit {sizes} to {choice.terms.name}"
            )
        if not found:
            raise InfeasibleLoad(f"it cannot keep a commitment to {choice.terms.name}; lower committed_mw")
        return max(found, key=_value_usd)

    def _low(self, worse: Choices, usual: Choices, best: _Valued, free: _Valued) -> float:
        """It keeps its programme, unless it is free to leave and would then do better."""
        kept = self._if_it_can(worse, _scaled(best.registration, usual, worse))
        if kept and (not kept.entry.choice or kept.value_usd >= free.value_usd or self.given.load.capacity_programme):
            return kept.value_usd
        return max(each.value_usd for each in (kept, self._valued(worse, free.registration)) if each)

    def _high(self, better: Choices, usual: Choices, best: _Valued, free: _Valued) -> float:
        """It also tries the best paid programme in full, where a rule that nobody could confirm would favour that."""
        tried = [_scaled(best.registration, usual, better)]
        favoured = (
            Registration(free.registration.role, choice.terms.name, mw)
            for _, mw, choice in self._candidates(better, free.registration.role)
            if _what_is_allowed(choice) not in map(_what_is_allowed, usual.programmes)
        )
        if not self.given.load.capacity_programme and (other := next(favoured, None)):
            tried.append(other)
        valued = (self._if_it_can(better, each) for each in dict.fromkeys(tried))
        return max((each.value_usd for each in valued if each), default=best.value_usd)

    def _as_billed(self, choices: Choices, best: _Valued) -> tuple[Audited, float]:
        """Give the result with the flat cost of the peaks as they turned out, and what it saved on those."""
        result, (load, prices, profile, _) = best.result._replace(parts=best.parts), best.entry.problem
        actual_usd = result.parts.coincident_peak_saved_usd
        if choices.peak_calls and (peaks := choices.terms.peaks):
            billed = situation_of(load, prices, replace(profile, coincident_peak_share=peaks.share))
            actual_usd = accounts.peak_saving_usd(billed, result.schedule)
            result = result._replace(flat_cost_usd=accounts.flat_cost_usd(billed.priced()))
        metered_mw = accounts.metered_mw(situation_of(load, prices, profile), result.schedule)
        check_peak_saving(self.given, choices.terms.peaks, metered_mw, result.parts, actual_usd)
        return result, actual_usd


def _value_usd(valued: _Valued) -> float:
    return valued.value_usd


def _scaled(registration: Registration, usual: Choices, other: Choices) -> Registration:
    """Give the same registration on other terms, with the same share of what the load can commit."""
    name = registration.programme
    now, then = (
        [each for each in its.programmes if each.terms.name == name and each.is_open] for its in (usual, other)
    )
    if not (now and then):
        return Registration(registration.role)
    if usual.problem.load.committed_mw is not None:
        return registration
    most_mw = committable_mw(other, then[0])
    share = registration.mw / committable_mw(usual, now[0])
    return registration._replace(mw=most_mw if share > 0.99 else share * most_mw)


def _what_is_allowed(choice: ProgrammeChoice) -> tuple[object, ...]:
    terms = choice.terms
    return terms.name, choice.is_open, terms.shares_mw_with_products, terms.voids_peak_saving, terms.counts_exports


def _assumptions(choices: Choices, best: _Valued) -> Iterator[Note]:
    terms = choices.terms
    yield from (*choices.class_terms.assumptions, *terms.assumptions)
    for product in choices.roles.get(best.registration.role, ()):
        yield from choices.products[product].assumptions
    if best.entry.problem.load.worst_interval_deployed_share != choices.problem.load.worst_interval_deployed_share:
        yield from terms.worst_interval_assumptions
    if terms.peaks and choices.peak_calls:
        yield from terms.peaks.assumptions
    if choice := best.entry.choice:
        yield from (*choice.terms.assumptions, *choice.admission.assumptions)


def _notes(choices: Choices, best: _Valued) -> Iterator[Note]:
    yield from (each.held_to_its_share() for each in choices.programmes if each.is_held_to_a_share)
    for product, award in best.result.schedule.awards_mw.items():
        if award.max() >= 0.999 * (most_mw := choices.terms.most_mw.get(product, np.inf)):
            words = (
                f"it is held to {most_mw:,.0f} MW of {product}, a share of the market, since more would lower the price"
            )
            yield Note(Code.HELD_TO_A_SHARE, words, product)
    if choices.problem.load.coincident_peak_usd_per_kw_year:
        yield Note(Code.OWN_PEAKS_KNOWN, "no rule calls the load's own peaks, so it is taken to know them in advance")
