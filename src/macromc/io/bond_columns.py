"""Which columns of a bond file are i, j and J. A further site must never be passed over."""

import re

import numpy as np

from macromc.basics.errors import MacroMCError

_COUPLING = re.compile(r"J|(?i:j[_(\[ ]?i,?j[)\]]?|w|weights?|couplings?|strength|value)")
_SITE = re.compile(r"[i-mp-s]|.*(site|spin|node|vert|qubit|var).*|[a-z]_?\d", re.IGNORECASE)
_ROW = re.compile(r"#|no\.?|nr\.?|id|idx|index|row|(bond|edge)[\W_]?(id|index|number|no)?", re.IGNORECASE)
_ADVICE = "only pairs `i j J` are supported. If it does hold pairs, name its columns in a line above them, as in `{}`"


def bond_columns(names: list[str], table: np.ndarray) -> list[int]:
    """`names` are empty where the file gives none."""
    places = list(range(len(names)))
    if len(places) < 3:
        raise MacroMCError(f"its rows have {len(names)} numbers, and a bond has three: i j J")
    if len(places) > 3 and _counts_rows(names, table):
        places.pop(0)
    named = [
        place
        for place in places
        if _COUPLING.fullmatch(names[place]) and names[max(0, place - 1) : place + 1] != ["I", "J"]
    ]
    coupling = (named or places)[-1]
    first, second, *others = (place for place in places if place != coupling)
    whole = [place for place in others if _could_be_sites(table[:, place])]
    if any(place < coupling or not names[place] or _SITE.fullmatch(names[place]) for place in whole):
        example = "index i j J" if max(whole) < coupling and not any(names) else "i j J type"
        raise MacroMCError(f"its rows seem to name {2 + len(whole)} sites each; {_ADVICE.format(example)}")
    if others and not named:
        raise MacroMCError(f"its rows have {len(names)} numbers; {_ADVICE.format('i j J distance')}")
    if not named and _is_third_site(names[coupling], table[:, coupling], table[:, [first, second]]):
        raise MacroMCError(f"its rows seem to name 3 sites each, and no coupling; {_ADVICE.format('i j J')}")
    return [first, second, coupling]


def _could_be_sites(column: np.ndarray) -> bool:
    given = column[~np.isnan(column)]
    return bool((given == np.rint(given)).all() and given.max(initial=0) > 0)


def _counts_rows(names: list[str], table: np.ndarray) -> bool:
    """The first site of a chain's terms runs in the same way, so there must be further evidence."""
    count, sites = table[:, 0], table[:, 1:3]
    if count[0] not in (0, 1) or (np.diff(count) != 1).any():
        return False
    if any(names) and (not names[0] or _ROW.fullmatch(names[0]) or names[1:3] == ["i", "j"]):
        return True
    return bool((sites == count[:, None]).any() or count[-1] > 1.25 * np.nanmax(sites) + 2)


def _is_third_site(name: str, column: np.ndarray, sites: np.ndarray) -> bool:
    """Whole couplings would now and then equal one of their sites, and seldom range over just the same numbers."""
    if not _could_be_sites(column) or column.min() < 0:
        return False
    distinct, in_range = len(np.unique(column)), column.max() <= 1.25 * sites.max() + 2
    alike = distinct > 2 and (distinct > len(np.unique(sites)) / 2 or (column > sites.max(axis=1)).all())
    return bool(_SITE.fullmatch(name) or (alike and in_range and not (sites == column[:, None]).any()))
