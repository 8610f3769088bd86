"""For each panel: the script that tabulates it, the files that it reads, and its settings."""

from dataclasses import dataclass, field
from typing import Any

from support.settings import Config, preset_values

NOISES = ("noise1", "noise2", "noise3")
FIGURES = {
    "fig1": "ab",
    "fig2": "abcd",
    "fig3": "abcd",
    "fig4": "ab",
    "fig5": "ab",
    "fig6": "abcd",
    "fig7": "ab",
    "fig8": "a",
    "fig9": "abcdefghi",
    "errors": "ab",
    "efficiency": "ab",
    "mappings": "ab",
    "calibration": "ab",
}


@dataclass(frozen=True)
class Panel:
    script: str
    inputs: list[str]  # below the preset's folder of results
    settings: dict[str, Any] = field(default_factory=dict)


def panels_of(figure: str) -> list[str]:
    return [panel_name(figure, letter) for letter in FIGURES[figure]]


def panel_name(figure: str, letter: str) -> str:
    return f"{figure}{letter}" if figure.startswith("fig") else f"{figure}_{letter}"


def panel_plan(config: Config) -> dict[str, Panel]:
    return {**_sampling_panels(config), **_mapping_panels(config), **_extra_panels(config)}


def _sampling_panels(config: Config) -> dict[str, Panel]:
    sizes = {name: model["sizes"] for name, model in config["models"].items()}
    ising, potts = f"ising/L{sizes['ising'][-1]}", f"potts/L{sizes['potts'][-1]}"
    ffxy = f"ffxy/L{min(sizes['ffxy'], key=lambda size: abs(size - sizes['ea'][-1]))}"
    methods = ("metropolis", "wolff")
    by_size = [f"baselines/ising/L{size}/{method}.csv" for size in sizes["ising"] for method in methods]
    helicity = [f"thermo/ffxy/L{size}/{moves}.csv" for moves in ("local", "cluster") for size in sizes["ffxy"]]
    temperature = {"temperature": config["models"]["ising"]["temperature"]}
    plan = {
        "fig1b": Panel("tables.schematics:sampling", [f"chains/ising/L{sizes['ising'][0]}/local.csv"]),
        "fig2a": Panel("tables.ising:autocorrelations", [*by_size[-2:], f"chains/{ising}/local.csv"]),
        "fig2b": Panel(
            "tables.ising:times", [*by_size, *(f"chains/ising/L{size}/local.csv" for size in sizes["ising"])]
        ),
        "fig2c": Panel(
            "tables.ising:energies",
            [*by_size, *(f"thermo/ising/L{size}/local.csv" for size in sizes["ising"])],
            temperature,
        ),
        "fig2d": Panel(
            "tables.ising:boxes",
            [f"{stage}/{ising}/{pool}.csv" for stage in ("chains", "thermo") for pool in ("local", *NOISES)]
            + [f"chains/{ising}/exact.csv"],
            temperature,
        ),
        "fig3a": Panel(
            "tables.other_models:autocorrelations",
            [
                f"chains/{ffxy}/local.csv",
                f"chains/{potts}/tilted.csv",
                f"chains/ea/L{sizes['ea'][-1]}/local.csv",
                f"chains/{potts}/cluster.csv",
            ],
        ),
        "fig3b": Panel("tables.other_models:traces", [f"baselines/{potts}/traces.csv", f"chains/{potts}/tilted.csv"]),
        "fig3c": Panel("tables.other_models:pool_histogram", [f"chains/{potts}/tilted.csv"]),
        "fig3d": Panel(
            "tables.other_models:chain_histogram", [f"chains/{potts}/tilted.csv", f"chains/{potts}/cluster.csv"]
        ),
        "fig4a": Panel("tables.bkt:helicities", helicity),
        "fig4b": Panel("tables.bkt:crossings", helicity),
        "fig8a": Panel("tables.schematics:toy", [], {**config["toy"], "seed": config["seed"]}),
        "errors_a": Panel(
            "tables.ising:error_sizes",
            [f"thermo/ising/L{size}/local.csv" for size in sizes["ising"]],
            {**temperature, "quantity": "energy"},
        ),
    }
    plan["errors_b"] = Panel(
        plan["errors_a"].script, plan["errors_a"].inputs, {**temperature, "quantity": "specific_heat"}
    )
    for noise, (first, second, third) in zip(NOISES, ("abc", "def", "ghi"), strict=True):
        chains = f"chains/{ising}/{noise}.csv"
        plan[f"fig9{first}"] = Panel(
            "tables.noise:added", [f"dos/{ising}/corrected.csv", f"dos/{ising}/{noise}.csv", chains]
        )
        plan[f"fig9{second}"] = Panel("tables.noise:pool_histograms", [f"chains/{ising}/local.csv", chains])
        plan[f"fig9{third}"] = Panel("tables.noise:chain_histograms", [f"baselines/{ising}/wolff.csv", chains])
    return plan


