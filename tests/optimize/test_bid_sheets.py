"""A day's bids can be submitted together, keep the market's format, and earn what joint clearing does."""

from dataclasses import replace
from itertools import combinations, pairwise, product

import duckdb
import numpy as np
import pytest

from loadworth.optimize import Load, Prices, Profile, preset, value_load
from loadworth.optimize.problem import Problem
from loadworth.optimize.solver import Solver
from loadworth.optimize.strategies.bids.formats import BidFormat, BidFormats, Corner, fewest_lost
from loadworth.optimize.strategies.bids.steps import day_bids
from loadworth.settle.rules import PUBLISHED
from loadworth.studies.values.places import priced_places
from loadworth.studies.values.price_years import at_hours, price_year
from tests.optimize.random_plants import random_case
from tests.optimize.sheet_clearing import ADDS, SHEDS, backing_hours, by_sheets_and_jointly
from tests.optimize.test_properties import seeds

ERCOT = BidFormats(BidFormat(-250, 5000, 0.1, 10), BidFormat(0, 5000, 0.1, 5))
NARROW = BidFormats(BidFormat(-30, 300, 0.1, 3), BidFormat(0, 250, 0.1, 1))
NOISE = 1e-5
PRODUCTS = ("regulation_up", "regulation_down", "spin", "nonspin", "ecrs")


def all_that_may_clear(steps, at):
    offers = {name: curves[at][-1].mw for name, curves in steps.items() if name != "energy" and curves[at]}
    subsets = (dict(each) for size in range(len(offers) + 1) for each in combinations(offers.items(), size))
    return product([step.mw for step in steps["energy"][at]], subsets)


def total(awards, names):
    return sum(mw for name, mw in awards.items() if name in names)


def assert_keeps(formats, sheet):
    for name, curves in sheet.steps.items():
        limits = formats.energy if name == "energy" else formats.products
        for curve in curves:
            assert len(curve) <= limits.most_steps
            assert all(one.mw < two.mw and one.usd > two.usd for one, two in pairwise(curve))
            assert all(limits.floor_usd <= step.usd <= limits.cap_usd for step in curve[name == "energy" :])
            if name not in sheet.too_small:
                assert all(abs(step.mw * 10 - round(step.mw * 10)) < 1e-9 for step in curve)


