"""From the upper bound to the realistic figure, a step at a time. Each step is a whole valuation, and is audited."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from propcache.api import cached_property

from loadworth.notes import once_each
from loadworth.optimize.accounts import Audited, Parts, Realism
from loadworth.optimize.audit import AuditError
from loadworth.optimize.delivery import check_commitment
from loadworth.optimize.linear_program import SolverError
from loadworth.optimize.problem import Problem
from loadworth.optimize.realistic import awards
from loadworth.optimize.realistic.enrolment import Enrolled, charged_at_peaks, enrolled
from loadworth.optimize.situation import Situation, situation_of
from loadworth.optimize.terms import ClassTerms, MarketTerms

STEPS = ("foresight", "eligibility", "awards", "fees", "peaks", "capacity")
_SHARES = (1, 0.5)
"""Of the most that a load could commit."""
_WORTH_JOINING_USD = 0.5


class _Choice(NamedTuple):
    """An enrolment, and what it earns."""

    problem: Problem
    result: Audited
    fee_share: float
    entry: Enrolled | None = None

    @property
    def parts(self) -> Parts:
        parts, pay_usd = self.result.parts, self.entry.pay_usd if self.entry else 0
        paid = sum(parts.revenue_usd.values()) + parts.mileage_revenue_usd + pay_usd
        return replace(parts, capacity_revenue_usd=pay_usd, fee_cost_usd=self.fee_share * max(paid, 0))

    @property
    def value_usd(self) -> float:
        return self.parts.value_usd


@dataclass
class Bridge:
    given: Problem
    situation: Situation
    bids: Audited
    """On the problem as it was given."""
    solve: Callable[[Problem], Audited]

    @cached_property
    def load_class(self) -> str:
        return awards.class_of(self.given, self.situation)

    def realistic(self, terms: MarketTerms, upper_bound_usd: float) -> tuple[Audited, Realism]:
        """The role is chosen on its awards, and then the capacity programme."""
        roles = awards.roles(self.situation, self._class_terms(terms))
        given = _Choice(self.given, self.bids, self._fee_share(terms))
        by_role = {name: self._next(given, self._awarded(terms, products)) for name, products in roles.items()}
        role = max(by_role, key=lambda name: by_role[name].value_usd)
        eligible = self._next(given, awards.eligible(self.given, self.situation, roles[role]))
        awarded = by_role[role]
        charged = self._next(awarded, charged_at_peaks(awarded.problem, self.situation, terms.peaks))
        best = self._best_enrolment(charged, terms)

        values = [each.result.value_usd for each in (given, eligible, awarded)]
        values += [each.value_usd for each in (awarded, charged, best)]
        ends = [best.value_usd]
        for other in filter(None, (terms.low, terms.high)):
            # A new schedule may meet the peaks by better luck, so the fee is also tried alone.
            ends.append(best._replace(fee_share=self._fee_share(other)).value_usd)
            ends.append(self._value_on(other, roles[role], best.entry))
        is_charged = charged.problem is not awarded.problem
        assumptions = (
            *(self._class_terms(terms).assumptions + terms.assumptions),
            *(terms.peaks.assumptions if terms.peaks and is_charged else ()),
            *(best.entry.programme.assumptions if best.entry else ()),
        )
        realism = Realism(
            steps_usd={
                step: now - before for step, now, before in zip(STEPS, values, [upper_bound_usd, *values], strict=False)
            },
            load_class=self.load_class,
            role=role if any(award.any() for award in best.result.schedule.awards_mw.values()) else "",
            peak_charge=terms.peaks.name if terms.peaks and is_charged else "",
            programme=best.entry.programme.name if best.entry else "",
            committed_mw=best.entry.mw if best.entry else 0,
            low_usd=min(ends),
            high_usd=max(ends),
            coded_assumptions=once_each(assumptions),
            coded_notes=terms.notes,
        )
        return best.result._replace(parts=best.parts), realism

    def _class_terms(self, terms: MarketTerms) -> ClassTerms:
        return terms.classes.get(self.load_class, ClassTerms())

    def _fee_share(self, terms: MarketTerms) -> float:
        own = self.given.load.aggregator_fee_share
        return self._class_terms(terms).fee_share if own is None else own

    def _awarded(self, terms: MarketTerms, products: tuple[str, ...]) -> Problem:
        eligible = awards.eligible(self.given, self.situation, products)
        return awards.awarded(eligible, self.load_class, self._class_terms(terms), terms.most_mw)

    def _next(self, before: _Choice, problem: Problem) -> _Choice:
        """A step that changes nothing costs no solve."""
        return before if problem is before.problem else _Choice(problem, self.solve(problem), before.fee_share)

    def _best_enrolment(self, free: _Choice, terms: MarketTerms) -> _Choice:
        """Joining gains no more than it pays, so entries are tried by their pay until none could win."""
        offered = (enrolled(free.problem, self.load_class, each, share) for each in terms.capacity for share in _SHARES)
        best = free
        for entry in sorted(filter(None, offered), key=lambda entry: -entry.pay_usd):
            to_beat = best.value_usd + _WORTH_JOINING_USD
            if free.value_usd + entry.pay_usd * (1 - free.fee_share) <= to_beat:
                break
            if (choice := self._joined(free, entry)) and choice.value_usd > to_beat:
                best = choice
        return best

    def _joined(self, free: _Choice, entry: Enrolled) -> _Choice | None:
        """None if it could not keep its promise."""
        try:
            choice = self._next(free, entry.commitment.problem)
        except AuditError:
            raise
        except SolverError:
            return None
        check_commitment(situation_of(*entry.commitment.problem), choice.result.schedule, entry.commitment)
        return choice._replace(entry=entry)

    def _value_on(self, terms: MarketTerms, products: tuple[str, ...], chosen: Enrolled | None) -> float:
        """The same enrolment on other terms. One that it could not keep there is given up."""
        problem = charged_at_peaks(self._awarded(terms, products), self.situation, terms.peaks)
        given = _Choice(self.given, self.bids, self._fee_share(terms))
        named = {each.name: each for each in terms.capacity if self.load_class in each.classes}
        programme = chosen and named.get(chosen.programme.name)
        entry = chosen and programme and enrolled(problem, self.load_class, programme, chosen.share)
        return ((entry and self._joined(given, entry)) or self._next(given, problem)).value_usd
