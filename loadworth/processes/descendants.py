"""This module ends the processes that this one has started, and theirs."""

from contextlib import suppress

_SECONDS_TO_DIE = 1


def kill_descendants() -> None:
    """Suspend them all before any is killed, so that none can start a child which would then be nobody's."""
    import psutil  # Few commands are stopped, so the others need not wait for this import.

    found: set[psutil.Process] = set()
    while new := set(psutil.Process().children(recursive=True)) - found:
        for process in new:
            with suppress(psutil.Error):
                process.suspend()
        found |= new
    for process in found:
        with suppress(psutil.Error):
            process.kill()
    psutil.wait_procs(found, _SECONDS_TO_DIE)
