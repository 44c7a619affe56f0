"""Where each value comes from, and the table of them all."""

from collections.abc import Iterator

from loadworth.optimize import PRODUCTS
from loadworth.optimize.prices import REGULATION
from loadworth.report import page
from loadworth.report.cases import (
    STRATEGY_NAMES,
    Row,
    ShownCase,
    charted,
    location_name,
    marks_of,
    out_of_date_mark,
    strategy_name,
    words,
)
from loadworth.report.page import Block, Chart, PageTable, Trace, dollars, whole
from loadworth.warehouse.value_columns import COSTS

_PARTS = {
    "Buying energy well": (page.INK, ["energy_saved_usd", "real_time_gain_usd"]),
    "Regulation": (page.BLUE, [*(f"{name}_revenue_usd" for name in REGULATION), "mileage_revenue_usd"]),
    **{
        name: (colour, [f"{reserve}_revenue_usd"])
        for name, colour, reserve in zip(
            ("Spinning reserve", "Non-spinning reserve", "30-minute reserve", "Contingency reserve (ECRS)"),
            (page.ORANGE, page.GREEN, page.SKY, page.PINK),
            PRODUCTS[len(REGULATION) :],
            strict=True,
        )
    },
    "Peak charges": (page.YELLOW, ["demand_charge_saved_usd", "coincident_peak_saved_usd"]),
    "Capacity": (page.RED, ["capacity_revenue_usd"]),
    "Aggregator's fee": (page.SLATE, ["fee_cost_usd"]),
    "Running costs": (page.GREY, [cost for cost in COSTS if cost != "fee_cost_usd"]),
}
_DOLLAR_AXIS = {"tickprefix": "$", "tickformat": "~s"}


def revenue(by_load: dict[str, list[ShownCase]]) -> Iterator[Block]:
    for load, all_cases in by_load.items():
        cases, traces = charted(all_cases), []
        for name, (colour, columns) in _PARTS.items():
            amounts = [sum(_gain_usd(case, column) for column in columns) for case in cases]
            if any(abs(amount) >= 0.5 for amount in amounts):
                figures = {
                    "text": list(map(dollars, amounts)),
                    "textposition": "inside",
                    "textangle": 0,
                    "insidetextanchor": "middle",
                }
                traces.append(
                    _bars(name, cases, amounts, {"color": colour, "line": {"color": "#fff", "width": 1}}) | figures
                )
        caption = "The parts of each figure. Costs run to the left."
        if not all(case.realistic for case in cases):
            caption += " A figure that is not the realistic one is named."
        yield bar_chart(
            load,
            traces,
            len(cases),
            caption,
            marks_of(*cases),
            {"barmode": "relative", "uniformtext": {"mode": "hide", "minsize": 10}},
        )


def bar_chart(title: str, traces: list[Trace], count: int, caption: str, marks: list[str], layout: Row) -> Chart:
    axes = {
        "xaxis": _DOLLAR_AXIS,
        "yaxis": {"autorange": "reversed", "type": "category", "ticklabelstandoff": 6, "dtick": 1},
    }
    tallest = max((str(name).count("<br>") for trace in traces for name in trace["y"]), default=0)
    titles = {"x": "US dollars in the year", "y": ""}
    return Chart(
        title, traces, titles, caption, marks, axes | {"showlegend": True} | layout, 130 + (30 + 9 * tallest) * count
    )


def _gain_usd(case: ShownCase, column: str) -> float:
    """An older warehouse lacks some of the columns."""
    return float(case.shown.get(column, 0)) * (-1 if column in COSTS else 1)


def _bars(name: str, cases: list[ShownCase], amounts: list[float], marker: Row) -> Trace:
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "y": [case.axis_label for case in cases],
        "x": amounts,
        "marker": marker,
        "hovertemplate": "%{x:$,.0f}",
    }


def value_table(load: str, cases: list[ShownCase]) -> PageTable:
    figures = {}
    for strategy in (name for name in STRATEGY_NAMES if any(name in case.strategies for case in cases)):
        figures[f"{strategy_name(strategy)}, $"] = strategy, "value_usd"
        if strategy == "realistic":
            figures |= {"Low, $": (strategy, "low_value_usd"), "High, $": (strategy, "high_value_usd")}
        figures[f"{strategy_name(strategy)}, $/MW"] = strategy, "value_usd_per_mw_year"
    rows = [
        (
            location_name(*case.site),
            case["location"],
            case["year"],
            words(case["market"]),
            *(whole(case.strategies.get(strategy, {}).get(column)) for strategy, column in figures.values()),
            "; ".join(filter(None, [case.lacks, ", ".join(map(words, case.unpriced_products))])),
        )
        for case in cases
    ]
    headers = ["Place", "Location", "Year", "Market", *figures, "What it lacks"]
    return PageTable(load, headers, rows, range(4, 4 + len(figures)), marks=out_of_date_mark(cases))
