"""The rules as users meet them: every row is read, any scope can be set, and a rate outlives its last day."""

import json
from datetime import datetime, timedelta

import pytest

from loadworth.settle.rules import published_rules
from tests.support import lines, loadworth, loadworth_json, query


def fortnight(path, first):
    hours = [first + timedelta(hours=hour) for hour in range(14 * 24)]
    path.write_text(lines("start,energy,spin", *(f"{hour},{30 + hour.hour},6" for hour in hours)))
    return path


def realistic(home, first, iso="caiso", load="electrolyser"):
    prices = fortnight(home / "prices.csv", first)
    return ("value", load, "--prices", prices, "--iso", iso, "--strategy", "realistic")


def test_capacity_pay_does_not_end_with_its_last_price(tmp_path):
    # Both fortnights begin on a Monday.
    [known], [carried] = (
        loadworth_json(tmp_path, *realistic(tmp_path, first)) for first in (datetime(2026, 1, 5), datetime(2027, 1, 4))
    )
    assert carried["capacity_programme"] == known["capacity_programme"] == "ra"
    assert carried["value_usd"] == pytest.approx(known["value_usd"])
    assert "11.53, as of 2026, carried forward" in carried["assumptions"]
    assert "carried forward" not in known["assumptions"]


def test_a_users_quantity_reaches_the_value_in_its_iso_alone(tmp_path):
    (tmp_path / "loadworth.toml").write_text('rules = [{quantity = "fee_share", iso = "ercot", value = 0.05}]')
    for iso, share in (("ercot", 0.05), ("caiso", 0.2)):
        [row] = loadworth_json(tmp_path, *realistic(tmp_path, datetime(2025, 1, 6), iso))
        paid = row["spin_revenue_usd"] + row["capacity_revenue_usd"]
        assert row["fee_cost_usd"] == pytest.approx(share * paid)
        assert paid > 0


def test_people_get_the_warnings_first_and_each_note_once(tmp_path):
    command = realistic(tmp_path, datetime(2027, 1, 4))
    main, everything = (loadworth(tmp_path, *command, *more).stdout for more in ((), ("--notes", "all")))
    assert "\n  partial year: 336 of 8,760 hours\n" in main
    assert "carried forward" in main
    assert "aggregator keeps" not in main
    said = everything.partition("\nNotes:\n")[2].splitlines()
    assert sum("aggregator keeps" in line for line in said) == 1
    assert len(said) == len(set(said))


def test_the_notes_table_has_each_note_and_assumption(edge_home):
    rebuilt = query(
        edge_home,
        """
        select
            any_value(notes) = coalesce(string_agg(text, '; ' order by position) filter (not is_assumption), ''),
            any_value(assumptions) = coalesce(string_agg(text, '; ' order by position) filter (is_assumption), '')
        from marts.annual_value left join marts.value_notes using (load, iso, location, year, market, strategy)
        group by load, iso, location, year, market, strategy
        """,
    )
    assert set(rebuilt) == {(True, True)}
    fees = "select distinct strategy, code, severity from marts.value_notes where subject = 'fee_share'"
    assert query(edge_home, fees) == [("realistic", "assumed_rule", "info")]


def test_the_listing_is_filtered_by_iso_quantity_and_day(tmp_path):
    def listed(*options):
        return [(row["zone"], row["value"]) for row in loadworth_json(tmp_path, "settle", "rules", *options)]

    price = ("--quantity", "capacity_usd_per_kw_month")
    assert listed(*price, "--iso", "caiso") == [("", 11.1), ("", 14.51), ("", 11.21), ("", 11.53)]
    assert listed(*price, "--iso", "CAISO", "--day", "2027-03-01") == [("", 11.53)]
    assert listed(*price, "--iso", "pjm", "--day", "2025-07-01") == [("", 8.2101), ("bge", 14.1848), ("dom", 13.5129)]
    assert "did you mean fee_share" in loadworth(tmp_path, "settle", "rules", "--quantity", "fee", status=1).stderr


def test_the_warehouse_has_the_table_of_rules(edge_home):
    assert query(edge_home, "select count(*) from reference.market_rules") == [(len(published_rules()),)]
    fees = "select iso, value, low, high, is_assumption from reference.market_rules where quantity = 'fee_share'"
    assert query(edge_home, f"{fees} and load_class = 'controllable'") == [(None, 0.2, 0.1, 0.4, True)]


def test_status_names_the_rates_that_are_carried_forward(tmp_path):
    (tmp_path / "loadworth.toml").write_text("")
    rows = json.loads(loadworth(tmp_path, "status", "--format", "json").stdout)
    [ers] = [row for row in rows if row["dataset"] == "ers_usd_per_mw_hour"]
    assert (ers["source"], ers["last_day"], ers["note"]) == ("rule", "2026-09-30", "carried forward from 2026")
    assert "ers_usd_per_mw_hour" in loadworth(tmp_path, "status").stdout
