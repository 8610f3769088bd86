"""Of all the ways to read a table, the one that fits the model."""

from dataclasses import dataclass, replace

import numpy as np

from macromc.density import Dos
from macromc.errors import MacroMCError
from macromc.io.foreign.columns import named_meaning
from macromc.io.foreign.reading import Reading
from macromc.io.foreign.shape import check_shape, is_confirmed
from macromc.io.foreign.values import MEANINGS
from macromc.io.grid import Grid
from macromc.models.base import Model

_AMBIGUITIES = {
    "energy_column": "more than one column fits as the energy; give --energy-column",
    "per_site": "its energies fit both as totals and per site; give --energies total or --energies per-site",
    "dos_column": "more than one column fits as the DOS; give --dos-column",
}


@dataclass(frozen=True)
class Trial:
    """Without `dos` the energies did not fit. With both `dos` and `fault`, the shape did not."""

    reading: Reading
    dos: Dos | None
    notes: list[str]
    fault: str = ""


def choose(readings: list[Reading], grid: Grid, model: Model, force: bool) -> tuple[Dos, list[str], str]:
    """The DOS, notes on what was inferred, and a doubt to warn of, if any. `readings` start likeliest."""
    trials = [_try(reading, grid, model) for reading in readings]
    fitting = [trial for trial in trials if not trial.fault]
    if not fitting:
        likeliest = [trial for trial in trials if trial.reading.columns == readings[0].columns]
        placed = [(trial.dos, trial.notes, trial.fault) for trial in likeliest if trial.dos]
        if not (force and placed):
            raise _refusal(likeliest, grid, model)
        if len(placed) > 1:
            raise MacroMCError("its shape does not tell how to read it; give --values and --energies")
        return placed[0]
    fitting = [trial for trial in fitting if trial.dos and is_confirmed(trial.dos)] or fitting
    fitting = [
        trial for trial in fitting if trial.reading.meaning == named_meaning(grid, trial.reading.dos_column)
    ] or fitting
    best = fitting[0]
    assert best.dos is not None
    rivals = [trial for trial in fitting if trial.dos and not _agree(trial.dos, best.dos)]
    for field, message in _AMBIGUITIES.items():
        for rival in rivals:
            if getattr(rival.reading, field) != getattr(best.reading, field):
                options = (" and ".join(trial.notes[:2]) for trial in (best, rival))
                raise MacroMCError(f"{message} (either {', or '.join(options)})")
    doubt = ""
    if rivals:
        others = " or ".join(MEANINGS[rival.reading.meaning] for rival in rivals)
        doubt = f"assumed that {best.notes[1]}, but {others} would fit too; give --values to settle it"
    return best.dos, best.notes, doubt


def _try(reading: Reading, grid: Grid, model: Model) -> Trial:
    dos: Dos | None = None
    notes: list[str] = []
    try:
        dos, notes = reading.apply(grid, model)
        check_shape(dos)
    except MacroMCError as error:
        return Trial(reading, dos, notes, str(error))
    return Trial(reading, dos, notes)


def _agree(one: Dos, other: Dos) -> bool:
    return np.array_equal(one.level, other.level) and bool(np.ptp(one.ln_dos - other.ln_dos) < 0.01)


def _refusal(trials: list[Trial], grid: Grid, model: Model) -> MacroMCError:
    """`trials` all read the same two columns, and none fits."""
    placed = [trial for trial in trials if trial.dos]
    shown = (placed or trials)[0].reading
    faults: dict[str, str] = {}
    for trial in trials:
        if trial.reading.per_site == shown.per_site and (trial.reading.meaning != "log10" or not faults):
            faults.setdefault(trial.fault, MEANINGS[trial.reading.meaning])
    causes = [f"read as {meaning}, {fault}" if len(faults) > 1 else fault for fault, meaning in faults.items()]
    advice = "Check the model, its size and its convention for the energy"
    if len(grid.columns) > 2:
        advice += ", or give --energy-column and --dos-column"
    if placed:
        advice += "; --force with --values accepts a DOS that is merely rough"
    if any(not _try(replace(trial.reading, negate=not shown.negate), grid, model).fault for trial in trials):
        advice = f"It fits with the other sign of E: {'drop' if shown.negate else 'give'} --negate-energies"
    return MacroMCError(
        f"it is not a DOS of {model} with {'E/N' if shown.per_site else 'E'} in "
        f"{grid.label(shown.energy_column)} and values in {grid.label(shown.dos_column)}: "
        f"{'; '.join(causes)}. {advice}"
    )
