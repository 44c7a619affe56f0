"""What renews a result, what a faulty file leaves of it, and the record of its changes."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

import duckdb
import grimp
import pytest

from loadworth.home import reference
from loadworth.home.folder import Home
from loadworth.home.settings import Settings
from loadworth.orchestration.assets.metadata import table_metadata
from loadworth.orchestration.assets.results import RESULT_ASSETS, RESULT_SETS
from loadworth.studies import causes, fleet
from loadworth.studies.causes import Causes
from loadworth.studies.meters.update import METER_RESULTS
from loadworth.studies.result_sets import Inputs, WantedCase, update
from loadworth.studies.values import changes
from loadworth.studies.values.update import VALUES
from loadworth.warehouse.checks import schema_fault
from tests.cli.test_tariff_values import plant_in
from tests.edge_cases import LOAD
from tests.support import lines

SETS = {results.name: results for results in RESULT_SETS}
OF_LOADS = ("values", "programmes", "plans")
LOAD_TABLES = [table.name for name in OF_LOADS for table in SETS[name].tables]
SETTINGS = lines(
    "[valuation]",
    "workers = 1",
    'markets = ["day_ahead"]',
    'locations = { ercot = ["LZ_HOUSTON"], nyiso = [], isone = [], caiso = [], pjm = [] }',
)
RULE = lines("[[rules]]", 'name = "regulation_response_seconds"', "value = 61")
NAME = "the mill's tank"
NAMED = f'name = "{NAME}"\n'
HOUSTON = "year = 2023 and strategy = 'perfect_foresight'"


class Runs:
    """This updates a home's result tables as a run does, without Dagster and dbt."""

    def __init__(self, root):
        self.home, self.count = Home(root), 0
        self.load = self.home.loads / "site.toml"
        self.connection = duckdb.connect(self.home.build_database)

    @property
    def inputs(self):
        return Inputs(self.connection, self.home, Settings.of(self.home), f"run {self.count}")

    def run(self, *names, solve=True):
        self.count += 1
        tallies = [update(SETS[name], self.inputs, solve=solve) for name in names or ["values"]]
        return [fault.text for tally in tallies for fault in tally.faults]

    def sql(self, query):
        return self.connection.execute(query).fetchall()

    def rows(self, tables, where="true"):
        return {
            name: self.sql(f"select * exclude is_out_of_date from marts.{name} where {where} order by all")
            for name in tables
        }

    def publish(self):
        self.sql("checkpoint")
        shutil.copy(self.home.build_database, self.home.database)

    def lose_results(self):
        for table in (*LOAD_TABLES, "value_changes"):
            self.sql(f"drop table marts.{table}")

    def set(self, text):
        self.home.settings.write_text(self.home.settings.read_text() + text)

    def raise_prices(self):
        self.sql("""
            update marts.market_prices_hourly set lmp_usd_per_mwh = 2 * lmp_usd_per_mwh;
            update marts.ancillary_prices_hourly set price_usd_per_mw_hour = price_usd_per_mw_hour + 1;
            update marts.system_load_hourly set load_mw = load_mw + 1;
            delete from raw.price_digests
        """)

    def changes(self):
        columns = "round(old_value_usd, 2), round(new_value_usd, 2), cause, run_id"
        return self.sql(f"select {columns} from marts.value_changes where {HOUSTON}")


@pytest.fixture(scope="module")
def valued(edge_home, tmp_path_factory):
    """One load at one location, in a file whose name is not the load's. It is worth $2,400 in 2023."""
    home = Home(tmp_path_factory.mktemp("valued"))
    home.settings.write_text(SETTINGS)
    home.create()
    home.build.mkdir()
    shutil.copy(edge_home / "warehouse.duckdb", home.build_database)
    shutil.copytree(edge_home / "meters", home.meters, dirs_exist_ok=True)
    runs = Runs(home.root)
    runs.load.write_text(NAMED + LOAD)
    assert runs.run(*OF_LOADS, "meters") == []
    runs.publish()
    runs.connection.close()
    return home.root


@pytest.fixture
def runs(valued, tmp_path):
    runs = Runs(shutil.copytree(valued, tmp_path / "home"))
    yield runs
    runs.connection.close()


