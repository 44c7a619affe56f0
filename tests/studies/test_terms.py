"""The terms of a place and year, against figures worked by hand from the sources."""

from datetime import date, datetime

import duckdb
import numpy as np
import polars as pl
import pytest
from pydantic import ValidationError

from loadworth.home import reference
from loadworth.ingest.own.hints import Hints
from loadworth.notes import Code, joined
from loadworth.optimize.terms import LOAD_CLASSES
from loadworth.settle import Rule, Rules
from loadworth.settle.ers_periods import time_periods
from loadworth.settle.intervals import Intervals
from loadworth.studies.programmes.inputs import ProgrammeFiles, read_files
from loadworth.studies.terms import terms_fingerprint, terms_for
from loadworth.studies.values.places import Place


def place(iso, year, region="WEST", location="X"):
    return Place(iso, "day_ahead", year, region, location, False, None, 8760)


def starts(year, every="1h"):
    return pl.datetime_range(datetime(year, 1, 1), datetime(year + 1, 1, 1), every, closed="left", eager=True)


def terms(iso, year, *own, tables=None, connection=None, minutes=60, **where):
    files = ProgrammeFiles(tables or {})
    return terms_for(
        connection, place(iso, year, **where), starts(year, f"{minutes}m"), minutes / 60, Rules(own), files
    )


def paying(found):
    return [each for each in found.capacity if each.on_call.any()]


def choice(found, name):
    return next(each for each in paying(found) if each.name == name)


def usd_per_kw(found, name):
    return np.nansum(choice(found, name).usd_per_mw) / 1000


@pytest.fixture
def ers(shared):
    return read_files({"ers_prices": shared / "own-prices/ercot_ers_procurement_nws30.csv"}, Hints()).tables


@pytest.fixture
def warehouse():
    with duckdb.connect() as connection:
        connection.sql("""
            create schema marts;
            create table marts.capacity_prices_monthly as
            from (values ('spot', 'NYCA', 10.0), ('spot', 'NYC', 20.0), ('strip', 'NYCA', 99.0))
                as prices (auction, locality, price_usd_per_kw_month)
            select 'nyiso' as iso, date '2022-07-01' as month, auction, locality, price_usd_per_kw_month::double
                as price_usd_per_kw_month
        """)
        yield connection


def test_a_load_on_a_relay_sells_no_regulation_and_never_rrs_with_non_spin():
    def roles(year):
        return {frozenset(products) for products in terms("ercot", year).classes["interruptible"].roles.values()}

    assert roles(2024) == {frozenset({"spin", "ecrs"}), frozenset({"nonspin", "ecrs"})}
    assert roles(2021) == {frozenset({"spin"})}
    [controllable] = terms("ercot", 2024).classes["controllable"].roles.values()
    assert {"regulation_up", "regulation_down", "spin", "nonspin", "ecrs"} <= set(controllable)


def test_a_product_that_opens_within_the_year_counts_for_its_days():
    assert terms("ercot", 2022).classes["interruptible"].award_share["nonspin"] == pytest.approx(61 / 365)


def test_proration_goes_by_year():
    shares = [terms("ercot", year).classes["interruptible"].award_share["spin"] for year in (2015, 2018)]
    assert shares == [0.9, 0.5]


def test_a_battery_gets_its_fleets_part_of_each_market():
    assert terms("ercot", 2025).classes["storage"].award_share["spin"] == pytest.approx(0.51 * 2739 / 10_850)
    caiso = terms("caiso", 2024).classes["storage"].award_share
    assert caiso["regulation_down"] == pytest.approx(743 / 9800, rel=0.01)
    assert terms("ercot", 2015).classes["storage"].award_share["spin"] == 1


def test_a_users_market_size_moves_the_awards_and_the_limit():
    found = terms("ercot", 2025, Rule(name="ercot_spin_market_mw", value=1000))
    assert (found.classes["storage"].award_share["spin"], found.most_mw["spin"]) == pytest.approx((510 / 10_850, 100))


