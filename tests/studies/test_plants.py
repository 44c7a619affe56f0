"""Real plants from the command line, on a user's own prices and with no warehouse."""

import subprocess
import sys
import time
from datetime import timedelta

import pytest

from loadworth.optimize import Load, Prices, Profile
from loadworth.studies.batches import Job, run_job, run_jobs
from tests.support import at, lines, loadworth, loadworth_json

TANK = "average_mw = 10\nmin_mw = 0\nmax_mw = 20\nstorage_mwh = 4\n"


def write_prices(path, spreads):
    """For each year, every day has twelve hours at $10 and twelve at that much more."""
    hours = (at(f"{year}-01-01") + timedelta(hours=hour) for year in spreads for hour in range(8760))
    path.write_text(
        lines("start,energy $/MWh", *(f"{hour},{10 + spreads[hour.year] * (hour.hour >= 12)}" for hour in hours))
    )
    return path


def test_a_sweep_gives_margins_payback_npv_modes_and_the_worst_and_best_year(tmp_path):
    (tmp_path / "tank.toml").write_text(TANK)
    prices = write_prices(tmp_path / "prices.csv", {2021: 30, 2022: 10})
    command = (
        "sweep",
        tmp_path / "tank.toml",
        "--prices",
        prices,
        "--vary",
        "storage_mwh=4:12:4",
        "--vary",
        "max_mw=10,20",
    )
    money = ("--cost", "storage_mwh=36500", "--life-years", 10, "--discount-rate", 0)
    rows = loadworth_json(tmp_path, *command, *money)
    assert len(rows) == 3 * 2 * 2
    [row] = [row for row in rows if (row["storage_mwh"], row["max_mw"], row["year"]) == (12, 20, 2021)]
    expected = {
        "value_usd": 12 * 30 * 365,
        "marginal_usd_per_storage_mwh": 30 * 365,
        "marginal_usd_per_max_mw": 12 * 30 * 365 / 10,
        "mean_gain_usd": 8 * 20 * 365,
        "worst_year": 2022,
        "best_year": 2021,
        "capital_usd": 8 * 36500,
        "payback_years": 5,
        "npv_usd": 8 * 36500,
        "hours_selling_reserves": 0,
    }
    assert {key: row[key] for key in expected} == pytest.approx(expected)
    assert sum(row[f"hours_{mode}"] for mode in ("above_average", "at_average", "below_average", "off")) == 8760
    assert "payback_years" in loadworth(tmp_path, *command, *money, "--year", 2021).stdout


def test_a_plant_with_a_profile_and_peaks_beside_its_file(tmp_path):
    files = 'profile = "shifts.csv"\ncoincident_peak_hours = "4cp.csv"\ncoincident_peak_usd_per_kw_year = 60\n'
    (tmp_path / "mill.toml").write_text(TANK + files)
    (tmp_path / "4cp.csv").write_text(
        lines("interval ending", "2021-07-20 17:00", "2021-08-20 16:45", "2020-08-01 17:00")
    )
    other_year = (at("2019-01-01") + timedelta(hours=hour) for hour in range(8760))
    (tmp_path / "shifts.csv").write_text(
        lines("start,demand_mw", *(f"{hour},{3 if hour.month == 8 else 10}" for hour in other_year))
    )
    [row] = loadworth_json(
        tmp_path, "value", tmp_path / "mill.toml", "--prices", write_prices(tmp_path / "p.csv", {2021: 0})
    )
    assert row["value_usd"] == row["coincident_peak_saved_usd"] == pytest.approx(60_000 * (4 + 3) / 2)
    assert "the same dates of its other years stand in" in row["notes"]
    assert "2 of the 2 peaks" in row["notes"]
    assert row["value_usd_per_mw_year"] == pytest.approx(row["value_usd"] / (10 - 7 * 31 / 365))

    sweep = ("sweep", tmp_path / "mill.toml", "--prices", write_prices(tmp_path / "p.csv", {2021: 0, 2022: 0}))
    with_peaks, without = loadworth_json(tmp_path, *sweep, "--vary", "storage_mwh=2")
    assert "no peak is listed" in without["notes"]
    assert without["mean_value_usd"] == with_peaks["value_usd"] == pytest.approx(60_000 * 2)
    assert "profile replaces average_mw" in loadworth(tmp_path, *sweep, "--vary", "average_mw=5", status=1).stderr


