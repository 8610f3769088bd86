"""What `macromc transition` found, beside the known answers."""

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from macromc.files import read_table
from macromc.style import COLOURS, GREY, MARKERS, STYLE, VERMILION, as_text
from stages.draw import save
from support.job import Job
from support.settings import Config

_AGREEING = 3  # standard errors
_SHOWN = 5
_SYMBOLS = {
    "temperature": "$T$",
    "nu": r"$\nu$",
    "gamma_over_nu": r"$\gamma/\nu$",
    "beta_over_nu": r"$\beta/\nu$",
    "binder": "$U_4^*$",
    "latent_heat": "latent heat",
    "interface_tension": "interface tension",
}


def build(job: Job, cases: list[Config]) -> None:
    rows = []
    for case, path in zip(cases, job.inputs, strict=True):
        header, columns = read_table(path, "transition")
        found = {quantity: (value, error) for quantity, value, error in zip(*columns.values(), strict=True)}
        about = {"case": case["name"], "sizes": header["sizes"], "kind": header["kind"]}
        right = header["kind"] in case["kinds"]
        if not case.get("known"):
            rows.append(about | {"quantity": "", "agrees": "yes" if right else "no"})
        for quantity, (known, *known_error) in case.get("known", {}).items():
            value, error = found.get(quantity, (np.nan, np.nan))
            score = (value - known) / np.hypot(error, sum(known_error))
            numbers = {"quantity": quantity, "value": value, "error": error, "known": known, "score": score}
            rows.append(about | numbers | {"agrees": "yes" if right and abs(score) < _AGREEING else "no"})
    order = ["case", "sizes", "kind", "quantity", "value", "error", "known", "score", "agrees"]
    job.save(table := pd.DataFrame(rows, columns=order))
    with matplotlib.rc_context(STYLE):
        save(_figure(table), job.outputs[1:])


def _figure(table: pd.DataFrame) -> Figure:
    cases = table.groupby("case", sort=False)
    canvas = Figure(figsize=(6.4, 0.3 * len(cases) + 1.2))
    axes, row = canvas.add_subplot(), cases.ngroup()
    axes.axvspan(-_AGREEING, _AGREEING, color=GREY, alpha=0.12, linewidth=0)
    axes.axvline(0, color=GREY, linewidth=0.5)
    for number, (quantity, symbol) in enumerate(_SYMBOLS.items()):
        if (own := table.quantity == quantity).any():
            look = {"marker": MARKERS[number], "color": COLOURS[number], "linestyle": "none", "clip_on": False}
            axes.plot(table.score[own].clip(-_SHOWN, _SHOWN), row[own], label=symbol, **look)
    axes.set_yticks(range(len(cases)), [as_text(f"{name}: {rows.kind.iloc[0]}") for name, rows in cases])
    for label, (_, rows) in zip(axes.get_yticklabels(), cases, strict=True):
        if (rows.agrees == "no").any():
            label.set_color(VERMILION)
    axes.set(xlim=(-_SHOWN, _SHOWN), ylim=(len(cases) - 0.5, -0.5), xlabel="(found − known) / error")
    canvas.legend(loc="outside upper center", ncols=len(_SYMBOLS), handletextpad=0, columnspacing=1)
    return canvas
