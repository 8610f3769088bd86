"""Fills the measured figures in the docs from the committed tables: `python docs/quotes.py`.

A page marks a place as `<!--name-->...<!--/-->`, and `quotes()` gives its text.
"""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd

from macromc.results.measurement import with_error
from macromc.results.table import read_table

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
_BENCHMARKS = {
    "costs": ["costs"],
    "splitting": ["vectors", "wide", "mended", "canonical"],
    "magnets": ["bonds", "materials"],
    "sweeps": ["sweeps"],
    "moves": ["ising-clusters", "potts-bonds", "over-relaxation", "dos"],
    "rates": ["rates", "processes"],
    "walks": ["walks", "compiling"],
    "terms": ["hamiltonians"],
    "disorder": ["disorder"],
}
_VERDICTS = {
    "reproduced": "reproduced",
    "in-kind": "agrees in kind",
    "loose": "too loosely specified",
    "open": "inconclusive",
    "differ": "differs",
}
_PLACE = re.compile(r"<!--([\w-]+)-->.*?<!--/-->", re.DOTALL)


def filled(page: str, texts: dict[str, str]) -> str:
    return _PLACE.sub(lambda place: f"<!--{place[1]}-->{texts[place[1]]}<!--/-->", page)


def quotes() -> dict[str, str]:
    return {**_benchmarks(), **_run(), **_verdicts(), **_physics(), **_transitions(), **_gauntlet(), **_gallery()}


def _published(name: str) -> pd.DataFrame:
    header, columns = read_table(ROOT / f"results/published/{name}.csv", "table")
    table = pd.DataFrame(columns)
    table.attrs = json.loads(header["results"])
    return table


def _markdown(table: pd.DataFrame) -> str:
    def cell(value: object) -> str:
        if isinstance(value, float):
            return "" if np.isnan(value) else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
        return str(value)

    rows = [[name.replace("_", " ") for name in table], ["---"] * table.shape[1], *table.map(cell).to_numpy()]
    return "\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows) + "\n"


def _benchmarks() -> dict[str, str]:
    table = pd.read_csv(ROOT / "benchmarks/results.csv", dtype=str, keep_default_na=False)
    growth = table[table.section == "growth"]

    def row(work: str, against: str = "") -> pd.Series:
        return table[table.work.str.startswith(work) & table.against.str.startswith(against)].iloc[0]

    usual = table.machine.mode()[0]
    others = table[table.machine != usual].groupby("machine").section.unique()
    elsewhere = [f"; {' and '.join(f'`{name}`' for name in names)} on {machine}" for machine, names in others.items()]
    return {
        "bench-machine": usual + "".join(elsewhere),
        **{
            f"bench-{name}": _markdown(table[table.section.isin(sections)].drop(columns=["section", "machine"]))
            for name, sections in _BENCHMARKS.items()
        },
        "growth-table": _markdown(
            growth.pivot(index="work", columns="unit", values="ours").loc[growth.work.unique()].reset_index()
        ),
        "walk-gain": table[table.work.str.startswith("Ising, L=128, smooth")].iloc[-1].ratio,
        "over-mcising": row("Ising PMC", "mcising").ratio,
        "sliced-ns": row("Ising, square L=128, bit-sliced").ours,
        "glass-over-peapods": row("±J cubic L=10", "peapods").ratio,
        "over-wolff": row("Ising L=128, T=2.267, auto").ratio,
    }


def _run() -> dict[str, str]:
    times = _published("run_times")
    return {
        "paper-minutes": f"{times.attrs['wall_seconds'] / 60:.0f}",
        "paper-memory": f"{times.most_memory_mb.max() / 1024:.1f}",
        "paper-machine": times.attrs["machine"],
        "run-times": _markdown(times.head(6)),
        "diagnostics": _markdown(_published("diagnostics").drop(columns="most_weight_outside")),
    }


def _verdicts() -> dict[str, str]:
    claims, checks = _published("claims"), _published("checks")
    texts = {"claims": str(len(claims))}
    texts |= {f"claims-{name}": str((claims.verdict == verdict).sum()) for name, verdict in _VERDICTS.items()}
    notes = claims.note.map(lambda note: f"<br>*{note}*" if note else "")
    shown = pd.DataFrame(
        {
            "the paper says": claims.claim,
            "in": claims.section.str.replace(" ", "&nbsp;"),
            "verdict": claims.verdict.replace("differs", "**differs**"),
            "measured, and each reading's outcome": claims.readings.str.replace(" // ", "<br>") + notes,
        }
    )
    figures = claims.figure.str.replace(r"(?<=\d)[a-z]$", "", regex=True)  # without the letter of a panel
    texts |= {f"claims-{figure}": _markdown(rows) for figure, rows in shown.groupby(figures)}
    measured = [
        with_error(float(row.measured), float(row.error)) if row.error else f"{float(row.measured):.3g}"
        for row in checks.itertuples()
    ]
    texts["checks"] = _markdown(checks.assign(measured=measured).drop(columns=["figure", "error"]))
    return texts


