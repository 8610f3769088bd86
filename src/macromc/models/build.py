"""The built-in models, and any model from its name and options or from the header of a file."""

import inspect
import math
import textwrap
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from macromc.models.announcement import announce
from macromc.models.base import Model
from macromc.models.bonds import Bonds
from macromc.models.cells import CELLS, Cell
from macromc.models.custom.model import CustomModel
from macromc.models.custom.model_file import custom_from_header, custom_model
from macromc.models.few_states import FewStatesModel
from macromc.models.frustrated_xy import FrustratedXY
from macromc.models.hamiltonian import Hamiltonian, cell_named
from macromc.models.lattice import Size, along_axes, shape_of
from macromc.models.lattice_model import BOUNDARIES, Choices, LatticeModel
from macromc.models.magnet import Magnet
from macromc.models.options import OPTIONS, Option, listed
from macromc.models.spins import ISING, PLANAR, SPATIAL, SPIN_ONE, angles, colours
from macromc.models.symmetry import checked_axes
from macromc.models.terms import TERMS
from macromc.models.unit_vectors import UnitVectorModel
from macromc.runtime.errors import MacroMCError, finite_number, log, one_of, positive_number, whole_number


class Declaration(NamedTuple):
    """What tells one built-in model from another, but for `TERMS`. With `q`, `spin` is a function of that."""

    kind: type[LatticeModel]
    spin: Any
    options: tuple[str, ...]
    glass: bool = False


_BLOCK = ("size", "lattice", "bin_width")
_COUPLED = (*_BLOCK, "boundaries", "couplings", "field", "disorder", "occupancy", "disorder_seed", "bonds")
_ORDERED = (*_COUPLED, "wave_vector")
_MATERIAL = (*_ORDERED, "hamiltonian")
_VECTORS = (*_MATERIAL, "order_axes")
MODELS = {
    "ising": Declaration(FewStatesModel, ISING, _MATERIAL),
    "potts": Declaration(FewStatesModel, colours, (*_ORDERED, "q")),
    "blume-capel": Declaration(FewStatesModel, SPIN_ONE, _ORDERED),
    "clock": Declaration(FewStatesModel, angles, (*_ORDERED, "q")),
    "ea": Declaration(FewStatesModel, ISING, _COUPLED, glass=True),
    "xy": Declaration(UnitVectorModel, PLANAR, _VECTORS),
    "heisenberg": Declaration(UnitVectorModel, SPATIAL, _VECTORS),
    "ffxy": Declaration(FrustratedXY, PLANAR, _BLOCK),
}
_DEFAULTS = {"lattice": "square", "boundaries": "periodic", "field": 0, "occupancy": 1, **dict.fromkeys(TERMS, 0)}

# For reading the file of a custom model: its class, an instance of it, or `FILE.py[:Class]`.
CustomSource = str | Model | type[CustomModel]


def make_model(name: str | Hamiltonian | None = None, size: Size | str | None = None, **options: Any) -> Model:
    """A built-in model with H = −Σ J s·s′ − Σ h sₓ and any further terms, a material, or your own model from its file.

    Parameters
    ----------
    name : str or Hamiltonian
        ising, potts, blume-capel, clock, xy, heisenberg, ea or ffxy; or `FILE.py` or `FILE.py:Class`, which is run.
        With `hamiltonian` it is heisenberg by default.
    {options}

    Returns
    -------
    Model
    """
    stated = inspect.signature(make_model).bind(name, size, **options).arguments
    model = build_model(**stated)
    announce(model, stated)
    return model


