import shutil

import duckdb
import pytest

from loadworth.home.folder import Home
from loadworth.home.settings import Settings
from loadworth.studies.meters.update import METER_RESULTS
from loadworth.studies.result_sets import Inputs, update
from tests import meter_files
from tests.meter_files import HOSTILE
from tests.support import lines, loadworth, loadworth_json, query


def test_a_contract_from_its_files(tmp_path):
    study = meter_files.write_resource(tmp_path)
    [row] = loadworth_json(tmp_path, "baseline", study)
    figures = ("bid_limit_mw", "availability_factor", "event_performance_factor", "payment_usd")
    assert [row[name] for name in figures] == pytest.approx([4.5, 1, 4 / 4.5, 4 * 10 * 264])
    assert (row["method"], row["uses_weather"]) == ("default", False)
    assert "10,560.00" in loadworth(tmp_path, "baseline", study, "--chart", tmp_path / "page.html").stdout
    assert "The event of 15 April 2008" in (tmp_path / "page.html").read_text("utf-8")
    [event] = loadworth_json(tmp_path, "baseline", study, "--show", "events")
    assert event["reduction_mw"] == pytest.approx(4)


def test_several_files_are_sites_or_the_months_of_one(tmp_path):
    header, *rows = meter_files.plant().splitlines()
    contents = {
        "whole": rows,
        "copy": rows,
        "half": [row.replace(",5000", ",2500") for row in rows],
        "early": rows[:1000],
        "late": rows[990:],
    }
    for name, its_rows in contents.items():
        (tmp_path / name).write_text(lines(header, *its_rows))
    for names, expected in ((("whole", "half"), (2, 7.5)), (("late", "early"), (1, 5))):
        row = loadworth_json(tmp_path, "baseline", *(tmp_path / name for name in names))[0]
        assert (row["sites"], row["bid_limit_mw"]) == expected
    assert (
        "the same readings" in loadworth(tmp_path, "baseline", tmp_path / "whole", tmp_path / "copy", status=1).stderr
    )


def test_a_sum_under_any_name_is_not_counted_twice(tmp_path):
    rows = (f"{row},1000,{int(row[-4:]) + 1000}" for row in meter_files.plant().splitlines()[1:])
    (tmp_path / "m.csv").write_text(lines("start,A kW,B kW,Campus kW", *rows))
    assert "'Campus' is the sum" in loadworth(tmp_path, "baseline", tmp_path / "m.csv", status=1).stderr


def test_the_real_meters_load_unedited(shared, tmp_path):
    lbnl = shared / "meters" / "lbnl-building"
    options = ("--temperatures", lbnl / "test_temp.csv", "--events", lbnl / "test_dr_days.csv")
    building = loadworth_json(tmp_path, "baseline", lbnl / "test_kw.csv", *options)[0]
    assert (building["method"], building["uses_weather"]) == ("default", True)
    steel = loadworth_json(tmp_path, "baseline", shared / "meters" / "uci-steel-plant" / "Steel_industry_data.csv")[0]
    assert (steel["method"], "no weather" in steel["notes"]) == ("alternate", True)


@pytest.mark.parametrize(("seconds", "unit"), [(120, " (MW)"), (30, "")])
def test_allocate(tmp_path, seconds, unit):
    (tmp_path / "system.csv").write_text(meter_files.system(seconds=seconds, unit=unit))
    rows = loadworth_json(tmp_path, "allocate", tmp_path / "system.csv")
    assert [row["customer"] for row in rows] == [*HOSTILE, "unmetered"]
    for kind in ("regulation", "load_following"):
        assert [row[f"{kind}_share"] for row in rows] == pytest.approx([0.75, 0.25, -0.25, 0.25])
    assert ("gives no unit" in rows[0]["notes"]) == (not unit)
    assert "All metered" in loadworth(tmp_path, "allocate", tmp_path / "system.csv").stdout
    assert "\nsystem,'=1+1," in loadworth(tmp_path, "allocate", tmp_path / "system.csv", "--format", "csv").stdout


def test_coarse_data_is_refused_for_regulation(tmp_path):
    (tmp_path / "system.csv").write_text(meter_files.system(seconds=900))
    assert "averaged away" in loadworth(tmp_path, "allocate", tmp_path / "system.csv", status=1).stderr
    first = loadworth_json(tmp_path, "allocate", tmp_path / "system.csv", "--load-following-only")[0]
    assert (first["regulation_share"], first["load_following_share"]) == (None, pytest.approx(0.75))


def test_the_homes_folder_reaches_the_warehouse(edge_home):
    assert query(edge_home, "select resource, payment_usd from marts.eils_resources") == [("resource", 10_560)]
    assert query(edge_home, "select count(*) from marts.baseline_intervals") == [(30 * 96,)]
    assert query(edge_home, "select regulation_share from marts.load_allocation where customer = ?", HOSTILE[2]) == [
        (pytest.approx(-0.25),)
    ]


def test_a_bad_or_removed_file_takes_only_its_own_rows(edge_home, tmp_path):
    home = Home(tmp_path)
    shutil.copytree(edge_home / "meters", home.meters)
    shutil.copy(edge_home / "warehouse.duckdb", home.database)
    (home.meters / "system.csv").unlink()
    (home.meters / "odd.csv").write_text(lines("start,load", "2024-01-01 00:00,1", "2024-01-01 00:15,1"))
    with duckdb.connect(home.database) as connection:
        [fault] = update(METER_RESULTS, Inputs(connection, home, Settings()), solve=True).faults
    assert "set unit (in a TOML file with meter = 'odd.csv')" in fault.text
    counts = "select (select count(*) from marts.eils_resources), (select count(*) from marts.load_allocation_hourly)"
    assert query(tmp_path, counts) == [(1, 0)]