def test_a_users_own_figure_holds_in_all_three_and_is_no_assumption():
    def fees(*own):
        found = terms("nyiso", 2022, *own)
        told = any("controllable_fee_share" in line.text for line in found.classes["controllable"].assumptions)
        return [each.classes["controllable"].fee_share for each in (found.low, found, found.high)], told

    own = Rule(name="controllable_fee_share", value="0.25")
    assert fees() == ([0.4, 0.2, 0.1], True)
    assert fees(own) == ([0.25] * 3, False)
    assert fees(own, Rule(name="controllable_fee_share_high", value="0.3")) == ([0.3, 0.25, 0.25], False)


def test_a_year_that_no_row_covers_says_so():
    assert any(
        "as of 2025 (ercot_storage_spin_market_share)" in line.text
        for line in terms("ercot", 2027).classes["storage"].assumptions
    )
    found = terms("nyiso", 2015)
    assert not paying(found)
    assert "no capacity price is known for 365 days" in found.notes[0].text


@pytest.mark.parametrize("name", ["award_share", "storage_availability_low", "caiso_capacity_4h_accreditation"])
def test_a_percentage_is_refused_as_a_share(name):
    with pytest.raises(ValidationError, match="at most 1"):
        Rule(name=name, value=90)


@pytest.mark.parametrize("iso", [*reference.iso_names(), ""])
def test_every_year_has_terms_that_lie_within_their_range(iso):
    for year in (2005, 2012, 2017, *range(2020, 2029)):
        found = terms(iso, year)
        for name in LOAD_CLASSES:
            low, central, high = (each.classes[name] for each in (found.low, found, found.high))
            for product, share in central.award_share.items():
                assert 0 <= low.award_share[product] <= share <= high.award_share[product] <= 1
            assert low.fee_share >= central.fee_share >= high.fee_share
            assert low.availability <= central.availability <= high.availability
        for each in paying(found):
            pay = [usd_per_kw(end, each.name) for end in (found.low, found, found.high)]
            assert 0 < pay[0] <= pay[1] <= pay[2] < 200
            assert not each.called[np.isnan(each.usd_per_mw)].any()


def test_scr_pays_the_capability_years_price_after_accreditation():
    found = terms("nyiso", 2025, region="N.Y.C.")
    assert usd_per_kw(found, "scr") == pytest.approx(4 * 11.76 * 0.69 + 8 * 10.98 * 0.7853)
    assert choice(found, "scr").voids_peak_saving
    assert "storage" not in choice(found, "scr").classes
    assert usd_per_kw(found, "icap_4h") == pytest.approx(usd_per_kw(found, "scr"))


def test_a_file_comes_before_the_auction_and_that_before_the_rules(warehouse):
    yearly = 0.9 * (4 * 4.18 + 7 * 3.05)
    own = {"capacity_prices": pl.DataFrame({"month": [date(2022, 7, 1)], "locality": "ROS", "usd_per_kw_month": 30.0})}
    assert usd_per_kw(terms("nyiso", 2022, connection=warehouse), "scr") == pytest.approx(yearly + 9)
    assert usd_per_kw(terms("nyiso", 2022, connection=warehouse, tables=own), "scr") == pytest.approx(yearly + 27)
    assert usd_per_kw(terms("isone", 2022, tables=own), "fcm") == pytest.approx(5 * 4.631 + 7 * 3.8)
    prints = {
        terms_fingerprint(connection, place("nyiso", 2022), ProgrammeFiles(tables))
        for connection, tables in ((None, {}), (warehouse, {}), (warehouse, own))
    }
    assert len(prints) == 3


def test_a_zones_own_auction_price_holds_unless_the_user_gives_one():
    assert usd_per_kw(terms("isone", 2024, location=".Z.SEMASS"), "fcm") == pytest.approx(5 * 2.001 + 7 * 3.98)
    own = Rule(name="isone_capacity_usd_per_kw_month", value=5)
    assert usd_per_kw(terms("isone", 2024, own, location=".Z.SEMASS"), "fcm") == pytest.approx(60)


