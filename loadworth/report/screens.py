"""One screen for each load: a figure, how it comes about, what to join, and the other places and years."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

from loadworth.notes import ON_PEAKS_AND_CAPACITY, Code
from loadworth.optimize.strategies.catalogue import (
    CATALOGUE,
    REALISTIC,
)
from loadworth.report.cases import Row, ShownCase, in_focus, key_of, location_name, marks_of, strategy_name
from loadworth.report.page import HeadlineFigure, PageSection, PlaceYearView, Screen, dollars, short_dollars
from loadworth.report.waterfall import waterfall
from loadworth.studies.values.advice import advice
from loadworth.studies.values.notes import WHOLE_YEAR

_KW_PER_MW = 1000
_ABOVE_THE_BOUND = (
    "The realistic figure is the higher one because the upper bound leaves out peak charges and capacity."
)
_ONLY_ON_PAPER = "It counts every offer as taken, and leaves out fees, the system's peak charges and capacity."
_ON_THE_BILL = "It is what the load saves on the bill of its tariff, after its costs."
_HATCHED = (
    "Hatched figures are not comparable, and are never scaled up: a percentage is the part of the year with prices, "
    '"partial" lacks many ancillary prices, and "bound" is an upper bound.'
)
_STARRED = "* Some prices or rates are missing."
_SCRAPS = 'Years with under a quarter of their prices are only in "Every figure", below.'


def screens(by_load: dict[str, list[ShownCase]], bridge: list[Row]) -> Iterator[PageSection]:
    steps = defaultdict(list)
    for row in bridge:
        steps[key_of(row)].append(row)
    for load, cases in by_load.items():
        focus = in_focus(cases)
        title = f"{load}, {focus['average_mw']:,.4g} MW" if focus["average_mw"] else load
        if any(case.is_out_of_date for case in cases):
            title += " (out of date)"
        yield PageSection(title, [_screen(cases, focus, steps)])


def _screen(every_case: list[ShownCase], focus: ShownCase, steps: dict[tuple[object, ...], list[Row]]) -> Screen:
    """Only whole years of one strategy are shaded, since only they can be compared."""
    cases = [case for case in every_case if focus.is_scrap or not case.is_scrap]
    strategy = REALISTIC.name if any(case.realistic for case in cases) else focus["strategy"]
    compared = [case["value_usd"] for case in cases if case.is_whole and case["strategy"] == strategy]
    most = max([1, *compared])

    def result(case: ShownCase, at_its_site: list[ShownCase]) -> PlaceYearView:
        is_of_a_kind = case["strategy"] == strategy
        return PlaceYearView(
            cell=short_dollars(case["value_usd"]) + ("*" if _lacks_a_price(case) else ""),
            cell_mark=", ".join(_cell_marks(case, is_of_a_kind)),
            shade=max(case["value_usd"], 0) / most if case.is_whole and is_of_a_kind else None,
            headline=_headline(case, at_its_site),
            marks=marks_of(case),
            advice=_sentence(case),
            bars=waterfall(case, steps.get(key_of(case.shown), [])),
            remarks=list(_remarks(case)),
            assumptions=case.said("assumptions"),
            notes=case.said("notes"),
        )

    sites = {site: list(group) for site, group in groupby(cases, lambda case: case.site)}
    results = {site: {case["year"]: result(case, group) for case in group} for site, group in sites.items()}
    keys = {
        "Choose a figure to see how it comes about. Darker is more.": True,
        _HATCHED: len(compared) < len(cases),
        _STARRED: any(map(_lacks_a_price, cases)),
        _SCRAPS: len(cases) < len(every_case),
    }
    return Screen(
        title=f"{strategy_name(strategy)}, by region and year",
        caption=" ".join(key for key, applies in keys.items() if applies),
        years=sorted({case["year"] for case in cases}),
        places=[(location_name(*site), by_year) for site, by_year in results.items()],
        chosen=results[focus.site][focus["year"]],
    )


def _headline(case: ShownCase, at_its_site: list[ShownCase]) -> HeadlineFigure:
    words = []
    if case.is_whole:
        words.append(f"{dollars(case['value_usd_per_mw_year'] / _KW_PER_MW)} per kW.")
    if case.realistic:
        words.append(f"Low {dollars(case['low_value_usd'])}, high {dollars(case['high_value_usd'])}.")
    return HeadlineFigure(
        f"{strategy_name(case['strategy'])}: {case.name.removesuffix(', day-ahead')}",
        dollars(case["value_usd"]),
        " ".join(words),
        _over_the_years([each for each in at_its_site if each.is_whole and each["strategy"] == case["strategy"]]),
    )


def _sentence(case: ShownCase) -> str:
    if case.realistic:
        return advice(case.realistic)
    return _ONLY_ON_PAPER if case["iso"] else _ON_THE_BILL


def _over_the_years(whole: list[ShownCase]) -> str:
    if len(whole) < 2:
        return (
            f"Only {whole[0]['year']} is whole here, so there is no range over years."
            if whole
            else "No year is whole here."
        )
    ends = (pick(whole, key=lambda case: case["value_usd"]) for pick in (min, max))
    span = " to ".join(f"{dollars(case['value_usd'])} ({case['year']})" for case in ends)
    return f"Over {len(whole)} whole years here: {span}."


def _cell_marks(case: ShownCase, is_of_a_kind: bool) -> Iterator[str]:
    if not is_of_a_kind:
        yield "bound" if CATALOGUE[case["strategy"]].is_bound else strategy_name(case["strategy"]).lower()
    if case["coverage"] < WHOLE_YEAR:
        yield "<1%" if case["coverage"] < 0.01 else f"{case['coverage']:.0%}"
    elif not case.is_whole:
        yield "partial"


def _lacks_a_price(case: ShownCase) -> bool:
    """Beyond what its share of the year tells."""
    return bool(case.ancillary_coverage < WHOLE_YEAR or case.unpriced_products or _uncounted(case))


def _uncounted(case: ShownCase) -> list[str]:
    """The notes that say why peaks or capacity bring less than they might."""
    return case.notes(*ON_PEAKS_AND_CAPACITY)


def _remarks(case: ShownCase) -> Iterator[str]:
    if case.realistic and case.upper and case["value_usd"] > case.upper["value_usd"] + 0.5:
        yield _ABOVE_THE_BOUND
    yield from (f"Note: {note}." for note in (*_uncounted(case), *case.notes(Code.CARRIED_FORWARD)))
    if case.notes(Code.MOVES_THE_PRICE):
        yield "The load is large enough to lower the prices that it sells at."