def _exact(sizes: list[int]) -> list[str]:
    return [f"dos/ising/L{size}/exact.csv" for size in sorted(set(sizes))]


def _mapping_panels(config: Config) -> dict[str, Panel]:
    mapping, base = config["mapping"], config["models"]["ising"]["base_sizes"][-1]
    degree = {"degree": mapping["degree"]}
    doubled = [f"dos/ising/L{base}/sampled.csv", f"dos/ising/L{2 * base}/mapped.csv", *_exact([base, 2 * base])]
    doubles = [2 * size for size in mapping["base_sizes"]]
    exact = _exact(mapping["fit_sizes"] + mapping["base_sizes"] + doubles + mapping["target_sizes"])
    errors = {**degree, "bases": mapping["base_sizes"], "fit_sizes": mapping["fit_sizes"]}
    plan = {
        "fig1a": Panel("tables.mapping:doubling", doubled, degree),
        "fig5a": Panel("tables.mapping:shapes", _exact(mapping["shape_sizes"])),
        "fig5b": Panel("tables.mapping:peaks", ["dos/ising/fit_exact.csv"], {"largest": max(mapping["shape_sizes"])}),
        "fig6a": Panel("tables.mapping:doubling", doubled, degree),
        "fig6b": Panel("tables.mapping:doubling_errors", exact, errors),
        "fig6c": Panel("tables.mapping:segment_errors", exact, errors),
        "fig6d": Panel("tables.mapping:errors_by_target", exact, {**errors, "targets": mapping["target_sizes"]}),
    }
    for letter, size in zip("ab", config["single_pass"]["sizes"], strict=True):
        plan[f"fig7{letter}"] = Panel(
            "tables.segments:before_and_after", [f"segments/ising/L{size}/{table}.csv" for table in ("mapped", "once")]
        )
    return plan


def _extra_panels(config: Config) -> dict[str, Panel]:
    comparison = config["mapping_comparison"]
    cases = [f"calibration/case{number}.csv" for number in range(len(config["calibration"]["cases"]))]
    return {
        "efficiency_a": Panel("tables.gather:rows", ["efficiency/single.csv"]),
        "efficiency_b": Panel("tables.gather:rows", ["efficiency/sweep.csv"]),
        "mappings_a": Panel(
            "tables.mapping:method_errors",
            _exact([*comparison["exact_bases"], comparison["exact_target"]]),
            {"degree": config["mapping"]["degree"]},
        ),
        "mappings_b": Panel("tables.gather:rows", [f"starts/{model}.csv" for model in comparison["sizes"]]),
        "calibration_a": Panel("tables.gather:rows", cases, {"where": {"quantity": "energy"}}),
        "calibration_b": Panel("tables.gather:rows", cases, {"where": {"quantity": "specific_heat"}}),
    }


_ISING_POOL = {
    "largest Ising L": "models.ising.sizes",
    "Ising sweeps per walker": "models.ising.pools.local.sweeps",
    "MacroMC steps": "models.ising.steps",
}
_WOLFF = {"Wolff clusters per run": "baselines.wolff_clusters"}
_SCALES = {
    "fig2": {
        **_ISING_POOL,
        "Metropolis sweeps per run": "baselines.metropolis_sweeps",
        **_WOLFF,
        "runs": "baselines.runs",
    },
    "fig3": {"Potts L": "models.potts.sizes", "EA L": "models.ea.sizes", "trace sweeps": "potts_traces.sweeps"},
    "fig4": {
        "largest L": "models.ffxy.sizes",
        "sweeps per walker": "models.ffxy.pools.local.sweeps",
        "MacroMC steps": "models.ffxy.steps",
    },
    "fig5": {"largest L": "mapping.shape_sizes", "largest fitted L": "mapping.fit_sizes"},
    "fig6": {
        "sampled base L": "models.ising.base_sizes",
        "largest base L": "mapping.base_sizes",
        "largest target L": "mapping.target_sizes",
    },
    "fig7": {
        "base L": "models.ising.base_sizes",
        "largest L": "single_pass.sizes",
        "sweeps per segment": "single_pass.sweeps",
    },
    "fig9": {**_ISING_POOL, **_WOLFF},
    "errors": _ISING_POOL,
}


def reductions(config: Config) -> dict[str, str]:
    """For each figure, a sentence on the sizes and counts that are below those of the `paper` preset."""
    paper = preset_values("paper")
    notes = dict.fromkeys(FIGURES, "")
    for figure, keys in _SCALES.items():
        values = {label: (_largest(config, key), _largest(paper, key)) for label, key in keys.items()}
        below = [f"{label} {ours:,} ({theirs:,})" for label, (ours, theirs) in values.items() if ours < theirs]
        notes[figure] = f"Below the paper's scale (in brackets: the paper preset): {'; '.join(below)}." if below else ""
    return notes


def _largest(config: Any, key: str) -> int:
    for part in key.split("."):
        config = config[part]
    return max(config) if isinstance(config, list) else config