def test_a_peak_hour_lasts_an_hour_on_finer_prices(tmp_path):
    (tmp_path / "mill.toml").write_text(TANK + 'coincident_peak_hours = "p.csv"\ncoincident_peak_usd_per_kw_year = 50')
    (tmp_path / "p.csv").write_text(lines("Date,Hour Ending", "2024-01-01,19"))
    quarters = (f"{at('2024-01-01') + timedelta(minutes=15 * n)},20" for n in range(96))
    (tmp_path / "prices.csv").write_text(lines("start,energy $/MWh", *quarters))
    [row] = loadworth_json(tmp_path, "value", tmp_path / "mill.toml", "--prices", tmp_path / "prices.csv")
    assert row["value_usd"] == pytest.approx(4 * 50_000)


def test_the_markets_rules_give_reasons_and_warn_of_a_large_offer(tmp_path):
    (tmp_path / "big.toml").write_text("average_mw = 100\nmin_mw = 40\nmax_mw = 160\nstorage_mwh = 500")
    (tmp_path / "slow.toml").write_text(TANK + "notice_minutes = 15")
    (tmp_path / "p.csv").write_text(lines("start,lmp $/MWh,regulation $/MW,spin $/MW", "2024-01-01 00:00,30,9,1"))

    def printed(name, *options, status=0):
        result = loadworth(tmp_path, "value", tmp_path / name, "--prices", tmp_path / "p.csv", *options, status=status)
        return result.stdout + result.stderr

    assert "60 MW of regulation is about 22% of the market" in printed("big.toml", "--iso", "nyiso")
    assert "spin is ruled out: it is due within 10 minutes" in printed("slow.toml", "--iso", "nyiso")
    assert "set the load's reserve_backing_hours" in printed("big.toml", status=1)
    (tmp_path / "small.toml").write_text("average_mw = 0.01\nmin_mw = 0.004\nmax_mw = 0.016\nstorage_mwh = 0.05")
    assert "it offers at most 6 kW of a product" in " ".join(printed("small.toml", "--iso", "nyiso").split())
    assert "aggregator" not in printed("big.toml", "--iso", "nyiso")


def jobs():
    prices = Prices([(hour * 37) % 101 for hour in range(3000)], {"regulation": [5] * 3000})
    loads = (Load(average_mw=10, min_mw=0, max_mw=20, storage_mwh=size) for size in range(1, 13))
    return [(load.storage_mwh, Job([(load, Profile())], prices, ["perfect_foresight"], "highs", 60)) for load in loads]


def values(results):
    return [(label, outcomes[0][0].value_usd) for label, outcomes in results]


@pytest.fixture(scope="module")
def expected():
    return values((label, run_job(job)) for label, job in jobs())


def test_a_pool_of_processes_gives_the_same(expected):
    assert values(run_jobs(jobs(), 2, None)) == expected


def test_a_dask_cluster_gives_the_same_also_when_a_worker_is_killed(expected, tmp_path):
    from distributed import Client, LocalCluster

    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--nthreads", "1", "--no-nanny"]
        command += ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--local-directory", tmp_path]
        workers = [subprocess.Popen(command) for _ in range(2)]
        try:
            with Client(address) as client:
                client.wait_for_workers(2, timeout=60)
                results = run_jobs(jobs(), 2, address)
                first = next(results)
                assert all(client.processing().values())
                workers[0].kill()
                assert values([first, *results]) == expected
                deadline = time.monotonic() + 30
                while len(client.nthreads()) != 1:
                    assert time.monotonic() < deadline
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
