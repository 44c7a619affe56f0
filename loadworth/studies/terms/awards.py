"""Each class's terms in an ISO's ancillary markets."""

from collections.abc import Collection, Mapping
from datetime import date
from functools import lru_cache

from loadworth.home.product_rules import product_rules
from loadworth.notes import Code, Note
from loadworth.optimize.prices import PRODUCTS, REGULATION
from loadworth.optimize.terms import LOAD_CLASSES, ClassTerms, MarketTerms
from loadworth.settle import awards
from loadworth.settle.cautions import ancillary_cautions
from loadworth.settle.eligibility import regulated_products
from loadworth.settle.figures import Estimate, Figures
from loadworth.settle.rules import Rules, Scope

_NO_RULES = Note(
    Code.NO_MARKET_RULES, "no market's rules are known for these prices, so a seller of any size is taken in full"
)


@lru_cache(512)
def award_terms(rules: Rules, scope: Scope, first_day: date, last_day: date, estimate: Estimate) -> MarketTerms:
    figures = Figures(rules, first_day, last_day, estimate, scope)
    opened = _opening_days(figures)
    most_mw = {product: awards.most_mw(figures.since(day), product) for product, day in opened.items()}
    sold = opened or dict.fromkeys(PRODUCTS, date.min)
    worst = figures.afresh()
    return MarketTerms(
        {name: _class_terms(figures.afresh().at(load_class=name), sold) for name in LOAD_CLASSES},
        _for_all_regulation(most_mw),
        notes=(*rules.without_effect(), *ancillary_cautions(figures), *([] if most_mw else [_NO_RULES])),
        assumptions=tuple(figures.assumed),
        worst_interval_deployed_share=worst.mean("worst_interval_deployed_share"),
        worst_interval_assumptions=tuple(worst.assumed),
    )


def _class_terms(figures: Figures, opened: Mapping[str, date]) -> ClassTerms:
    awarded, deployed = {}, {}
    for product, day in opened.items():
        while_sold = figures.since(day)
        if open_share := awards.open_share(while_sold, product):
            awarded[product] = open_share * awards.award_share(while_sold, product, has_a_market=day > date.min)
            deployed[product] = awards.deployed_share(while_sold, product)
        if 0 < open_share < 1:
            line = f"it may sell {product} on {open_share:.0%} of the days, and that share is spread over all of them"
            figures.assumed[Note(Code.OPEN_PART_OF_YEAR, line, product)] = None
    awarded = _for_all_regulation(awarded, opened)
    regulated = (figures.at(product=name) for name in regulated_products(figures.scope.iso, figures.scope.load_class))
    least_mw = {each.scope.product: each.mean("minimum_mw") for each in regulated if each.has("minimum_mw")}
    return ClassTerms(
        awards.roles(figures, [product for product in PRODUCTS if product in awarded]),
        awarded,
        _for_all_regulation(deployed, opened),
        figures.mean("availability"),
        figures.mean("fee_share"),
        tuple(figures.assumed),
        least_mw,
    )


def _for_all_regulation(by_product: dict[str, float], sold: Collection[str] = ()) -> dict[str, float]:
    """A user's own prices may have regulation as one product where the ISO has two, or the other way round."""
    known = [by_product[product] for product in REGULATION if product in by_product]
    return {product: min(known) for product in REGULATION if known and product not in sold} | by_product


def _opening_days(figures: Figures) -> dict[str, date]:
    """Give the day on which each product's market opened, if that is by the last day."""
    rows = [row for row in product_rules(figures.rules) if row.iso == figures.scope.iso]
    opened = {row.product: row.first_day for row in reversed(rows) if row.first_day <= figures.last_day}
    return {product: opened[product] for product in PRODUCTS if product in opened}
