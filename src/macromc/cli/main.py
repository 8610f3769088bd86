"""Runs a command line: sets up the console, and turns failures into one line and an exit status."""

import atexit
import ctypes
import gc
import logging
import os
import re
import resource
import signal
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from macromc.cli.arguments import READING_TABLES, parse
from macromc.cli.console import Console
from macromc.runtime.errors import MacroMCError, MacroMCWarning, log
from macromc.runtime.signals import STOPPING, die_by, exiting_if_compiling, stop

_M_ARENA_MAX = -8  # of glibc's mallopt


def command() -> NoReturn:
    """As a process of its own: what `main` must not do to a program that calls it."""
    # The kernels cannot run uncompiled, so this was set for other software. It also overrides .numba_config.yaml.
    os.environ["NUMBA_DISABLE_JIT"] = "0"
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # before and after the work there is nothing to save
    if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
        with suppress(AttributeError):  # only glibc reserves 64 MB of address space for the heap of each thread
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
    # Imports make many objects and no garbage. Searching them, on the way and at exit, adds half to their cost.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    status = main()
    if status > 128:
        with suppress(OSError, AttributeError):  # its reader may have died of the same signal, or it is closed
            sys.stdout.flush()
        die_by(status - 128)
    sys.exit(status)


def main(arguments: Sequence[str] | None = None) -> int:
    options = parse(_with_negative_values(sys.argv[1:] if arguments is None else arguments))
    # Before NumPy loads: --threads is the only source of threads, and sums keep one order.
    os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"), "1"))
    console = Console()
    log.setLevel(logging.WARNING if options.pop("quiet", False) else logging.DEBUG)
    log.addHandler(console)
    writes_tables = options.pop("writes_tables")
    previous = {number: signal.signal(number, stop) for number in STOPPING}
    try:
        from macromc.runtime.errors import require_memory  # here, so that --help does not wait for it

        require_memory(0, "starting", libraries=("numpy",), less="")  # whose OpenBLAS would hang or abort
        with warnings.catch_warnings(), exiting_if_compiling():
            warnings.simplefilter("always", MacroMCWarning)
            warnings.showwarning = lambda message, *_, **__: log.warning("%s", message)
            from macromc.cli.commands import execute

            execute(**options)
        if writes_tables:
            log.info("%s", READING_TABLES)
        if "output" in options:
            log.info("wrote %s", options["output"])
        return 0
    except (MacroMCError, OSError) as error:
        log.error("%s", error)
        return 1
    except MemoryError:
        log.error("out of memory; use a smaller size, or fewer sweeps or walkers")
        return 1
    except KeyboardInterrupt as interruption:
        log.warning("%s", str(interruption) or "stopped")
        return 128 + getattr(interruption, "signal_number", signal.SIGINT)
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
        log.removeHandler(console)


def _with_negative_values(arguments: Sequence[str]) -> list[str]:
    """Joins `--flag -1e4` into one word, since argparse would take the value for another flag."""
    words: list[str] = []
    for word in arguments:
        if words and re.fullmatch(r"--[a-z-]+", words[-1]) and re.match(r"-(\.?\d|inf|nan)", word, re.IGNORECASE):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words