def narrowed(seed):
    """A plant whose figures lie off the grid, with caps, calls, a commitment and a peak call."""
    rng, hour = np.random.default_rng(seed), np.arange(24 * 12)
    average, store = rng.uniform(8, 12) * (seed % 4 > 0), rng.uniform(15, 40)
    load = Load(
        average_mw=average,
        min_mw=average - rng.uniform(4, 7),
        max_mw=average + rng.uniform(2, 5),
        storage_mwh=store,
        loss_above_average=0.07 * (seed % 2),
        loss_below_average=0.08 * (seed % 2),
        lost_production_usd_per_mwh=120 if seed % 4 == 1 else None,
        product_caps_mw={name: rng.uniform(0.3, 3) for name in PRODUCTS if rng.random() < 0.7},
        regulation_deployed_share=0.15 * (seed % 3 == 0),
        coincident_peak_usd_per_kw_year=60,
    )
    energy = 40 + 25 * np.sin(hour * np.pi / 12) + rng.normal(0, 8, hour.size) + 900 * (rng.random(hour.size) < 0.02)
    paid = {name: rng.exponential(8, hour.size) for name in PRODUCTS}
    is_called, is_committed = np.isin(hour % 24, (16, 17)) & (hour // 24 == 9), np.isin(hour % 24, range(8, 14))
    profile = Profile(
        coincident_peak_share=0.0 * hour,
        expected_peak_share=0.05 * is_called,
        max_draw_mw=np.where(is_called, average, np.inf),
        min_draw_mw=np.where(is_committed, load.min_mw + 2.03, -np.inf),
        min_called_mw=np.where(is_committed, load.min_mw + 2.03, -np.inf),
        min_store_mwh=4.06 * is_committed,
    )
    return Problem(load, Prices(energy, paid, {"spin": 1, "nonspin": 4, "ecrs": 2}), profile)


@pytest.mark.parametrize("seed", range(24))
def test_whatever_clears_fits_the_range_the_promises_and_the_store(seed):
    problem, first, formats = narrowed(seed), 9 * 24, NARROW if seed % 5 == 0 else ERCOT
    load, prices, profile = problem.load, problem.prices, problem.profile
    sheet = day_bids(problem, first, None, Solver(), formats)
    assert_keeps(formats, sheet)
    assert not sheet.too_small
    assert sum(bool(curve) for name in PRODUCTS for curve in sheet.steps.get(name, ())) > 24
    into, out_of = 1 - load.loss_above_average, 1 + load.loss_below_average

    def stored(mw):
        return (mw - load.average_mw) * (into if mw > load.average_mw else out_of)

    for hour, before in enumerate([sheet.store_mwh, *sheet.expected.store_mwh[:-1]]):
        at = first + hour
        for position, awards in all_that_may_clear(sheet.steps, hour):
            assert all(mw <= load.product_caps_mw.get(name, np.inf) for name, mw in awards.items())
            assert profile.min_draw_mw[at] - NOISE <= position <= profile.max_draw_mw[at] + NOISE
            assert position - total(awards, SHEDS) >= max(load.min_mw, profile.min_called_mw[at]) - NOISE
            assert position + total(awards, ADDS) <= load.max_mw + NOISE
            backing = {name: mw * backing_hours(load, prices, name, at) for name, mw in awards.items()}
            stock, most = out_of * total(backing, SHEDS), load.storage_mwh - total(backing, ADDS)
            assert profile.min_store_mwh[at - 1] + stock - NOISE <= before <= most + NOISE
            calls = into * awards.get("regulation_down", 0) - out_of * awards.get("regulation_up", 0)
            level = before + load.regulation_deployed_share * calls
            given_up = load.average_mw if load.lost_production_usd_per_mwh else 0
            assert level + stored(position) <= most + NOISE
            assert level + stored(position + given_up) >= profile.min_store_mwh[at] + stock - NOISE
    # The peak rate is $3,000 a MWh in the called hours, so nothing but what must be drawn is bid there.
    if load.average_mw:
        assert sheet.expected.draw_mw[16:18] == pytest.approx(2 * [load.min_mw], abs=0.1)


@seeds(70_000)
def test_any_plant_keeps_the_format_and_its_range(seed):
    load, prices, profile = random_case(seed, 75)
    profile, first = profile or Profile(), round(27 / prices.interval_hours)
    sheet = day_bids(Problem(load, prices, profile), first, None, Solver(), NARROW)
    assert_keeps(NARROW, sheet)
    is_left = ~np.isnan(prices.energy) & (np.arange(prices.energy.size) >= first)
    low, high = (
        prices.each_interval(getattr(load, key) if getattr(profile, key) is None else getattr(profile, key))[is_left]
        for key in ("min_mw", "max_mw")
    )
    for at in range(len(sheet.steps["energy"])):
        for position, awards in all_that_may_clear(sheet.steps, at):
            assert position + total(awards, ADDS) <= high[at] + NOISE
            assert position - total(awards, SHEDS) >= (0 if load.on_off else low[at]) - NOISE
            assert position == 0 or position - total(awards, SHEDS[:2]) >= low[at] - NOISE


@pytest.mark.parametrize("seed", range(5))
def test_merging_steps_loses_least(seed):
    rng = np.random.default_rng(seed)
    widths, prices = rng.uniform(0.1, 5, 8), np.sort(rng.uniform(-20, 200, 8))[::-1]
    corners = list(map(Corner, np.append(0, widths.cumsum()), np.append(0, -(widths * prices).cumsum())))
    tried = 50 + 25 * np.tan(np.pi * (np.arange(400) / 400 - 399 / 800))

    def cost(kept):
        return np.min([usd + tried * mw for mw, usd in kept], axis=0).sum()

    for most in (1, 3, 6):
        kept = fewest_lost(corners, most, 50)
        assert len(kept) == most
        assert cost(kept) == pytest.approx(min(map(cost, combinations(corners, most))))


LOADS = {
    "electrolyser": preset("electrolyser"),
    "battery": preset("battery"),
    "mill": Load(average_mw=12, min_mw=4, max_mw=15, storage_mwh=48, products=PRODUCTS[2:]),
    "curtails": Load(
        average_mw=20,
        min_mw=5,
        max_mw=20,
        lost_production_usd_per_mwh=150,
        reserve_backing_hours=0,
        products=PRODUCTS[2:],
    ),
}
CAPS = {"none": (), "small": (0.05, 0.1, 0.2, 0.1, 0.15), "large": 5 * (0.75,)}


@pytest.mark.parametrize(
    ("name", "caps", "year", "days"),
    [
        ("electrolyser", "small", 2024, 31),
        *(pytest.param(*case, 122, marks=pytest.mark.slow) for case in product(LOADS, ["small"], (2023, 2024))),
    ],
)
def test_clearing_a_summers_bids_earns_nearly_what_joint_clearing_does(real_home, name, caps, year, days):
    with duckdb.connect(real_home / "warehouse.duckdb", read_only=True) as connection:
        [place] = [each for each in priced_places(connection) if each.key == ("ercot", "day_ahead", year, "LZ_HOUSTON")]
        rows = price_year(connection, place, PUBLISHED).rows
    load = LOADS[name]
    shares = zip(PRODUCTS, CAPS[caps], strict=False)
    load = load.model_copy(
        update={"product_caps_mw": {key: share * (load.max_mw - load.min_mw) for key, share in shares}}
    )

    def prices_of(hours):
        return replace(at_hours(place, hours, PUBLISHED).prices, imbalance_usd_per_mwh=None)

    def bid(start, level):
        eve = Problem(load, prices_of(rows[start - 58 * 24 : start + 72]), Profile())
        return day_bids(eve, 58 * 24, level, Solver(), ERCOT)

    prices, june = prices_of(rows), rows["interval_start_local"].dt.month().search_sorted(6)
    joint = value_load(load, prices, strategy="day_ahead_bids").schedule
    by_sheets, jointly = by_sheets_and_jointly(load, prices, june, days, bid, joint)
    assert by_sheets == pytest.approx(jointly, rel=0.05)
