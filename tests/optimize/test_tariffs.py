"""Loads on a retail tariff. Every value here has also passed the replay, which bills by its own code."""

from dataclasses import replace

import numpy as np
import pytest

from loadworth.optimize import (
    AuditError,
    InvalidLoad,
    Load,
    Prices,
    Profile,
    Solver,
    highs_backend,
    replay,
    value_load,
    value_strategies,
)
from loadworth.optimize.convex_tariff import inexact_parts
from loadworth.optimize.model.plan import build_model, whole_span
from loadworth.optimize.situation import situation_of
from loadworth.optimize.tariff import first_tier_usd_per_mwh
from loadworth.optimize.terms import MarketTerms, PeakCalls, PeakTerms
from loadworth.settle.tariffs.tariff import Tariff
from tests.optimize.random_plants import random_case
from tests.random_tariffs import EVENINGS, random_record, record_of, schedules, starts, tariff_of

TWO_DAYS = starts("2024-01-01", "2024-01-03")
TANK = Load(average_mw=1, min_mw=0, max_mw=3, storage_mwh=2)
BY_TIME = {"energyratestructure": [[{"rate": 0.05}], [{"rate": 0.2}]], **schedules("energy", EVENINGS, EVENINGS)}


def on_tariff(record, times=TWO_DAYS, hours=1, **more):
    tariff = tariff_of(record)
    return Prices(first_tier_usd_per_mwh(tariff, times), interval_hours=hours, local_start=times, tariff=tariff, **more)


def with_a_spike(times, at=30, mw=3.0):
    return Profile(demand_mw=np.where(np.arange(times.size) == at, mw, 1.0))


def random_tariff_case(seed):
    """The random plants' day, which crosses the end of a month."""
    (load, prices, profile), rng = random_case(seed), np.random.default_rng(seed)
    wholesale = {"demand_charge_usd_per_kw_month": 0, "coincident_peak_usd_per_kw_year": 0}
    load = load.model_copy(update=wholesale | dict.fromkeys(["energy_bid_usd_per_mwh", "dispatch_cost_usd_per_mwh"]))
    record = random_record(rng, kw=10_000, kwh=200_000) | {"dgrules": ["Net Metering", "Net Billing Hourly"][seed % 2]}
    for tiers in record["energyratestructure"]:
        tiers[0]["sell"] = 0.03
    billed = on_tariff(record, prices.local_start, prices.interval_hours)
    prices = replace(prices, energy_usd_per_mwh=billed.energy, tariff=billed.tariff)
    return load, prices, replace(profile, coincident_peak_share=None)


@pytest.mark.parametrize("seed", range(40))
def test_any_plant_on_any_tariff_passes_the_replay_and_foresight_loses_nothing(seed):
    load, prices, profile = random_tariff_case(seed)
    bound, rolling = value_strategies(load, prices, ["perfect_foresight", "day_ahead_rolling"], profile=profile)
    assert bound.value_usd >= bound.flat_cost_usd - bound.energy_only_cost_usd - 0.01
    assert rolling.flat_cost_usd == bound.flat_cost_usd


def convex_record(rng, rule):
    """Tiers that rise alike in every period, with a ratchet and a minimum that may bind."""
    rising = [{"rate": 4, "max": rng.uniform(600, 1500)}, {"rate": 9}]
    energy = [
        [{"rate": rate, "max": 20_000, "sell": 0.02}, {"rate": rate + 0.04}] for rate in rng.uniform(0.04, 0.3, 2)
    ]
    return record_of(
        demand=rising,
        energyratestructure=energy,
        demandratestructure=[[{"rate": 0}], rising],
        **schedules("energy", EVENINGS, EVENINGS),
        **schedules("demand", EVENINGS, EVENINGS),
        lookbackpercent=0.9,
        lookbackrange=2,
        mincharge=rng.uniform(5000, 22_000),
        minchargeunits="$/month",
        fixedchargefirstmeter=300,
        dgrules=rule,
    )


