"""One load at one place: what each programme offers it, and whether it may join."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from propcache.api import cached_property

from loadworth.home.loads import Plant
from loadworth.home.settings import ValuationSettings
from loadworth.optimize import Prices, Profile, Schedule
from loadworth.optimize.offers import reasons_ruled_out
from loadworth.optimize.problem import Problem
from loadworth.optimize.shedding import Habit, habitual_draw_mw, range_mw, usual_mw
from loadworth.optimize.situation import Situation, situation_of
from loadworth.settle import Facility, Rules
from loadworth.settle.capacity import CapacityProgramme, capacity_zone
from loadworth.settle.customer_baseline import baseline_mw
from loadworth.settle.eligibility import ANCILLARY_ALONE, PROGRAMMES, Eligibility, Programmes, eligibility
from loadworth.settle.figures import Figures
from loadworth.settle.intervals import Intervals
from loadworth.settle.programme_offers import ProgrammeOffer, emergency_offer
from loadworth.settle.programme_pay import DadrpBid, dadrp_bid_usd_per_mwh
from loadworth.settle.rules import InForce, mid_year
from loadworth.settle.statement import rounded
from loadworth.studies.programmes.inputs import ProgrammeInputs
from loadworth.studies.values.price_years import PriceYear
from loadworth.studies.values.profiles import profile_for


@dataclass(frozen=True, eq=False)
class Comparison:
    plant: Plant
    year: PriceYear
    inputs: ProgrammeInputs
    rules: Rules
    settings: ValuationSettings
    case_id: str = ""

    @property
    def programmes(self) -> Programmes:
        return PROGRAMMES.get(self.year.place.iso, ANCILLARY_ALONE)

    @property
    def prices(self) -> Prices:
        return self.year.prices

    @cached_property
    def situation(self) -> Situation:
        return situation_of(self.plant.load, self.prices, self.profile)

    @cached_property
    def profile(self) -> Profile:
        return profile_for(self.plant, self.year)[0]

    @cached_property
    def rule_of(self) -> dict[str, InForce]:
        """Apart for each programme, so that each cites its own rules."""
        names = (*self.programmes.market, *self.programmes.emergency, *self.programmes.regulated_products)
        return {
            name: self._rule(name if name in self.programmes.emergency or name == "dadrp" else "") for name in names
        }

    def _rule(self, programme: str = "") -> InForce:
        return self.rules.on(mid_year(self.year.place.year), iso=self.year.place.iso, programme=programme)

    @cached_property
    def admissions(self) -> dict[str, Eligibility]:
        """For each product that has prices, and each other programme."""
        load, offered = self.plant.load, self.programmes
        priced = self.priced_products
        ruled_out, found = reasons_ruled_out(load, self.prices), {}
        for name in (*priced, *offered.market[1:], *offered.emergency):
            entry = eligibility(self._facility, name, self.rule_of[name]) if name in self.rule_of else Eligibility()
            reasons = list(entry.reasons)
            if name in priced and not reasons:
                if name not in load.wanted_products:
                    reasons.append("it is not among the load's products")
                elif name in ruled_out:
                    reasons.append(ruled_out[name])
                elif self.plant.enrolment.has_telemetry is False:
                    reasons.append("metering: it has no telemetry")
            found[name] = replace(entry, reasons=tuple(reasons))
        return found

    def products(self, committed_mw: float = 0) -> tuple[str, ...]:
        """Those that it may sell, and for which enough is left beside a commitment."""
        admitted = {name: self.admissions[name] for name in self.priced_products if not self.admissions[name].reasons}
        left_mw = self._facility.shed_mw - rounded(committed_mw, 6)
        return tuple(name for name, admission in admitted.items() if left_mw >= admission.least_mw)

    def problem(self, market: str | None, committed_mw: float = 0) -> Problem:
        """The load in the ancillary market, or in none."""
        products = self.products(committed_mw) if market else ()
        return Problem(self.plant.load.model_copy(update={"products": products}), self.prices, self.profile)

    def habit(self, schedule: Schedule) -> Habit:
        """From its schedule without DADRP or an emergency programme."""
        draw, hours = habitual_draw_mw(self.situation, schedule), self.year.rows["interval_start_local"]
        return Habit(draw, baseline_mw(hours, usual_mw(self.situation), draw, self._rule()))

    @cached_property
    def offers(self) -> dict[str, ProgrammeOffer]:
        inputs = self.inputs
        prices = self.year.rows.join(inputs.real_time, "interval_start_utc", "left", maintain_order="left").select(
            hour="interval_start_local",
            real_time="price",
            price="lmp_usd_per_mwh",
            market=pl.lit(self.year.place.market),
        )
        return {
            name: emergency_offer(
                name, self._programme(name), prices, inputs.events, inputs.capacity, inputs.ers, self.rule_of[name]
            )
            for name in self.programmes.emergency
        }

    @property
    def figures(self) -> Figures:
        place = self.year.place
        zone = capacity_zone(place.iso, place.location, place.region)
        return Figures(self.rules, *self._intervals.span, scope=zone.scope)

    def _programme(self, name: str) -> CapacityProgramme:
        """A battery is on call in other hours, where the programme has rules for it."""
        load = self.plant.load
        load_class = "storage" if not load.average_mw and load.min_mw < 0 else ""
        return CapacityProgramme(self.figures.at(programme=name, load_class=load_class), self._intervals)

    @cached_property
    def _intervals(self) -> Intervals:
        return Intervals(self.year.rows["interval_start_local"])

    @property
    def open_offers(self) -> list[ProgrammeOffer]:
        return [offer for name, offer in self.offers.items() if not (offer.lacks or self.admissions[name].reasons)]

    @cached_property
    def bid(self) -> DadrpBid:
        enrolment, rule = self.plant.enrolment, self.rule_of["dadrp"]
        return DadrpBid(
            self.year.rows["interval_start_local"],
            self.situation.energy,
            dadrp_bid_usd_per_mwh(enrolment.bid_usd_per_mwh, self.plant.load.lost_production_usd_per_mwh, rule),
            enrolment.initiation_cost_usd,
            rule["programme_minimum_mw"],
        )

    @property
    def values_dadrp(self) -> bool:
        return (
            "dadrp" in self.admissions
            and not self.admissions["dadrp"].reasons
            and self.year.place.market == "day_ahead"
        )

    @cached_property
    def priced_products(self) -> tuple[str, ...]:
        prices = self.year.prices
        return tuple(name for name in prices.ancillary_usd_per_mw_hour if not np.isnan(prices.of(name)).all())

    @cached_property
    def _facility(self) -> Facility:
        load = self.plant.load
        figures = {
            "shed_mw": float(range_mw(self.situation).max()),
            "add_mw": max(float((self.situation.max_mw - self.situation.demand_mw).max()), 0),
            "storage_mwh": None
            if load.lost_production_usd_per_mwh is not None
            else load.storage_mwh / (1 + load.loss_below_average),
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
