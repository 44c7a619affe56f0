import pytest

from loadworth import settle
from tests.settle.examples import example


def figures(statement):
    return [float(line.figure) for line in statement.lines if line.figure is not None]


def auction(**changes):
    return settle.clear_regulation(settle.RegulationAuction(**example("regulation-clearing", **changes)))


def test_netls_regulation_auction():
    statement = auction()
    assert (statement["Clearing price"], statement["Units taken"]) == (39, 4)
    taken = [line.item for line in statement.lines if line.amount_usd]
    assert taken == ["Company 1, unit 4", "Company 2, unit 3", "Company 1, unit 3", "Company 1, unit 2"]


@pytest.mark.parametrize(("required", "price"), [(55, 53), (56, 250), (80, 250), (81, 300)])
def test_the_demand_curve_prices_a_shortage(required, price):
    assert auction(required_mw=required)["Clearing price"] == price


def test_no_offer_above_the_curve_is_taken():
    offers = [{"name": "dear", "mw": 30, "bid_usd_per_mw_hour": 280}]
    assert figures(auction(offers=offers, required_mw=20)) == [250, 0, 0, 20]
    assert figures(auction(offers=offers, required_mw=40)) == [280, 1, 30, 10]
    assert figures(auction(offers=offers, required_mw=20, demand_curve=False)) == [280, 1, 30, 0]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"system": "nyiso", "contingencies_mw": 1200}, [600, 1200, 1800, 300, 1200, 1200, 60, 120, 270, 540]),
        ({"system": "isone", "contingencies_mw": [1550, 1640], "peak_load_mw": 20_000}, [820, 820, 775, 200]),
        ({"system": "wecc", "contingencies_mw": 500, "thermal_load_mw": 10_000, "hydro_load_mw": 2000}, [400, 400]),
        ({"system": "wecc", "contingencies_mw": 900, "thermal_load_mw": 10_000, "hydro_load_mw": 2000}, [450, 450]),
    ],
)
def test_requirements(keys, expected):
    assert figures(settle.requirements(settle.PowerSystem(**keys))) == expected


def test_figure_12():
    statement = settle.regulation_bid(settle.Generator(**example("regulation-bid")))
    assert [round(statement[f"Regulation at ${price}/MWh"]) for price in (30, 14)] == [27, 64]
    keys = example("regulation-bid", energy_usd_per_mwh=60, cost_usd_per_mwh=50, heat_rate_penalty_usd_per_mwh=0)
    assert settle.regulation_bid(settle.Generator(**keys))["Reserve at $60/MWh"] == 10


@pytest.mark.parametrize(("average_mw", "saving"), [(1, 60), (10, 6)])
def test_regulation_off_the_price_of_energy(average_mw, saving):
    load = settle.RegulatingLoad(**example("regulation-saving", average_mw=average_mw))
    assert settle.regulation_saving(load)["Off each MWh"] == saving


@pytest.mark.parametrize(("iso", "rate"), [("nyiso", 3919), ("pjm", 2430), ("isone", 1050), ("caiso", 0), ("ercot", 0)])
def test_reactive_power(iso, rate):
    statement = settle.reactive_power(settle.ReactiveSupplier(**example("reactive-power", iso=iso)))
    assert (statement["Capability"], statement["Capability payment"]) == (60, 60 * rate)
    assert statement["Call 1: lost opportunity"] == (80 - 60) * 3 * 40


def test_an_iso_without_a_rate_needs_one():
    with pytest.raises(settle.InvalidTerms, match="give rate_usd_per_mvar_year"):
        settle.reactive_power(settle.ReactiveSupplier(**example("reactive-power", iso="miso")))


def test_the_aep_method():
    statement = settle.reactive_cost(settle.PlantCosts(**example("reactive-cost", max_mvar=30)))
    assert statement.total_usd == 12_000_000 * 60**2 // 100**2 + 100_000 + 75_000


def test_black_start_pays_only_a_load_with_a_large_generator():
    assert settle.black_start(settle.BlackStartUnit(**example("black-start"))).total_usd == 227_500
    small = settle.black_start(settle.BlackStartUnit(**example("black-start", generator_mw=49)))
    assert (small["Large enough"], small["Eligible"], small.total_usd) == (0, 0, None)
