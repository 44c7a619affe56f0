"""The table of rules, its registry and its look-up."""

import csv
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise

import pytest
from pydantic import ValidationError

from loadworth.notes import Code
from loadworth.settle import InvalidTerms, Rule, Rules
from loadworth.settle.figures import Estimate, Figures
from loadworth.settle.rules import NoRule, Scope, UnknownQuantity, aliases, published_rules, quantities
from loadworth.settle.rules.expiry import expiries
from tests.support import ROOT

DAY = date(2024, 7, 1)
MILL = Scope("ercot", load_class="interruptible")
GUESSES_IN_A_LOADS_FAVOUR = {
    *(f"{name}_exports_allowed" for name in ("scr", "edrp", "ers", "fcm", "ra")),
    *(f"{name}_shared_mw_allowed" for name in ("capacity", "ra", "rpm")),
    *(f"{name}_peak_saving_allowed" for name in ("capacity", "fcm")),
}
"""Their released figure is their high end."""


def value(quantity, scope, *own, day=DAY):
    return float(Rules(tuple(Rule(**keys) for keys in own)).row(quantity, scope, day).value)


def test_the_registry_and_the_table_have_the_same_quantities():
    assert {rule.quantity for rule in published_rules()} == set(quantities())
    assert all(each.unit and each.meaning for each in quantities().values())
    assert all(rule.is_assumption or rule.source != "your own figure" for rule in published_rules())


def test_the_rows_of_a_scope_never_overlap():
    for one, following in pairwise(published_rules()):
        if (one.quantity, one.scope) == (following.quantity, following.scope):
            assert one.last_day < following.first_day, one


def test_an_isos_rows_are_in_its_file():
    for path in (ROOT / "loadworth" / "settle" / "rules" / "by_iso").glob("*.csv"):
        isos = {row["iso"] for row in csv.DictReader(path.read_text("utf-8").splitlines())}
        assert isos == {"general": {""}, "other": {"miso", "wecc"}}.get(path.stem, {path.stem})


def test_every_published_row_is_the_answer_to_some_question():
    for rule in published_rules():
        assert Rules().row(rule.quantity, rule.scope, rule.first_day or rule.last_day or DAY) == rule


def test_an_unknown_quantity_or_scope_is_an_error_and_never_a_yes():
    figures = Figures(Rules(), DAY, DAY, scope=MILL)
    with pytest.raises(UnknownQuantity, match="did you mean may_sell"):
        figures.at(product="spin").allows("may_sel")
    with pytest.raises(InvalidTerms, match="'regulaton' is no product"):
        figures.at(product="regulaton").allows("may_sell")
    with pytest.raises(NoRule, match="no rule gives fleet_mw for ercot interruptible"):
        figures.mean("fleet_mw")


def test_the_most_specific_published_row_applies():
    assert value("may_sell", MILL._replace(product="regulation_up")) == 0
    assert value("may_sell", MILL._replace(product="spin")) == 1
    assert value("award_share", MILL._replace(product="spin")) == 0.75
    assert value("award_share", MILL._replace(product="ecrs")) == 1
    # Boston cleared apart in 2024/25, and not in 2019/20.
    assert value("capacity_usd_per_kw_month", Scope("isone", "nema")) == 3.98
    assert value("capacity_usd_per_kw_month", Scope("isone", "nema"), day=date(2019, 7, 1)) == 7.03


def test_a_users_rule_comes_first_in_its_scope_alone():
    everywhere, texas = {"quantity": "fee_share", "value": 0.3}, {"quantity": "fee_share", "iso": "ERCOT", "value": 0.1}
    assert value("fee_share", MILL, texas) == value("fee_share", MILL, texas, everywhere) == 0.1
    assert value("fee_share", MILL._replace(iso="pjm"), texas) == 0.2
    assert value("fee_share", MILL._replace(iso="pjm"), texas, everywhere) == 0.3
    assert value("fee_share", MILL, texas | {"last_day": date(2023, 12, 31)}) == 0.2
    assert value("fee_share", MILL, texas, texas | {"value": 0.15}) == 0.15


def test_a_name_reaches_as_far_as_its_published_row():
    rrs, usual = MILL._replace(product="spin"), {"name": "award_share", "value": 0.4}
    assert value("award_share", rrs, usual) == 0.75
    assert value("award_share", rrs._replace(iso="pjm"), usual) == 0.4
    assert value("award_share", rrs, {"quantity": "award_share", "value": 0.4}) == 0.4


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"quantity": "fee_share", "value": 0.2, "low": 0.3}, "low of 0.3, which is above its value of 0.2"),
        ({"quantity": "fee_share", "value": 0.2, "high": 0.1}, "high of 0.1, which is below its value"),
        ({"quantity": "fee_share", "value": 0.2, "high": 1.5}, "must be at least 0 and at most 1"),
        ({"name": "controllable_fee_share_low", "value": 0.3}, "above its figure of 0.2"),
        ({"quantity": "may_sell", "value": 0.5}, "must be 1 or 0"),
        ({"quantity": "fees_share", "value": 0.1}, "did you mean fee_share"),
        ({"quantity": "fee_share", "iso": "texas", "value": 0.1}, "'texas' is no iso"),
        ({"quantity": "may_join", "iso": "ercot", "programme": "scr", "value": 1}, "'scr' is no programme of ercot"),
        ({"name": "spin_duration_hours", "iso": "ercot", "value": 1}, 'set quantity = "duration_hours"'),
        ({"name": "nyiso_spin_duration_hours", "value": 1}, 'Or set quantity = "duration_hours"'),
        ({"value": 1}, "needs a quantity"),
    ],
)
def test_an_impossible_rule_is_refused(keys, message):
    with pytest.raises((ValidationError, InvalidTerms), match=message):
        Rules((Rule(**keys),))