@pytest.mark.parametrize("seed", range(12))
def test_on_a_convex_tariff_the_programmes_optimum_is_the_exact_bills(seed):
    rng, times = np.random.default_rng(seed), starts("2024-01-31", "2024-02-02")
    exports = seed % 2
    prices = on_tariff(convex_record(rng, "Net Billing Instantaneous" if exports else "Net Metering"), times)
    load = TANK.model_copy(update={"min_mw": -3.0 * exports, "storage_mwh": 9, "lost_production_usd_per_mwh": 400})
    profile = Profile(demand_mw=rng.uniform(0.2, 2, times.size))
    case = situation_of(load, prices, profile)
    programme = build_model(case, whole_span(case), np.zeros(case.size, dtype=bool)).program
    optimum = programme.costs() @ Solver().solve(programme).values + programme.offset
    assert not list(inexact_parts(prices.tariff, bool(exports)))
    assert value_load(load, prices, profile=profile).value_usd == pytest.approx(-optimum, abs=0.01)


@pytest.mark.parametrize("strategy", ["perfect_foresight", "day_ahead_rolling", "day_ahead_bids", "realistic"])
def test_the_tariffs_prices_are_known_from_the_first_day(strategy):
    result = value_load(TANK, on_tariff(BY_TIME), strategy=strategy)
    assert result.value_usd == result.energy_saved_usd == pytest.approx(2 * 2 * (200 - 50))


def test_a_store_shaves_the_months_peak():
    load = TANK.model_copy(update={"storage_mwh": 0.5})
    result = value_load(load, on_tariff(record_of(0.1, 10)), profile=with_a_spike(TWO_DAYS))
    assert (result.flat_cost_usd, result.demand_charge_saved_usd) == pytest.approx((5000 + 30_000, 5000))


def test_falling_tiers_are_billed_exactly():
    prices = on_tariff(record_of(0, [{"rate": 20, "max": 2800}, {"rate": 5}]))
    result = value_load(TANK.model_copy(update={"storage_mwh": 0.5}), prices, profile=with_a_spike(TWO_DAYS))
    assert result.value_usd == pytest.approx(200 * 5 + 300 * 20)
    assert list(inexact_parts(prices.tariff, False)) == ["falling tiers"]


def test_nothing_is_given_up_for_a_bill_that_is_at_its_minimum():
    load = TANK.model_copy(update={"lost_production_usd_per_mwh": 20})
    result = value_load(load, on_tariff(record_of(0.1, mincharge=4000, minchargeunits="$/month")))
    assert result.value_usd == pytest.approx(8 * (100 - 20))


@pytest.mark.parametrize(("rule", "usd"), [("Net Metering", 0), ("Net Billing Instantaneous", 2 * 2 * (120 - 50))])
def test_a_battery_with_no_load_earns_only_what_the_tariff_pays_for_exports(rule, usd):
    rates = [[{"rate": 0.05}], [{"rate": 0.2, "sell": 0.12}]]
    battery = Load(average_mw=0, min_mw=-1, max_mw=1, storage_mwh=2)
    prices = on_tariff(BY_TIME | {"energyratestructure": rates, "dgrules": rule})
    assert value_load(battery, prices).value_usd == pytest.approx(usd, abs=1e-6)


def test_without_foresight_it_sees_its_demand_only_three_days_ahead():
    times, load = starts("2024-01-01", "2024-01-09"), TANK.model_copy(update={"storage_mwh": 1})
    prices = on_tariff(record_of(0, 20) | BY_TIME, times)
    calm, spiked = (
        value_load(load, prices, strategy="day_ahead_rolling", profile=with_a_spike(times, 150, mw)).schedule.draw_mw
        for mw in (1, 3)
    )
    np.testing.assert_allclose(calm[:96], spiked[:96])
    assert spiked.max() == pytest.approx(2)


