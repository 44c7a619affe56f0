"""Commands that change nothing, and mistakes."""

import csv
import shutil

import pytest

from tests.edge_cases import LOAD
from tests.support import loadworth, loadworth_json, query

CASE = ("--iso", "ercot", "--location", "lz_houston", "--year", 2023)
BOTH_STRATEGIES = ("--strategy", "perfect_foresight", "--strategy", "day_ahead_rolling")


def test_value_gives_the_pipelines_row(edge_home):
    kept = "from marts.annual_value where iso = 'ercot' and year = 2023 order by strategy = 'realistic', strategy desc"
    valued = loadworth_json(edge_home, "value", "tank", *CASE, *BOTH_STRATEGIES, "--strategy", "realistic")
    assert valued == loadworth_json(edge_home, "sql", kept)


def test_a_partial_year_is_not_scaled_and_says_what_it_lacks(edge_home):
    [row] = loadworth_json(edge_home, "value", "tank", *CASE)
    assert (row["hours"], row["coverage"], row["value_usd_per_mw_year"]) == (24, 24 / 8760, pytest.approx(240))
    assert (row["ancillary_hours"], row["products_without_prices"]) == (
        0,
        "regulation, spin, nonspin, thirty_minute, ecrs",
    )
    printed = loadworth(edge_home, "value", "tank", *CASE).stdout
    for words in ("2,400.00", "upper bound", "partial year: 24 of 8,760 hours", "no prices for regulation"):
        assert words in printed


def test_without_a_location_each_region_has_one_and_unplaced_nodes_stay_out(edge_home):
    rows = loadworth_json(edge_home, "value", "electrolyser", "--year", 2008)
    assert {row["region"]: row["location"] for row in rows} == {"EAST": "CAPITL", "N.Y.C.": "N.Y.C.", "WEST": "GENESE"}
    [node] = loadworth_json(edge_home, "value", "electrolyser", "--location", "SOME_PLANT")
    assert "region is unknown" in node["notes"]


def test_reserves_are_backed_for_as_long_as_that_days_rule_asks(edge_home, tmp_path):
    (tmp_path / "small.toml").write_text(LOAD.replace("30", "2") + 'products = ["spin"]')
    options = ("--market", "real_time_15min", "--schedule", tmp_path / "plan.csv", "--lp", tmp_path / "plan.lp")
    loadworth(edge_home, "value", tmp_path / "small.toml", *options)
    with (tmp_path / "plan.csv").open() as file:
        assert [float(row["spin_mw"]) for row in csv.DictReader(file)] == [2, 4]
    assert "stock_at_start_0" in (tmp_path / "plan.lp").read_text()


def test_value_does_not_pass_over_a_misspelt_location_in_the_settings(scratch_home):
    (scratch_home / "loadworth.toml").write_text('[valuation]\nlocations = { nyiso = ["WSET", "CAPITL"] }')
    assert "WSET, which has no nyiso prices" in loadworth(scratch_home, "value", "tank", status=1).stderr


def test_text_stays_text_in_each_format(edge_home):
    sql = "select '=1+1' as a, -2 as b, '[red]x' || chr(27) as c, 'nan'::double as d, date '2024-01-02' as a"
    assert loadworth_json(edge_home, "sql", sql) == [
        {"a": "=1+1", "b": -2, "c": "[red]x\x1b", "d": None, "a_5": "2024-01-02"}
    ]
    assert loadworth(edge_home, "sql", sql, "--format", "csv").stdout.splitlines()[1].startswith("'=1+1,-2,")
    assert "[red]x\\x1b" in loadworth(edge_home, "sql", sql).stdout
    assert loadworth_json(edge_home, "sql", "select 1 where false") == []


