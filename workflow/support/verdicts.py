"""The rules by which a claim is reproduced or differs."""

import math
from dataclasses import dataclass

import pandas as pd

Tables = dict[str, pd.DataFrame]  # by panel

SIGMAS = 3
_UNSTATED_PRECISION = 0.1


@dataclass(frozen=True)
class Value:
    """Reproduced within three combined standard errors. A number printed without an error is
    allowed, besides, a tenth of itself or half of its last digit, whichever is more."""

    printed: str
    error: float | None = None

    def __str__(self) -> str:
        return self.printed if self.error is None else f"{self.printed} ± {self.error:g}"

    def holds(self, measured: float, error: float) -> bool:
        value, rounding = float(self.printed), 0.5 * 10 ** -len(self.printed.partition(".")[2])
        slack = max(_UNSTATED_PRECISION * abs(value), rounding) if self.error is None else 0
        return abs(measured - value) <= SIGMAS * math.hypot(error, self.error or 0) + slack


@dataclass(frozen=True)
class Within:
    """Reproduced if the measurement lies in the range, or within three standard errors of it."""

    low: float = -math.inf
    high: float = math.inf

    def __str__(self) -> str:
        if self.low == self.high:
            return f"{self.low:g}"
        if math.isinf(self.low) or math.isinf(self.high):
            return f"below {self.high:g}" if math.isinf(self.low) else f"above {self.low:g}"
        return f"{self.low:g} to {self.high:g}"

    def holds(self, measured: float, error: float) -> bool:
        return self.low - SIGMAS * error <= measured <= self.high + SIGMAS * error


ZERO = Within(0, 0)


@dataclass(frozen=True)
class Claim:
    """`testable` is false where the preset lacks the size that the claim is about."""

    claim: str
    figure: str
    paper: Value | Within
    measured: float
    error: float = 0.0
    testable: bool = True
    note: str = ""

    @property
    def verdict(self) -> str:
        if not self.testable or not math.isfinite(self.measured + self.error):
            return "not tested at this preset"
        return "reproduced" if self.paper.holds(self.measured, self.error) else "differs"
