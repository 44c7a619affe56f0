"""Real files against published figures and an independent implementation, both in ../shared/expected.md."""

import numpy as np
import pytest

from loadworth.optimize import Load, Prices, value_load
from tests import meter_files
from tests.support import loadworth_json, prices, problem, query, reading

HUB = "location = '.H.INTERNAL_HUB'"
YEAR = "year(interval_start_local)"
ENERGY = ("energy_prices_hourly", "lmp_usd_per_mwh")
COMPONENT = ("energy_prices_hourly", "energy_usd_per_mwh")
ANCILLARY = ("ancillary_prices_hourly", "price_usd_per_mw_hour")
NY_WEST = "iso = 'nyiso' and region = 'WEST'"
DAY_AHEAD, REAL_TIME = "market = 'day_ahead'", "market = 'real_time'"


@pytest.mark.parametrize(
    ("source", "where", "hours", "mean", "highest"),
    [
        (ANCILLARY, f"iso = 'isone' and {YEAR} = 2008", 8784, "13.75", 100),
        (ANCILLARY, f"iso = 'isone' and {YEAR} = 2005", 8760, "30.22", 561.30),
        (COMPONENT, f"{HUB} and {YEAR} = 2008 and {DAY_AHEAD}", 8784, "81.38", None),
        (COMPONENT, f"{HUB} and {YEAR} = 2008 and {REAL_TIME}", 8784, "80.76", None),
        (ENERGY, f"{HUB} and {YEAR} = 2008 and {DAY_AHEAD}", 8784, "80.432", 367.19),
        (ENERGY, f"location = 'WEST' and {YEAR} = 2022 and {REAL_TIME}", 8760, "56.497", 2571.68),
        (ANCILLARY, f"{NY_WEST} and {YEAR} = 2022 and product = 'regulation'", 8760, "14.331", None),
        (ANCILLARY, f"{NY_WEST} and {YEAR} = 2022 and product = 'spin'", 8760, "5.235", None),
        (ENERGY, f"location = 'WEST' and interval_start_local >= '2019-05-01' and {DAY_AHEAD}", 8784, "20.826", 120.6),
        (ANCILLARY, f"{NY_WEST} and {DAY_AHEAD} and product = 'regulation'", 5423, "10.102", 525),
        (ANCILLARY, f"{NY_WEST} and {DAY_AHEAD} and product = 'spin'", 5423, "4.086", 30.38),
        (ENERGY, f"location = 'LZ_HOUSTON' and {YEAR} = 2023", 8760, "57.514", 4187.92),
        (ENERGY, f"location = 'LZ_HOUSTON' and {YEAR} = 2015", 8760, "26.273", 2250),
        (ANCILLARY, f"iso = 'ercot' and {YEAR} = 2023 and product = 'regulation_up'", 8760, "26.792", None),
        (ANCILLARY, f"iso = 'ercot' and {YEAR} = 2023 and product = 'regulation_down'", 8760, "13.630", None),
        (ANCILLARY, f"iso = 'ercot' and {YEAR} = 2023 and product = 'spin'", 8760, "21.263", None),
        (ANCILLARY, f"iso = 'ercot' and {YEAR} = 2023 and product = 'ecrs'", 4921, "58.146", 4085.33),
        (ENERGY, f"location = 'DLAP_PGAE-APND' and {YEAR} = 2019", 8760, "37.119", 259.31),
        (ENERGY, f"location = 'DLAP_SDGE-APND' and {YEAR} = 2019", 8760, "39.845", None),
        (("energy_prices_5min", "lmp_usd_per_mwh"), "location = 'DLAP_SDGE-APND'", 105120, "39.845", None),
        (ANCILLARY, f"region = 'north' and {YEAR} = 2020", 24, "6.27", None),
        (ANCILLARY, f"region = 'south' and {YEAR} = 2020", 24, "4.61", None),
    ],
)
def test_prices(real_home, source, where, hours, mean, highest):
    table, column = source
    [found] = query(real_home, f"select count({column}), avg({column}), max({column}) from marts.{table} where {where}")
    assert found[0] == hours
    assert f"{found[1]:.{len(mean.partition('.')[2])}f}" == mean
    assert highest in (None, round(found[2], 2))


def test_the_pipeline_gives_every_expected_value(real_home, expected_values):
    rows = query(
        real_home,
        "select iso, location, year::varchar, market, load, flat_cost_usd, energy_only_cost_usd, value_usd "
        "from marts.annual_value",
    )
    found = {row[:5]: row[5:] for row in rows}
    for case, figures in expected_values.items():
        assert found[case] == pytest.approx(figures, rel=1e-6), case


