"""PJM's real exports of 2016 and 2024, from import to value. No figure of theirs may be written here."""

import csv
from functools import cache
from types import SimpleNamespace

import numpy as np
import pulp
import pytest

from benchmarks import plain_models
from loadworth.optimize import Load, Prices
from tests.support import loadworth, loadworth_json, query

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::DeprecationWarning:pulp")]

PLANT = {"average_mw": 10, "min_mw": 4, "max_mw": 14, "storage_mwh": 40, "reserve_backing_hours": 1}
SCORE, RATIO = 0.9, 2


@pytest.fixture(scope="module")
def home(shared, tmp_path_factory):
    home = tmp_path_factory.mktemp("pjm")
    exports = [path for year in ("2016", "2024") for path in (shared / "pjm" / year).iterdir()]
    priced = [path for path in exports if path.name != "reg_market_results.csv"]
    # The settlement feed goes first, so that it cannot win by being the later import.
    priced.sort(key=lambda path: "monthly" not in path.name)
    loadworth(home, "import", "--prices-only", *priced, shared / "system-load" / "pjm", own_process=True)
    keys = PLANT | {"performance_score": SCORE, "mileage_mw_per_mw_hour": RATIO}
    (home / "plant.toml").write_text("".join(f"{key} = {value}\n" for key, value in keys.items()))
    return home


def export(shared, name, column):
    with (shared / "pjm" / name).open() as file:
        return np.array([float(row[column]) for row in csv.DictReader(file)])


def test_settlement_prices_and_corrections_stand(home, shared):
    rows = csv.DictReader((shared / "pjm" / "expected.tsv").read_text().splitlines(), delimiter="\t")
    means = {(row["file"], row["product"]): pytest.approx(float(row["mean"]), abs=1e-4) for row in rows}
    sql = "select avg(lmp_usd_per_mwh) from marts.energy_prices_hourly group by year(interval_start_local), market"
    assert [mean for (mean,) in query(home, f"{sql} order by year(interval_start_local), market")] == [
        means["2016/rt_da_monthly_lmps.csv", "total_lmp_da"],
        means["2016/rt_da_monthly_lmps.csv", "total_lmp_rt"],
        means["2024/rt_hrl_lmps.csv", "total_lmp_rt"],
    ]
    revised = (
        "select distinct old_revision, new_revision from marts.price_revisions where year(interval_start_local) = 2024"
    )
    assert query(home, revised) == [(1, 2)]


@pytest.fixture
def plain_model(monkeypatch):
    """It sells regulation up and down apart. With one variable for both, it sells PJM's one product."""
    variable = cache(pulp.LpVariable)
    tied = {"LpVariable": lambda name, *bounds: variable(name.replace("_up_", "_down_"), *bounds)}
    monkeypatch.setattr(plain_models, "pulp", SimpleNamespace(**vars(pulp) | tied))
    return plain_models.with_pulp_and_cbc


def test_a_load_on_energy_and_regulation_earns_what_the_plain_model_finds(home, shared, plain_model):
    capability, mileage = (export(shared, "2016/reg_zone_prelim_bill.csv", column) for column in ("rmccp", "rmpcp"))
    energy = export(shared, "2016/rt_da_monthly_lmps.csv", "total_lmp_rt")
    pay = SCORE * (capability + RATIO * mileage)
    expected = plain_model(Load(**PLANT), Prices(energy, {"regulation_up": 0 * pay, "regulation_down": pay}))
    where = ("--iso", "pjm", "--year", 2016, "--market", "real_time", "--strategy", "perfect_foresight")
    [found] = loadworth_json(home, "value", home / "plant.toml", *where)
    assert found["value_usd"] == pytest.approx(expected, rel=1e-6)
    assert found["mileage_revenue_usd"] > 0
    assert f"mileage_mw_per_mw_hour is {RATIO}, and PJM pays mileage by a ratio" in found["notes"]


def test_five_peaks_set_the_tag_at_the_zones_own_price(home, shared):
    with (shared / "capacity" / "rpm_capacity_prices.csv").open() as file:
        rows = csv.DictReader(line for line in file if not line.startswith("#"))
        per_day = {row["zone"]: float(row["bra_price_per_mw_day"]) for row in rows if row["delivery_year"] == "2025/26"}
    for zone in ("BGE", "COMED"):
        [season] = loadworth_json(home, "peaks", "--iso", "pjm", "--year", 2024, "--location", zone)
        assert (season["peaks"], season["is_estimated"]) == (5, False)
        assert season["usd_per_kw_year"] == pytest.approx(1.1 * per_day[zone] * 365 / 1000, abs=0.01)