def test_the_published_file_stands_alone_in_a_format_that_older_clients_open(edge_home, tmp_path):
    shutil.copy(edge_home / "warehouse.duckdb", tmp_path)
    assert query(tmp_path, "select count(*) > 0 from staging.int_energy_spans") == [(True,)]
    [(tags,)] = query(tmp_path, "select tags from duckdb_databases() where database_name = 'warehouse'")
    assert tags["storage_version"].startswith("v1.2")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("value", "nothing"), "the presets are air_conditioning"),
        (("value", "tank", "--iso", "miso"), "there are for"),
        (("value", "tank", "--location", "LZ_HUSTON"), "there are for LZ_HOUSTON"),
        (("value", "tank", "--location", "LZ_HOUSTON", "--year", 1999), "there are for 2021, 2023"),
        (("value", "tank", "--strategy", "rolling"), "choose from day_ahead_rolling"),
        (("value", "tank", *CASE, "--strategy", "five_minute_rule"), "needs five-minute prices"),
        (("value", "tank", "--location", "LZ_HOUSTON", "--year", 1999, "--year", 2023), "no prices for --year 1999"),
        (("value", "tank", "--iso", "nyiso", "--iso", "ercot", "--location", "LZ_HOUSTON"), "for --iso nyiso with"),
        (("value", "tank", "--market", "real_time", "--strategy", "realistic"), "bids in the day-ahead market"),
        (("sweep", "tank", "--vary", "min_mw=5", "--market", "hour_ahead", "--strategy", "realistic"), "day-ahead"),
        (("value", "tank", "--market", "real_time", "--market=day_ahead"), "takes one --market"),
        (("report", "--year", 2021, "--year=2023"), "takes one --year"),
        (("peaks", "--iso", "ercot", "--iso", "pjm"), "takes one --iso"),
        (("settle", "rules", "--iso", "ercot", "--iso", "pjm"), "takes one --iso"),
        (("sweep", "tank", "--vary", "storage=1,2"), "with a key such as storage_mwh"),
        (("sweep", "tank", "--vary", "storage_mwh=9:1"), "first:last:step"),
        (("sweep", "tank", "--vary", "storage_mwh=0:1e9:1"), "limit of 2000 points"),
        (("sweep", "tank", "--vary", "min_mw=5,15"), "min_mw (15) is above average_mw"),
        (("sweep", "tank", "--vary", "min_mw=5", "--cost", "max_mw=3"), "--cost takes a key that --vary"),
        (("value", "tank", "--solver", "abacus"), "not installed"),
        (("value", "tank", "--lp", "all.lp"), "an LP file holds one case"),
        (("value", "tank", *CASE, "--schedule", "no/such/folder.csv"), "No such file"),
        (("sql", "from nowhere"), "nowhere"),
        (("sql", "delete from marts.annual_value"), "read-only"),
        (("sql", " "), "the query is empty"),
        (("import", "no/such/file.csv"), "No such file"),
        (("refresh", "--since", "last year"), "takes a month such as 2024-01"),
        (("refresh", "--since", "2024-03", "--until", "2024-01"), "no month from 2024-03 to 2024-01"),
        (("refresh", "--iso", "miso"), "'miso' is no ISO"),
        (("demo",), "holds real prices"),
    ],
)
def test_mistakes_get_a_message(edge_home, arguments, message):
    result = loadworth(edge_home, *arguments, status=1)
    assert message in result.stderr
    assert result.stdout == ""


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("loadworth.toml", "[valuation]\nlocation = 'all'", "'location' is no setting; choose from locations"),
        ("loadworth.toml", "[valuation]\nlocations = 'every'", 'valuation.locations: should be "regions"'),
        ("loadworth.toml", "[valuation]\nmarkets = ['dayahead']", "choose from day_ahead"),
        ("loadworth.toml", "[regions.caiso]\nN1 = 'east'", "'east' is no region of caiso"),
        ("loadworth.toml", "[valuation", "not valid TOML"),
        ("loadworth.toml", "[refresh.urls]\nnyiso = 'https://me:secret@127.0.0.1'", "with no login in it"),
        ("home.json", '{"format_version": 99}', "format version 99"),
        ("other", "", "has no warehouse yet"),
    ],
)
def test_a_wrong_home_gets_a_message(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    assert message in loadworth(tmp_path, "value", "electrolyser", status=1).stderr


@pytest.mark.parametrize("command", [("value", "tank"), ("sweep", "tank", "--vary", "storage_mwh=5"), ("plan", "tank")])
def test_a_repeated_option_gives_what_each_value_gives_alone(edge_home, command):
    def rows(*options):
        return sorted(
            map(str, ((row["location"], row.get("year")) for row in loadworth_json(edge_home, *command, *options)))
        )

    first = "select min(location) from marts.next_day_bids where iso != 'ercot'"
    [(other,)] = query(edge_home, first)
    repeats = [("--location", "LZ_HOUSTON", other, ())]
    repeats += [("--year", 2021, 2023, ("--location", "LZ_HOUSTON"))] if command[0] != "plan" else []
    for flag, one, two, rest in repeats:
        assert rows(flag, one, flag, two, *rest) == sorted(rows(flag, one, *rest) + rows(flag, two, *rest))


def test_a_misplaced_home_and_a_missing_load_file_are_named(tmp_path):
    assert "goes before the command" in loadworth(tmp_path, "status", "--home", tmp_path, status=1).stderr
    assert "mil.toml does not exist" in loadworth(tmp_path, "value", "mil.toml", status=1).stderr
