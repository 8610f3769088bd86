"""What the command prints: messages and progress on standard error, and the short table with which `run` ends."""

import logging
import shutil
import sys
import time

import macromc
from macromc.results.measurement import with_error

_SECONDS_BETWEEN = {True: 0.2, False: 15.0}  # updates, by whether it is a terminal
_SECONDS_TO_JUDGE = 0.5  # of steady progress, before its rate is trusted
_BAR = 20  # characters
_MOST_ROWS = 11
_GAP = "  "


class Console(logging.Handler):
    """Progress is one changing line on a terminal, and plain lines in a log. The time left is given only while a stage
    knows how much work remains. Otherwise the time spent is."""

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


def results_table(thermo: "macromc.Thermo", width: int) -> str:
    """Columns that do not fit into `width` characters continue in a block below."""
    count = len(thermo["temperature"])
    rows = sorted({round(row * ((count - 1) / (_MOST_ROWS - 1))) for row in range(_MOST_ROWS)})
    columns = [
        [name, *(with_error(thermo[name][row], thermo[f"{name}_err"][row]) for row in rows)]
        for name in thermo.columns
        if f"{name}_err" in thermo.columns
    ]
    if thermo.flags:
        columns.append(["flags", *thermo["flags"][rows]])
    temperatures = _padded(["T", *(f"{value:.10g}" for value in thermo["temperature"][rows])])
    blocks = [temperatures]
    for column in map(_padded, columns):
        if blocks[-1] is not temperatures and len(blocks[-1][0] + _GAP + column[0]) > width:
            blocks.append(temperatures)
        blocks[-1] = [line + _GAP + cell for line, cell in zip(blocks[-1], column, strict=True)]
    shown = "" if len(rows) == count else f"{len(rows)} of {count} temperatures; "
    if "flagged_samples" in thermo.columns:
        shown += f"mean of {thermo['samples'][0]} sample{'s' * int(thermo['samples'][0] > 1)}; "
    last_line = f"{shown}per spin, with one standard error; flags: {', '.join(thermo.flags) or 'none'}"
    if "units" in thermo.header:
        last_line = f"{thermo.header['units']}\n{last_line}"
    if "order" in thermo.header:
        last_line = f"order parameter: {thermo.header['order']}\n{last_line}"
    return "\n\n".join([*("\n".join(block) for block in blocks), last_line])


def _padded(cells: list[str]) -> list[str]:
    return [cell.rjust(max(map(len, cells))) for cell in cells]
