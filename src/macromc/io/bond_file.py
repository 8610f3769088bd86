"""Couplings and local fields on a graph, from rows of `i j J` and `i i h`."""

import logging
import re
from pathlib import Path

import numpy as np

from macromc.basics.atomic import PathLike
from macromc.basics.errors import MacroMCError, warn
from macromc.basics.limits import whole_number
from macromc.io.bond_columns import bond_columns
from macromc.io.dialect import as_floats
from macromc.io.grid import Grid, parse_grid
from macromc.io.text import read_lines, reading
from macromc.models.bonds import Bonds
from macromc.models.lattice import MOST_SITES

_BINARY = re.compile(r"vartype\W*binary|[qhp]ubo|\bQ_?ij\b|\bj\W+Q\b", re.IGNORECASE)
_LIKE_BINARY = re.compile(
    r"\b(binary|boolean)\b(?!\W+(bond|coupl|disorder|distrib|weight|tree))|(?<![\d/.])0 ?(/|or) ?1(?![\d/.])"
    r"|[{=] ?0, ?1\b|lattice.gas",
    re.IGNORECASE,
)


def read_bonds(path: PathLike, *, first_site: int | None = None, negate: bool = False) -> Bonds:
    """Couplings and local fields from a text file with rows of `i j J` and `i i h`, for H = −Σ J s·s′ − Σ h s. See
    the manual's page *files*.

    Parameters
    ----------
    path : path
    first_site : {0, 1}, optional
        The number that the file gives its first site. By default it is inferred.
    negate : bool
        The file is for H = +Σ J s·s′ + Σ h s, as max-cut instances are.

    Returns
    -------
    Bonds
    """
    if first_site is not None:
        first_site = whole_number("--first-site", first_site, least=0, most=1)
    with reading(path):
        text = read_lines(path)
        _refuse_binary_variables(path, text)
        grid = parse_grid(text)
        if grid.doubtful:
            raise MacroMCError(
                f"the mark in {grid.doubtful} may be a decimal mark or group thousands; "
                "save the file with spaces between the columns, decimal points and no grouping"
            )
        rows, lines, n_sites, n_bonds = _split_count_line(grid)
        _check_rows(rows, lines)
        pairs, couplings = rows[:, :2].astype(np.int64), rows[:, 2]
        kept = _distinct_bonds(pairs, couplings, lines)
        local = _distinct_fields(pairs, couplings, lines)
        if n_bonds not in (None, len(rows), len(kept), len(rows) - len(local), len(kept) + len(local)):
            announced = f"line {grid.line_numbers[0]} announces {n_bonds} bonds, but {len(rows)} follow"
            raise MacroMCError(
                f"{announced}; if it is a bond itself, it lacks its J, and if a field, put it further down"
            )
        first = _infer_first_site(pairs, n_sites) if first_site is None else first_site
        n_sites = n_sites or int(pairs.max()) + 1 - first
        if (outside := ((pairs < first) | (pairs >= first + n_sites)).any(axis=1)).any():
            raise MacroMCError(
                f"line {lines[outside][0]} names a site outside {first} to {first + n_sites - 1}; "
                "check the number of sites and --first-site"
            )
        used = [*kept, *local]
        bonds = Bonds.from_rows(n_sites, pairs[used] - first, (-couplings if negate else couplings)[used] + 0.0)
    notes = [f"{len(kept)} bonds on {n_sites} sites numbered from {first}", *grid.notes]
    if fields := np.count_nonzero(bonds.fields):
        notes.append(f"{fields} rows `i i h` are local fields on spins (the diagonal of a QUBO would be misread)")
    if kept and 2 * len(kept) == np.count_nonzero(pairs[:, 0] != pairs[:, 1]):
        notes.append("each bond is listed in both directions and counts once")
        if n_bonds not in (len(kept), len(kept) + len(local)):
            warn(f"{path}: {notes[-1]}; if both rows count, list it once with twice the coupling")
    if free := n_sites - len(np.unique(bonds.pairs)):
        notes.append(f"{free} sites have no bond and count as free spins")
    form = "−Σ J s s − Σ h s" if fields else "−Σ J s s"
    notes.append(
        f"couplings negated, from H = {form.replace('−', '+')}" if negate else f"H = {form} (else give --negate-bonds)"
    )
    logging.getLogger("macromc").info("%s: %s", path, "; ".join(notes))
    return bonds


