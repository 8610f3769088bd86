"""Fills the measured figures in the docs from the committed tables: `python docs/quotes.py`.

A page marks a place as `<!--name-->...<!--/-->`, and `quotes()` gives its text.
"""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd

from macromc import __version__
from macromc.results.measurement import with_error
from macromc.results.table import read_table

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
_RIVALS = ("mcising", "peapods", "spinmc", "plain Numba")
_BASELINES = ("canonical", "local moves", "our Wolff")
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
    parts = _benchmarks, _run, _verdicts, _physics, _transitions, _magnets, _gauntlet, _gallery
    return {name: text for part in parts for name, text in part().items()}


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

    rows = [[re.sub("_(?!c$)", " ", name) for name in table], ["---"] * table.shape[1], *table.map(cell).to_numpy()]
    return "\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows) + "\n"


def _benchmarks() -> dict[str, str]:
    table = pd.read_csv(ROOT / "benchmarks/results.csv", dtype=str, keep_default_na=False)
    rivals, baselines = (table[table.against.str.startswith(names)] for names in (_RIVALS, _BASELINES))
    is_rate, materials = rivals.unit.str.startswith("ns"), table[table.section == "materials"]
    shown = pd.concat([rivals, baselines, materials])

    def row(work: str, against: str = "") -> pd.Series:
        return table[table.work.str.startswith(work) & table.against.str.startswith(against)].iloc[0]

    def ratios(rows: pd.DataFrame, *more: str) -> str:
        return _markdown(rows[["work", *more, "against", "ratio"]].replace(r", in \d+ s$", "", regex=True))

    earlier = shown[shown.version != __version__].groupby("version").section.unique()
    stale = [f"; macromc {version} measured {', '.join(names)}" for version, names in earlier.items()]
    minutes = materials[materials.unit.str.startswith("minutes")]
    return {
        "bench-machine": " or ".join(shown.machine.unique()) + "".join(stale),
        "bench-rates": ratios(rivals[is_rate].rename(columns={"ours": "our ns"}), "our ns"),
        "bench-costs": ratios(rivals[~is_rate], "unit"),
        "bench-baselines": ratios(baselines),
        "bench-materials": _markdown(pd.DataFrame({"material": minutes.work, minutes.unit.iloc[0]: minutes.ours})),
        "over-mcising": row("Ising PMC", "mcising").ratio,
        "sliced-ns": row("Ising, square L=128, bit-sliced").ours,
        "chain-ns": row("MacroMC chain").ours,
        "glass-over-peapods": row("±J cubic L=10", "peapods").ratio,
    }


def _run() -> dict[str, str]:
    times, pools, checks = (_published(name) for name in ("run_times", "diagnostics", "checks"))
    flagged = pools[pools["flags"] != "none"].groupby("model")["size"].unique()
    return {
        "paper-minutes": f"{times.attrs['wall_seconds'] / 60:.0f}",
        "paper-memory": f"{times.most_memory_mb.max() / 1024:.1f}",
        "paper-machine": times.attrs["machine"],
        "flagged-pools": "; ".join(
            f"`{model}` at L={' and '.join(f'{size:g}' for size in sizes)}" for model, sizes in flagged.items()
        ),
        "checks": f"{(checks.verdict == 'holds').sum()} of {len(checks)}",
    }


def _verdicts() -> dict[str, str]:
    claims = _published("claims")
    texts = {"claims": str(len(claims))}
    texts |= {f"claims-{name}": str((claims.verdict == verdict).sum()) for name, verdict in _VERDICTS.items()}
    first = claims.readings.str.extract(r"^(?:.*?read strictly, of )?(?P<quantity>.*?): (?P<ours>[^:]*); wanted")
    shown = pd.DataFrame(
        {
            "the paper says": claims.claim,
            "its number": claims.paper,
            "ours": first.ours,
            "verdict": claims.verdict.replace("differs", "**differs**"),
            "measured as": first.quantity,
        }
    )
    figures = claims.figure.str.replace(r"(?<=\d)[a-z]$", "", regex=True)  # without the letter of a panel
    return texts | {f"claims-{figure}": _markdown(rows) for figure, rows in shown.groupby(figures)}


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
    limit, exact = (potts[potts.source == source].set_index("quantity") for source in ("extrapolated", "exact"))
    beside = [
        f"{words} {with_error(limit.value[name], limit.error[name])} (exactly {exact.value[name]:.5f})"
        for name, words in (("temperature", "T ="), ("latent_heat", "a latent heat of"))
    ]
    misses = pd.concat(_published(f"figures/calibration_{letter}") for letter in "ab")
    rms = misses.groupby(["model", "quantity"], sort=False).z.agg(lambda z: f"{np.sqrt(np.mean(z**2)):.2f}")
    mapping = _published("figures/mappings_a").attrs["means"]
    return {
        **{f"bkt-{moves}": with_error(fit["limit"], fit["error"]) for moves, fit in bkt["fits"].items()},
        "bkt-log": with_error(bkt["weber_minnhagen"]["temperature"], bkt["weber_minnhagen"]["error"]),
        "error-factor": f"{errors.true_error / errors.redraw_spread:.0f}",
        "potts": " and ".join(beside),
        "calibration": _markdown(rms.unstack(sort=False).reset_index()),
        "calibration-seeds": str(misses.groupby(["model", "quantity"]).size().min()),
        "mapping-errors": _markdown(
            pd.DataFrame({"method": list(mapping), "mean_relative_error": [f"{mean:.1e}" for mean in mapping.values()]})
        ),
    }


def _transitions() -> dict[str, str]:
    table = _published("known_transitions")
    rows = []
    for case, own in table.groupby("case", sort=False):
        found = own[own.quantity == "temperature"].dropna(subset="value")
        numbers = [(with_error(row.value, row.error), f"{row.known:.6g}") for row in found.itertuples()] or [("", "")]
        rows.append((case, own.kind.iloc[0], *numbers[0], own.score.abs().max().round(1)))
    return {
        "known-transitions": _markdown(pd.DataFrame(rows, columns=["case", "kind", "T", "known", "errors off"])),
        "known-cases": str(len(rows)),
        "known-undecided": str(sum(row[1] == "undecided" for row in rows)),
        "known-worst": f"{table.score.abs().max():.1f}",
    }


def _magnets() -> dict[str, str]:
    table, rows = _published("known_magnets"), []

    def both(row: pd.Series) -> list[str]:
        ours = f"{row.kind}, near {row.near:.3g}" if np.isnan(row.value) else with_error(row.value, row.error)
        return [ours, "" if np.isnan(row.known) else f"**{row.known:g}**" if row.agrees == "no" else f"{row.known:g}"]

    for case, own in table.groupby("case", sort=False):
        critical, peak, points = own.iloc[0], own.iloc[1], own.iloc[2:]
        agreeing = f"{(points.agrees == 'yes').sum()} of {len(points)}" if len(points) else ""
        rows.append([case, *both(critical), *both(peak), agreeing, critical.experiment])
    columns = ["magnet", "T_c", "theirs", "peak", "their peak", "E and M agree", "experiment"]
    return {"known-magnets": _markdown(pd.DataFrame(rows, columns=columns))}


if __name__ == "__main__":
    current = quotes()
    for path in PAGES:
        path.write_text(filled(path.read_text(encoding="utf-8"), current), encoding="utf-8")
