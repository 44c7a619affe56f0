"""Processes that work for this one."""

import os

import pytest

from loadworth.home.errors import UserError
from loadworth.processes.pool import process_pool


def test_a_worker_that_dies_gives_an_error_with_its_mend():
    with pytest.raises(UserError, match=r"was killed.*; try again"), process_pool(1, "try again") as pool:
        pool.submit(os._exit, 9).result()
