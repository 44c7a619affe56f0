"""The garbage collector is made to run seldom, as our processes make a million lasting objects and few cycles."""

import atexit
import gc
import importlib
import sys


def collect_seldom() -> None:
    """Raise the collector's threshold. Call it as a process begins."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)  # Or Python would go through all objects once more as it ends.


def import_without_gc(module: str) -> None:
    """Import a slow module with the collector off, and exempt all that exists by then from later collections."""
    if module not in sys.modules:
        gc.disable()
        try:
            importlib.import_module(module)
            gc.freeze()
        finally:
            gc.enable()