@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_the_value_command_gives_the_same(real_home, shared, expected_values, solver):
    options = ("--iso", "ercot", "--location", "LZ_HOUSTON", "--year", 2023, "--solver", solver)
    [row] = loadworth_json(real_home, "value", shared / "loads" / "potline.toml", *options)
    figures = [row[column] for column in ("flat_cost_usd", "energy_only_cost_usd", "value_usd")]
    assert figures == pytest.approx(expected_values["ercot", "LZ_HOUSTON", "2023", "day_ahead", "potline"], rel=1e-6)


def test_a_year_of_sced_runs_fills_every_hour(real_home):
    where = f"location = 'HB_HOUSTON' and {REAL_TIME} and {YEAR} = 2024"
    assert query(real_home, f"select count(*) from marts.energy_prices_hourly where {where}") == [(8784,)]


def test_isone_regulation_stops_where_its_column_turns_to_zeros(real_home):
    [(last,)] = query(
        real_home,
        f"select max(interval_start_local) from marts.{ANCILLARY[0]} where iso = 'isone' and {YEAR} in (2015, 2016)",
    )
    assert str(last) == "2015-03-30 23:00:00"


@pytest.mark.parametrize(("name", "hours"), [("isone-2025-11-02.json", 25), ("isone-2026-03-08.json", 23)])
def test_isone_replies_on_clock_change_days(shared, name, hours):
    frame = prices((shared / "replies" / "isone" / name).read_bytes(), name, market="day_ahead")
    assert frame["interval_start_utc"].diff().drop_nulls().dt.total_hours().to_list() == [1] * (hours - 1)


@pytest.mark.parametrize(
    ("path", "market", "first_price"),
    [
        ("isone/iso-new-england-fiveminutelmp_current.json", "real_time", 68.04),
        ("ercot/np6-331-cd--rt_clear_price_cap--current.json", "real_time_15min", 0.01),
        ("ercot/np6-332-cd--rt_clear_price_cap_sced--current.json", "real_time", 0.37),
    ],
)
def test_api_replies(shared, path, market, first_price):
    row = prices((shared / "replies" / path).read_bytes()).row(0, named=True)
    assert (row["market"], row.get("lmp_usd_per_mwh", row.get("price_usd_per_mw_hour"))) == (market, first_price)


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("caiso/INVALID_REQUEST.xml", "error 1001"),
        ("caiso/20200515_20200515_PUB_BID_RTM_v3.xml", "error 1000"),
        ("caiso/throttle_429.html", "web page"),
        ("ercot/products.json", "not a reply with prices"),
        ("isone/hbdayaheadenergyoffer_20250625.csv", "no row is the header of a price report"),
    ],
)
def test_replies_without_prices_are_refused(shared, path, cause):
    assert cause in problem((shared / "replies" / path).read_bytes())


def test_ercots_load_forecast_gives_load_and_no_price(shared):
    frames = reading((shared / "replies" / "ercot" / "load_forecast_specific_reportid.zip").read_bytes()).frames
    assert [(key, frame.height) for key, [frame] in frames.items()] == [(("ercot", "load_forecast", "load"), 168)]


@pytest.mark.parametrize(
    ("location", "year", "plain_forecast_keeps"),
    [
        ("LZ_HOUSTON", 2023, 0.96),
        ("LZ_HOUSTON", 2024, 0.92),
        ("DLAP_PGAE-APND", 2019, 0.94),
        (".H.INTERNAL_HUB", 2008, 0.86),
    ],
)
def test_rolling_plans_beat_a_plain_forecast(real_home, location, year, plain_forecast_keeps):
    options = ("--location", location, "--year", year, "--strategy", "day_ahead_rolling")
    [row] = loadworth_json(real_home, "value", "potline", *options)
    assert plain_forecast_keeps < row["share_of_foresight"] < 1


def test_five_minute_volatility_in_nyiso_2022(real_home):
    strategies = ("--strategy", "five_minute_foresight", "--strategy", "five_minute_rule")
    foresight, rule = loadworth_json(
        real_home, "value", "shifter", "--location", "WEST", "--year", 2022, "--market", "real_time", *strategies
    )
    assert foresight["share_of_foresight"] > 1 > rule["share_of_foresight"]
    assert foresight["value_usd"] / foresight["share_of_foresight"] == pytest.approx(2979062.01, rel=1e-6)
    assert rule["real_time_gain_usd"] > 0


def test_five_minute_deviations_from_a_day_ahead_plan(real_home, shared):
    """With no products the bound falls in two: a plan on day-ahead less real-time prices, and a draw on the latter."""
    options = ("--location", "HB_HOUSTON", "--year", 2024, "--strategy", "five_minute_foresight")
    [row] = loadworth_json(real_home, "value", "shifter", *options)
    where = f"where location = 'HB_HOUSTON' and {YEAR} = 2024"
    day_ahead, five_minute = (
        np.ravel(query(real_home, f"select lmp_usd_per_mwh from marts.{table} order by interval_start_utc"))
        for table in (f"energy_prices_hourly {where} and {DAY_AHEAD}", f"energy_prices_5min {where} and {REAL_TIME}")
    )
    parts = Prices(day_ahead - five_minute.reshape(-1, 12).mean(axis=1)), Prices(five_minute, interval_hours=1 / 12)
    shifter = Load.from_toml((shared / "loads" / "shifter.toml").read_text())
    assert row["value_usd"] == pytest.approx(sum(value_load(shifter, part).value_usd for part in parts), rel=1e-6)


