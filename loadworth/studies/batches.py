"""Running many valuations: here, on a pool of threads or processes, or on a Dask cluster.

Workers import this module, so it imports little.
"""

import math
import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import chain, islice
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeVar

from loadworth.home.errors import UserError
from loadworth.notes import Code, Fault
from loadworth.optimize import InfeasibleLoad, InvalidLoad, Load, Prices, Profile, Solver, SolverError, Valuation
from loadworth.optimize.deadline import CASE_TIME_LIMIT_SECONDS, NO_DEADLINE, Deadline, OutOfTime
from loadworth.optimize.problem import Problem
from loadworth.optimize.strategies.catalogue import (
    DAY_AHEAD_BIDS,
    PERFECT_FORESIGHT,
)
from loadworth.optimize.valuation import valuations
from loadworth.processes.pool import process_pool

if TYPE_CHECKING:
    from loadworth.home.settings import ValuationSettings

_INTERVALS_WORTH_A_POOL = 20_000
_MOST_THREADS = 2
"""The solvers work outside the interpreter's lock, and a process takes seconds to start. More would queue for it."""
_JOBS_LOOKED_AT = 200
_JOBS_AHEAD = 32
"""One job may take as long as dozens of others, and the other workers should not wait for it."""
_CONNECT_SECONDS = 15

Label = TypeVar("Label")
Done = TypeVar("Done", covariant=True)
JobResult = list[Valuation] | Fault
"""A valuation for each strategy, or why there is none."""


class Solvable(Protocol[Done]):
    """It is work that a thread, a process or a cluster can take."""

    @property
    def intervals(self) -> int:
        """Roughly how many intervals it solves."""

    def run(self, deadline: Deadline) -> Done: ...


class Job(NamedTuple):
    """Loads on the same prices. One solver serves them in turn, so each starts from the last one's basis."""

    loads: Sequence[tuple[Load, Profile]]
    prices: Prices
    strategies: Sequence[str]
    solver_name: str
    time_limit_seconds: float
    with_energy_only: bool = True
    case_time_limit_seconds: float = CASE_TIME_LIMIT_SECONDS
    """For each of the loads."""

    @property
    def intervals(self) -> int:
        return len(self.loads) * self.prices.energy.size * len(self.strategies)

    def run(self, deadline: Deadline) -> list[JobResult]:
        return run_job(self, deadline)


class _Workers(NamedTuple):
    executor: Executor
    width: int
    deadline: Deadline = NO_DEADLINE


def job_of(
    loads: Sequence[tuple[Load, Profile]], prices: Prices, strategies: Sequence[str], settings: "ValuationSettings"
) -> Job:
    solver, seconds = settings.solver, settings.time_limit_seconds
    return Job(loads, prices, strategies, solver, seconds, case_time_limit_seconds=settings.case_time_limit_seconds)


def solver_of(settings: "ValuationSettings", deadline: Deadline = NO_DEADLINE) -> Solver:
    """Give the solver for one case that is not run as a job. Its time runs from now."""
    seconds = settings.case_time_limit_seconds
    solver = Solver(settings.solver, settings.time_limit_seconds, case_time_limit_seconds=seconds, deadline=deadline)
    return solver.for_a_case()


def foresight_job(loads: Sequence[tuple[Load, Profile]], prices: Prices, settings: "ValuationSettings") -> Job:
    """For the best schedules and their values alone."""
    return job_of(loads, prices, [PERFECT_FORESIGHT.name], settings)._replace(with_energy_only=False)


def fault_of(error: InvalidLoad | SolverError) -> Fault:
    if isinstance(error, InfeasibleLoad):
        return Fault(Code.INFEASIBLE, str(error))
    if isinstance(error, OutOfTime):
        return Fault(Code.SOLVER_FAILED, str(error), "case_time_limit_seconds")
    return Fault(Code.INVALID_LOAD if isinstance(error, InvalidLoad) else Code.SOLVER_FAILED, str(error))


def run_job(job: Job, deadline: Deadline = NO_DEADLINE) -> list[JobResult]:
    seconds = job.case_time_limit_seconds
    solver = Solver(job.solver_name, job.time_limit_seconds, case_time_limit_seconds=seconds, deadline=deadline)
    outcomes: list[JobResult] = []
    for load, profile in job.loads:
        try:
            problem = Problem(load, job.prices, profile)
            outcomes.append(valuations(problem, job.strategies, solver, with_energy_only=job.with_energy_only))
        except (InvalidLoad, SolverError) as error:
            outcomes.append(fault_of(error))
    return outcomes


def prepare_solver(name: str) -> None:
    """Load the solver in the background. That takes a second, and several the first time after installing."""
    load = Load(name="any", average_mw=1, min_mw=0, max_mw=2, storage_mwh=1)
    job = Job([(load, Profile())], Prices([1.0, 2.0] * 24), [DAY_AHEAD_BIDS.name], name, 1)
    threading.Thread(target=run_job, args=[job]).start()


def run_jobs(
    jobs: Iterable[tuple[Label, Solvable[Done]]], workers: int, dask_scheduler: str | None
) -> Iterator[tuple[Label, Done]]:
    """In order, with few jobs in memory at once."""
    waiting = iter(jobs)
    first: list[tuple[Label, Solvable[Done]]] = []
    intervals = 0
    for label, job in islice(waiting, _JOBS_LOOKED_AT):
        first.append((label, job))
        intervals += job.intervals
        if len(first) > 1 and intervals > _INTERVALS_WORTH_A_POOL:
            break
    else:
        # So little work is not worth a pool.
        if not first or (not dask_scheduler and len(first) < _JOBS_LOOKED_AT):
            workers, dask_scheduler = 1, None
    if workers == 1 and not dask_scheduler:
        yield from ((label, job.run(NO_DEADLINE)) for label, job in chain(first, waiting))
        return
    with _cluster(dask_scheduler) if dask_scheduler else _pool(workers) as (executor, width, deadline):
        running: deque[tuple[Label, Future[Done]]] = deque()
        for label, job in chain(first, waiting):
            running.append((label, executor.submit(_run, job, deadline)))
            while running and (running[0][1].done() or len(running) > max(4 * width, _JOBS_AHEAD)):
                label, future = running.popleft()
                yield label, future.result()
        yield from ((label, future.result()) for label, future in running)


def _run(task: Solvable[Done], deadline: Deadline) -> Done:
    return task.run(deadline)


@contextmanager
def _pool(workers: int) -> Iterator[_Workers]:
    if workers > _MOST_THREADS:
        with process_pool(workers, "lower valuation.workers") as processes:
            yield _Workers(processes, workers)
        return
    # Ctrl-C does not reach a thread, so the time of its case is made to run out.
    threads, is_abandoned = ThreadPoolExecutor(workers), threading.Event()
    deadline = Deadline(lambda: math.inf if is_abandoned.is_set() else time.monotonic())
    try:
        yield _Workers(threads, workers, deadline)
    finally:
        is_abandoned.set()
        threads.shutdown(cancel_futures=True)


@contextmanager
def _cluster(address: str) -> Iterator[_Workers]:
    """Dask gives a lost worker's jobs to another."""
    try:
        from distributed import Client
    except ImportError:
        raise UserError("valuation.dask_scheduler needs the extra `dask`: pip install '.[dask]'") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise UserError(f"the Dask scheduler at {address} has no worker or does not answer ({error})") from None
    with client:
        yield _Workers(client.get_executor(pure=False), sum(client.nthreads().values()))