def _gauntlet() -> dict[str, str]:
    table = _published("gauntlet")
    return {
        "gauntlet": _markdown(table),
        "gauntlet-large": _markdown(_published("gauntlet_large")),
        "gauntlet-transitions": _markdown(_published("gauntlet_transitions")),
        "gauntlet-machine": table.attrs["machine"],
        "gauntlet-far": table.measured[0].partition(";")[0],
    }


def _gallery() -> dict[str, str]:
    table = pd.read_csv(ROOT / "docs/gallery.csv")
    times = {
        f"time-{row.example}": f"{row.seconds} seconds" if row.seconds < 100 else f"{row.seconds / 60:.0f} minutes"
        for row in table.itertuples()
    }
    return {"gallery-machine": " or ".join(table.machine.unique()), **times}


def _physics() -> dict[str, str]:
    bkt, errors = _published("figures/fig4b").attrs, _published("figures/errors_a").iloc[-1]
    potts = _published("potts_coexistence")
    potts["text"] = [with_error(*pair) for pair in zip(potts.value, potts.error, strict=True)]
    by_source = potts.pivot(index="source", columns="quantity", values="text").loc[
        potts.source.unique(), potts.quantity.unique()
    ]
    misses = pd.concat(_published(f"figures/calibration_{letter}") for letter in "ab")
    rms = misses.groupby(["model", "quantity"], sort=False).z.agg(lambda z: f"{np.sqrt(np.mean(z**2)):.2f}")
    mapping, starts = _published("figures/mappings_a").attrs["means"], _published("figures/mappings_b")
    seconds = starts.groupby(["model", "size", "start"], sort=False).cpu_seconds.mean().round(1)
    return {
        **{f"bkt-{moves}": with_error(fit["limit"], fit["error"]) for moves, fit in bkt["fits"].items()},
        "bkt-log": with_error(bkt["weber_minnhagen"]["temperature"], bkt["weber_minnhagen"]["error"]),
        "error-factor": f"{errors.true_error / errors.redraw_spread:.0f}",
        "pmc-tau": f"{_published('figures/fig2a').attrs['pmc_tau']:,.0f}",
        "potts": _markdown(by_source.reset_index()),
        "calibration": _markdown(rms.unstack(sort=False).reset_index()),
        "calibration-seeds": str(misses.groupby(["model", "quantity"]).size().min()),
        "mapping-errors": _markdown(
            pd.DataFrame({"method": list(mapping), "mean_relative_error": [f"{mean:.1e}" for mean in mapping.values()]})
        ),
        "mapping-savings": _markdown(seconds.unstack(sort=False).add_prefix("from ").reset_index()),
    }


def _transitions() -> dict[str, str]:
    table = _published("known_transitions")
    table["text"] = [f"{with_error(row.value, row.error)}, {row.score:+.1f}σ" for row in table.itertuples()]
    symbols = {"temperature": "T", "nu": "ν", "gamma_over_nu": "γ/ν", "beta_over_nu": "β/ν", "binder": "U₄"}
    rows = []
    for case, own in table.groupby("case", sort=False):
        known = own[own.known.notna()]
        names = [symbols.get(name, name.replace("_", " ")) for name in known.quantity]
        values = "; ".join(f"{name} {text}" for name, text in zip(names, known.text, strict=True))
        rows.append(
            (case, "–".join(own.sizes.iloc[0].split()[:: len(own.sizes.iloc[0].split()) - 1]), own.kind.iloc[0], values)
        )
    return {
        "known-transitions": _markdown(pd.DataFrame(rows, columns=["case", "sizes", "kind", "values"])),
        "known-cases": str(len(rows)),
        "known-worst": f"{table.score.abs().max():.1f}",
    }


if __name__ == "__main__":
    current = quotes()
    for path in PAGES:
        path.write_text(filled(path.read_text(encoding="utf-8"), current), encoding="utf-8")
