"""Any sequence of runs gives what one rebuild from the archive gives."""

import os
import random
import shutil
from datetime import timedelta

import pytest
from dagster_dbt import DbtCliInvocation

from loadworth.home.folder import Home
from loadworth.home.progress import Progress
from loadworth.ingest.archive import Archive
from loadworth.orchestration.build_run import run_build
from loadworth.studies import result_sets
from loadworth.warehouse import changes
from loadworth.warehouse.build import Build
from loadworth.warehouse.due import Due
from tests import layouts
from tests.edge_cases import LOAD
from tests.layouts import nyiso_lbmp, oasis, tagged
from tests.support import at, lines, query

MONTH_EDGES = [at(day) for day in ("2021-07-01", "2022-01-01", "2024-02-01")]
SEEDS = int(os.environ.get("LOADWORTH_TEST_SEEDS", "0"))
"""It asks for this many sequences of six steps, in place of one sequence of two."""
HISTORIES = ("runs", "value_changes", "built_by")
"""These tables tell how the home came to be as it is, so a rebuild's differ."""


def random_file(rng):
    """Prices on either side of a month's edge, where one month's files reach into the other's rows."""
    edge, price = rng.choice(MONTH_EDGES), rng.randrange(100)
    near = edge + timedelta(seconds=rng.randrange(-900, 900))
    node = rng.choice([321, 999])
    return rng.choice(
        [
            lines(layouts.ERCOT_SCED, f"{near:%m/%d/%Y %H:%M:%S},N,HB_NORTH,{price}"),
            lines(
                layouts.ERCOT_SCED,
                f"{edge + timedelta(minutes=rng.choice([-4, 9])):%m/%d/%Y %H:%M:%S},N,HB_NORTH,{price}",
            ),
            nyiso_lbmp(
                "", [(f"{near + timedelta(minutes=7 * step):%m/%d/%Y %H:%M:%S}", price) for step in range(-3, 9)]
            ),
            lines(layouts.ERCOT_DAILY, f"{near:%m/%d/%Y},{near.hour + 1}:00,LZ_HOUSTON,{price},N"),
            lines(layouts.ERCOT_YEARLY_ANCILLARY, f"{near:%m/%d/%Y},{near.hour + 1}:00,N,1,{price},3,4,"),
            tagged(
                "Day-Ahead", layouts.ISONE_HOURLY, f"{near:%m/%d/%Y},1,{node},UN.{node}.{price},X,{price},{price},0,0"
            ),
            oasis("DAM", 60, [("2020-03-31 07:00", "AS_NP26", "RU_CLR_PRC", price)], "ANC_REGION"),
        ]
    )


def build(home):
    report = run_build(home, Progress(), prices_only=False)
    assert (report.published, report.errors) == (True, [])
    return report


def rebuild(home, folder):
    for kept in ("archive", "loads", "meters"):
        shutil.copytree(home.root / kept, folder / kept)
    shutil.copy(home.settings, folder)
    build(Home(folder))
    return folder


def tables(home):
    """Give the marts, the reference tables and the rows behind the warnings."""
    schemas = "schema_name in ('marts', 'reference', 'audit')"
    names = query(home, f"select schema_name, table_name from duckdb_tables() where {schemas}")
    return {name: query(home, f"from {schema}.{name} order by all") for schema, name in names if name not in HISTORIES}


class Changer:
    """It changes a home as a user does. Each method is one kind of change."""

    def __init__(self, home, rng):
        self.home, self.rng, self.archive, self.parts = home, rng, Archive(home.archive), {}
        self.settings()

    def prices(self):
        for number in range(self.rng.randrange(2, 8)):
            self.archive.add(random_file(self.rng).encode(), f"{number}.csv")
        price = self.rng.randrange(100, 900)
        self.archive.add(lines(layouts.ERCOT_DAILY, f"08/01/2023,24:00,LZ_HOUSTON,{price},N").encode(), "new.csv")

    def system_load(self):
        hour = f"08/{self.rng.randrange(19, 23)}/2024 18:00,{self.rng.randrange(84_000, 90_000)}"
        self.archive.add(lines("Hour Ending,ERCOT", hour).encode(), "Native_Load.csv")

    def removal(self):
        for receipt in self.rng.sample(self.archive.receipts(), 3):
            self.archive.path(receipt.sha256).unlink()

    def load(self):
        path = self.home.loads / self.rng.choice(["tank.toml", "mill.toml"])
        if path.name == "mill.toml" and path.exists():
            path.unlink()
        else:
            path.write_text(LOAD.replace("30", str(self.rng.randrange(31, 60))) + 'products = ["spin"]')

    def rules(self):
        hours, fee = self.rng.uniform(1.5, 3), self.rng.uniform(0.05, 0.4)
        self._write(
            rules=f'[[rules]]\nname = "ercot_spin_duration_hours"\nvalue = {hours}\n'
            f'[[rules]]\nquantity = "fee_share"\nvalue = {fee}'
        )

    def settings(self):
        markets = self.rng.sample(["day_ahead", "real_time", "real_time_15min"], 2)
        node, region = self.rng.choice(["PLACED", "UNPLACED"]), self.rng.choice(["north", "south"])
        self._write(
            settings=f'[valuation]\nmarkets = {markets}\nstrategies = ["perfect_foresight", "realistic"]\n'
            f'compare_programmes = {str(bool(SEEDS)).lower()}\n[regions.caiso]\n{node} = "{region}"\n'
            f'[[peaks]]\niso = "ercot"\ninterval_end_local = 2026-07-22T{self.rng.randrange(16, 19)}:30:00'
        )

    def _write(self, **parts):
        self.parts |= parts
        self.home.settings.write_text(lines(*self.parts.values()))


