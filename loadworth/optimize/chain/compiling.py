"""Compiling with numba, once for each installation."""

import hashlib
import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast, get_type_hints

import numba
import numpy as np
from filelock import FileLock
from numba.misc.appdirs import AppDirs

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Record = TypeVar("_Record")

_PACKAGE = Path(__file__).parent
# No compiled function allocates. Without numba's reference counts they run, and compile, in half the time.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_PATIENCE_SECONDS = 120
_SETTINGS_LOCK = threading.Lock()


def compiled(function: _Function) -> _Function:
    """For a function that only compiled code calls."""
    return cast(_Function, numba.njit(**_OPTIONS | {"no_cpython_wrapper": True})(function))


def inlined(function: _Function) -> _Function:
    """The same, for a step of an inner loop. It is copied into each caller, which takes longer to compile."""
    return cast(_Function, numba.njit(**_OPTIONS | {"no_cpython_wrapper": True, "forceinline": True})(function))


def kernel(function: _Function) -> _Function:
    """For a function that Python calls, through `run`. Its machine code is kept on disk."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    if folder := cache_folder():
        settings: Any = numba.config
        with _SETTINGS_LOCK:
            usual, settings.CACHE_DIR = settings.CACHE_DIR, str(folder)
            with suppress(RuntimeError):
                dispatcher.enable_caching()
            settings.CACHE_DIR = usual
    return cast(_Function, dispatcher)


def run(function: _Function) -> _Function:
    """The kernel, ready to call. Of processes that start together one compiles it, and the others wait and load it."""
    dispatcher: Any = function

    def compile_for(arguments: tuple[object, ...]) -> None:
        with suppress(OSError):  # On a full disk it is compiled all the same.
            dispatcher.compile(tuple(map(numba.typeof, arguments)))

    def first_call(*arguments: object) -> object:
        with ExitStack() as stack:
            if folder := cache_folder():
                with suppress(OSError):
                    stack.enter_context(FileLock(folder / f"{dispatcher.__name__}.lock", _PATIENCE_SECONDS))
            try:
                compile_for(arguments)
            except Exception:  # A damaged cache can fail in any way. A fault of the kernel's own comes again.
                _discard_cached()
                compile_for(arguments)
        return function(*arguments)

    return function if getattr(dispatcher, "signatures", True) else cast(_Function, first_call)


def _discard_cached() -> None:
    """Delete every kernel's files, since the damaged one may be that of a kernel which this one calls."""
    if folder := cache_folder():
        for path in folder.rglob("*.nb[ic]"):
            path.unlink(missing_ok=True)


@cache
def cache_folder() -> Path | None:
    """It is named for all the package's sources, since numba sees a change only in a kernel's own file."""
    sources = b"".join(path.read_bytes() for path in sorted(_PACKAGE.glob("*.py")))
    name = f"chain-{hashlib.sha256(sources).hexdigest()[:16]}"
    for parent in _places_to_cache():
        with suppress(OSError):
            (parent / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=parent / name).close()
            return parent / name
    return None


def _places_to_cache() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    # Root can write to a folder that is marked read-only, and should not.
    if _PACKAGE.stat().st_mode & 0o222:
        yield _PACKAGE / "__pycache__"
    yield Path(AppDirs("loadworth", appauthor=False).user_cache_dir)  # type: ignore[no-untyped-call]


def record(layout: type[_Record]) -> _Record:
    """Zeros in the fields that the class annotates. Compiled code passes it as one pointer, and can change it."""
    return cast(_Record, np.zeros(1, _dtype(cast(type, layout))).view(np.recarray)[0])


@cache
def _dtype(layout: type) -> np.dtype[np.void]:
    """An array's field is annotated with its type of number and its shape."""
    hints = get_type_hints(layout, include_extras=True)
    return np.dtype([(name, *getattr(hint, "__metadata__", [hint])) for name, hint in hints.items()], align=True)