def test_a_range_is_taken_by_what_it_does_to_the_value():
    def fees(*own):
        return [Figures(Rules(own), DAY, DAY, estimate, MILL).mean("fee_share") for estimate in Estimate]

    assert fees() == [0.4, 0.2, 0.1]
    assert fees(Rule(quantity="fee_share", value=0.15)) == [0.15] * 3
    assert fees(Rule(quantity="fee_share", value=0.15, low=0.05, high=0.25)) == [0.25, 0.15, 0.05]
    assert fees(Rule(name="interruptible_fee_share_high", value=0.3)) == [0.3, 0.2, 0.1]


def test_a_rule_that_nothing_asks_for_is_named():
    own = (
        Rule(quantity="fee_share", product="spin", value=0.1),
        Rule(quantity="capacity_usd_per_kw_month", iso="ercot", value=3),
        Rule(quantity="eils_pass_mark", iso="ercot", value=0.9),
    )
    assert [note.subject for note in Rules(own).without_effect()] == ["fee_share", "capacity_usd_per_kw_month"]


@pytest.mark.parametrize(
    ("quantity", "scope", "day", "figure", "year"),
    [
        ("capacity_usd_per_kw_month", Scope("caiso"), date(2027, 1, 1), 11.53, 2026),
        ("capacity_usd_per_kw_month", Scope("pjm", "bge"), date(2035, 1, 1), 9.8854, 2029),
        ("ers_usd_per_mw_hour", Scope("ercot"), date(2026, 10, 1), 3.65, 2026),
        ("peak_usd_per_kw_year", Scope("ercot"), date(2031, 1, 1), 75.53, 2026),
        # The city's summer price stands in for a summer, and not for a winter.
        ("capacity_usd_per_kw_month", Scope("nyiso", "nyc"), date(2027, 7, 1), 19.28, 2026),
        ("capacity_usd_per_kw_month", Scope("nyiso", "nyc"), date(2026, 12, 1), 10.98, 2026),
    ],
)
def test_a_rate_that_has_run_out_is_carried_forward_and_labelled(quantity, scope, day, figure, year):
    figures = Figures(Rules(), day, day, scope=scope)
    assert figures.mean(quantity) == figure
    [note] = figures.assumed
    assert (note.code, note.subject) == (Code.CARRIED_FORWARD, quantity)
    assert f"as of {year}" in note.text


def test_a_rate_is_never_carried_back_and_a_users_newer_one_is_carried():
    price, own = "capacity_usd_per_kw_month", {"first_day": date(2027, 1, 1), "last_day": date(2027, 12, 31)}
    assert Rules().find(price, Scope("caiso"), date(2022, 12, 31)) is None
    assert value(price, Scope("caiso"), own | {"quantity": price, "value": 9}, day=date(2028, 6, 1)) == 9


def test_what_runs_out_is_known_ninety_days_ahead():
    def ending(day, *own):
        return {each.iso for each in expiries(Rules(own), day) if each.quantity == "capacity_usd_per_kw_month"}

    assert ending(date(2026, 10, 2)) == {"nyiso"}
    assert ending(date(2026, 10, 3)) == {"nyiso", "caiso"}
    assert ending(date(2026, 10, 3), Rule(quantity="capacity_usd_per_kw_month", iso="caiso", value=9)) == {"nyiso"}


def test_the_page_on_expiry_has_each_quantity_that_is_renewed():
    page = (ROOT / "docs" / "reference" / "expiring-rates.md").read_text("utf-8")
    assert [name for name, each in quantities().items() if each.is_renewed and f"`{name}`" not in page] == []


def released_rows():
    return list(csv.DictReader((ROOT / "tests" / "promises" / "rules-by-name.csv").read_text("utf-8").splitlines()))


def test_each_released_name_has_its_released_figure_on_each_day_on_which_a_rule_changes():
    rows = released_rows()
    edges = {date.fromisoformat(row[key]) for row in rows for key in ("first_day", "last_day") if row[key]}
    days = {edge + timedelta(days=step) for edge in edges for step in (-1, 0, 1)}
    assert {row["name"] for row in rows} == set(aliases())
    for row in rows:
        quantity, scope, end = aliases()[row["name"]]
        if row["name"] in GUESSES_IN_A_LOADS_FAVOUR:
            rule = Rules().row(quantity, scope, DAY)
            assert (rule.value, rule.high, row["value"]) == (0, 1, "1")
            continue
        for day in (day for day in days if (row["first_day"] or "0") <= str(day) <= (row["last_day"] or "9")):
            found = Rules().figure(Rules().row(quantity, scope, day), end or None, day)
            assert found == Rules().edition(row["name"], day).value == Decimal(row["value"]), (row, day)
