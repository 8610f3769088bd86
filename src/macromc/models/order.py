"""The order parameter that fits a model: what walkers record for it, and what is reported from that."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from macromc.models.base import Columns
from macromc.models.lattice import Lattice
from macromc.models.magnet import Magnet
from macromc.runtime.errors import MacroMCError

_WAVES = {"cosine_wave": "cosine", "sine_wave": "sine"}
_ACROSS = {1: "second", 2: "third"}
_SINGLE = 2e-7  # the rounding of a short sum in single precision


@dataclass(frozen=True, eq=False)
class Order:
    """m is the overlap of the spins with `patterns[pattern, site]`, or with a uniform one if there are none.

    `field` is the sign of the mean field: 0 without any, and 1 for local ones that cancel.
    """

    lattice: Lattice
    patterns: np.ndarray | None
    components: int
    field: int = 0
    colours: bool = False
    vacancies: bool = False
    whole_numbers: bool = False  # of the spins' components
    uniform_name: str = "magnetisation"
    spontaneous: bool = True  # false for a glass, which has only the response to a field
    hard_axes: tuple[int, ...] = ()  # components that m leaves out
    net: bool = False  # the length of the whole magnetisation is reported beside m
    weights: np.ndarray | None = None  # of the sites in the magnetisation, with a mean of 1
    moment: float = 0.0  # the mean one, if it is in μ_B
    kinds: Mapping[str, np.ndarray] | None = None  # the sites of each named sublattice
    frame: np.ndarray | None = None  # in a field, the axes in which the spins are summed, if x, y and z are reported
    across: tuple[int, ...] = ()  # those of them, beside the field's, along which there may be a moment

    def of_material(self, magnet: Magnet) -> "Order":
        """With its moments and its sublattices."""
        moments = np.array([site.moment for site in magnet.sites])[self.lattice.basis]
        names = np.array([site.name for site in magnet.sites])[self.lattice.basis]
        if not moments.any():
            raise MacroMCError("the vacancies leave no spin with a moment; use a larger size")
        return replace(
            self,
            net=self.name != "magnetisation",
            whole_numbers=False,
            weights=moments / moments.mean(),
            moment=float(moments.mean()) if magnet.unit else 0.0,
            kinds={site.name: names == site.name for site in magnet.sites if site.name and site.name in names},
        )

    @property
    def follows_field(self) -> bool:
        return bool(self.field) and self.patterns is None and 0 not in self.hard_axes

    @cached_property
    def axis(self) -> int | None:
        """Of the correlation length."""
        return longest_axis(self.lattice) if self.spontaneous else None

    @cached_property
    def name(self) -> str | None:
        """Of the order parameter that breaks a symmetry, if there is one."""
        if self.follows_field or not self.spontaneous:
            return None
        return (
            self.uniform_name if self.patterns is None and not (self.colours or self.hard_axes) else "order_parameter"
        )

    @cached_property
    def recorded(self) -> dict[str, str]:
        """For each observable, the quantity of `walk/spins/order.py` that it is."""
        recorded = {}
        if self.name and self.colours and self.patterns is None:
            recorded[self.name] = "largest"
            if self.axis is not None:
                recorded["order_squared"] = "square"
        elif self.name:
            single = self.components == 1 and (self.patterns is None or len(self.patterns) == 1)
            recorded[self.name] = "signed" if single else "length"
        if self.field or self.net:
            recorded["magnetisation"] = "uniform" if self.field else "net"
        recorded |= {f"across_{axis}": _ACROSS[axis] for axis in self.across}
        recorded |= dict.fromkeys(self._sublattices, "sublattice")
        if self.vacancies:
            recorded["density"] = "density"
        if self.axis is not None:  # a field may leave a mean modulation, which is no correlation
            recorded |= _WAVES if self.follows_field else {"modulation": "modulated"}
        return recorded

    @property
    def _sublattices(self) -> dict[str, np.ndarray]:
        return {f"sublattice_{name}": sites for name, sites in (self.kinds or {}).items()}

    def modes(self) -> np.ndarray:
        """`[mode, site]`: the uniform one, any patterns, these times the longest wave along `axis`, and the kinds."""
        uniform = np.ones((1, self.lattice.n_sites)) if self.weights is None else self.weights[None]
        modes = [uniform] if self.patterns is None else [uniform, self.patterns]
        if self.axis is not None:
            phase = 2 * np.pi * self.lattice.positions()[self.axis] / self.lattice.shape[self.axis]
            modes += [modes[-1] * np.cos(phase), modes[-1] * np.sin(phase)]
        return np.vstack([*modes, *(sites / sites.mean() for sites in self._sublattices.values())])

    def moments(self, series: Columns) -> dict[str, np.ndarray]:
        """Pools of the first release lack the series for the correlation length."""
        moments = {name: values for name, values in series.items() if name in self.recorded and name != self.name}
        if self.name:
            moments |= order_moments(series[self.name], bool(self.vacancies or self.field))  # these can freeze it out
        if self.field:
            lag = 1 - self.field * series["magnetisation"]  # so that a tiny variance is not lost in a difference
            moments |= {"lag": lag, "lag^2": lag * lag}
        if self.frame is not None:  # a component that a symmetry forbids, whose error is that of single precision
            moments["forbidden"] = 0 * series["magnetisation"]
        if self.follows_field:
            moments["magnetisation^4"] = np.square(np.square(series["magnetisation"]))
            if self.axis is not None:
                moments["modulation"] = np.square(series["cosine_wave"]) + np.square(series["sine_wave"])
        return moments

    @np.errstate(invalid="ignore", divide="ignore", over="ignore")
    def derive(self, means: Columns, temperature: np.ndarray) -> dict[str, np.ndarray]:
        derived, square = self._spontaneous(self.name, means, temperature) if self.name else ({}, None)
        if self.field:
            mean, variance = means["magnetisation"], means["lag^2"] - means["lag"] ** 2
            response = "susceptibility" if self.follows_field else "uniform_susceptibility"
            derived |= {"magnetisation": mean, response: self.lattice.n_sites * variance / temperature}
            if self.follows_field and self.spontaneous:  # a glass's cumulant is that of its overlap
                derived["binder"], square = 1 - means["magnetisation^4"] / (3 * (variance + mean**2) ** 2), variance
        elif self.net:
            derived["magnetisation"] = means["magnetisation"]
        if self.frame is not None:
            along = [means.get(f"across_{axis}", means["forbidden"]) for axis in range(1, len(self.frame))]
            turned = np.tensordot(self.frame.T, [means["magnetisation"], *along], 1)
            derived |= {f"magnetisation_{name}": mean for name, mean in zip("xyz", turned, strict=False)}
        sense = -1 if self.field < 0 and self.weights is not None else 1  # a material's moments count along the field
        if sense < 0:
            derived["magnetisation"] = -derived["magnetisation"]
        if self.moment:
            derived["moment"] = self.moment * derived["magnetisation"]
        derived |= {name: sense * means[name] for name in self._sublattices}
        if self.vacancies:
            derived["density"] = means["density"]
        if square is not None and self.axis is not None and "modulation" in means:
            unit = length_unit(self.lattice, self.axis)
            derived["correlation_length^2"] = (square / _fluctuating_modulation(means) - 1) * unit**2
        return derived

    def behind_ratios(self, means: Columns, temperature: np.ndarray) -> dict[str, np.ndarray]:
        """The means that the Binder cumulant and the correlation length are made of, for averages over disorder."""
        if self.name:
            derived, square = self._spontaneous(self.name, means, temperature)
            second = derived["susceptibility"] * temperature / self.lattice.n_sites + derived[self.name] ** 2
            moments = {"second_moment": second, "fourth_moment": means["order^4"]}
        elif self.follows_field and self.spontaneous:
            square = means["lag^2"] - means["lag"] ** 2
            moments = {"second_moment": square + means["magnetisation"] ** 2, "fourth_moment": means["magnetisation^4"]}
        else:
            return {}
        waves = (
            {"structure_factor": square, "modulation": _fluctuating_modulation(means)} if "modulation" in means else {}
        )
        return moments | waves

    def _spontaneous(
        self, name: str, means: Columns, temperature: np.ndarray
    ) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """And the structure factor at its wave vector, over N."""
        derived = order_observables(name, means, temperature, self.lattice.n_sites)
        square = means.get("order_squared", 1 - 2 * means["deficit"] + means["deficit^2"])
        return derived, means.get("order^2", square)

    def moment_rounding(self, means: Columns) -> Columns:
        rounding = {"modulation": 5 * _SINGLE * means["modulation"]} if "modulation" in means else {}
        if "cosine_wave" in means:  # that share is of the fluctuations alone
            rounding["modulation"] -= 5 * _SINGLE * sum(means[name] ** 2 for name in _WAVES)
        if not (self.whole_numbers and (self.patterns is None or np.isin(self.patterns, (-1, 0, 1)).all())):
            shifts = {"deficit": _SINGLE, "|order|": _SINGLE, "order^2": _SINGLE**2, "order^4": _SINGLE**4}
            shifts |= {"magnetisation": _SINGLE, "deficit^2": _SINGLE**2, "lag^2": _SINGLE**2}
            shifts |= dict.fromkeys([*self._sublattices, "across_1", "across_2", "forbidden"], _SINGLE)
            rounding |= {name: np.array(shift) for name, shift in shifts.items() if name in means}
        return rounding


def longest_axis(lattice: Lattice) -> int | None:
    """Of several, the first periodic one."""
    sides = list(zip(lattice.shape, lattice.periodic, strict=True))
    return sides.index(max(sides)) if sides and max(sides)[0] > 1 else None


def length_unit(lattice: Lattice, axis: int) -> float:
    """ξ is this times √(S(0)/S(k) − 1)."""
    return lattice.plane_spacing(axis) / (2 * math.sin(math.pi / lattice.shape[axis]))


def _fluctuating_modulation(means: Columns) -> np.ndarray:
    return means["modulation"] - sum(means[name] ** 2 for name in _WAVES if name in means)


def order_moments(order: np.ndarray, may_be_tiny: bool) -> dict[str, np.ndarray]:
    """By the deficit 1 − |m|, so that the tiny variance of a frozen system is not lost in a difference. A tiny m would
    be lost in that, so it comes by itself too."""
    deficit, square = 1 - np.abs(order), order * order
    moments = {"deficit": deficit, "deficit^2": deficit * deficit, "order^4": square * square}
    return moments | ({"|order|": np.abs(order), "order^2": square} if may_be_tiny else {})


@np.errstate(invalid="ignore", divide="ignore")
def order_observables(name: str, means: Columns, temperature: np.ndarray, n_sites: int) -> dict[str, np.ndarray]:
    """The order parameter under `name`, its susceptibility and its Binder cumulant."""
    order, variance = 1 - means["deficit"], means["deficit^2"] - means["deficit"] ** 2
    square = variance + order**2
    if "order^2" in means:
        order, square = means["|order|"], means["order^2"]
        variance = np.where(order < 0.5, square - order**2, variance)
    binder = 1 - means["order^4"] / square / square / 3
    return {name: order, "susceptibility": n_sites * variance / temperature, "binder": binder}
