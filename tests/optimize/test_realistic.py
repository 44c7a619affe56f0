"""The realistic strategy on made-up terms, with values worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from loadworth.notes import Code, Note
from loadworth.optimize import Load, Prices, value_load, value_strategies
from loadworth.optimize.terms import LOAD_CLASSES, CapacityTerms, ClassTerms, MarketTerms, PeakCalls, PeakTerms

HOURS = 24 * 10
FLAT = np.full(HOURS, 40.0)
MILL = {"average_mw": 20, "min_mw": 10, "max_mw": 20, "lost_production_usd_per_mwh": 500, "reserve_backing_hours": 0}
BATTERY = {"average_mw": 0, "min_mw": -10, "max_mw": 10, "storage_mwh": 20, "reserve_backing_hours": 0}


def for_all(**keys):
    return dict.fromkeys(LOAD_CLASSES, ClassTerms(**keys))


def realistic(keys, terms, energy=FLAT, **products):
    prices = Prices(energy, {name: np.full(HOURS, price) for name, price in products.items()}, terms=terms)
    bound, bids, found = value_strategies(Load(**keys), prices, ["perfect_foresight", "day_ahead_bids", "realistic"])
    assert bound.value_usd + sum(found.realism.steps_usd.values()) == pytest.approx(found.value_usd, abs=1e-4)
    assert found.realism.steps_usd["foresight"] == pytest.approx(bids.value_usd - bound.value_usd, abs=1e-4)
    assert found.realism.low_usd <= found.value_usd <= found.realism.high_usd
    return found


def hours_sold(keys):
    """It may need a day of prices before it offers."""
    return realistic(keys, MarketTerms(), spin=1).value_usd / 10


def at(*hours, each=1.0):
    share = np.zeros(HOURS)
    share[list(hours)] = each
    return share


def peak_terms(name, usd_per_kw_year, share, called_share):
    """Each peak in a called hour counts as the mean over the called hours of its day."""
    by_day, counted = called_share.reshape(-1, 24), np.zeros((HOURS // 24, 24))
    for hour in np.flatnonzero(share * called_share):
        counted[hour // 24] += share[hour] * by_day[hour // 24] / by_day[hour // 24].sum()
    return PeakTerms(name, usd_per_kw_year, share, (PeakCalls(called_share, counted.ravel(), 24 * 60),))


def capacity(usd_per_mw_hour, **keys):
    terms = {"name": "capacity", "hours_to_last": 4, "response_minutes": 30, "least_mw": 0.1} | keys
    return CapacityTerms(usd_per_mw=np.full(HOURS, float(usd_per_mw_hour)), **terms)


def test_without_terms_it_is_the_bids():
    with pytest.warns(UserWarning, match="leaves out .* awards, fees, peak charges and capacity"):
        found = realistic(MILL, None, spin=6)
    assert [step for step, usd in found.realism.steps_usd.items() if usd and step != "foresight"] == []
    assert hours_sold(MILL) >= HOURS - 24


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (BATTERY, "storage"),
        (BATTERY | {"average_mw": 0.01}, "storage"),
        (MILL | {"storage_mwh": 10}, "interruptible"),
        (MILL, "interruptible"),
        (MILL | {"storage_mwh": 10, "notice_minutes": 5}, "interruptible"),
        (MILL | {"storage_mwh": 10, "products": ["spin"]}, "interruptible"),
        (MILL | {"storage_mwh": 10, "load_class": "controllable"}, "controllable"),
    ],
)
def test_the_class_follows_from_the_keys_unless_the_load_says(keys, expected):
    assert realistic(keys, MarketTerms()).realism.load_class == expected


def test_it_registers_for_the_role_that_pays_most_after_proration():
    roles = {"relay": ("spin",), "no relay": ("nonspin",)}
    hours = hours_sold(MILL)
    found = realistic(MILL, MarketTerms(for_all(roles=roles, award_share={"spin": 0.8})), spin=10, nonspin=6)
    assert (found.realism.role, found.value_usd) == ("relay", pytest.approx(8 * 10 * hours))
    found = realistic(MILL, MarketTerms(for_all(roles=roles, award_share={"spin": 0.5})), spin=10, nonspin=6)
    assert (found.realism.role, found.value_usd) == ("no relay", pytest.approx(10 * 6 * hours))
    assert found.realism.steps_usd["eligibility"] == pytest.approx(-10 * 4 * hours)


def test_a_large_seller_is_held_to_its_share_and_pays_the_fee_on_what_it_is_paid():
    hours = hours_sold(MILL)
    found = realistic(MILL, MarketTerms(for_all(fee_share=0.25), most_mw={"spin": 4}), spin=10)
    assert found.realism.steps_usd["awards"] == pytest.approx(-6 * 10 * hours)
    assert found.fee_cost_usd == -found.realism.steps_usd["fees"] == pytest.approx(10 * hours)
    own = realistic(MILL | {"aggregator_fee_share": 0}, MarketTerms(for_all(fee_share=0.25)), spin=10)
    assert own.fee_cost_usd == 0


def test_availability_narrows_the_range_and_a_batterys_share_is_of_its_power():
    assert realistic(MILL, MarketTerms(for_all(availability=0.9)), spin=10).schedule.awards_mw[
        "spin"
    ].max() == pytest.approx(9)
    found = realistic(BATTERY, MarketTerms(for_all(award_share={"spin": 0.3})), spin=10)
    assert found.schedule.awards_mw["spin"].max() == pytest.approx(3)


def test_it_curtails_in_the_called_hours_and_saves_only_on_the_peaks_that_it_caught():
    peaks = peak_terms("4CP", 50, share=at(100, 200, each=0.5), called_share=at(100, 101, 124, 125, each=0.25))
    found = realistic(MILL, MarketTerms(peaks=peaks))
    assert np.flatnonzero(found.schedule.draw_mw < 20).tolist() == [100, 101, 124, 125]
    assert found.coincident_peak_saved_usd == pytest.approx(10_000 * 50 / 2)
    assert found.value_usd == pytest.approx(250_000 - 4 * 10 * (500 - 40))
    assert found.flat_cost_usd == pytest.approx(20 * 40 * HOURS + 20_000 * 50)
    assert realistic(MILL | {"peak_charges": False}, MarketTerms(peaks=peaks)).value_usd == 0
    assert realistic(BATTERY, MarketTerms(peaks=peaks)).realism.peak_charge == ""


def test_no_mw_earns_both_a_lower_tag_and_capacity():
    peaks = peak_terms("tag", 5, share=at(100), called_share=at(100))
    saving = 10_000 * 5 - 10 * 460
    for usd_per_mw_hour, expected in ((30, 10 * 30 * HOURS), (10, saving)):
        found = realistic(MILL, MarketTerms(peaks=peaks, capacity=(capacity(usd_per_mw_hour, voids_peak_saving=True),)))
        assert found.value_usd == pytest.approx(expected)
        assert not (found.capacity_revenue_usd and found.coincident_peak_saved_usd)
    both = realistic(MILL, MarketTerms(peaks=peaks, capacity=(capacity(10),)))
    assert both.value_usd == pytest.approx(saving + 10 * 10 * (HOURS - 1))


def test_committed_mw_sell_reserves_only_where_the_programme_allows_it():
    hours = hours_sold(MILL)
    for shares, expected in ((True, 10 * 8 * HOURS + 10 * 6 * hours), (False, 10 * 8 * HOURS)):
        found = realistic(MILL, MarketTerms(capacity=(capacity(8, shares_mw_with_products=shares),)), spin=6)
        assert (found.realism.committed_mw, found.value_usd) == (10, pytest.approx(expected))
    assert realistic(MILL, MarketTerms(capacity=(capacity(2, voids_products=True),)), spin=6).realism.programme == ""


@pytest.mark.parametrize(
    "keys", [{"notice_minutes": 60}, {"capacity_programmes": False}, {"min_mw": 19.95}, {"load_class": "controllable"}]
)
def test_a_load_that_may_not_join_earns_no_capacity(keys):
    assert realistic(MILL | keys, MarketTerms(capacity=(capacity(8, classes=("interruptible",)),))).value_usd == 0


def test_a_battery_commits_what_it_can_keep_up():
    found = realistic(BATTERY, MarketTerms(capacity=(capacity(8, shares_mw_with_products=True, counts_exports=True),)))
    assert (found.realism.committed_mw, found.capacity_revenue_usd) == (5, pytest.approx(5 * 8 * HOURS))


def test_the_low_and_high_figures_are_the_same_enrolment_on_other_terms():
    def terms(share, price):
        classes = for_all(award_share={"spin": share}, assumptions=(Note(Code.ASSUMED_RULE, "the share"),))
        return MarketTerms(
            classes,
            capacity=(
                capacity(price, shares_mw_with_products=True, assumptions=(Note(Code.ASSUMED_RULE, "the price"),)),
            ),
        )

    hours = hours_sold(MILL)
    found = realistic(MILL, replace(terms(0.5, 8), low=terms(0.2, 4), high=terms(0.9, 9)), spin=10).realism
    assert found.low_usd == pytest.approx(2 * 10 * hours + 10 * 4 * HOURS)
    assert found.high_usd == pytest.approx(9 * 10 * hours + 10 * 9 * HOURS)
    assert found.assumptions == ("the share", "the price")


LOADS = [
    MILL,
    BATTERY | {"loss_above_average": 0.1, "loss_below_average": 0.1},
    {"average_mw": 20, "min_mw": 8, "max_mw": 26, "storage_mwh": 60, "reserve_backing_hours": 1},
    MILL | {"min_mw": 20, "on_off": True, "start_cost_usd": 500},
    MILL | {"storage_mwh": 15, "max_mw": 24, "ramp_mw_per_minute": 0.5},
    {"average_mw": 20, "min_mw": 20, "max_mw": 20, "reserve_backing_hours": 0},
]


@settings(max_examples=30)
@given(st.sampled_from(LOADS), st.integers(0, 2**16), st.tuples(*[st.booleans()] * 3))
def test_any_terms_give_an_audited_figure_whose_steps_add_up(keys, seed, flags):
    random = np.random.default_rng(seed)
    energy = random.normal(40, 25, HOURS) + 900 * (random.random(HOURS) < 0.02)
    energy[random.random(HOURS) < 0.02] = np.nan
    names = ("shares_mw_with_products", "voids_products", "voids_peak_saving")
    programme = capacity(random.uniform(0, 20), called=at(150, 151), **dict(zip(names, flags, strict=True)))
    shares = {"spin": random.random(), "regulation": random.random()}
    terms = MarketTerms(
        for_all(award_share=shares, deployed_share={"regulation": 0.1, "spin": 0.01}, availability=0.95, fee_share=0.1),
        peaks=peak_terms("peaks", 10, at(random.integers(HOURS)), at(*random.integers(HOURS, size=8), each=0.1)),
        capacity=(programme,),
    )
    prices = Prices(
        energy, {"spin": random.uniform(0, 9, HOURS), "regulation": random.uniform(0, 20, HOURS)}, terms=terms
    )
    found = value_load(Load(**keys), prices, strategy="realistic")
    steps = found.realism.steps_usd
    assert found.foresight_value_usd + sum(steps.values()) == pytest.approx(found.value_usd, abs=1e-4)
    assert steps["fees"] <= 0 <= steps["capacity"]
    if keys["min_mw"] == keys["max_mw"] and not keys.get("on_off"):
        assert found.value_usd == pytest.approx(0, abs=1e-6)
