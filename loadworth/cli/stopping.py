"""Ctrl-C and SIGTERM end a command at once, with all the processes that it started.

Python runs a signal's handler only when the main thread is back from a solver or a query, and Dagster swaps that
handler for its own. So a thread listens on the socket to which Python writes each signal's number as it arrives.
Nothing is unwound: every file in a home is written so that it survives a kill.
"""

import os
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from loadworth.ingest import atomic
from loadworth.processes.descendants import kill_descendants

_SIGNALS = {signal.SIGINT: "Ctrl-C", signal.SIGTERM: "SIGTERM"}
_COMMAND_IS_OVER = 0
_STANDARD_OUTPUT, _STANDARD_ERROR = 1, 2
_CLEAR_LINE_AND_SHOW_CURSOR = "\r\x1b[2K\x1b[?25h"


@contextmanager
def stoppable() -> Iterator[None]:
    """While the block runs, either signal ends this process with the status 128 plus its number."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    heard, sent = socket.socketpair()  # Windows takes no pipe for this.
    sent.setblocking(False)
    listener = threading.Thread(target=_listen, args=[heard], daemon=True)
    listener.start()
    with heard, sent:
        usual_socket = signal.set_wakeup_fd(sent.fileno())
        usual_handlers = {number: signal.signal(number, lambda *_: None) for number in _SIGNALS}
        try:
            yield
        finally:
            # If a signal came first, the command's own ending waits here and is never told.
            signal.set_wakeup_fd(usual_socket)
            for number, handler in usual_handlers.items():
                signal.signal(number, handler or signal.SIG_DFL)
            sent.send(bytes([_COMMAND_IS_OVER]))
            listener.join()


def _listen(heard: socket.socket) -> None:
    while (number := heard.recv(1)[0]) != _COMMAND_IS_OVER:
        if number in _SIGNALS:
            _stop(signal.Signals(number))


def _stop(number: signal.Signals) -> NoReturn:
    try:
        # The other threads would report their children's deaths as errors.
        terminal, nowhere = os.dup(_STANDARD_ERROR), os.open(os.devnull, os.O_WRONLY)
        for stream in (_STANDARD_OUTPUT, _STANDARD_ERROR):
            os.dup2(nowhere, stream)
        kill_descendants()
        atomic.delete_temporaries()
        opening = _CLEAR_LINE_AND_SHOW_CURSOR if os.isatty(terminal) else ""
        with suppress(OSError):
            os.write(terminal, f"{opening}Stopped by {_SIGNALS[number]}. Nothing is left half written.\n".encode())
    finally:
        os._exit(128 + number)
