"""The meters and trials that a market asks of a load, in the form in which the optimizer asks for them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from loadworth.notes import Code, Note
from loadworth.optimize.prices import PRODUCTS
from loadworth.optimize.terms import Admission
from loadworth.settle import Rules
from loadworth.settle.eligibility import Enrolment, papers, regulated_products
from loadworth.settle.figures import doubts


@dataclass(frozen=True)
class MarketPaperwork:
    rules: Rules
    iso: str
    day: date

    def __call__(self, keys: Mapping[str, object], load_class: str, name: str) -> Admission:
        enrolment, is_regulated = Enrolment.model_validate(keys), name in regulated_products(self.iso, load_class)
        if name in PRODUCTS and not is_regulated:
            return Admission(("metering: it has no telemetry",) if enrolment.has_telemetry is False else ())
        rule = self.rules.on(self.day, iso=self.iso)
        facts = papers(enrolment, name, rule, is_product=is_regulated)
        unknown = [Note(Code.ASSUMED_ENROLMENT, f"assumed: {fact}") for fact, fault in facts.items() if fault is None]
        reasons = tuple(filter(None, facts.values()))
        # Its rules matter only once the load has said how it stands against them.
        used = () if len(unknown) == len(facts) else rule.used.values()
        return Admission(reasons, (*unknown, *(note for each in used for note in doubts(each, self.day))))
