"""Messages and progress on standard error: one changing line on a terminal, plain lines in a log."""

import logging
import shutil
import sys
import time

_SECONDS_BETWEEN = {True: 0.2, False: 15.0}  # updates, by whether it is a terminal


class Console(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._terminal = sys.stderr.isatty()
        self._stage: str | None = None
        self._started = self._shown = self._first_fraction = 0.0

    def emit(self, record: logging.LogRecord) -> None:
        if not hasattr(record, "fraction"):
            prefix = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
            self._write(f"macromc: {prefix}{record.getMessage()}\n")
            return
        stage, now = record.getMessage(), time.monotonic()
        if record.fraction is None:
            self._write(f"macromc: {stage}: done in {_duration(now - self._started if self._stage else 0)}\n")
            self._stage = None
        elif stage != self._stage:
            self._stage, self._started, self._shown, self._first_fraction = stage, now, now, record.fraction
        elif now - self._shown >= _SECONDS_BETWEEN[self._terminal]:
            self._shown = now
            self._show(stage, record.fraction, now - self._started)

    def _show(self, stage: str, fraction: float, elapsed: float) -> None:
        gained = fraction - self._first_fraction
        left = f", about {_duration(elapsed * (1 - fraction) / gained)} left" if gained > 0 else ""
        if self._terminal:
            self._write(f"{fraction:4.0%}{left}: {stage}"[: shutil.get_terminal_size().columns - 1])
        else:
            self._write(f"macromc: {stage}: {fraction:.0%}{left}\n")

    def _write(self, text: str) -> None:
        sys.stderr.write(f"\r\x1b[K{text}" if self._terminal else text)
        sys.stderr.flush()


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.{int(seconds < 10)}f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
