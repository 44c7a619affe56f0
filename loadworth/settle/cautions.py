"""What a result should say of a market's facts that the model leaves out."""

from collections.abc import Iterator

from loadworth.notes import Code, Note
from loadworth.settle.figures import Figures

_WORDS = {
    "may_have_closed": (
        Code.MAY_HAVE_CLOSED,
        "{programme} may have closed since NYISO's DER model began in April 2024",
    ),
    "pays_for_performance": (
        Code.PERFORMANCE_PAY_LEFT_OUT,
        "what {programme} pays and charges for performance in a shortage is left out",
    ),
    "is_sold_by_contract": (
        Code.SOLD_BY_CONTRACT,
        "{programme} is sold by contract, and its price is the mean of all contracts",
    ),
    "reserves_are_options": (
        Code.RESERVES_ARE_OPTIONS,
        "day-ahead reserves are options, and what the seller repays at high real-time prices is left out",
    ),
    "regulation_was_redesigned": (
        Code.REGULATION_REDESIGNED,
        "regulation was redesigned in October 2025, and its pay is taken to work as before",
    ),
}
_OF_PROGRAMMES = ("may_have_closed", "pays_for_performance", "is_sold_by_contract")
_ANCILLARY_PROGRAMMES = {"nyiso": "dsasp"}
"""The ISOs in which a load sells ancillary services through a programme."""


def programme_cautions(figures: Figures) -> list[Note]:
    return list(_cautions(figures, *_OF_PROGRAMMES))


def ancillary_cautions(figures: Figures) -> list[Note]:
    programme = _ANCILLARY_PROGRAMMES.get(figures.scope.iso)
    of_programme = programme_cautions(figures.at(programme=programme)) if programme else []
    return [*of_programme, *_cautions(figures, "reserves_are_options", "regulation_was_redesigned")]


def _cautions(figures: Figures, *quantities: str) -> Iterator[Note]:
    programme = figures.scope.programme
    for quantity in quantities:
        if figures.is_ever(quantity):
            code, words = _WORDS[quantity]
            yield Note(code, words.format(programme=programme.upper()), programme)
