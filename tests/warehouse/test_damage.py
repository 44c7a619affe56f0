"""What can be made again is made again when it is damaged, with a word."""

import os
import shutil

import duckdb
import pytest

from loadworth.home.errors import UserError
from loadworth.home.folder import Home
from loadworth.home.progress import Progress
from loadworth.ingest.archive import Archive
from loadworth.ingest.parsed import ParsedStore
from loadworth.ingest.parsed_inventory import ParsedInventory
from loadworth.orchestration.build_run import run_build
from loadworth.warehouse.build import Build, awaits_repair
from tests.layouts import ERCOT_DAILY
from tests.support import lines, query


def cut_in_half(path):
    os.truncate(path, path.stat().st_size // 2)


def zero(path, start, size=4096):
    with path.open("rb+") as file:
        file.seek(start)
        file.write(bytes(size))


def zero_a_block(path, table="raw.numbers", column="number"):
    with duckdb.connect(path, read_only=True) as connection:
        blocks = f"select block_id from pragma_storage_info('{table}') where block_id >= 0 and column_name = '{column}'"
        [(block,), *_] = connection.sql(blocks).fetchall()
    zero(path, 3 * 4096 + block * 2**18, 2**18)


def unseen(damage, path, *arguments):
    """Damage a file as a failing disk does, which leaves its time as it was."""
    status = path.stat()
    damage(path, *arguments)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


@pytest.fixture
def home(tmp_path):
    with Build.locked(Home(tmp_path)) as build, build.connect() as connection:
        connection.execute("create table raw.numbers as select hash(range) as number from range(500000)")
    return build.home


def has_numbers(build):
    with build.connect() as connection:
        return bool(connection.sql("from duckdb_tables() where table_name = 'numbers'").fetchall())


@pytest.mark.parametrize("damage", [cut_in_half, zero_a_block, lambda path: zero(path, 0)])
def test_a_damaged_build_file_is_discarded_before_a_run(home, damage):
    damage(home.build_database)
    with Build.locked(home) as build:
        [word] = build.repairs
        assert word.startswith(f"{home.build_database} was damaged")
        assert not has_numbers(build)
    with Build.locked(home) as build:
        assert build.repairs == []


def test_neither_a_new_time_nor_a_failed_query_is_damage(home):
    os.utime(home.build_database, (0, 0))
    with Build.locked(home) as build:
        with pytest.raises(duckdb.IOException), build.connect() as connection:
            connection.execute("from read_csv(?)", [str(home.root / "absent.csv")])
        assert (build.repairs, has_numbers(build)) == ([], True)


def test_damage_that_a_step_meets_is_never_published(home):
    unseen(zero_a_block, home.build_database)
    with Build.locked(home) as build:
        with pytest.raises(UserError, match="is damaged"), build.connect() as connection:
            connection.sql("from raw.numbers").fetchall()
        with pytest.raises(UserError, match="is damaged"):
            build.publish()
    with Build.locked(home) as build:
        assert (len(build.repairs), has_numbers(build), awaits_repair(home)) == (1, False, False)


@pytest.mark.slow
def test_a_run_in_which_dbt_meets_damage_starts_again_and_publishes(scratch_home):
    home, sql = Home(scratch_home), "from marts.energy_prices_hourly where year(interval_start_utc) > 2019 order by all"
    before = query(scratch_home, sql)
    with Build.locked(home) as build, build.connect() as connection:
        # These rows fill blocks of their own, which only dbt reads.
        connection.execute(
            "create or replace table reference.locations as "
            "select locations.* replace (md5(range::varchar) as location) from reference.locations, range(2000)"
        )
    unseen(zero_a_block, home.build_database, "reference.locations", "location")
    Archive(home.archive).add(lines(ERCOT_DAILY, "01/01/2019,01:00,HB_WEST,8,N").encode(), "new.csv")
    report = run_build(home, Progress(), prices_only=True)
    assert (report.published, report.errors) == (True, [])
    assert "Corrupt" in (home.build / "dbt" / "target" / "dbt.log").read_text("utf-8")
    assert any("warehouse.duckdb was damaged" in str(warning) for warning in report.warnings)
    assert query(scratch_home, sql) == before


def inventory(folder):
    archive = Archive(folder / "archive")
    archive.add(lines(ERCOT_DAILY, "01/01/2019,01:00,HB_WEST,8,N").encode(), "prices.csv")
    return ParsedInventory(ParsedStore(folder / "parsed", archive, synthetic=False), lambda *_: None)


@pytest.mark.parametrize("damage", [cut_in_half, lambda path: unseen(zero, path, 100, 50)])
def test_damaged_parquet_is_parsed_again_and_keeps_its_id(tmp_path, damage):
    [(part_id, part)] = inventory(tmp_path).outcomes[0].parts_by_id().items()
    damage(tmp_path / "parsed" / part.path)
    again = inventory(tmp_path)
    assert again.read(again.outcomes[0].parts_by_id()[part_id])["lmp_usd_per_mwh"].to_list() == [8]
    assert again.store.take_repairs() == [
        f"{tmp_path / 'parsed' / part.path} was damaged, and is parsed again from prices.csv"
    ]
    assert again.store.take_repairs() == []


def test_a_copy_of_the_store_with_new_times_and_an_old_record_is_not_parsed_again(tmp_path):
    ids = inventory(tmp_path / "first").outcomes[0].parts_by_id().keys()
    copy = shutil.copytree(tmp_path / "first", tmp_path / "copy", copy_function=shutil.copyfile)
    (copy / "parsed" / "ercot" / "settlement_point_prices" / "validated.json").write_text('["cut')
    again = inventory(copy)
    assert (again.outcomes[0].parts_by_id().keys(), again.store.written, again.store.take_repairs()) == (ids, set(), [])
