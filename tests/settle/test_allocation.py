from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from loadworth.settle import InvalidTerms, allocate, decompose
from tests.support import at

SIZE = 30 * 12
seeds = st.integers(0, 10_000)


def times(size=SIZE, seconds=120):
    step = timedelta(seconds=seconds)
    return pl.datetime_range(at("1999-02-01"), at("1999-02-01") + (size - 1) * step, step, eager=True).to_frame("start")


def shares(kind, seconds=120, total=None, **loads):
    series = {name: pl.Series(mw, dtype=pl.Float64) for name, mw in loads.items()}
    found = allocate(
        times(len(next(iter(series.values()))), seconds), series, None if total is None else pl.Series(total)
    )
    return dict(found.table().select("customer", f"{kind}_share").rows())


def random_loads(seed, count=3):
    generator = np.random.default_rng(seed)
    return [100 + generator.normal(0, 1 + n, SIZE) + generator.normal(0, 0.5, SIZE).cumsum() for n in range(count)]


def test_the_papers_formulas_written_out():
    a, b = random_loads(1, 2)

    def trend(load):
        return np.array([load[n - 7 : n + 8].mean() if 7 <= n < SIZE - 7 else np.nan for n in range(SIZE)]).reshape(
            -1, 30
        )

    own, other, total = (np.nanstd(load.reshape(-1, 30) - trend(load), axis=1) for load in (a, b, a + b))
    projected = (total**2 + own**2 - other**2) / (2 * total)
    assert shares("regulation", a=a, b=b)["a"] == pytest.approx(projected.sum() / total.sum())
    hour, high, low = range(12), np.nanargmax(trend(a + b), axis=1), np.nanargmin(trend(a + b), axis=1)
    moves = [(trend(load)[hour, high] - trend(load)[hour, low]).sum() for load in (a, a + b)]
    assert shares("load_following", a=a, b=b)["a"] == pytest.approx(moves[0] / moves[1])


@given(seeds, st.sampled_from(["energy", "regulation", "load_following"]))
def test_shares_add_up_and_do_not_depend_on_grouping(seed, kind):
    a, b, c = random_loads(seed)
    apart, grouped, rest = shares(kind, a=a, b=b, c=c), shares(kind, a=a, bc=b + c), shares(kind, a=a, total=a + b + c)
    assert sum(apart.values()) == pytest.approx(1)
    assert list(grouped.values()) == pytest.approx([apart["a"], apart["b"] + apart["c"]])
    assert rest == pytest.approx({"a": apart["a"], "unmetered": grouped["bc"]})


@given(seeds, st.floats(0.1, 10))
def test_fully_correlated_loads_share_by_their_deviations(seed, size):
    [a] = random_loads(seed, 1)
    assert shares("regulation", a=a, b=500 + size * a)["a"] == pytest.approx(1 / (1 + size))


@given(st.floats(0.1, 10))
def test_uncorrelated_loads_share_by_their_variances(size):
    # Whole cycles in each window and hour, at different frequencies. The padding makes every hour that counts whole.
    phase = 2 * np.pi * np.arange(SIZE) / 15
    a, b = 50 + np.sin(2 * phase), 50 + size * np.sin(3 * phase)
    a[:23] = a[-23:] = np.nan
    assert shares("regulation", a=a, b=b)["a"] == pytest.approx(1 / (1 + size**2))


@given(seeds, st.floats(0.05, 0.9))
def test_a_load_that_helps_has_a_negative_share(seed, size):
    [a] = random_loads(seed, 1)
    for kind in ("regulation", "load_following"):
        assert shares(kind, a=a, helper=300 - size * a)["helper"] == pytest.approx(-size / (1 - size))


def test_finer_data_is_averaged():
    a, b = random_loads(2, 2)
    fine = {
        name: np.repeat(load, 4) + np.tile([9, -9, 4, -4], SIZE) * (name == "a") for name, load in (("a", a), ("b", b))
    }
    assert shares("regulation", 30, **fine) == pytest.approx(shares("regulation", a=a, b=b))


def test_coarser_data_has_load_following_alone():
    ramps = {"a": 100 + np.arange(48.0), "b": 100 + 3 * np.arange(48.0)}
    assert shares("regulation", 900, **ramps) == {"a": None, "b": None}
    assert shares("load_following", 900, **ramps) == pytest.approx({"a": 0.25, "b": 0.75})
    with pytest.raises(InvalidTerms, match="averaged away"):
        shares("regulation", 3600, **ramps)


def test_the_trend_never_reaches_across_a_gap():
    clock = pl.concat([times(60), times(60).with_columns(pl.all() + timedelta(days=3))])
    found = allocate(clock, {"a": pl.Series([10.0] * 60 + [90.0] * 60), "b": pl.Series([0.1] * 120)})
    assert found.table().select("regulation_share", "load_following_share").rows() == [(None, None)] * 2


def test_the_three_parts_add_up_to_the_load():
    [a] = random_loads(4, 1)
    parts = decompose(times(), pl.Series(a))
    assert parts["start"].to_list() == times()["start"][7:-7].to_list()
    assert parts.select(pl.sum_horizontal("^.*_mw$")).to_series().to_list() == pytest.approx(a[7:-7])
    assert parts["base_mw"][23] == pytest.approx(a[30:60].mean())


def test_dollars_by_cause_and_by_energy_share_one_cost():
    [a] = random_loads(5, 1)
    found = allocate(times(), {"steel": pl.Series(a), "smelter": pl.Series([900.0] * SIZE)})
    prices = times(6, 3600).with_columns(usd_per_mw_hour=10.0)
    smelter, steel = found.dollars(prices).sort("customer").rows(named=True)
    cost = 3 * 10 * found.hourly.filter(customer="steel")["own_regulation_mw"].head(6).sum()
    assert (steel["by_cause_usd"], smelter["by_cause_usd"], steel["priced_hours"]) == pytest.approx((cost, 0, 6))
    assert steel["by_energy_usd"] + smelter["by_energy_usd"] == pytest.approx(cost)
    assert smelter["by_energy_usd"] == pytest.approx(0.9 * cost, rel=0.02)
