"""What holds for every load, on seeded draws of its keys, the prices and the events."""

import math
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

from loadworth import settle
from loadworth.optimize import InvalidLoad, value_load
from loadworth.optimize.commitments import most_mw
from loadworth.settle import Rule
from loadworth.settle.eligibility import Enrolment
from loadworth.studies.programmes.trials import Trial, answering, committing, duty_without_tests, with_dadrp
from tests.studies.programme_cases import choices, comparison, hours_from

STARTS = hours_from("2022-06-06", 3)
SEEDS = range(16)
FEATURES = (
    {"storage_mwh": 30, "max_mw": 14},
    {"lost_production_usd_per_mwh": 45},
    {"lost_production_usd_per_mwh": 350},
    {"generator_mw": 4, "generator_cost_usd_per_mwh": 15},
    {"generator_mw": 12, "generator_cost_usd_per_mwh": 120},
    {"loss_above_average": 0.05, "loss_below_average": 0.1},
    {"min_mw": -6},
    {"reserve_backing_hours": 0},
    {"energy_bid_usd_per_mwh": 200, "dispatch_cost_usd_per_mwh": 150},
    {"reserve_calls_per_year": 200, "reserve_call_minutes": 30},
    {"demand_charge_usd_per_kw_month": 3},
    {"ramp_mw_per_minute": 0.5},
    {"on_off": True, "min_mw": 6, "start_cost_usd": 300, "min_rest_hours": 2},
)


def drawn_load(random):
    """Each can draw its demand, so each has a schedule."""
    keys = {"average_mw": 10, "min_mw": 2, "max_mw": 10}
    for feature in FEATURES:
        keys |= feature if random.random() < (0.15 if "on_off" in feature else 0.4) else {}
    return keys


def drawn_comparison(seed, keys=None, step_hours=0.25, **setting):
    random = np.random.default_rng(seed)
    energy = 40 + 25 * np.sin(np.arange(72) * np.pi / 12) + random.normal(0, 8, 72)
    energy[random.choice(72, 7)] = [-20, 110, 160, 300, 480, 700, 1500]
    spin = random.uniform(0, 15, 72)
    spin[random.choice(72, 3)] = np.nan
    events = [
        (24 * day + step_hours * random.integers(16 / step_hours), step_hours * random.integers(1, 5 / step_hours))
        for day in random.choice(3, random.integers(1, 3), replace=False)
    ]
    rules = tuple(
        Rule(name=f"{name}_allowed", value=int(random.integers(2)))
        for name in ("scr_shared_mw", "scr_exports", "edrp_exports", "ers_shared_mw")
    )
    enrolment = Enrolment(bid_usd_per_mwh=90, initiation_cost_usd=int(random.choice([0, 800])))
    case = comparison(
        keys or drawn_load(random),
        *((float(start), float(hours)) for start, hours in events),
        **{"starts": STARTS, "energy": energy, "spin": spin, "rules": rules, "enrolment": enrolment} | setting,
    )
    return replace(case, settings=case.settings.model_copy(update={"programme_steps": 2})), events


def like_days_baseline(draw):
    """Of three weekdays, the higher of the other two, and never above the demand of 10 MW."""
    return np.array([min(max(draw[(hour + 24) % 72], draw[(hour + 48) % 72]), 10) for hour in range(72)])


def decimals(figures):
    return [Decimal(f"{figure:.9f}") for figure in figures]


def settled_events(name, events, fall, prices):
    usd = 0
    for start, length in events:
        hours = slice(int(start), int(start + length))
        real_time = decimals(prices[hours])
        if name == "edrp":
            usd += settle.edrp(
                settle.EdrpEvent(reduction_mw=decimals(fall[hours]), real_time_usd_per_mwh=real_time)
            ).total_usd
        else:
            event = {"real_time_usd_per_mwh": real_time, "reduction_kw": {"site": decimals(1000 * fall[hours])}}
            terms = {"capacity_usd_per_kw_month": 0, "pledged_kw": {"site": 100}, "strike_usd_per_mwh": 500}
            usd += settle.scr(settle.ScrPeriod(**terms, events=[event])).total_usd
    return float(usd)


def settled_dadrp(baseline, fall, prices, initiation):
    usd = 0
    for day in (slice(start, start + 24) for start in (0, 24, 48)):
        shed, price = decimals(fall[day]), decimals(prices[day])
        series = {"scheduled_mw": shed, "delivered_mw": shed, "load_mw": decimals(np.maximum(baseline[day], 0))}
        series |= {"day_ahead_usd_per_mwh": price, "real_time_usd_per_mwh": price}
        statement = settle.dadrp(settle.DadrpDay(**series, bid_usd_per_mwh=90, initiation_cost_usd=initiation))
        usd += 0 if statement["Bid cost guarantee"] else statement["Payment for performance"]
    return float(usd)