@pytest.fixture
def every_set_has_cases(runs, monkeypatch):
    """The edge cases have no whole year, no study that reads prices, and no event."""
    monkeypatch.setattr(fleet, "WHOLE_YEAR", 0)
    (runs.home.meters / "system.toml").write_text(
        lines('analysis = "allocation"', 'meter = "system.csv"', 'iso = "ercot"')
    )
    (runs.home.programmes / "ercot_events.csv").write_text(lines("start,end", "2023-08-01 15:00,2023-08-01 16:00"))


def test_a_faulty_load_keeps_its_rows_until_it_is_mended_or_deleted(runs):
    good = runs.rows(LOAD_TABLES)
    assert all(good.values())
    runs.load.write_text("name = ")
    for solve in (False, True):
        [fault] = runs.run(*OF_LOADS, solve=solve)
        assert "site.toml" in fault
        assert runs.rows(LOAD_TABLES) == runs.rows(LOAD_TABLES, "is_out_of_date") == good
    assert [schema_fault(runs.connection, table) for table in ("annual_value", "schedules_hourly")] == [None, None]

    runs.load.write_text(NAMED + LOAD)
    assert runs.run(*OF_LOADS) == []
    assert runs.rows(LOAD_TABLES) == runs.rows(LOAD_TABLES, "not is_out_of_date") == good
    assert runs.changes() == []

    runs.load.write_text("name = ")
    runs.run(*OF_LOADS)
    runs.load.rename(runs.home.loads / "away.txt")
    (runs.home.loads / "other.toml").write_text("also = ")
    runs.run(*OF_LOADS)
    assert not any(runs.rows(LOAD_TABLES).values())


@pytest.mark.parametrize("history", ["kept", "damaged"])
def test_a_new_build_file_takes_a_faulty_loads_rows_from_the_published_one(runs, history):
    good = runs.rows(LOAD_TABLES)
    runs.lose_results()
    runs.load.write_text(NAMED + LOAD + 'profile = "gone.csv"')
    for path in runs.home.history.iterdir() if history == "damaged" else ():
        path.write_bytes(b"[1")
    with duckdb.connect(runs.home.database):
        [fault] = runs.run(*OF_LOADS)
    assert ("site.toml" in fault, "gone.csv" in fault) == (True, True)
    assert runs.rows(LOAD_TABLES) == runs.rows(LOAD_TABLES, "is_out_of_date") == good


def test_a_good_file_that_takes_the_name_takes_the_rows_place(runs):
    runs.load.write_text("name = ")
    runs.run()
    (runs.home.loads / "new.toml").write_text(NAMED + LOAD.replace("30", "15"))
    runs.run()
    assert runs.sql(f"select round(value_usd), is_out_of_date from marts.annual_value where {HOUSTON}") == [
        (1200, False)
    ]


def test_a_faulty_programme_file_marks_only_what_reads_it(runs):
    good, events = runs.rows(LOAD_TABLES), runs.home.programmes / "ercot_events.csv"
    events.write_text("what,ever\n1,2\n")
    assert all("ercot_events.csv" in fault for fault in runs.run(*OF_LOADS))
    marks = "select distinct strategy = 'realistic', is_out_of_date from marts.annual_value order by all"
    assert runs.sql(marks) == [(False, False), (True, True)]
    whole = ("value_bridge", "programme_value", "next_day_bids")
    assert runs.rows(whole, "is_out_of_date") == {name: good[name] for name in whole}
    events.unlink()
    assert runs.run(*OF_LOADS) == []
    assert runs.rows(LOAD_TABLES) == runs.rows(LOAD_TABLES, "not is_out_of_date") == good


def test_a_faulty_study_or_meter_file_keeps_its_rows(runs):
    tables = [table.name for table in METER_RESULTS.tables]
    good, [study], meter = runs.rows(tables), runs.home.meters.glob("*.toml"), runs.home.meters / "system.csv"
    text = study.read_text()
    study.write_text("name = ")
    assert study.name in runs.run("meters")[0]
    assert runs.rows(tables, "is_out_of_date") == good

    study.write_text(text)
    meter.write_text("nonsense")
    assert meter.name in runs.run("meters")[0]
    runs.run("meters", solve=False)
    assert runs.rows(tables) == good
    marked = {name for name, rows in runs.rows(tables, "is_out_of_date").items() if rows}
    assert marked == {"load_allocation", "load_allocation_hourly"}

    meter.unlink()
    assert runs.run("meters") == []
    assert not any(runs.rows(marked).values())


