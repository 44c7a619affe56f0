from itertools import accumulate

import pytest

from loadworth.notes import Code, Note
from loadworth.optimize import PRODUCTS
from loadworth.report.cases import cases_by_load
from loadworth.report.page import PageSection, render, short_dollars
from loadworth.report.screens import screens
from loadworth.report.values import revenue, value_table
from loadworth.studies.values.advice import STEP_NAMES
from loadworth.warehouse.note_tables import note_rows

ALL = ("realistic", "day_ahead_rolling", "perfect_foresight")


def rows(iso, year, value, strategies=ALL, **changes):
    """Each further strategy is worth `value` more. Only a realistic row has the columns that came with it."""
    whole = {"hours": 8760, "ancillary_hours": 8760, "coverage": 1, "products_without_prices": "", "notes": ""}
    case = {"load": "mill", "iso": iso, "location": "X", "year": year, "market": "day_ahead", "average_mw": 5}
    realism = {f"{product}_revenue_usd": 0 for product in PRODUCTS} | {
        "low_value_usd": 0.9 * value,
        "high_value_usd": 1.2 * value,
        "load_class": "interruptible",
        "peak_charge": "",
        "capacity_programme": "ers",
        "committed_mw": 4,
        "note_rows": list(
            note_rows([], [Note(Code.ASSUMED_RULE, text) for text in ("a fee of 10%", "2 calls a year")])
        ),
    }
    return [
        case
        | whole
        | {"strategy": name, "value_usd": value * n, "value_usd_per_mw_year": value * n / 5}
        | (realism if name == "realistic" else {})
        | changes
        for n, name in enumerate(strategies, start=1)
    ]


def screen_of(values, bridge=()):
    [section] = screens(cases_by_load(values), bridge)
    return section.blocks[0]


def page_of(values):
    by_load = cases_by_load(values)
    rest = [*revenue(by_load), *(value_table(*each) for each in by_load.items())]
    page = render("", "", [*screens(by_load, []), PageSection("Rest", rest, is_folded=True)], is_synthetic=False)
    return page.partition("</main>")[0]


def test_it_opens_on_the_newest_whole_year_and_compares_like_with_like():
    screen = screen_of(
        [
            *rows("ercot", 2021, 90_000, ["perfect_foresight"], market="real_time"),
            *rows("ercot", 2022, 4000, products_without_prices="thirty_minute, ecrs"),
            *rows("ercot", 2024, 3000),
            *rows("ercot", 2025, 10, ancillary_hours=2190),
            *rows("isone", 2008, 2000, products_without_prices="spin"),
            *rows("isone", 2009, 1, coverage=0.1),
            *rows("nyiso", 2019, 30, coverage=0.5, ancillary_hours=0, products_without_prices="spin"),
        ]
    )
    headline = screen.chosen.headline
    assert (headline.subject, headline.figure) == ("Realistic: ERCOT X, 2024", "$3,000")
    assert headline.words == "$1 per kW. Low $2,700, high $3,600."
    assert headline.aside == "Over 2 whole years here: $3,000 (2024) to $4,000 (2022)."
    assert "commit 4 MW" in screen.chosen.advice
    assert screen.chosen.assumptions == ["a fee of 10%", "2 calls a year"]
    assert [(each.cell, each.cell_mark, each.shade) for _, years in screen.places for each in years.values()] == [
        ("$90k", "bound", None),
        ("$4k", "", 1),
        ("$3k", "", 0.75),
        ("$10*", "partial", None),
        ("$2k*", "", 0.5),
        ("$30*", "50%", None),
    ]


def test_a_year_without_a_peak_rate_says_so_unfolded():
    lacking = "no ERS price is known"
    notes = [Note(Code.ESTIMATED_PRICES, "prices are estimated at the peak"), Note(Code.NO_CAPACITY_PRICE, lacking)]
    result = screen_of(rows("ercot", 2008, 2000, note_rows=list(note_rows(notes)))).chosen
    assert (result.cell, result.remarks) == ("$2k*", [f"Note: {lacking}."])


def test_the_waterfall_may_fall_below_zero_and_end_above_the_upper_bound():
    steps = dict(zip(STEP_NAMES, (100, -20, 0, -180, 0, 300, 100), strict=True))
    [realistic], [upper] = rows("ercot", 2024, 300, ["realistic"]), rows("ercot", 2024, 100, ["perfect_foresight"])
    bridge = [
        realistic | {"step": step, "position": position, "step_usd": steps[step], "value_usd": value}
        for position, (step, value) in enumerate(zip(steps, accumulate(steps.values()), strict=True))
    ]
    result = screen_of([realistic, upper], bridge[::-1]).chosen
    assert [(bar.amount, bar.start, bar.end) for bar in result.bars] == [
        ("$100", 0.25, 0.5),
        ("-$20", 0.45, 0.5),
        ("$0", 0.45, 0.45),
        ("-$180", 0, 0.45),
        ("$0", 0, 0),
        ("+$300", 0, 0.75),
        ("+$100", 0.75, 1),
        ("$300", 0.25, 1),
    ]
    assert result.bars[0].heading == "Energy and ancillary services only"
    charged = screen_of([realistic, upper | {"demand_charge_saved_usd": 9}], bridge).chosen
    assert "own charges" in charged.bars[0].heading
    assert "the upper bound leaves out peak charges and capacity" in result.remarks[0]


@pytest.mark.parametrize(
    ("strategies", "name"),
    [(ALL[1:], "Planned on a forecast"), (["day_ahead_bids"], "Day-ahead bids"), (ALL[2:], "Upper bound")],
)
def test_no_other_strategy_is_called_realistic(strategies, name):
    page = page_of(rows("ercot", 2024, 3000, strategies))
    assert f"{name}: ERCOT X, 2024" in page
    assert "Realistic" not in page


def test_a_place_needs_no_iso_and_users_text_stays_text():
    hostile = '"><img src=x>'
    page = page_of(rows("", 2024, 0, load=hostile, location=hostile, market="tariff", notes=hostile))
    assert "<img" not in page
    assert "Realistic: &#34;&gt;&lt;img src=x&gt;, 2024, tariff" in page


def test_a_tariff_alone_is_not_said_to_make_offers():
    assert "bill" in screen_of(rows("", 2024, 9, ALL[1:], market="tariff", ancillary_hours=0)).chosen.advice


def test_the_revenue_chart_has_capacity_and_fees():
    parts = {"energy_saved_usd": 50, "capacity_revenue_usd": 70, "fee_cost_usd": 7, "wear_cost_usd": 3}
    [chart] = revenue(cases_by_load(rows("ercot", 2024, 110, **parts)))
    assert {trace["name"]: trace["x"] for trace in chart.traces} == {
        "Buying energy well": [50],
        "Capacity": [70],
        "Aggregator's fee": [-7],
        "Running costs": [-3],
    }


def test_a_later_upper_bound_does_not_push_a_realistic_year_out_of_the_chart():
    values = [*rows("nyiso", 2019, 5, coverage=0.7), *rows("nyiso", 2022, 9, ALL[2:], market="real_time")]
    [chart] = revenue(cases_by_load(row | {"energy_saved_usd": row["value_usd"]} for row in values))
    assert chart.traces[0]["y"] == [
        "NYISO X 2019<br><i>70.0% of the year</i>",
        "NYISO X 2022<br><i>real-time, upper bound</i>",
    ]


def test_short_dollars():
    amounts = (-1500, 0, 999, 1050, 20_000, 100_400, 999_600, 2_345_000)
    assert " ".join(map(short_dollars, amounts)) == "-$1.5k $0 $999 $1.05k $20k $100k $1M $2.34M"
