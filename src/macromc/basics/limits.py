"""Checks that refuse impossible requests before any long work starts."""

import math
import numbers
import os
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

from macromc.basics.errors import MacroMCError

MOST_UPDATES = 2**62


def whole_number(name: str, value: object, least: int = 1, most: int = MOST_UPDATES) -> int:
    """`value` as an int. `1e6` counts as whole, as a float or as text."""
    number = value
    if isinstance(value, str):
        try:
            number = int(value) if value.strip().isdecimal() else float(value)
        except ValueError:
            number = None
    if isinstance(number, bool) or not isinstance(number, numbers.Real) or number % 1 != 0:
        raise MacroMCError(f"{name} must be a whole number, not {value!r}")
    whole = int(number)  # type: ignore[call-overload]
    if whole < least:
        raise MacroMCError(f"{name} must be at least {least}, not {value}")
    if whole > most:
        raise MacroMCError(f"{name} must be at most {most}, not {value}")
    return whole


def positive_number(name: str, value: float) -> float:
    if not isinstance(value, numbers.Real) or not 0 < value < math.inf:
        raise MacroMCError(f"{name} must be a positive, finite number, not {value!r}")
    return float(value)


def finite_number(name: str, value: object) -> float:
    """From a number or its text, which may be a fraction."""
    try:
        text = str(value).replace("−", "-")
        number = float(Fraction(text) if "/" in text else text)
    except (ValueError, ZeroDivisionError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise MacroMCError(f"{name} must be a finite number, not {value!r}")
    return number + 0.0


def one_of(name: str, value: str, choices: tuple[str, ...]) -> str:
    """The choice that `value` spells, in any letter case."""
    choice = str(value).strip().lower()
    if choice not in choices:
        raise MacroMCError(f"unknown {name} {value!r}; choose from {', '.join(choices)}")
    return choice


def require_kind(value: object, kind: type, function: str) -> None:
    if not isinstance(value, kind):
        raise MacroMCError(f"{function} takes a {kind.__name__}, not a {type(value).__name__}")


def require_memory(needed_bytes: float, purpose: str) -> None:
    try:
        installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return
    with suppress(OSError, ValueError):  # a container may allow less
        installed = min(installed, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    if needed_bytes > installed:
        raise MacroMCError(
            f"{purpose} needs about {needed_bytes / 1e9:.3g} GB of memory, "
            f"and this machine has {installed / 1e9:.3g} GB"
        )
