"""What changes with the size along one track: the numbers from which the kind of a transition is judged."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from macromc.basics.notation import with_error
from macromc.models.traits import order_parameter
from macromc.scaling.coexistence import Split, splits_of
from macromc.scaling.crossing import BINDER, LENGTH, OFFSET, Invariant, Point, common_point, where_it_is
from macromc.scaling.extrapolation import local_exponent, local_slope
from macromc.scaling.following import Track
from macromc.scaling.marks import binder_crossings
from macromc.scaling.sized import Peak, Sized
from macromc.values.measurement import Measurement

LAST = 3  # the sizes over which a trend is taken

Series = list[Measurement]


@dataclass(frozen=True, eq=False)
class Evidence:
    """Of two sizes or more. What does not apply, or was not found at every size, is None."""

    track: Track

    @property
    def sizes(self) -> list[Sized]:
        return self.track.sizes

    @property
    def lengths(self) -> list[int]:
        return [sized.length for sized in self.sizes]

    @property
    def dimension(self) -> int:
        return self.sizes[0].dimension(self.sizes[-1])

    def exponent(self, series: Sequence[Measurement]) -> Measurement:
        """Of L, over the last sizes."""
        return local_exponent(self.lengths[-LAST:], series[-LAST:])

    def growth(self, series: Sequence[Measurement], last: int = LAST) -> Measurement:
        """The slope against ln L, over so many of the last sizes."""
        return local_slope(np.log(self.lengths[-last:]), series[-last:])

    @cached_property
    def peaks(self) -> list[Peak] | None:
        found = [peak for peak in self.track.peaks if peak]
        return found if len(found) == len(self.sizes) else None

    @cached_property
    def splits(self) -> dict[str, list[Split]]:
        """Along the energy, and along any order parameter."""
        by_size = []
        for sized, marks in zip(self.sizes, self.track.marks, strict=True):
            near = marks.get("peak") or next(iter(marks.values()))
            by_size.append(splits_of(sized, float(np.clip(near, sized.low, sized.high))))
        return {name: [own[name] for own in by_size] for name in by_size[0]}

    @property
    def dividing(self) -> str:
        """The one of the two that parts the phases better."""
        return max(self.splits, key=lambda name: self.splits[name][-1].barrier.value)

    @property
    def barriers(self) -> Series:
        return [split.barrier for split in self.splits[self.dividing]]

    @property
    def latent_heats(self) -> Series:
        return [split.latent_heat for split in self.splits[self.dividing]]

    @cached_property
    def binder_point(self) -> Point | None:
        """Where the cumulants of large sizes meet, and any ξ/L with them."""
        if not order_parameter(self.sizes[0].model):
            return None
        # With little effort, neighbouring sizes may be too alike to cross clearly.
        crossings = binder_crossings(*self.sizes[-2:]) or binder_crossings(self.sizes[-LAST], self.sizes[-1])
        if not crossings:
            return None
        start = min(crossings, key=lambda at: abs(at - self.track.marks[-1].get("binder", at)))
        lengths = [sized.thermo.replicas.get("correlation_length", np.nan) for sized in self.sizes]
        has_length = all(np.isfinite(own).all() for own in lengths)
        return common_point(self.sizes, [BINDER, LENGTH] if has_length else [BINDER], start)

    @cached_property
    def bkt_point(self) -> Point | None:
        start = self.track.marks[-1].get("offset")
        return common_point(self.sizes, [OFFSET], start) if start else None

    def at_equal(self, invariant: Invariant, errors_off: float = 0) -> dict[str, Series] | None:
        """Each size where the invariant has its critical value. Errors of T_c then drop out of the exponents."""
        if not (point := self.binder_point):
            return None
        value, error = point.values[invariant]
        by_size = [
            where_it_is(sized, invariant, value + errors_off * error, point.temperature.value) for sized in self.sizes
        ]
        found = [own for own in by_size if own]
        return {name: [own[name] for own in found] for name in found[0]} if len(found) == len(by_size) else None

    @cached_property
    def at_equal_binder(self) -> dict[str, Series] | None:
        return self.at_equal(BINDER)

    @property
    def steepnesses(self) -> dict[str, Series]:
        """Those that were found, of what grows as L^(1/ν), and as L^d at a first-order transition."""
        found = {name: series for name, series in (self.at_equal_binder or {}).items() if name.endswith("_slope")}
        if self.peaks:
            found["peak_sharpness"] = [peak.sharpness for peak in self.peaks]
        return found

    @property
    def powers(self) -> dict[str, Series]:
        return self.steepnesses | ({"peak_height": [peak.height for peak in self.peaks]} if self.peaks else {})

    def findings(self) -> dict[str, str]:
        """In words, over the last sizes."""
        found = {}
        for name, splits in self.splits.items():
            barriers = [split.barrier for split in splits]
            last, growth = (with_error(*each) for each in (barriers[-1], self.growth(barriers, len(barriers))))
            found[f"{name}_barrier"] = f"{last}, and changing by {growth} with each unit of ln L"
        if self.barriers[-1].value > 0:
            found["energy_gap"] = f"between the two sides goes as L^{with_error(*self.exponent(self.latent_heats))}"
        found |= {name: f"goes as L^{with_error(*self.exponent(series))}" for name, series in self.powers.items()}
        for name, point in (("binder_crossing", self.binder_point), ("weber_minnhagen", self.bkt_point)):
            if point:
                found[name] = f"at T = {with_error(*point.temperature)}"
        return found

    def table(self) -> dict[str, np.ndarray]:
        """A row for each size."""
        series = dict(self.at_equal_binder or {})
        if self.peaks:
            series |= {f"peak_{name}": [getattr(peak, name) for peak in self.peaks] for name in vars(self.peaks[0])}
        splits = self.splits[self.dividing]
        series |= {f"split_{name}": [getattr(split, name) for split in splits] for name in vars(splits[0])}
        columns = {"size": np.array(self.lengths)}
        for name, measurements in series.items():
            columns[name], columns[f"{name}_err"] = np.transpose(measurements)
        return columns
