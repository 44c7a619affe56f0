"""The comparison of programmes on real files, against payments that are worked out apart from it."""

import csv

import pytest

from tests.support import lines, loadworth_json, query

DAY_AHEAD, YEAR = "market = 'day_ahead'", "year(interval_start_local)"


def choices(home, load, *options):
    return {row["programmes"]: row for row in loadworth_json(home, "programmes", load, *options)}


def test_programmes_on_a_year_with_events(real_home, expected_values, tmp_path):
    (tmp_path / "events.csv").write_text(lines("start,end", "2022-07-19 14:00,2022-07-19 16:00"))
    (tmp_path / "capacity.csv").write_text(lines("month,$/kW-month", *(f"2022-{month:02},3" for month in range(1, 13))))
    files = ("--events", tmp_path / "events.csv", "--capacity-prices", tmp_path / "capacity.csv")
    found = choices(real_home, "curtailable", "--location", "WEST", "--year", 2022, *files)
    assert set(found) == {
        "none",
        "dsasp",
        "dadrp",
        "scr",
        "edrp",
        *(f"{a} + {b}" for a in ("dsasp", "dadrp") for b in ("scr", "edrp")),
    }
    flat, energy_only, value = expected_values["nyiso", "WEST", "2022", "real_time", "curtailable"]
    assert (found["none"]["value_usd"], found["dsasp"]["value_usd"]) == pytest.approx((flat - energy_only, value))
    assert found["edrp"]["emergency_payment_usd"] == pytest.approx(found["edrp"]["committed_mw"] * 2 * 500)
    assert found["scr"]["emergency_payment_usd"] == pytest.approx(
        found["scr"]["committed_mw"] * 0.9 * 36_000 + 15 * 4 * 500, rel=1e-4
    )
    # In 2022 one MW may stand ready for SCR and sell reserves too.
    both = found["dsasp + scr"]
    assert (both["committed_mw"], both["emergency_payment_usd"]) == pytest.approx(
        (15, 15 * (0.9 * 36_000 + 2000)), rel=1e-4
    )
    assert both["market_payment_usd"] >= found["dsasp"]["market_payment_usd"]
    assert found["dadrp"]["value_usd"] is None
    assert [row["value_usd"] for row in found.values() if row["is_best"]] == [
        max(row["value_usd"] or 0 for row in found.values())
    ]


def test_dadrp_pays_the_day_ahead_price_above_the_bid(real_home, tmp_path):
    keys = (
        "average_mw = 5",
        "min_mw = 3.5",
        "max_mw = 5",
        "lost_production_usd_per_mwh = 60",
        "programmes.bid_usd_per_mwh = 90",
    )
    (tmp_path / "mill.toml").write_text(lines(*keys))
    found = choices(real_home, tmp_path / "mill.toml", "--location", "WEST", "--year", 2019)
    # It stops by itself above $60, which lowers its baseline: the higher half of its last 10 weekdays or 3 other days.
    # A bid needs 1 MW.
    [(paid,)] = query(
        real_home,
        f"""
        with hours as (
            select lmp_usd_per_mwh as price, interval_start_local as start, isodow(start) > 5 as is_weekend
            from marts.energy_prices_hourly where location = 'WEST' and {DAY_AHEAD} and {YEAR} = 2019
        ),
        seen as (
            select *, list(if(price > 60, 0, 1.5)) over (
                partition by is_weekend, hour(start) order by start rows between 10 preceding and 1 preceding
            ) as drawn
            from hours
        ),
        shed as (
            select price, list_avg(list_reverse_sort(if(is_weekend, drawn[-3:], drawn))[:if(is_weekend, 2, 5)]) as mw
            from seen
        )
        select sum(price * mw) from shed where price >= 90 and mw >= 1
        """,
    )
    assert (found["dadrp"]["market_payment_usd"], found["dadrp"]["gain_usd"]) == pytest.approx((paid, paid))
    assert "ASSUMED" in found["scr"]["notes"]
    assert "no capacity events were given" in found["edrp"]["notes"]
    rates = loadworth_json(
        real_home, "programmes", tmp_path / "mill.toml", "--location", "WEST", "--year", 2019, "--show", "rates"
    )
    assert next(row["reasons"] for row in rates if row["product"] == "spin").startswith("size: it can shed 1.5 MW")


def test_ers_pays_its_clearing_prices(real_home, shared):
    path = shared / "own-prices" / "ercot_ers_procurement_nws30.csv"
    found = choices(real_home, "curtailable", "--iso", "ercot", "--year", 2025, "--ers-prices", path)
    days_off = {"01-01", "01-20", "05-26", "07-04", "09-01", "11-27", "11-28", "12-24", "12-25"}

    def period(start):
        """Five on weekdays, two on other days, and the rest."""
        if start.weekday() < 5 and f"{start:%m-%d}" not in days_off:
            spans = {"1": (5, 9), "2": (9, 13), "3": (13, 16), "4": (16, 19), "5": (19, 22)}
        else:
            spans = {"6": (5, 9), "7": (15, 21)}
        return next((name for name, (first, end) in spans.items() if first <= start.hour < end), "8")

    rows = list(csv.DictReader(path.read_text().splitlines()))
    hours = f"from marts.energy_prices_hourly where location = 'LZ_HOUSTON' and {DAY_AHEAD} and {YEAR} = 2025"
    per_mw = sum(
        float(row["clearing_price"])
        for (start,) in query(real_home, f"select interval_start_local {hours}")
        for row in rows
        if row["term_start"] <= str(start.date()) <= row["term_end"] and row["time_period"] == period(start)
    )
    assert found["ers"]["emergency_payment_usd"] == pytest.approx(15 * per_mw, rel=1e-3)
    assumed = choices(real_home, "curtailable", "--iso", "ercot", "--year", 2015)["ers"]
    assert "5.7, assumed" in assumed["notes"]
    assert assumed["emergency_payment_usd"] == pytest.approx(15 * 8760 * 5.7, rel=1e-3)
