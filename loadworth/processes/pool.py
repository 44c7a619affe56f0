"""A pool of processes works for this one, and ends with it."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager

from loadworth.home.errors import UserError
from loadworth.processes.garbage_collector import collect_seldom


@contextmanager
def process_pool(workers: int, mend: str) -> Iterator[Executor]:
    """Start a pool of workers. `mend` tells the user what to do if a process is killed."""
    # A fork would copy DuckDB's and polars' threads in the middle of their work.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _begin_worker)
    try:
        yield pool
    except BrokenProcessPool:
        raise UserError(f"a worker's process was killed, perhaps for want of memory; {mend}") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _begin_worker() -> None:
    def die_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    # Ctrl-C reaches every process of a terminal, and the parent speaks for them all.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    collect_seldom()
    threading.Thread(target=die_with_parent, daemon=True).start()
