"""An import says what it does to the prices that stand, and a dry run only says it."""

import shutil
from collections import Counter

import pytest

from loadworth.cli import import_files
from loadworth.ingest.archive import Archive
from loadworth.ingest.parsed import ParsedStore
from loadworth.ingest.prices import Kind
from loadworth.warehouse.price_changes import Effect, price_changes
from tests.layouts import ERCOT_DAILY
from tests.support import lines, loadworth, query, zipped

MILEAGE = lines(
    "datetime_beginning_utc,datetime_beginning_ept,rto_perfscore,rega_hourly,regd_hourly",
    "4/1/2023 4:00:00 AM,4/1/2023 12:00:00 AM,0.9,4,20",
)


def day(times=1, hours=24):
    """Hour h costs 20 + h dollars, so the whole day's mean is 32.50."""
    rows = (f"08/01/2023,{hour:02}:00,LZ_HOUSTON,{times * (20 + hour)},N" for hour in range(1, hours + 1))
    return lines(ERCOT_DAILY, *rows)


def written(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def snapshot(folder):
    return {path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in folder.rglob("*")}


@pytest.fixture
def home(tmp_path, monkeypatch):
    """Its imports stop short of the pipeline."""
    monkeypatch.setattr(import_files, "build", lambda *_, **__: [])
    return tmp_path / "home"


def test_it_says_how_many_prices_it_replaced_and_by_how_much(home, tmp_path):
    assert "Replaced" not in loadworth(home, "import", written(tmp_path / "day.csv", day())).stderr
    five = written(tmp_path / "five.csv", day(5))
    assert (
        "Replaced 24 ERCOT day_ahead energy prices on 2023-08-01: the mean goes from 32.50 to 162.50 $/MWh. "
        "The largest change is from 44.00 to 220.00, for LZ_HOUSTON at 2023-08-01 23:00 local time."
    ) in loadworth(home, "import", five).stderr
    assert "Replaced" not in loadworth(home, "import", five).stderr
    # The prices that stand are now the second file's.
    assert "Replaced" not in loadworth(home, "import", written(tmp_path / "same.csv", day(5, 3))).stderr


def test_an_older_edition_is_said_to_be_passed_over(home, tmp_path):
    loadworth(home, "import", written(tmp_path / "new.zip", zipped({"a.csv": day()}, (2023, 8, 5, 0, 0, 0))))
    old = written(tmp_path / "old.zip", zipped({"a.csv": day(2)}, (2023, 8, 2, 0, 0, 0)))
    told = loadworth(home, "import", old).stderr
    assert ("Passed over 24 ERCOT" in told, "theirs is 65.00" in told, "Replaced" in told) == (True, True, False)


@pytest.mark.parametrize("is_parsed", [True, False])
def test_a_dry_run_says_what_would_change_and_changes_nothing(home, tmp_path, is_parsed):
    five = written(tmp_path / "five.csv", day(5))
    assert "Would add 24 ERCOT" in loadworth(home, "import", five, "--dry-run").stdout
    assert not home.exists()
    first = written(tmp_path / "day.csv", day(hours=3))
    loadworth(home, "import", first)
    if not is_parsed:
        shutil.rmtree(home / "parsed")
    before = snapshot(home)
    result = loadworth(home, "import", five, written(tmp_path / "bad.csv", "a,b\n"), "--dry-run", status=1)
    assert "Would add 21 ERCOT" in result.stdout
    assert (
        "Would replace 3 ERCOT day_ahead energy prices on 2023-08-01: the mean goes from 22.00 to 110" in result.stdout
    )
    assert "bad.csv" in result.stderr
    assert loadworth(home, "import", first, "--dry-run").stdout == "No price would change.\n"
    assert snapshot(home) == before


def test_each_verdict_on_the_edge_cases_is_the_warehouses(edge_home):
    """Each file is taken as the new one in turn. dbt, which shares no code with this, has listed what it replaced."""
    store = ParsedStore(edge_home / "parsed", Archive(edge_home / "archive"), synthetic=False)
    outcomes, said = store.update(), Counter()
    for sha256 in (outcome.receipt.sha256 for outcome in outcomes):
        for change in price_changes(store, outcomes, {sha256}):
            if (change.kind, change.effect) == (Kind.ENERGY, Effect.REPLACED):
                said[sha256] += change.prices
    replaced = """
        select new.sha256, count(distinct (revisions.iso, market, location, interval_start_utc, interval_end_utc))
        from marts.price_revisions as revisions
        inner join marts.source_files as new on new_source_file_id = new.source_file_id
        inner join marts.source_files as old on old_source_file_id = old.source_file_id
        where product = 'energy' and new.sha256 != old.sha256
        group by all
    """
    assert len(said) > 3
    assert dict(said) == dict(query(edge_home, replaced))


def test_a_known_fault_is_told_again_only_when_its_file_is_named(home, tmp_path):
    folder = tmp_path / "prices"
    written(folder / "day.csv", day())
    bad = written(folder / "bad.csv", "a,b\n")
    written(folder / "twin.csv", "a,b\n")
    assert "bad.csv" in loadworth(home, "import", folder, status=1).stderr
    told = loadworth(home, "import", folder).stderr
    assert ("error" in told, "Set aside before, and unchanged: 2" in told) == (False, True)
    assert "bad.csv" in loadworth(home, "import", bad, status=1).stderr
    written(bad, "a,b,c\n")
    assert "bad.csv" in loadworth(home, "import", folder, status=1).stderr


def test_a_folder_with_rejected_files_is_not_built_again(scratch_home, edge_home):
    told = loadworth(scratch_home, "import", edge_home.with_name("files")).stderr
    assert ("Nothing has changed" in told, "error" in told, "note" in told) == (True, False, False)


def test_a_report_that_never_has_prices_is_no_error_but_an_empty_one_is(home, tmp_path):
    told = loadworth(home, "import", written(tmp_path / "reg_market_results.csv", MILEAGE)).stderr
    assert ("RegD moved 5.00 times as far" in told, "error" in told) == (True, False)
    loadworth(home, "import", written(tmp_path / "empty.csv", lines(ERCOT_DAILY)), status=1)