def solved_trials(case):
    """With the baseline. Only a trial that asks something of the load may lack a schedule."""
    alone = Trial(case, None, case.choices.selling(None))
    ordinary = value_load(alone.problem.load, case.prices, profile=case.profile).schedule
    habit, [scr], [edrp] = case.habit(ordinary), case.ways_to_join("scr"), case.ways_to_join("edrp")
    most = scr.is_open and most_mw(case.situation, duty_without_tests(scr.terms, case.situation), habit)
    sizes = {math.floor(10 * share * most + 1e-6) / 10 for share in (0.5, 1) if scr.is_open} - {0}
    joined = [trial for mw in sizes if mw > 0 for trial in committing(alone, scr.terms, mw, habit)]
    joined += answering(alone, edrp.terms, habit) if edrp.is_open else []
    for trial in (*joined, *(each for first in (alone, *joined) for each in with_dadrp(first, habit))):
        load, prices, profile, _ = trial.problem
        try:
            yield trial, value_load(load, prices, profile=profile), like_days_baseline(ordinary.draw_mw)
        except InvalidLoad as error:
            assert "infeasible" in str(error)  # noqa: PT017


def test_each_payment_is_what_settle_gives_for_the_fall_below_the_baseline():
    paid = dict.fromkeys(("scr", "edrp", "dadrp"), 0)
    for seed in SEEDS:
        case, events = drawn_comparison(seed, step_hours=1)
        prices = case.prices.energy
        for trial, valuation, baseline in solved_trials(case):
            option, draw = trial.option(valuation), valuation.schedule.draw_mw
            if trial.commitment:
                # Standing ready keeps the draw up on the other days too.
                raised = trial.events.habit.baseline_mw
                assert (
                    raised <= np.maximum(baseline, like_days_baseline(np.where(trial.events.share, 10, draw))) + 1e-5
                )[trial.events.share > 0].all(), seed
                baseline = np.maximum(baseline, raised)
            if offer := trial.terms:
                counted = draw if offer.counts_exports else np.maximum(draw, 0)
                fall = np.maximum(baseline - counted, 0) * (trial.events.share > 0)
                standing = 720 * option.committed_mw if offer.programme == "scr" else 0
                energy = settled_events(offer.programme, events, fall, prices)
                assert option.emergency_payment_usd == pytest.approx(standing + energy, abs=0.1), seed
                paid[offer.programme] += energy > 0
            if trial.bids:
                assert (prices[trial.bids.share > 0] >= 90).all()
                fall = np.maximum(baseline - np.maximum(draw, 0), 0) * trial.bids.share
                usd = settled_dadrp(baseline, fall.round(7), prices, case.plant.enrolment.initiation_cost_usd)
                assert option.market_payment_usd == pytest.approx(usd, abs=0.1), seed
                paid["dadrp"] += usd > 0
    assert min(paid.values()) > len(SEEDS) / 2


@pytest.mark.parametrize("seed", SEEDS)
def test_every_choice_has_a_replayed_value_or_a_reason(seed):
    found = choices(drawn_comparison(100 + seed, iso="nyiso" if seed % 4 else "ercot")[0])
    assert all(bool(row["reasons"]) != (row["value_usd"] is not None) for row in found.values())
    assert all(math.isfinite(row["value_usd"] or 0) for row in found.values())
    for voluntary in {"dadrp", "edrp", "dsasp"} & found.keys():
        assert (found[voluntary]["gain_usd"] or 0) > -0.01


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "keys",
    [
        {"min_mw": 10, "max_mw": 10, "storage_mwh": 50, "lost_production_usd_per_mwh": 20},
        {"min_mw": 5, "max_mw": 5, "generator_mw": 5, "generator_cost_usd_per_mwh": 20},
        {"min_mw": 0, "max_mw": 5, "generator_mw": 5, "generator_cost_usd_per_mwh": 20},
        {"min_mw": 0, "max_mw": 20},
    ],
)
def test_a_load_with_no_freedom_gains_nothing(seed, keys):
    for row in choices(drawn_comparison(seed, {"average_mw": 10} | keys)[0]).values():
        assert [row[name] or 0 for name in ("value_usd", "emergency_payment_usd")] == pytest.approx([0, 0], abs=1e-4)
