"""A material in macromc's own format, with every bond spelled out."""

import json
from collections.abc import Iterator

import numpy as np

from macromc.models.magnet import Magnet, is_scalar
from macromc.models.readers.materials.own_format import VERSION


def as_toml(magnet: Magnet) -> str:
    """It reads back as the same Hamiltonian."""
    origin = [
        f"# {' '.join(text.split())}" for text in (*(f"From {path.name}." for path in magnet.files[:1]), *magnet.doubts)
    ]
    top = {"format_version": VERSION, "energy_unit": magnet.unit, "vectors": magnet.cell.vectors}
    lines = [*origin, "# H = -sum S.J.S' - sum S.A.S - sum mu B.e, with each bond once; J includes any DMI."]
    lines += _entries(top | {"field": magnet.field if any(magnet.field) else ()})
    for site, position in zip(magnet.sites, magnet.cell.sites, strict=True):
        anisotropy = np.reshape(site.anisotropy, (-1, 3)).tolist()
        lines += [
            "",
            "[[sites]]",
            *_entries({"name": site.name, "position": position} | site._asdict() | {"anisotropy": anisotropy}),
        ]
    for (own, other, offset), matrix in zip(magnet.links, magnet.matrices, strict=True):
        exchange = matrix[0, 0] if is_scalar(matrix) else matrix.tolist()
        lines += [
            "",
            "[[bonds]]",
            *_entries({"from": own + 1, "to": other + 1, "offset": offset, "exchange": exchange}),
        ]
    return "\n".join([*lines, ""])


def _entries(values: dict[str, object]) -> Iterator[str]:
    """Numbers, texts and lists are spelled in TOML as in JSON."""
    for key, value in values.items():
        if not isinstance(value, str | tuple | list) or value:
            yield f"{key} = {json.dumps(value, ensure_ascii=False)}"
