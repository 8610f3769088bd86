"""Models from their names and options, or from the header of a file."""

from collections.abc import Mapping

from macromc.errors import MacroMCError
from macromc.limits import one_of, positive_number, whole_number
from macromc.models.base import Model
from macromc.models.custom import CustomModel, load_model_class
from macromc.models.ising import GivenBonds, Ising, RandomBonds, parse_described_bonds
from macromc.models.lattice import Bonds, Size, parse_size, periodic_lattice
from macromc.models.potts import Potts
from macromc.models.xy import XY, FrustratedXY
from macromc.seeds import check_seed

MODELS = ("ising", "potts", "ea", "ffxy", "xy")
_OPTIONS = {
    "potts": {"q"},
    "ea": {"bonds", "disorder-seed", "bin-width"},
    "ffxy": {"bin-width"},
    "xy": {"bin-width"},
}

# A custom model's class, an instance of it, or `FILE.py[:Class]`.
CustomSource = str | CustomModel | type[CustomModel]


def make_model(
    name: str,
    size: Size | None = None,
    *,
    lattice: str = "square",
    q: int | None = None,
    bonds: Bonds | None = None,
    disorder_seed: int | None = None,
    bin_width: float | None = None,
) -> Model:
    """One of ising, potts (q), ea (bonds or disorder_seed), ffxy and xy, or a custom model's `FILE.py`."""
    custom = name.endswith(".py") or ".py:" in name
    name = name if custom else one_of("model", name, MODELS)
    options = {"q": q, "bonds": bonds, "disorder-seed": disorder_seed, "bin-width": bin_width}
    for option, value in options.items():
        if value is not None and option not in _OPTIONS.get(name, ()):
            raise MacroMCError(f"--{option} does not apply to the model {name}")
    if bin_width is not None:
        bin_width = positive_number("the bin width", bin_width)
    if name == "ea" and (bonds is None) == (disorder_seed is None):
        raise MacroMCError("the model ea needs either --bonds FILE or --disorder-seed, and not both")
    if bonds is not None:
        if size is not None and periodic_lattice(lattice, size).n_sites != bonds.n_sites:
            raise MacroMCError(f"the bonds join {bonds.n_sites} sites, not a lattice of size {size}; drop --size")
        return GivenBonds(bonds, bin_width)
    if size is None:
        raise MacroMCError(f"the model {name} needs --size")
    if custom:
        if lattice != "square":
            raise MacroMCError("--lattice does not apply to a custom model, which builds its own")
        return _custom_model(name, size)
    graph = periodic_lattice(lattice, size)
    if disorder_seed is not None:
        if bin_width is not None:
            raise MacroMCError("--bin-width does not apply to couplings of ±1")
        return RandomBonds(graph, check_seed(disorder_seed))
    if name == "potts":
        if q is None:
            raise MacroMCError("the model potts needs --q")
        return Potts(graph, q)
    return Ising(graph) if name == "ising" else (XY if name == "xy" else FrustratedXY)(graph, bin_width)


def model_from_header(header: Mapping[str, str], custom: CustomSource | None = None) -> Model:
    """The inverse of `Model.describe`. A file never names code to run: a custom model must be given."""
    if "model" not in header:
        raise MacroMCError("the header does not name a model")
    if "definition" in header:
        if custom is None:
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
        one_of("model", header["model"], MODELS),
        header.get("size"),
        lattice=header.get("lattice", "square"),
        q=q,
        bonds=bonds,
        disorder_seed=disorder_seed,
        bin_width=width,
    )


def _custom_model(source: CustomSource, size: Size) -> CustomModel:
    if isinstance(source, CustomModel):
        return source if source.shape == parse_size(size, 1) else source.resized(parse_size(size, 1)[0])
    kind = load_model_class(source) if isinstance(source, str) else source
    try:
        model = kind(parse_size(size, 1)[0])  # type: ignore[call-arg]
        model.describe()
    except MacroMCError:
        raise
    except Exception as error:
        raise MacroMCError(f"{kind.__name__}({size}) failed: {type(error).__name__}: {error}") from error
    return model
