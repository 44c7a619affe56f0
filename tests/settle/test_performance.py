from datetime import timedelta
from decimal import Decimal

import numpy as np
import polars as pl
import pytest

from loadworth import settle
from tests.settle.examples import example
from tests.support import at

AWARD = settle.RegulationAward(award_mw=5, price_usd_per_mw_hour=60, ramp_mw_per_minute=2)


def scans(step_seconds=6, first=None, **columns):
    count, first = len(next(iter(columns.values()))), first or at("2024-07-01")
    step = timedelta(seconds=step_seconds)
    starts = pl.datetime_range(first, first + (count - 1) * step, step, eager=True)
    return pl.DataFrame(
        {"start": starts, "local_start": starts, **{name: np.array(each, float) for name, each in columns.items()}}
    )


def test_table_6():
    keys = example("reserve-performance")
    telemetry = scans(**keys.pop("telemetry"))
    indices = settle.reserve_indices(settle.ReserveAward(**keys), telemetry)
    assert indices["performance_index"].round(2).to_list() == [0.59, 0.71, 0.84, 1, 1]


def test_no_response_scores_0_and_no_request_1():
    telemetry = scans(300, base_point_mw=[5, 5, 0], actual_mw=[0, -1, 0])
    statement = settle.reserve_performance(settle.ReserveAward(award_mw=12, price_usd_per_mw_hour=10), telemetry)
    assert [statement[f"Interval {n}"] for n in (1, 2, 3)] == [0, 0, 1]
    assert statement.total_usd == 10


def test_a_reserve_is_paid_for_its_scanned_time_and_must_be_given_as_reductions():
    award = settle.ReserveAward(award_mw=6, price_usd_per_mw_hour=10)
    late = scans(first=at("2024-07-01 14:00:06"), base_point_mw=[5] * 100, actual_mw=[5] * 100)
    assert settle.reserve_performance(award, late).total_usd == 10
    for level in (-5, 90):
        with pytest.raises(settle.InvalidTerms, match="not a load"):
            settle.reserve_performance(award, scans(base_point_mw=[level], actual_mw=[0]))


def test_tables_7_and_8():
    statement = settle.regulation_performance(AWARD, scans(**example("regulation-performance")["telemetry"]))
    assert [statement[item] for item in ("Mean measured", "Over-generation", "Under-generation")] == [
        Decimal("2.54"),
        0,
        0,
    ]


@pytest.mark.parametrize(("error_mw", "index"), [(0, 1), (0.05, 1), (0.4, 0.7), (-0.4, 0.7), (3, 0)])
def test_the_regulation_index_and_its_pay(error_mw, index):
    statement = settle.regulation_performance(AWARD, scans(base_point_mw=[3] * 50, actual_mw=[3 + error_mw] * 50))
    assert (float(statement["Mean index"]), float(statement.total_usd)) == (index, 25 * index)


def test_time_without_the_flag_or_without_scans_earns_nothing():
    telemetry = scans(
        base_point_mw=[3] * 150, actual_mw=[3] * 50 + [np.nan] * 50 + [3] * 50, is_regulating=[1] * 125 + [0] * 25
    )
    statement = settle.regulation_performance(AWARD, telemetry)
    assert statement.total_usd == Decimal("37.50")
    assert len(statement.notes) == 2


def test_a_month_of_scans_agrees_with_a_plain_computation():
    generator = np.random.default_rng(3)
    base_point = generator.normal(0, 0.1, 30 * 14_400).cumsum()
    actual = np.roll(base_point, 4) + generator.normal(0, 0.3, base_point.size)
    blocks, measured = base_point.reshape(-1, 5), actual.reshape(-1, 5).mean(axis=1)
    errors = np.maximum(measured - blocks.max(axis=1), 0) + np.maximum(blocks.min(axis=1) - measured, 0)
    expected = np.clip((10 - errors.reshape(-1, 10).sum(axis=1)) / 10 + 0.1, 0, 1)
    statement = settle.regulation_performance(AWARD, scans(base_point_mw=base_point, actual_mw=actual))
    assert float(statement.total_usd) == pytest.approx(25 * expected.sum(), abs=0.01)
    assert 0.5 < expected.mean() < 0.999


def test_slow_scans_are_refused():
    with pytest.raises(settle.InvalidTerms, match="at least every 30 seconds"):
        settle.regulation_performance(AWARD, scans(60, base_point_mw=[1] * 5, actual_mw=[1] * 5))


@pytest.mark.parametrize(("net_mw", "verified"), [(90.3, 1), (95, 0), (100, 0), (85, 0)])
def test_a_response_is_verified_by_the_fall_in_net_load(net_mw, verified):
    keys = example("verify-response")
    telemetry = scans(**keys.pop("telemetry") | {"net_mw": [100, 97, 92, net_mw, net_mw, net_mw, 99]})
    assert settle.verify_response(settle.Activation(**keys), telemetry)["Verified"] == verified
