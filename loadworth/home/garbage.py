"""Sparing the garbage collector. Our processes make a million lasting objects, and little garbage in cycles."""

import atexit
import gc
import importlib
import sys


def collect_seldom() -> None:
    """Call it as a process begins."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)  # Or Python would go through all objects once more as it ends.


def import_for_good(module: str) -> None:
    """For a module that takes seconds to import. The collector never goes through what it makes."""
    if module not in sys.modules:
        gc.disable()
        try:
            importlib.import_module(module)
            gc.freeze()
        finally:
            gc.enable()