def test_a_daily_plan_does_not_run_a_generator_all_month_for_a_smaller_demand_charge():
    load = Load(average_mw=1, min_mw=0, max_mw=1, generator_mw=1, generator_cost_usd_per_mwh=200)
    prices = on_tariff(record_of(0.1, 20), starts("2024-02", "2024-03"))
    assert value_load(load, prices, strategy="day_ahead_rolling").value_usd == pytest.approx(0, abs=1e-6)


def test_an_award_lasts_its_hour_though_the_meter_has_quarters():
    times = starts("2024-01-01T00", "2024-01-01T02", 15)
    prices = on_tariff(record_of(), times, 0.25, ancillary_usd_per_mw_hour={"spin": np.full(8, 10.0)}, award_hours=1)
    load = Load(average_mw=1, min_mw=0, max_mw=3, reserve_backing_hours=0)
    profile = Profile(demand_mw=[2, 1, 2, 2, 3, 3, 3, 3])
    assert value_load(load, prices, profile=profile).value_usd == pytest.approx(10 * (1 + 3))
    by_quarter = value_load(load, replace(prices, award_hours=None), profile=profile).schedule
    with pytest.raises(AuditError, match="changes spin within an award"):
        replay(load, prices, by_quarter, profile)


def test_the_realistic_value_has_no_wholesale_peak_charge():
    peaks = 1.0 * (np.arange(48) == 17)
    prices = on_tariff(BY_TIME, terms=MarketTerms(peaks=PeakTerms("4CP", 60, peaks, (PeakCalls(peaks, peaks, 1440),))))
    result = value_load(TANK, prices, strategy="realistic")
    assert (result.coincident_peak_saved_usd, result.realism.peak_charge) == (0, "")


def test_a_wrong_bill_fails_the_replay(monkeypatch):
    bills = Tariff.bills
    monkeypatch.setattr(Tariff, "bills", lambda tariff, times, kw, hours: bills(tariff, times, 1.01 * kw, hours))
    with pytest.raises(AuditError, match="flat cost"):
        value_load(TANK, on_tariff(BY_TIME))


def test_a_tariff_is_neither_dropped_nor_charged_twice():
    with pytest.raises(InvalidLoad, match="wholesale"):
        value_load(TANK.model_copy(update={"tariff": "gs2.json"}), Prices([1, 2]))
    with pytest.raises(InvalidLoad, match="takes the place of demand_charge"):
        value_load(TANK.model_copy(update={"demand_charge_usd_per_kw_month": 3}), on_tariff(BY_TIME))


def test_a_lossy_store_does_not_waste_energy_to_sell_reserves_and_its_gap_bounds_the_best():
    load = TANK.model_copy(update={"loss_above_average": 0.3, "loss_below_average": 0.3, "reserve_backing_hours": 0})
    spin = {"ancillary_usd_per_mw_hour": {"spin": np.full(12, 900.0)}}
    chained, fixed = (value_load(load, on_tariff(record_of(0.1, usd), TWO_DAYS[:12], **spin)) for usd in (None, 1e-9))
    assert chained.gap == 0 < fixed.gap
    assert fixed.value_usd - 0.01 <= chained.value_usd <= fixed.value_usd * (1 + fixed.gap) + 0.01


def test_a_start_from_each_month_alone_reaches_the_same_optimum(monkeypatch):
    times = starts("2024-01", "2024-08", 15)
    prices = on_tariff(record_of(0, 20, lookbackpercent=0.9, lookbackrange=3) | BY_TIME, times, 0.25)
    profile = Profile(demand_mw=np.random.default_rng(0).uniform(0, 2, times.size))
    by_months = value_load(TANK, prices, profile=profile).value_usd
    monkeypatch.setattr(highs_backend, "_basis_from_blocks", lambda *_: None)
    assert by_months == pytest.approx(value_load(TANK, prices, profile=profile).value_usd)