def named(model: Any, options: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The name of a model and its options, with any material among those and read, so that this is done only once."""
    options = {name: value for name, value in options.items() if value is not None}
    if isinstance(model, Hamiltonian):
        if "hamiltonian" in options:
            raise MacroMCError("give one Hamiltonian: as the model, or as `hamiltonian`")
        model, options["hamiltonian"] = model.name, model
    if (material := options.get("hamiltonian")) is None:
        if model is None:
            raise MacroMCError("give a --model, or a material by --hamiltonian FILE")
        return model, options
    if not isinstance(material, Hamiltonian | Magnet):
        from macromc.models.readers.materials.any_format import read_hamiltonian  # here, so that jobs start sooner

        material = read_hamiltonian(material)
    if isinstance(material, Hamiltonian):
        own = options_in(material.describe())
        if "field" in own and "field" in options:
            log.info("the field that was given takes the place of the file's")
        options = own | {name: value for name, value in options.items() if name != "hamiltonian"}
    return model or "heisenberg", options


def has_vacancies(options: Mapping[str, Any]) -> bool:
    """Of those that `named` gives."""
    sites = options["hamiltonian"].sites if "hamiltonian" in options else ()
    return finite_number("the occupancy", options.get("occupancy", 1)) != 1 or any(site.occupancy < 1 for site in sites)


def _spell_out(function: Any, options: Mapping[str, Option]) -> None:
    """Puts `options` into its signature and its docstring, for `help` and for the keys of a study."""
    signature = inspect.signature(function)
    named = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=option.kind)
        for name, option in options.items()
        if name not in signature.parameters
    ]
    function.__signature__ = signature.replace(parameters=[*list(signature.parameters.values())[:-1], *named])
    entries = [
        f"{name} : {option.kind}\n{textwrap.indent(option.meaning[0].upper() + option.meaning[1:], '    ')}."
        for name, option in options.items()
    ]
    function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("{options}", "\n".join(entries))


_spell_out(make_model, OPTIONS | {"set": Option("dict", "", "parameters for the constructor of your own model", 0)})


def build_model(name: str | Hamiltonian | None, **stated: Any) -> Model:
    """As `make_model`, without its messages: for a model that a file describes, or that was announced before."""
    name, stated = named(name, stated)
    name, options = str(name), {option: value for option, value in stated.items() if not _is_default(option, value)}
    if name.endswith(".py") or ".py:" in name:
        _check_options(name, options, ("size", "set"), ", which builds its own Hamiltonian; see --set")
        if "size" not in options:
            raise MacroMCError(f"the model {name} needs --size")
        return custom_model(name, options["size"], options.get("set"))
    name = one_of("model", name.replace("_", "-"), tuple(MODELS))
    declared = MODELS[name]
    _check_options(name, options, _options_of(name))
    if "q" in declared.options and "q" not in options:
        raise MacroMCError(f"the model {name} needs --q")
    if declared.glass and ("bonds" in options) == ("disorder_seed" in options):
        raise MacroMCError(f"the model {name} needs either --bonds FILE or --disorder-seed, and not both")
    if not options.keys() & {"size", "bonds"}:
        raise MacroMCError(f"the model {name} needs --size{'' if 'hamiltonian' in options else ', or --bonds FILE'}")
    spin = declared.spin(options["q"]) if "q" in options else declared.spin
    hamiltonian = Hamiltonian(name, spin, spin.q if "q" in options else None, declared.glass).with_options(options)
    return declared.kind(hamiltonian, _choices(hamiltonian, options))


def _choices(hamiltonian: Hamiltonian, options: Mapping[str, Any]) -> Choices:
    width, size = options.get("bin_width"), options.get("size")
    if width is not None:
        width = positive_number("the bin width", finite_number("the bin width", width))
    axes = checked_axes(options["order_axes"], hamiltonian.spin.vectors.shape[-1]) if "order_axes" in options else ""
    choices = Choices((), (), width, options.get("wave_vector"), axes)
    if hamiltonian.bonds:
        if size is not None:
            cell = cell_named(options.get("lattice", "square"))
            if (sites := len(cell.sites) * math.prod(shape_of(size, cell.dimension))) != hamiltonian.bonds.n_sites:
                raise MacroMCError(
                    f"the bonds join {hamiltonian.bonds.n_sites} sites, not a lattice of {sites}; drop --size"
                )
        return choices
    stated = [
        one_of("boundary", word, BOUNDARIES) == "periodic" for word in listed(options.get("boundaries") or "periodic")
    ]
    periodic, sides = along_axes(stated, hamiltonian.growing_axes, any(stated)), len(hamiltonian.growing_axes)
    if len(periodic) != sides:
        raise MacroMCError(f"--boundaries names {len(periodic)} axes; this lattice has {sides}")
    return replace(choices, periodic=periodic).sized(hamiltonian, options["size"])


def _is_default(option: str, value: object) -> bool:
    default = _DEFAULTS.get(option)
    return value is None or (
        default is not None
        and isinstance(value, str | int | float)
        and value in (default, str(default), f"{default}.0")
    )


def _options_of(model: str) -> tuple[str, ...]:
    return (*MODELS[model].options, *(name for name, term in TERMS.items() if model in term.models))


def _check_options(name: str, options: Mapping[str, Any], allowed: tuple[str, ...], reason: str = "") -> None:
    for option in options:
        if option not in allowed:
            takers = [other for other in MODELS if option in _options_of(other)]
            hint = reason or f"; it is for {', '.join(takers) or 'a model of your own, from FILE.py'}"
            raise MacroMCError(f"--{option.replace('_', '-')} does not apply to the model {name}{hint}")


def options_in(header: Mapping[str, str]) -> dict[str, Any]:
    """Those of `make_model`, from the entries of `describe`."""
    options: dict[str, Any] = {
        name: header[name] for name in OPTIONS if name in header and name not in ("lattice", "hamiltonian")
    }
    if "hamiltonian" in header and "cell" not in header:
        raise MacroMCError("the header has a Hamiltonian, but not its cell")
    if "bonds" in header:
        options["bonds"] = Bonds.from_text(whole_number("sites", header.get("sites")), header["bonds"])
    elif "cell" in header:
        cell = Cell.from_text(header["cell"])
        options |= (
            {"hamiltonian": Magnet.from_text(cell, header["hamiltonian"])}
            if "hamiltonian" in header
            else {"lattice": cell}
        )
        if "size" in header:  # in a file, one side stands for every axis, linked or not
            options["size"] = shape_of(header["size"], cell.dimension)
    else:  # never the name of a file to read
        options["lattice"] = one_of("lattice", header.get("lattice", "square"), tuple(CELLS))
    return options


def model_from_header(header: Mapping[str, str], custom: CustomSource | None = None) -> Model:
    """The inverse of `Model.describe`. A file never names code to run: a custom model must be given."""
    if "model" not in header:
        raise MacroMCError("the header does not name a model")
    if "definition" in header:
        return custom_from_header(header, custom)
    return build_model(one_of("model", header["model"], tuple(MODELS)), **options_in(header))
