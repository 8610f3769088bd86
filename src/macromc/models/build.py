"""Models from their names and options, or from the header of a file."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from macromc.basics.errors import MacroMCError
from macromc.basics.limits import one_of, positive_number, whole_number
from macromc.models.base import Model
from macromc.models.custom import CustomModel, load_model_class
from macromc.models.ising import Ising, edwards_anderson, parse_described_bonds
from macromc.models.lattice import Bonds, Size, as_size, periodic_lattice, shape_of
from macromc.models.potts import Potts
from macromc.models.xy import XY, FrustratedXY

# Each takes a lattice. Its further parameters are the model's options.
MODELS: dict[str, Callable[..., Model]] = {
    "ising": Ising,
    "potts": Potts,
    "ea": edwards_anderson,
    "ffxy": FrustratedXY,
    "xy": XY,
}

# For reading the file of a custom model: its class, an instance of it, or `FILE.py[:Class]`.
CustomSource = str | Model | type[CustomModel]


def make_model(
    name: str,
    size: Size | str | None = None,
    *,
    lattice: str = "square",
    q: int | None = None,
    bonds: Bonds | None = None,
    disorder_seed: int | None = None,
    bin_width: float | None = None,
) -> Model:
    """A built-in model, or your own from its file.

    Parameters
    ----------
    name : str
        ising, potts, ea, xy or ffxy; or `FILE.py` or `FILE.py:Class`, which is run.
    size : int, tuple of int or str
        Cells along each axis, as in 32, (8, 100) or "8x100". Not needed with `bonds`.
    lattice : {"square", "triangular", "honeycomb", "cubic"}
        It is periodic.
    q : int
        The number of colours, for potts.
    bonds : Bonds
        For ea: any couplings on any graph.
    disorder_seed : int
        For ea: draw couplings of ±1 on the lattice instead.
    bin_width : float, optional
        Of the energy, for xy, ffxy and real couplings.

    Returns
    -------
    Model
    """
    given = {"q": q, "bonds": bonds, "disorder_seed": disorder_seed, "bin_width": bin_width}
    options: dict[str, Any] = {option: value for option, value in given.items() if value is not None}
    if name.endswith(".py") or ".py:" in name:
        _check_options(name, {"lattice": size, **options}, lambda lattice: None)
        if lattice != "square":
            raise MacroMCError("--lattice does not apply to a custom model, which builds its own")
        return _custom_model(name, size or 0)
    name = one_of("model", name, tuple(MODELS))
    _check_options(name, {"lattice": size, **options}, MODELS[name])
    if bin_width is not None:
        options["bin_width"] = positive_number("the bin width", bin_width)
    return MODELS[name](None if size is None else periodic_lattice(lattice, as_size(size)), **options)


def _check_options(name: str, options: dict[str, Any], build: Callable[..., object]) -> None:
    def flag(option: str) -> str:
        return "--size" if option == "lattice" else f"--{option.replace('_', '-')}"

    parameters = inspect.signature(build).parameters
    for option in options:
        if option not in parameters:
            raise MacroMCError(f"{flag(option)} does not apply to the model {name}")
    for option, parameter in parameters.items():
        if options.get(option) is None and parameter.default is parameter.empty:
            raise MacroMCError(f"the model {name} needs {flag(option)}")


def model_from_header(header: Mapping[str, str], custom: CustomSource | None = None) -> Model:
    """The inverse of `Model.describe`. A file never names code to run: a custom model must be given."""
    if "model" not in header:
        raise MacroMCError("the header does not name a model")
    if "definition" in header:
        if not isinstance(custom, str | type | CustomModel):
            raise MacroMCError(f"it belongs to the custom model {header['model']}; give --model FILE.py")
        model = _custom_model(custom, header.get("size", ""))
        if model.describe()["definition"] != header["definition"]:
            raise MacroMCError(f"it was made with another definition of {header['model']} than the one given")
        return model
    bonds = None
    if "bonds" in header:
        bonds = parse_described_bonds(whole_number("sites", header.get("sites")), header["bonds"])
    try:
        width = float(header["bin_width"]) if "bin_width" in header else None
    except ValueError:
        raise MacroMCError(f"the bin width {header['bin_width']!r} is not a number") from None
    q, disorder_seed = (
        whole_number(key, header[key], least=0, most=2**64) if key in header else None for key in ("q", "disorder_seed")
    )
    return make_model(
        one_of("model", header["model"], tuple(MODELS)),
        header.get("size"),
        lattice=header.get("lattice", "square"),
        q=q,
        bonds=bonds,
        disorder_seed=disorder_seed,
        bin_width=width,
    )


def _custom_model(source: str | CustomModel | type[CustomModel], size: Size | str) -> CustomModel:
    if isinstance(source, CustomModel):
        return source if source.shape == shape_of(size, 1) else source.resized(shape_of(size, 1)[0])
    kind = load_model_class(source) if isinstance(source, str) else source
    try:
        model = kind(shape_of(size, 1)[0])  # type: ignore[call-arg]
        model.describe()
    except MacroMCError:
        raise
    except Exception as error:
        raise MacroMCError(f"{kind.__name__}({size}) failed: {type(error).__name__}: {error}") from error
    return model
