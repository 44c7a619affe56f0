"""One load at one place: each programme's terms, and the optimizer's value of each allowed combination."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np

from loadworth.optimize import Load, Profile, Valuation
from loadworth.optimize.offers import reasons_ruled_out
from loadworth.optimize.prices import Floats
from loadworth.optimize.situation import Situation, situation
from loadworth.orchestration.loads import Plant
from loadworth.orchestration.programmes.emergency import Offer, committed, emergency_offer, room_mw
from loadworth.orchestration.programmes.inputs import Outside
from loadworth.orchestration.settings import ValuationSettings
from loadworth.orchestration.valuation.batches import Job
from loadworth.orchestration.valuation.price_years import PriceYear
from loadworth.orchestration.valuation.profiles import profile_for
from loadworth.settle import Facility, Rules, programme_pay
from loadworth.settle.eligibility import ANCILLARY_ALONE, PROGRAMMES, Eligibility, Programmes, eligibility
from loadworth.settle.rules import InForce
from loadworth.settle.statement import rounded


class Commitment(NamedTuple):
    """Some MW in an emergency programme, and the load that is left for the markets."""

    programme: str | None
    mw: float
    payment_usd: float
    load: Load
    profile: Profile
    called: Floats


@dataclass(frozen=True)
class Comparison:
    plant: Plant
    year: PriceYear
    outside: Outside
    rules: Rules
    settings: ValuationSettings
    case_id: str = ""

    @property
    def programmes(self) -> Programmes:
        return PROGRAMMES.get(self.year.place.iso, ANCILLARY_ALONE)

    @cached_property
    def case(self) -> Situation:
        return situation(self.plant.load, self.year.prices, self.profile)

    @cached_property
    def profile(self) -> Profile:
        return profile_for(self.plant, self.year)[0]

    @cached_property
    def rule_of(self) -> dict[str, InForce]:
        """Apart for each programme, so that each cites its own rules."""
        names = (*self.programmes.market, *self.programmes.emergency, *self.programmes.regulated_products)
        return {name: self.rules.on(date(self.year.place.year, 7, 1)) for name in names}

    @cached_property
    def admissions(self) -> dict[str, Eligibility]:
        """For each product that has prices, and each other programme."""
        load, offered = self.plant.load, self.programmes
        priced = self.priced_products
        ruled_out, found = reasons_ruled_out(load, self.year.prices), {}
        for name in (*priced, *offered.market[1:], *offered.emergency):
            entry = (
                eligibility(self._facility, name, self.rule_of[name])
                if name in self.rule_of
                else Eligibility(Decimal(0), (), ())
            )
            reasons = list(entry.reasons)
            if name in priced and not reasons:
                if name not in load.wanted_products:
                    reasons.append("it is not among the load's products")
                elif name in ruled_out:
                    reasons.append(ruled_out[name].replace("; ", ", so "))
                elif self.plant.enrolment.has_telemetry is False:
                    reasons.append("metering: it has no telemetry")
            found[name] = replace(entry, reasons=tuple(reasons))
        return found

    @cached_property
    def products(self) -> tuple[str, ...]:
        """Those that it may sell."""
        return tuple(name for name in self.priced_products if not self.admissions[name].reasons)

    @cached_property
    def offers(self) -> dict[str, Offer]:
        return {
            name: emergency_offer(name, self.year, self.outside, self.rule_of[name])
            for name in self.programmes.emergency
        }

    @cached_property
    def commitments(self) -> list[Commitment]:
        """The first is none."""
        found = [Commitment(None, 0, 0, self.plant.load, self.profile, np.zeros(self.case.size))]
        for name, offer in self.offers.items():
            if (
                offer.lacks
                or self.admissions[name].reasons
                or not (offer.called.any() or np.isfinite(offer.standing_usd).any())
            ):
                continue
            least = offer.block_mw if name == "scr" else self.rule_of[name][f"{name}_minimum_mw"]
            for mw in offer.steps_mw(self.admissions[name].mw, least, self.settings.programme_steps):
                load, profile, held = committed(self.case, self.profile, offer, mw)
                found.append(Commitment(name, mw, offer.payment_usd(held), load, profile, offer.called))
        return found

    @cached_property
    def dadrp_bid(self) -> Decimal:
        """The load's own, else what its lost production costs, and never below the floor."""
        stated = self.plant.enrolment.bid_usd_per_mwh
        own = rounded(self.plant.load.lost_production_usd_per_mwh or 0) if stated is None else stated
        return max(own, self.rule_of["dadrp"]["dadrp_bid_floor_usd_per_mwh"])

    @property
    def values_dadrp(self) -> bool:
        return (
            "dadrp" in self.admissions
            and not self.admissions["dadrp"].reasons
            and self.year.place.market == "day_ahead"
        )

    def dadrp_hours(self, commitment: Commitment) -> np.ndarray:
        """An hour of an event is the emergency programme's."""
        hours, cost = self.year.rows["interval_start_local"], self.plant.enrolment.initiation_cost_usd
        mw = max(float(self.admissions["dadrp"].mw) - commitment.mw, 0)
        taken = programme_pay.dadrp_hours(hours, self.case.energy, self.dadrp_bid, cost, mw)
        return np.where(commitment.called > 0, False, taken)

    def jobs(self) -> list[Job]:
        """One for the ancillary services under every commitment, then one for DADRP under each."""
        solver = (["perfect_foresight"], self.settings.solver, self.settings.time_limit_seconds)
        selling = [(_selling(each.load, self.products), each.profile) for each in self.commitments]
        jobs = [Job(selling, self.year.prices, *solver)]
        for each in self.commitments if self.values_dadrp else ():
            # A curtailed MWh is both not bought and paid for, so in those hours it is worth twice the price.
            hours, case = self.dadrp_hours(each), situation(each.load, self.year.prices, each.profile)
            highest = np.where(hours, np.clip(case.demand_mw, case.min_mw, case.max_mw), case.max_mw)
            limits = replace(each.profile, min_mw=case.min_mw, max_mw=highest, availability=case.can_stop * 1.0)
            prices = replace(self.year.prices, energy_usd_per_mwh=self.case.energy * (1 + hours))
            jobs.append(Job([(_selling(each.load, ()), limits)], prices, *solver))
        return jobs

    def dadrp_dollars(self, commitment: Commitment, valuation: Valuation) -> tuple[float, float]:
        """The value, less the cost of initiating on each day of curtailment, and the payment within it."""
        shed = (self.case.demand_mw - valuation.schedule.draw_mw) * self.dadrp_hours(commitment)
        days = np.unique(self.case.day[shed > 1e-6]).size
        return valuation.value_usd - days * float(self.plant.enrolment.initiation_cost_usd), float(
            shed @ self.case.energy
        )

    @property
    def priced_products(self) -> tuple[str, ...]:
        prices = self.year.prices
        return tuple(name for name in prices.ancillary_usd_per_mw_hour if not np.isnan(prices.of(name)).all())

    @cached_property
    def _facility(self) -> Facility:
        load = self.plant.load
        figures = {
            "shed_mw": float(room_mw(self.case).max()),
            "add_mw": max(float((self.case.max_mw - self.case.demand_mw).max()), 0),
            "storage_mwh": None
            if load.lost_production_usd_per_mwh is not None
            else load.storage_mwh * (1 - load.loss_below_average),
            **{
                key: getattr(load, key)
                for key in (
                    "notice_minutes",
                    "response_seconds",
                    "ramp_mw_per_minute",
                    "generator_mw",
                    "max_curtailment_hours",
                )
            },
        }
        exact = {key: rounded(figure, 6).normalize() + 0 for key, figure in figures.items() if figure is not None}
        return Facility.model_validate({**dict(self.plant.enrolment), **exact, "iso": self.year.place.iso})


def _selling(load: Load, products: tuple[str, ...]) -> Load:
    return load.model_copy(update={"products": products})
