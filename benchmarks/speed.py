"""The optimizer against plain models, in one run. It exits with 1 if a target is missed or two values differ."""

import math
import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from benchmarks.cases import POTLINE, SHIFTER, prices_at
from benchmarks.plain_models import with_pulp_and_cbc, with_pypsa
from loadworth.optimize import PRODUCTS, Load, Prices, Solver, value_load

RUNS = 5
SWEPT_STORAGE_MWH = range(130, 230, 10)


def timed(work: Callable[[], float]) -> tuple[float, float]:
    start = time.perf_counter()
    value = work()
    return time.perf_counter() - start, value


def median_of_runs(work: Callable[[], float]) -> tuple[float, float]:
    return statistics.median_low(timed(work) for _ in range(RUNS))


def ours(load: Load, prices: Prices, solver: Solver | str = "highs") -> float:
    return value_load(load, prices, solver).value_usd


def compared(name: str, own: tuple[float, float], other: tuple[float, float], target: float) -> bool:
    ratio, is_equal = other[0] / own[0], math.isclose(own[1], other[1], rel_tol=1e-6)
    verdict = "THE VALUES DIFFER" if not is_equal else "met" if ratio >= target else "MISSED"
    print(f"{name}: {own[0]:.3f} s against {other[0]:.2f} s, {ratio:.1f} times faster; target {target}: {verdict}")
    return verdict == "met"


def further_points(prices: Prices) -> bool:
    solver = Solver()
    ours(POTLINE, prices, solver)
    loads = [POTLINE.model_copy(update={"storage_mwh": size}) for size in SWEPT_STORAGE_MWH]
    points = [timed(partial(ours, load, prices, solver)) for load in loads]
    mean = statistics.mean(seconds for seconds, _ in points)
    plain = median_of_runs(partial(with_pulp_and_cbc, loads[-1], prices))
    return compared("a further point of a sweep, against PuLP + CBC", (mean, points[-1][1]), plain, 25)


def five_minute_year() -> bool:
    """Every product in every interval. It runs in a process of its own, so that the memory is its own."""
    hourly = prices_at("WEST", 2022, "real_time", five_minute=True)
    ancillary = {product: np.repeat(hourly.of(product), 12) for product in PRODUCTS}
    prices = Prices(np.ravel(np.asarray(hourly.real_time_usd_per_mwh)), ancillary, interval_hours=1 / 12)
    seconds, _ = timed(partial(ours, POTLINE, prices))
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
    is_met = seconds <= 30 and gigabytes <= 2
    verdict = "met" if is_met else "MISSED"
    print(f"a year of five-minute intervals: {seconds:.1f} s and {gigabytes:.2f} GB; target 30 s and 2 GB: {verdict}")
    return is_met


def main() -> bool:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        results = [process.submit(five_minute_year).result()]
    prices = prices_at("LZ_HOUSTON", 2023)
    for name, load, plain, target in (
        ("a cold potline-year, against PuLP + CBC", POTLINE, with_pulp_and_cbc, 5),
        ("the shifter, against PyPSA", SHIFTER, with_pypsa, 10),
    ):
        own, other = (median_of_runs(partial(model, load, prices)) for model in (ours, plain))
        results.append(compared(name, own, other, target))
    return all([*results, further_points(prices)])


if __name__ == "__main__":
    sys.exit(not main())