@pytest.mark.parametrize("minutes", [60, 15])
def test_resource_adequacy_is_paid_in_the_evenings(minutes):
    found = terms("caiso", 2024, minutes=minutes)
    on_call = ~np.isnan(choice(found, "ra").usd_per_mw)
    assert set(starts(2024, f"{minutes}m").filter(on_call).dt.hour()) == {16, 17, 18, 19, 20}
    assert usd_per_kw(found, "ra") == pytest.approx(12 * 14.51)
    assert choice(found, "ra").called.sum() * minutes / 60 == pytest.approx(4)


def test_an_event_takes_the_place_of_its_seasons_test_and_is_paid():
    events = pl.DataFrame(
        {"start": [datetime(2022, 7, 20, 13, 30)] * 2, "end": datetime(2022, 7, 20, 18), "programme": ["scr", "edrp"]}
    )
    quiet, called = terms("nyiso", 2022), terms("nyiso", 2022, tables={"nyiso_events": events})
    months = [starts(2022).filter(choice(each, "scr").called > 0).dt.month().to_list() for each in (quiet, called)]
    assert months == [[2, 8], [2, *[7] * 5]]
    assert (sum(choice(called, "scr").events).sum(), choice(called, "scr").event_usd_per_mwh) == (4.5, 500)


def test_the_time_periods_have_the_hours_that_ercot_bought(ers):
    for (first, last), term in ers["ers_prices"].group_by("first_day", "last_day"):
        hours = np.bincount(time_periods(Intervals.hourly(first, last)))[1:]
        bought = term.sort("time_period")["hours"].to_numpy()
        assert hours[:7].tolist() == bought[:7].tolist()
        assert abs(hours[7] - bought[7]) <= 1


def test_ers_by_time_period(ers):
    """From December 2024 to November 2025 a MW in every hour earned $42.8/kW, 79% of it in 22% of the hours."""
    hours = Intervals.hourly(date(2024, 12, 1), date(2025, 11, 30)).starts
    for tables in (ers, {}):
        found = terms_for(None, place("ercot", 2025), hours, 1, Rules(), ProgrammeFiles(tables))
        dear = choice(found, "ers in the dear periods")
        assert usd_per_kw(found, "ers") == pytest.approx(42.8, abs=0.25)
        assert usd_per_kw(found, dear.name) / 42.8 == pytest.approx(0.79, abs=0.01)
        assert np.mean(~np.isnan(dear.usd_per_mw)) == pytest.approx(0.22, abs=0.005)
        assert all(each.voids_products and "storage" not in each.classes for each in paying(found))
    free = choice(found, "ers outside summer afternoons").usd_per_mw
    assert np.isnan(free[hours.is_in([datetime(2025, 7, 30, 16), datetime(2025, 6, 29, 17)])]).tolist() == [True, True]


def test_a_term_with_other_periods_pays_evenly():
    term = {"first_day": date(2019, 2, 1), "last_day": date(2019, 5, 31), "time_period": ["BH1", "NBH"]}
    tables = {
        "ers_prices": pl.DataFrame(term | {"hours": [880, 2000], "usd_per_mw_hour": [10.0, 1.0], "market_mw": None})
    }
    rates = choice(terms("ercot", 2019, tables=tables), "ers").usd_per_mw
    assert rates[starts(2019).dt.month().is_between(2, 5)] == pytest.approx(10_800 / 2880)


def test_prices_without_an_iso_have_fees_but_no_programme():
    found = terms("", 2024, region="")
    assert (found.capacity, found.most_mw, found.classes["controllable"].fee_share) == ((), {}, 0.2)
    assert set(*found.classes["interruptible"].roles.values()) == {"spin", "nonspin", "thirty_minute", "ecrs"}
    assert [note.code for note in found.notes] == [Code.NO_MARKET_RULES, Code.NO_CAPACITY_PROGRAMME]


def test_a_programme_that_may_have_closed_is_told():
    assert ["may have closed" in joined(terms("nyiso", year).notes) for year in (2023, 2024)] == [False, True]
