"""A statement of the paper, the ways to read it, and the verdict that follows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

Tables = dict[str, pd.DataFrame]  # by panel

SIGMAS = 3
UNTESTED = "not tested at this preset"


@dataclass(frozen=True)
class Value:
    """A number as it is printed, which stands for all that round to it."""

    printed: str
    error: float = 0.0

    def __str__(self) -> str:
        return f"{self.printed} ± {self.error:g}" if self.error else self.printed

    def allows(self, measured: float, error: float) -> bool:
        rounding = 0.5 * 10 ** -len(self.printed.partition(".")[2])
        return abs(measured - float(self.printed)) <= SIGMAS * math.hypot(error, self.error) + rounding


@dataclass(frozen=True)
class Within:
    low: float = -math.inf
    high: float = math.inf

    def __str__(self) -> str:
        if self.low == self.high:
            return f"{self.low:.3g}"
        if math.isinf(self.low) or math.isinf(self.high):
            return f"below {self.high:.3g}" if math.isinf(self.low) else f"above {self.low:.3g}"
        return f"{self.low:.3g} to {self.high:.3g}"

    def allows(self, measured: float, error: float) -> bool:
        return self.low - SIGMAS * error <= measured <= self.high + SIGMAS * error

    def surrounds(self, measured: float, margin: float) -> bool:
        return self.low + margin < measured < self.high - margin


ZERO = Within(0, 0)


@dataclass(frozen=True)
class Reading:
    """It holds if the measurement is within three errors of the number that is `wanted`, or inside the range."""

    quantity: str
    wanted: Value | Within
    measured: float
    error: float = 0.0

    @property
    def holds(self) -> bool:
        if isinstance(self.wanted, Within) and self.wanted.low < self.wanted.high:
            return self.wanted.surrounds(self.measured, 0)
        return self.wanted.allows(self.measured, self.error)

    @property
    def outcome(self) -> str:
        if self.holds:
            return "holds"
        return "is not shown" if self.wanted.allows(self.measured, self.error) else "fails"

    def __str__(self) -> str:
        return f"{self.quantity}: {self._number}; {self.wanted} {self.outcome}"

    @property
    def _number(self) -> str:
        if not 0 < self.error < math.inf:
            return f"{self.measured:.3g}"
        decimals = max(0, -math.floor(math.log10(self.error / 1.95)))
        return f"{self.measured:z.{decimals}f} ± {self.error:.{decimals}f}"


@dataclass(frozen=True)
class Kind(Reading):
    """What a statement says apart from its numbers. It holds only by a margin of three errors, so noise cannot pass."""

    wanted: Within

    @property
    def holds(self) -> bool:
        return self.wanted.surrounds(self.measured, SIGMAS * self.error)


@dataclass(frozen=True)
class Words:
    """Thresholds for what the paper puts in words. All statements with like words share them."""

    strictly: Within
    loosely: Within

    def read(self, words: str, quantity: str, measured: float, error: float = 0.0) -> list[Reading]:
        return [
            Reading(f"“{words}”, read strictly, of {quantity}", self.strictly, measured, error),
            Kind("read loosely", self.loosely, measured, error),
        ]


CLOSE = Words(Within(high=0.01), Within(high=0.1))  # of a relative gap; the others are of a ratio
MUCH_LESS = Words(Within(high=1 / 3), Within(high=1))
MUCH_MORE = Words(Within(low=3), Within(low=1))
HARDLY_MORE = Words(Within(high=1.5), Within(high=3))


def about(number: float) -> Words:
    return Words(Within(number / 1.5, number * 1.5), Within(number / 3, number * 3))


@dataclass(frozen=True)
class Claim:
    """`unstated` names what the paper would have had to say for a test. `testable` is false where the preset lacks
    the size that the claim is about."""

    statement: str
    section: str
    figure: str
    readings: Sequence[Reading]
    testable: bool = True
    note: str = ""
    unstated: str = ""

    @property
    def verdict(self) -> str:
        if not self.testable or any(math.isnan(each.measured + each.error) for each in self.readings):
            return UNTESTED
        if self.unstated:
            return "too loosely specified"
        if all(each.holds for each in self.readings):
            return "reproduced"
        kinds = [each for each in self.readings if isinstance(each, Kind)]
        return "agrees in kind" if kinds and all(each.holds for each in kinds) else "differs"


@dataclass(frozen=True)
class Check:
    """Of our own set-up, or of something that the paper never did."""

    figure: str
    reading: Reading
    testable: bool = True
    note: str = ""

    @property
    def verdict(self) -> str:
        known = self.testable and not math.isnan(self.reading.measured + self.reading.error)
        return self.reading.outcome if known else UNTESTED
