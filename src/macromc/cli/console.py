"""Messages and progress on standard error: one changing line on a terminal, plain lines in a log."""

import logging
import shutil
import sys
import time

_SECONDS_BETWEEN = {True: 0.2, False: 15.0}  # updates, by whether it is a terminal
_SECONDS_TO_JUDGE = 0.5  # of steady progress, before its rate is trusted
_BAR = 20  # characters


class Console(logging.Handler):
    """The time left is given only while a stage knows how much work remains. Otherwise the time spent is."""

    def __init__(self) -> None:
        super().__init__()
        self._terminal = sys.stderr.isatty()
        self._stage: str | None = None
        self._started = self._shown = 0.0
        self._first: tuple[float, float] | None = None  # the time and fraction from which the rate is taken

    def emit(self, record: logging.LogRecord) -> None:
        now = time.monotonic()
        if hasattr(record, "seconds"):
            self._write(f"macromc: {record.getMessage()}: done in {_duration(record.seconds)}\n")
            self._stage = None
        elif hasattr(record, "fraction"):
            self._progress(record.getMessage(), record.fraction, getattr(record, "note", ""), now)
        else:
            prefix = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
            self._write(f"macromc: {prefix}{record.getMessage()}\n")

    def _progress(self, stage: str, fraction: float | None, note: str, now: float) -> None:
        if stage != self._stage:
            self._stage, self._started, self._shown, self._first = stage, now, now, None
        if fraction is not None and self._first is None:
            self._first = now, fraction
        if now - self._shown < _SECONDS_BETWEEN[self._terminal]:
            return
        self._shown = now
        state = f"{_duration(now - self._started)} so far" if fraction is None else self._estimate(fraction, now)
        if note:
            state = f"{note}, {state}"
        if self._terminal:
            self._write(
                f"{_bar(fraction, now - self._started)} {state}: {stage}"[: shutil.get_terminal_size().columns - 1]
            )
        else:
            self._write(f"macromc: {stage}: {state}\n")

    def _estimate(self, fraction: float, now: float) -> str:
        assert self._first
        elapsed, gained = now - self._first[0], fraction - self._first[1]
        if gained <= 0 or elapsed < _SECONDS_TO_JUDGE:
            return f"{fraction:.0%}"
        return f"{fraction:.0%}, about {_duration(elapsed * (1 - fraction) / gained)} left"

    def _write(self, text: str) -> None:
        sys.stderr.write(f"\r\x1b[K{text}" if self._terminal else text)
        sys.stderr.flush()


def _bar(fraction: float | None, elapsed: float) -> str:
    """Without a fraction, a mark that goes round."""
    drawn = " " * (int(5 * elapsed) % (_BAR - 2)) + "===" if fraction is None else "=" * round(_BAR * fraction)
    return f"[{drawn:{_BAR}}]"


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.{int(seconds < 10)}f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
