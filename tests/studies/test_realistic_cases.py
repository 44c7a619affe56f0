"""Loads on which the realistic figure could be lucky, jump, or be paid for what it cannot deliver."""

from dataclasses import replace

import numpy as np
import pytest

from loadworth.notes import Code
from loadworth.optimize import AuditError, InvalidLoad, commitments
from loadworth.optimize.realistic import enrolment
from tests.studies.real_years import CALIFORNIA_2019, HOUSTON_2023, HOUSTON_2024, HUB_2019, PJM_2022, realistic, year_at


@pytest.fixture
def value(market_home, shared):
    def of(name, place, **keys):
        file = shared / "faults" / "value" / f"{name}.toml"
        return realistic(market_home, place, file if file.exists() else name, **keys)

    return of


def codes(valuation):
    return {note.code for note in valuation.realism.coded_notes}


@pytest.mark.parametrize(
    ("name", "place", "keys", "narrow", "wide"),
    [
        ("aluminium_smelter", HUB_2019, {}, 160, 120),
        ("aluminium_smelter", HOUSTON_2024, {}, 150, 120),
        ("mill", HUB_2019, {"storage_mwh": 16}, 4, 2),
    ],
)
def test_a_wider_load_is_worth_no_less(value, name, place, keys, narrow, wide):
    assert value(name, place, min_mw=wide, **keys).value_usd >= value(name, place, min_mw=narrow, **keys).value_usd


def test_the_saving_is_the_mean_over_the_peak_days_calls_and_the_actual_one_stands_beside_it(value, market_home):
    found, year = value("aluminium_smelter", HUB_2019, min_mw=120), year_at(market_home, HUB_2019)
    peaks, shed_kw = year.prices.terms.peaks, 1000 * (200 - found.schedule.draw_mw)
    days = year.rows["interval_start_local"].dt.date().to_numpy()
    is_called = peaks.calls[0].called_share > 0
    on_its_day = is_called & (days == days[np.argmax(peaks.share)])
    # ISO-NE lists no peak before 2019, so its called hours weigh the same. Regulation's calls cancel out.
    assert found.coincident_peak_saved_usd == pytest.approx(
        peaks.usd_per_kw_year * shed_kw[on_its_day].mean(), rel=0.01
    )
    assert found.realism.actual_peak_saving_usd == pytest.approx(
        peaks.usd_per_kw_year * shed_kw @ peaks.share, rel=0.01
    )
    assert shed_kw[is_called].min() >= -1e-3


def test_a_little_house_load_leaves_a_battery_what_it_is(value):
    bare, with_load = (value(name, HOUSTON_2023) for name in ("battery15", "battery15_house_load"))
    assert with_load.realism.load_class == "storage"
    assert with_load.value_usd == pytest.approx(bare.value_usd, rel=0.01)


def test_a_load_is_controllable_only_if_it_says_so_and_then_wins_no_more_than_a_battery(value, market_home):
    assert value("mill", HOUSTON_2024, products=["regulation", "spin"]).realism.load_class == "interruptible"
    terms = year_at(market_home, HOUSTON_2023).prices.terms
    assert terms.classes["controllable"].award_share == terms.classes["storage"].award_share
    assert set(terms.high.classes["controllable"].award_share.values()) == {1}


@pytest.mark.parametrize("place", [HUB_2019, PJM_2022])
def test_capacity_goes_to_the_load_that_runs_when_the_system_needs_it(value, market_home, place):
    night, day = value("night", place), value("day", place, lost_production_usd_per_mwh=300)
    [terms] = (each for each in year_at(market_home, place).prices.terms.capacity if "interruptible" in each.classes)
    assert night.value_usd == pytest.approx(0, abs=1e4)
    assert night.capacity_revenue_usd == 0
    assert day.capacity_revenue_usd == pytest.approx(0.95 * 10 * np.nansum(terms.usd_per_mw))


def test_a_store_that_can_never_be_refilled_backs_no_capacity(value):
    assert value("flat_out", HOUSTON_2024).capacity_revenue_usd == 0
    # With 0.2 MW to spare it can make up 4.8 MWh in a day, which lasts four hours at 1.2 MW.
    assert 0 < value("flat_out", HOUSTON_2024, max_mw=12.2).realism.committed_mw <= 1.2


@pytest.mark.slow
def test_regulation_down_bears_the_demand_charge_of_its_worst_interval(value):
    """A MW of it earned $119,000 in 2023, and 60% of a MW on the meter costs $108,000 a year."""
    found = value("demand_charge", HOUSTON_2023, load_class="controllable", products=["regulation_down"])
    mean = value(
        "demand_charge",
        HOUSTON_2023,
        load_class="controllable",
        products=["regulation_down"],
        worst_interval_deployed_share=0.2,
    )
    assert found.value_usd < mean.value_usd
    assert "worst_interval_deployed_share" in {note.subject for note in found.realism.coded_assumptions}