def change(runs, monkeypatch, what):
    match what:
        case "prices":
            runs.raise_prices()
        case "load":
            runs.load.write_text(NAMED + LOAD.replace("30", "15"))
            for path in runs.home.meters.glob("*.csv"):
                path.write_text(path.read_text() + "\n")
        case "rules":
            runs.set(RULE)
        case "version":
            monkeypatch.setattr(causes, "installed_version", lambda: "the next")
        case "events":
            (runs.home.programmes / "ercot_events.csv").write_text(
                lines("start,end", "2023-08-01 15:00,2023-08-01 17:00")
            )
        case _:
            runs.set(f"{what}\n")


@pytest.mark.usefixtures("every_set_has_cases")
@pytest.mark.parametrize(
    ("what", "cause", "renewed"),
    [
        ("prices", "prices", SETS),
        ("events", "prices", OF_LOADS),
        ("load", "load", (*OF_LOADS, "meters")),
        ("rules", "rules", SETS),
        ('solver = "highs"', "settings", (*OF_LOADS, "fleet")),
        ("time_limit_seconds = 5", "settings", (*OF_LOADS, "fleet")),
        ("programme_steps = 2", "settings", ["programmes"]),
        ("version", "version", SETS),
        ("case_time_limit_seconds = 500", "", []),
    ],
)
def test_each_input_renews_the_results_that_it_reaches_under_its_own_cause(runs, monkeypatch, what, cause, renewed):
    def wanted():
        return {
            name: [case.causes for case in results.wanted(runs.inputs) if isinstance(case, WantedCase)]
            for name, results in SETS.items()
        }

    before = wanted()
    change(runs, monkeypatch, what)
    for name, after in wanted().items():
        pairs = list(zip(before[name], after, strict=True))
        differing = {
            field for old, new in pairs for field in Causes._fields if getattr(old, field) != getattr(new, field)
        }
        assert differing == ({cause} if name in renewed else set()), name
        assert len({each.case_id for each in after}) == len(after) > 0
        assert all((old.case_id == new.case_id) == (old == new) for old, new in pairs)


@pytest.mark.parametrize("products", ["[]", '["spin"]'])
def test_a_load_on_a_tariff_is_solved_once(runs, products):
    plant_in(runs.home.loads, 'tariff = "tariff.json"', f"products = {products}")
    first, second = (update(VALUES, runs.inputs, solve=True) for _ in range(2))
    assert (first.solved > 0, second.solved, second.has_changed) == (True, 0, False)


def test_the_version_covers_all_the_code_that_the_studies_import():
    graph = grimp.build_graph("loadworth", cache_dir=None)
    imported = graph.find_upstream_modules("loadworth.studies", as_package=True) - {"loadworth"}
    assert {name.split(".")[1] for name in imported} <= {*causes.FOLDERS, "notes"}


@pytest.mark.parametrize("part", ["studies", "settle", "notes.py", "highspy", "pulp", "numba"])
def test_the_version_changes_with_the_code_and_the_solvers(part, monkeypatch, tmp_path):
    before, code, library = causes.installed_version(), causes.code_fingerprint, causes.metadata.version
    monkeypatch.setattr(causes, "code_fingerprint", lambda folder: code(folder) + "1" * (folder == part))
    monkeypatch.setattr(causes.metadata, "version", lambda name: library(name) + "1" * (name == part))
    (tmp_path / "notes.py").write_bytes(Path(causes.notes.__file__).read_bytes() + b"#" * (part == "notes.py"))
    monkeypatch.setattr(causes.notes, "__file__", str(tmp_path / "notes.py"))
    assert causes.installed_version.__wrapped__() != before


@pytest.mark.parametrize("edit", ["drop column step_usd", "add column old integer", "alter position type bigint"])
def test_tables_with_other_columns_are_made_anew(runs, edit):
    tables = [table.name for table in VALUES.tables]
    good = runs.rows(tables)
    runs.sql(f"alter table marts.value_bridge {edit}")
    assert update(VALUES, runs.inputs, solve=True).unchanged == 0
    assert runs.rows(tables) == good


def test_each_change_is_recorded_once_with_its_causes(runs, monkeypatch):
    runs.run()
    runs.load.write_text(NAMED + LOAD.replace("30", "15"))
    runs.run()
    runs.raise_prices()
    runs.set(RULE)
    runs.run(solve=False)
    runs.run()
    monkeypatch.setattr(causes, "installed_version", lambda: "the next")
    runs.lose_results()
    runs.home.database.unlink()
    runs.run()
    assert runs.changes() == [(1200, 2400, "prices, rules", "run 4"), (2400, 1200, "load", "run 2")]