def fail(*_, **__):
    raise RuntimeError("interrupted")


def kill_dbt_half_way(invocation, stream=DbtCliInvocation.stream):
    for number, event in enumerate(stream(invocation)):
        yield event
        if number == 8:
            break
    invocation.process.kill()
    fail()


INTERRUPTIONS = [
    (DbtCliInvocation, "stream", kill_dbt_half_way),
    (Due, "end_results", fail),
    (Due, "end_raw", fail),
    (Due, "end_dbt", fail),
    (Due, "end_check", fail),
    (result_sets, "sort_table", fail),
    (Build, "publish", fail),
]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(SEEDS or 1))
def test_every_kind_of_change_with_interrupted_runs_equals_a_rebuild_after_each_step(seed, scratch_home, tmp_path):
    rng, home = random.Random(seed), Home(scratch_home)
    changer, before = Changer(home, rng), tables(scratch_home)
    kinds = [changer.prices, changer.system_load, changer.removal, changer.load, changer.rules, changer.settings]
    for step in range(6 if SEEDS else 2):
        # Every two steps have each kind of change once.
        if step % 2 == 0:
            rng.shuffle(kinds)
        first, *others = kinds[step % 2 :: 2]
        first()
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(*INTERRUPTIONS[(seed + step) % len(INTERRUPTIONS)])
            if not run_build(home, Progress(), prices_only=rng.random() < 0.25).published:
                assert tables(scratch_home) == before
        # These changes meet a build file in which the last ones are half done.
        for change in others:
            change()
        build(home)
        now, wanted = tables(scratch_home), tables(rebuild(home, tmp_path / f"rebuilt-{step}"))
        assert now.keys() == wanted.keys()
        assert [name for name in wanted if now[name] != wanted[name]] == [], f"step {step}"
        assert now != before
        before = now


@pytest.mark.slow
def test_runs_that_add_correct_and_remove_files_equal_a_rebuild(scratch_home, tmp_path, monkeypatch):
    rng, home = random.Random(3), Home(scratch_home)
    archive = Archive(home.archive)

    for run, files in enumerate((60, 4, 4)):
        for number in range(files):
            archive.add(random_file(rng).encode(), f"{number}.csv")
        for receipt in rng.sample(archive.receipts(), 3):
            archive.path(receipt.sha256).unlink()
        if files == 60:
            home.settings.write_text('[regions.caiso]\nUNPLACED = "north"')
        if run == 2:
            # A batch for each month, where the rebuild below takes all in one.
            monkeypatch.setattr(changes, "ROWS_PER_BATCH", 1)
            archive.add(lines(layouts.ERCOT_SCED, "05/31/2024 23:56:00,N,HB_WEST,5").encode(), "may.csv")
        build(home)
    assert query(scratch_home, "select count(distinct batch) > 3 from raw.changed_hours") == [(True,)]

    # One run in a month's first minutes changes the last row of the month before, and nothing else is touched.
    archive.add(lines(layouts.ERCOT_SCED, "06/01/2024 00:04:00,N,HB_WEST,10").encode(), "june.csv")
    report = build(home)
    assert query(scratch_home, "from raw.changed_months") == [("ercot", at("2024-06-01").date())]
    assert query(scratch_home, "select count(*) from raw.changed_hours where is_rebuilt") == [(3,)]
    assert report.cases["solved"] == 0
    assert query(scratch_home, "select lmp_usd_per_mwh from marts.energy_prices_5min where location = 'HB_WEST'") == [
        (5,),
        (6,),
    ]

    monkeypatch.undo()
    rebuilt = rebuild(home, tmp_path / "rebuilt")
    assert query(rebuilt, "select count(*) > 10 from marts.price_revisions") == [(True,)]
    assert tables(scratch_home) == tables(rebuilt)
