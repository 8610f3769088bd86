"""Ends the process when a signal arrives during a compilation, which cannot be interrupted."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_PATIENCE = 1.0  # seconds


@contextmanager
def exiting_if_compiling() -> Iterator[None]:
    """Compiling comes before the long work, and files are replaced whole, so next to nothing is lost."""
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    previous = signal.set_wakeup_fd(writer)
    threading.Thread(target=_watch, args=(reader,), daemon=True).start()
    try:
        yield
    finally:
        signal.set_wakeup_fd(previous)
        os.close(writer)


def _watch(reader: int) -> None:
    with open(reader, "rb", buffering=0) as signals:
        while number := signals.read(1):
            time.sleep(_PATIENCE)
            if number[0] in (signal.SIGINT, signal.SIGTERM) and _compiling():
                os.write(2, b"macromc: warning: stopped\n")
                os._exit(128 + number[0])


def _compiling() -> bool:
    locks = sys.modules.get("numba.core.compiler_lock")
    if locks is None:
        return False
    lock = locks.global_compiler_lock._lock
    if free := lock.acquire(blocking=False):
        lock.release()
    return not free