@pytest.mark.parametrize(("step", "run_id"), [("_write", "run 2"), ("replace_table", "run 1")])
def test_an_interrupted_run_neither_loses_nor_doubles_a_change(runs, monkeypatch, step, run_id):
    def interrupt(*_):
        raise KeyboardInterrupt

    runs.raise_prices()
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(changes, step, interrupt)
        runs.run()
    runs.run()
    assert runs.changes() == [(2400, 4800, "prices", run_id)]


@pytest.mark.parametrize("damage", [lambda whole: whole[:-99], lambda whole: whole[:200] + bytes(99) + whole[299:]])
def test_a_damaged_record_starts_again_from_the_published_tables(runs, damage):
    runs.raise_prices()
    runs.run()
    runs.publish()
    record = runs.home.history / "values.zip"
    record.write_bytes(damage(record.read_bytes()))
    runs.raise_prices()
    runs.run()
    assert runs.changes() == [(4800, 9600, "unknown", "run 2"), (2400, 4800, "prices", "run 1")]


def test_an_upgrade_from_a_release_takes_the_old_values_from_its_warehouse(runs):
    shutil.rmtree(runs.home.history)
    with duckdb.connect(runs.home.database) as release:
        release.execute("drop table marts.value_changes; alter table marts.annual_value drop column is_out_of_date")
        release.execute("update marts.annual_value set case_id = 'old', value_usd = value_usd - 7")
    runs.lose_results()
    runs.run(solve=False)
    runs.publish()
    runs.run()
    assert runs.changes() == [(2393, 2400, "version", "run 2")]


def test_the_oldest_changes_go_when_the_record_is_full(runs, monkeypatch):
    runs.raise_prices()
    runs.run()
    [(a_run,)] = runs.sql("select count(*) from marts.value_changes")
    monkeypatch.setattr(changes, "MOST_CHANGES", a_run + 1)
    runs.raise_prices()
    runs.run()
    assert runs.sql("select run_id, count(*) from marts.value_changes group by 1 order by 1") == [
        ("run 1", 1),
        ("run 2", a_run),
    ]


class Listening:
    """This is a connection that notes the tables in each query."""

    def __init__(self, connection):
        self.connection, self.tables = connection, set()

    def __getattr__(self, name):
        def call(*arguments, **options):
            without_comments = re.sub(r"\$\$.*?\$\$", "", str(arguments[:1]))
            self.tables |= set(re.findall(r"\b(?:marts|reference|staging|intermediate)\.\w+", without_comments))
            return getattr(self.connection, name)(*arguments, **options)

        return call


@pytest.mark.usefixtures("every_set_has_cases")
@pytest.mark.parametrize("name", SETS)
def test_a_result_set_reads_what_it_says_and_its_lineage_shows_that(runs, monkeypatch, name):
    results, listening, seeds, seed = SETS[name], Listening(runs.connection), set(), reference.seed
    runs.home.settings.write_text(SETTINGS.replace("nyiso = []", 'nyiso = ["WEST"]'))
    runs.run()
    runs.sql("delete from raw.price_digests")
    monkeypatch.setattr(causes, "installed_version", lambda: "the next")
    monkeypatch.setattr(reference, "seed", lambda name: seeds.add(f"reference.{name}") or seed(name))
    assert update(results, runs.inputs._replace(connection=listening), solve=True).solved
    [asset] = (each for each in RESULT_ASSETS if results.tables[0].name in {key.path[-1] for key in each.keys})
    queried = listening.tables - {".".join(key.path) for key in asset.keys}
    assert queried == set(results.reads) - (seeds - queried)
    assert {".".join(key.path) for key in asset.dependency_keys if len(key.path) == 2} == set(results.reads)


def test_a_result_set_comes_after_those_that_it_reads():
    assert [name for name, results in SETS.items() if results.is_made_from(VALUES)] == ["programmes", "plans"]
    assert not replace(SETS["plans"], reads=()).is_made_from(VALUES)


def test_the_preview_of_the_values_opens_on_whole_realistic_years(runs):
    runs.sql("update marts.annual_value set coverage = 1, year = 1999 where year = 2023")
    preview = table_metadata(runs.connection, "marts", "annual_value")["preview"].value
    assert "| 1999 | 100.0% | realistic |" in preview.splitlines()[2]