def test_a_year_that_lacks_most_ancillary_prices_is_not_a_sweeps_worst(real_home):
    rows = loadworth_json(real_home, "sweep", "potline", "--location", "LZ_HOUSTON", "--vary", "storage_mwh=120")
    assert min(rows, key=lambda row: row["value_usd"])["year"] == 2025
    assert rows[0]["worst_year"] == 2024


def test_a_users_own_prices_per_kw_and_hour_ending(shared, tmp_path):
    path = shared / "own-prices" / "caiso_2020_energy_and_regulation.csv"
    rows = [[float(cell) for cell in line.split(",")[1:]] for line in path.read_text().splitlines()[1:]]
    [row] = loadworth_json(tmp_path / "no home", "value", shared / "loads" / "swing.toml", "--prices", path)
    assert (row["year"], row["hours"], row["coverage"]) == (2020, 8784, 1)
    assert row["flat_cost_usd"] == pytest.approx(1000 * sum(energy for energy, _, _ in rows))
    assert row["value_usd"] == pytest.approx(1000 * sum(max(up, 0) + max(down, 0) for _, up, down in rows))
    assert not (tmp_path / "no home").exists()


def test_tables_4_and_12_match_for_isone(real_home):
    rows = query(real_home, "select report_table, year, statistic, is_match from marts.published_comparison")
    assert sorted(rows) == [
        *((4, year, figure, True) for year in (2005, 2008) for figure in ("max", "mean")),
        *[(12, 2008, "mean", True)] * 2,
    ]


def test_the_statistics_agree_with_the_hourly_prices(real_home):
    def one(columns, table, where):
        [row] = query(real_home, f"select {columns} from marts.{table} where {where}")
        return row

    ercot = "iso = 'ercot' and year = 2023 and product = "
    assert one("mean_usd_per_mw_hour, is_up_plus_down", "ancillary_prices_annual", f"{ercot}'regulation'") == (
        pytest.approx(26.792 + 13.630, abs=0.001),
        True,
    )
    bound = one("revenue_usd_per_mw / 4921, scaled_usd_per_mw_year / 8760", "reserve_revenue_bounds", f"{ercot}'ecrs'")
    assert bound == pytest.approx((58.146, 58.146), abs=0.001)
    west = "location = 'WEST' and year = 2022"
    for table, rows in (("prices_monthly", 12), ("prices_by_hour_of_day", 24)):
        assert one("count(*), sum(mean_usd_per_mwh * hours) / 8760", table, west) == pytest.approx(
            (rows, 56.497), abs=0.001
        )
    five = np.reshape(
        query(
            real_home,
            f"select lmp_usd_per_mwh from marts.energy_prices_5min where location = 'WEST' and {YEAR} = 2022 "
            "order by interval_start_utc",
        ),
        (-1, 12),
    )
    assert one("five_minute_mean_usd_per_mwh, mean_range_usd_per_mwh", "energy_prices_annual", west) == pytest.approx(
        (five.mean(), np.ptp(five, axis=1).mean())
    )
    deviation = (five - five.mean(axis=1, keepdims=True))[:, 11]
    means = "sum(signed_usd_per_mwh * intervals) / 8760, sum(absolute_usd_per_mwh * intervals) / 8760"
    assert one(means, "price_deviations_by_minute", f"{west} and minute = 55") == pytest.approx(
        (deviation.mean(), np.abs(deviation).mean())
    )


def test_the_dollars_of_an_allocation_use_up_plus_down(real_home, tmp_path):
    (tmp_path / "system.csv").write_text(meter_files.system())
    options = ("allocate", tmp_path / "system.csv", "--iso", "ercot")
    rows, hours = loadworth_json(real_home, *options), loadworth_json(real_home, *options, "--show", "hours")
    prices = query(
        real_home,
        "select regulation_up_usd_per_mw_hour + regulation_down_usd_per_mw_hour from "
        "marts.market_prices_hourly where location = 'LZ_HOUSTON' and interval_start_local::date = "
        "'2023-08-01' order by interval_start_utc",
    )
    cost = sum(3 * price * 4 * hour["own_regulation_mw"] for (price,), hour in zip(prices, hours[1::4], strict=True))
    assert [row["by_cause_usd"] / cost for row in rows] == pytest.approx([0.75, 0.25, -0.25, 0.25])
    assert [row["by_energy_usd"] / cost for row in rows] == pytest.approx([0.1, 0.2, 0.3, 0.4], abs=0.02)
