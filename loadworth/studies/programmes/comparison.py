"""One load at one place: its choices there, and what the programmes measure its pay from."""

from dataclasses import dataclass

from propcache.api import cached_property

from loadworth.home.loads import Plant
from loadworth.home.settings import ValuationSettings
from loadworth.optimize import Prices, Profile, Schedule
from loadworth.optimize.choices import Choices, ProgrammeChoice, choices_of
from loadworth.optimize.problem import Problem
from loadworth.optimize.shedding import Habit, habitual_draw_mw, usual_mw
from loadworth.optimize.situation import Situation
from loadworth.optimize.terms import CapacityTerms
from loadworth.settle import Rules
from loadworth.settle.capacity import DAY_AHEAD_PROGRAMME
from loadworth.settle.customer_baseline import baseline_mw
from loadworth.settle.eligibility import ANCILLARY_ALONE, PROGRAMMES, Programmes
from loadworth.settle.figures import Estimate
from loadworth.settle.intervals import Intervals
from loadworth.settle.programme_pay import DadrpBid, EventPay, dadrp_bid_usd_per_mwh
from loadworth.settle.rules import InForce, mid_year
from loadworth.settle.statement import rounded
from loadworth.studies.programmes.inputs import ProgrammeInputs
from loadworth.studies.terms import terms_at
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

    @cached_property
    def choices(self) -> Choices:
        intervals = Intervals(self.year.rows["interval_start_local"])
        terms = terms_at(self.year.place, intervals, self.rules, self.inputs, Estimate.CENTRAL, assumes_prices=True)
        return choices_of(Problem(self.plant.load, self.prices, self.profile), terms)

    @cached_property
    def programmes(self) -> Programmes:
        """Give the ISO's programmes for loads, and any other that this load's class may join."""
        offered = PROGRAMMES.get(self.year.place.iso, ANCILLARY_ALONE)
        others = (each.terms.programme for each in self.choices.programmes if not each.terms.closed)
        emergency = dict.fromkeys([*offered.emergency, *(name for name in others if name not in offered.market)])
        return offered._replace(emergency=tuple(emergency))

    def ways_to_join(self, programme: str) -> list[ProgrammeChoice]:
        """The first is for all of its time periods."""
        return [each for each in self.choices.programmes if each.terms.programme == programme]

    @property
    def prices(self) -> Prices:
        return self.year.prices

    @property
    def situation(self) -> Situation:
        return self.choices.situation

    @cached_property
    def profile(self) -> Profile:
        return profile_for(self.plant, self.year)[0]

    def habit(self, schedule: Schedule) -> Habit:
        """Give the load's habit, from its schedule without DADRP or an emergency programme."""
        draw, hours = habitual_draw_mw(self.situation, schedule), self.year.rows["interval_start_local"]
        return Habit(draw, baseline_mw(hours, usual_mw(self.situation), draw, self._rule()))

    def event_pay(self, terms: CapacityTerms) -> EventPay:
        """Where an hour has no real-time price, the market's own stands in."""
        rows = self.year.rows.join(self.inputs.real_time, "interval_start_utc", "left", maintain_order="left")
        real_time = rows["price"].fill_null(rows["lmp_usd_per_mwh"]).to_numpy()
        return EventPay(terms.events, real_time, self._rule(terms.programme), rows["price"].is_null().to_numpy())

    @cached_property
    def bid(self) -> DadrpBid:
        enrolment, rule = self.plant.enrolment, self._rule(DAY_AHEAD_PROGRAMME)
        return DadrpBid(
            self.year.rows["interval_start_local"],
            self.situation.energy,
            dadrp_bid_usd_per_mwh(enrolment.bid_usd_per_mwh, self.plant.load.lost_production_usd_per_mwh, rule),
            enrolment.initiation_cost_usd,
            rounded(self.ways_to_join(DAY_AHEAD_PROGRAMME)[0].terms.least_mw, 6),
        )

    @property
    def values_dadrp(self) -> bool:
        is_open = any(each.is_open for each in self.ways_to_join(DAY_AHEAD_PROGRAMME))
        return is_open and self.year.place.market == "day_ahead"

    def _rule(self, programme: str = "") -> InForce:
        return self.rules.on(mid_year(self.year.place.year), iso=self.year.place.iso, programme=programme)
