import highspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

from loadworth.optimize import Load, Market, Prices, SolverError, clear_in_sequence, clear_jointly, value_load
from tests.settle.examples import example

PRODUCTS = ("spin", "nonspin", "thirty_minute")


def test_sequential_clearing_reverses_the_prices_and_costs_more():
    market = Market(**example("joint-clearing"))
    joint, sequential = clear_jointly(market), clear_in_sequence(market)
    assert (joint.cost_usd, sequential.cost_usd) == (10_630, 11_260)
    assert [joint.reserve_usd_per_mw_hour["east", product] for product in PRODUCTS] == [5, 3, 3]
    assert ("system", "spin", "thirty_minute") in sequential.reversals()
    assert ("smelter", "energy") not in joint.awards_mw


def test_the_reserve_price_is_the_lost_opportunity():
    resources = [
        {"name": "cheap", "max_mw": 100, "energy_bid_usd_per_mwh": 50, "reserves": {"spin": {"mw": 30}}},
        {"name": "dear", "max_mw": 100, "energy_bid_usd_per_mwh": 60},
    ]
    market = Market(demand_mw=150, resources=resources, requirements=[{"product": "spin", "mw": 30}])
    cleared = clear_jointly(market)
    assert (cleared.energy_usd_per_mwh, cleared.reserve_usd_per_mw_hour["system", "spin"]) == (60, 10)
    with pytest.raises(SolverError, match="cannot meet the need for spin"):
        clear_in_sequence(market)


def test_a_valuation_follows_a_clearing_in_one_process():
    highspy.Highs.resetGlobalScheduler(True)
    pool_of_two = highspy.Highs()
    pool_of_two.setOptionValue("threads", 2)
    pool_of_two.addVariable(0, 1)
    pool_of_two.run()
    clear_jointly(Market(**example("joint-clearing")))
    assert value_load(Load(average_mw=1, min_mw=0, max_mw=2, storage_mwh=1), Prices([10, 50])).value_usd == 40


def test_regions_must_nest():
    with pytest.raises(ValueError, match="does not lead from"):
        Market(**example("joint-clearing", regions={"east": "west", "west": "east"}))


@st.composite
def markets(draw):
    size, price, region = st.integers(0, 60), st.integers(0, 90), st.sampled_from(["system", "east", "island"])
    offer = st.fixed_dictionaries({"mw": size, "bid_usd_per_mw_hour": price})
    resource = st.fixed_dictionaries(
        {
            "region": region,
            "max_mw": size,
            "energy_bid_usd_per_mwh": st.none() | price,
            "reserves": st.dictionaries(st.sampled_from(PRODUCTS), offer),
        }
    )
    need = st.fixed_dictionaries(
        {"product": st.sampled_from(PRODUCTS), "region": region, "mw": size, "shortage_usd_per_mw_hour": st.just(500)}
    )
    resources = [each | {"name": str(n)} for n, each in enumerate(draw(st.lists(resource, max_size=5)))]
    return Market(
        demand_mw=draw(st.integers(1, 100)),
        regions={"east": "system", "island": "east"},
        resources=[*resources, {"name": "last", "max_mw": 100, "energy_bid_usd_per_mwh": 100}],
        requirements=draw(st.lists(need, max_size=4, unique_by=lambda each: (each["product"], each["region"]))),
    )


@given(markets())
def test_joint_clearing_is_cheapest_has_no_reversal_and_leaves_no_one_at_a_loss(market):
    joint = clear_jointly(market)
    assert joint.cost_usd <= clear_in_sequence(market).cost_usd + 1e-6
    assert list(joint.reversals()) == []
    for resource in market.resources:
        for product, offer in resource.reserves.items():
            if joint.awards_mw[resource.name, product] > 0.01:
                assert joint.reserve_usd_per_mw_hour[resource.region, product] >= offer.bid_usd_per_mw_hour - 1e-6