def test_a_users_rate_and_peaks_are_the_ones_that_count(value, market_home):
    usual, own_rate, own_peaks = (value(name, HOUSTON_2024) for name in ("mill", "own_rate", "own_peaks"))
    assert own_rate.coincident_peak_saved_usd == pytest.approx(usual.coincident_peak_saved_usd * 47 / 68.55, rel=0.03)
    starts = year_at(market_home, HOUSTON_2024).rows["interval_start_local"].dt.strftime("%m-%d %H")
    listed = starts.is_in(["01-15 07", "02-15 07", "11-15 07", "12-16 07"]).to_numpy()
    shed_mw = 12 - own_peaks.schedule.draw_mw[listed].mean()
    assert own_peaks.coincident_peak_saved_usd == pytest.approx(47_000 * shed_mw, rel=0.01)
    assert Code.OWN_PEAKS_KNOWN in codes(own_peaks)


def test_a_huge_load_is_held_to_a_share_of_the_programme(value):
    found = value("huge", HOUSTON_2024, products=[])
    # ERS bought 1,147 MW until November, and 1,666 MW in December.
    assert found.realism.committed_mw == pytest.approx(0.1 * (335 * 1147 + 31 * 1666) / 366, abs=0.01)
    assert Code.HELD_TO_A_SHARE in codes(found)


def test_a_load_that_needs_longer_notice_than_a_call_gives_follows_the_calendar(value):
    assert Code.CALLS_TOO_LATE not in codes(value("mill", HOUSTON_2024, notice_minutes=1440))
    slow = value("mill", HOUSTON_2024, notice_minutes=2880)
    assert Code.CALLS_TOO_LATE in codes(slow)
    assert slow.value_usd < value("mill", HOUSTON_2024, notice_minutes=1440).value_usd


def test_generators_and_lost_production_back_a_call(value):
    assert value("data_centre", CALIFORNIA_2019).revenue_usd["spin"] > 1_000_000


def test_a_store_that_starts_empty_joins_once_it_has_filled(value):
    empty, usual = (value(name, HUB_2019, peak_charges=False) for name in ("starts_empty", "mill"))
    assert empty.realism.programme == usual.realism.programme == "fcm"
    # It fills on New Year's Day, and is ready by the first workday's afternoon.
    assert empty.capacity_revenue_usd == pytest.approx(usual.capacity_revenue_usd, rel=0.01)
    assert empty.schedule.store_mwh[0] <= 3


def test_tag_and_capacity_on_one_mw_count_in_the_high_figure_alone(value):
    found = value("water_pumping", HUB_2019)
    assert round(found.value_usd / 5000) == 122
    assert not (found.capacity_revenue_usd and found.coincident_peak_saved_usd)
    assert found.realism.low_usd >= value("water_pumping", HUB_2019, capacity_programmes=False).realism.low_usd
    assert found.realism.high_usd > 1.3 * found.value_usd


def test_a_small_load_is_not_billed_on_ercots_peaks(value):
    found = value("tiny", HOUSTON_2024)
    assert (found.coincident_peak_saved_usd, found.realism.peak_charge) == (0, "")
    assert Code.NO_PEAK_CHARGE in codes(found)


def test_a_plant_may_state_its_own_commitment(value):
    found = value("mill", HUB_2019, capacity_programme="FCM", committed_mw=3)
    assert (found.realism.programme, found.realism.committed_mw) == ("fcm", 3)
    with pytest.raises(InvalidLoad, match=r"it can commit 0\.1 to 8 MW to fcm"):
        value("mill", HUB_2019, capacity_programme="fcm", committed_mw=9)
    with pytest.raises(InvalidLoad, match="no programme of this place; choose from fcm"):
        value("mill", HUB_2019, capacity_programme="ers")


def test_the_replay_catches_pay_for_hours_in_which_nothing_is_needed(value, monkeypatch):
    def by_the_hour(terms, _, held_mw):
        return float(np.nansum(terms.usd_per_mw * held_mw))

    monkeypatch.setattr(commitments.Duty, "counts", property(lambda duty: duty.on_call))
    monkeypatch.setattr(enrolment, "standing_pay_usd", by_the_hour)
    with pytest.raises(AuditError, match="capacity pays"):
        value("night", HUB_2019)


def test_the_replay_catches_a_store_that_refills_for_ever(value, monkeypatch):
    monkeypatch.setattr(commitments, "_spare_mw", lambda _: 99)
    monkeypatch.setattr(commitments, "_refilling", lambda situation, _: np.ones(situation.size, dtype=bool))
    with pytest.raises(AuditError, match="capacity pays"):
        value("flat_out", HOUSTON_2024)


def test_the_replay_catches_a_saving_on_other_peaks_than_the_users(value, market_home, monkeypatch):
    def on_the_isos(problem, choices):
        share = choices.terms.peaks.share
        return problem._replace(profile=replace(problem.profile, coincident_peak_share=share))

    monkeypatch.setattr(enrolment, "at_peaks", on_the_isos)
    with pytest.raises(AuditError, match="the peaks are said to save"):
        value("own_peaks", HOUSTON_2024)
