"""Processes that work for this one, and end with it."""

import multiprocessing
import os
import threading
from concurrent.futures import ProcessPoolExecutor


def process_pool(workers: int) -> ProcessPoolExecutor:
    # A fork would copy DuckDB's and polars' threads in the middle of their work.
    return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _die_with_parent)


def _die_with_parent() -> None:
    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