def _refuse_binary_variables(path: PathLike, lines: list[str]) -> None:
    """Their rows look just like those of spins, so only words can tell."""
    words = "\n".join([Path(path).name, *(line for line in lines if re.search("[a-df-z{]", line, re.IGNORECASE))])
    found = _BINARY.search(words) or (not re.search(r"(?i)\bspins\b", words) and _LIKE_BINARY.search(words))
    if found and not re.search(r"(?i)vartype\W*spin", words):
        raise MacroMCError(
            f"{found[0]!r} says that its variables are 0 and 1, and bonds join spins of ±1; put x = (1 + s)/2 "
            "and write the couplings and fields of s. If the rows are for spins after all, add a line `# vartype=SPIN`"
        )


def _split_count_line(grid: Grid) -> tuple[np.ndarray, np.ndarray, int | None, int | None]:
    """The rows of `i j J` and their line numbers, then the announced numbers of sites and bonds."""
    table = np.array([as_floats(cells) for cells in grid.columns.values()]).T
    lines, top = np.array(grid.line_numbers), table[0]
    given = sum(bool(cells[0]) for cells in grid.columns.values())
    n_sites = n_bonds = None
    is_matrix_size = (
        given == 3 and top[0] == top[1] > 1 and top[2] >= 1 and top[2] % 1 == 0 and top[0] >= table[:, :2].max()
    )
    if len(table) > 1 and table.shape[1] > 2 and (given < 3 or is_matrix_size):
        table, lines = table[1:], lines[1:]
        if given == 2 and top[1] not in (len(table), len(table) / 2) and top[0] < np.nanmax(table[:, :2]):
            raise MacroMCError(
                f"line {grid.line_numbers[0]} is a bond without its J, or a wrong count of sites and bonds"
            )
        n_sites = whole_number(f"the number of sites in line {grid.line_numbers[0]}", _short(top[0]), 2, MOST_SITES)
        if given > 1:
            n_bonds = whole_number(f"the number of bonds in line {grid.line_numbers[0]}", _short(top[given - 1]))
    return table[:, bond_columns([grid.names.get(index, "") for index in grid.columns], table)], lines, n_sites, n_bonds


def _short(value: float) -> str:
    return f"{value:.15g}"


def _check_rows(rows: np.ndarray, lines: np.ndarray) -> None:
    sites = np.nan_to_num(rows[:, :2])
    not_a_site = (sites != np.rint(sites)) | (sites < 0) | (sites > MOST_SITES)
    faults = {
        "does not hold three finite numbers, i j J": ~np.isfinite(rows).all(axis=1),
        f"names a site that is not a whole number from 0 to {MOST_SITES}": not_a_site.any(axis=1),
    }
    for fault, found in faults.items():
        if found.any():
            raise MacroMCError(f"line {lines[found][0]} {fault}")


def _distinct_fields(pairs: np.ndarray, values: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """The rows that name one site twice, unless they hold zero."""
    rows = np.flatnonzero((pairs[:, 0] == pairs[:, 1]) & (values != 0))
    ordered = rows[np.argsort(pairs[rows, 0], kind="stable")]
    if (repeated := np.flatnonzero(np.diff(pairs[ordered, 0]) == 0)).size:
        first, second = ordered[repeated[0] : repeated[0] + 2]
        raise MacroMCError(
            f"lines {lines[first]} and {lines[second]} both give site {pairs[first, 0]} a field; "
            "keep one row, with their sum if both are meant to count"
        )
    return rows


def _distinct_bonds(pairs: np.ndarray, couplings: np.ndarray, lines: np.ndarray) -> list[int]:
    """The rows to keep. Repeats are allowed only as a symmetric matrix has them."""
    rows_of: dict[tuple[int, int], list[int]] = {}
    for row, (i, j) in enumerate(pairs.tolist()):
        if i != j:
            rows_of.setdefault((min(i, j), max(i, j)), []).append(row)

    def is_mirrored(rows: list[int]) -> bool:
        first, last = rows[0], rows[-1]
        return len(rows) == 2 and pairs[first, 0] == pairs[last, 1] and couplings[first] == couplings[last]

    repeated = [rows for rows in rows_of.values() if len(rows) > 1]
    if repeated and not all(map(is_mirrored, rows_of.values())):
        first, second, *_ = min(repeated, key=is_mirrored)
        raise MacroMCError(
            f"lines {lines[first]} and {lines[second]} both join sites {pairs[first, 0]} and "
            f"{pairs[first, 1]}; keep one row, with the sum of the couplings if both are meant to count"
        )
    return [rows[0] for rows in rows_of.values()]


def _infer_first_site(pairs: np.ndarray, n_sites: int | None) -> int:
    lowest, highest = int(pairs.min()), int(pairs.max())
    if lowest == 0:
        return 0
    if lowest == 1 if n_sites is None else highest >= n_sites:
        return 1
    raise MacroMCError(
        f"its bonds name sites {lowest} to {highest}{f' of {n_sites}' if n_sites else ''}, "
        "which may count from 0 or from 1; give --first-site 0 or --first-site 1"
    )
