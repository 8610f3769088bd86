# From a job's wildcards to its inputs and its share of the config.


def model_flags(wildcards):
    options = {"model": wildcards.model, "size": wildcards.size, **MODELS[wildcards.model]["options"]}
    return [f"--{key.replace('_', '-')}={value}" for key, value in options.items()]


def sites(wildcards):
    return int(wildcards.size) ** 2


def moves_of(wildcards):
    return "cluster" if wildcards.pool == "cluster" else "local"


def pool_settings(wildcards):
    return MODELS[wildcards.model]["pools"][moves_of(wildcards)]


def pool_samples(wildcards):
    return pool_settings(wildcards)["walkers"] * pool_settings(wildcards)["sweeps"]


def mapping_inputs(wildcards):
    """The sampled bases and, for a model that climbs, the corrected DOS of the size before."""
    model = MODELS[wildcards.model]
    smaller = [size for size in model["sizes"] if model["base_sizes"][-1] < size < int(wildcards.size)]
    files = [f"L{size}/sampled.csv" for size in model["base_sizes"]]
    files += [f"L{size}/corrected.csv" for size in smaller[-1:] if model["climb"]]
    return [result(f"dos/{wildcards.model}/{file}") for file in files]


def pool_table(wildcards):
    table = "corrected" if wildcards.pool in ("local", "cluster") else wildcards.pool
    return result(f"dos/{wildcards.model}/L{wildcards.size}/{table}.csv")


def at_transition(wildcards):
    return MODELS[wildcards.model]["temperature"] == "transition"


def transition_file(wildcards):
    return [result(f"dos/{wildcards.model}/L{wildcards.size}/transition.txt")] * at_transition(wildcards)


def pool_temperatures(wildcards):
    """Empty where the temperature is the transition's, which the job reads from its input."""
    return "" if at_transition(wildcards) else pool_settings(wildcards)["temperatures"]


def chain_settings(wildcards):
    model = MODELS[wildcards.model]
    return {
        **{key: model[key] for key in ("temperature", "chains", "steps")},
        **{key: config["autocorrelation"][key] for key in ("sigmas", "lags")},
        "trace": config["potts_traces"]["sweeps"] if wildcards.model == "potts" else 1000,
    }


def baseline_settings(wildcards):
    baselines, metropolis = config["baselines"], wildcards.method == "metropolis"
    return {
        "method": wildcards.method,
        "size": int(wildcards.size),
        "temperature": MODELS["ising"]["temperature"],
        "sweeps": baselines["metropolis_sweeps" if metropolis else "wolff_clusters"],
        "lags": config["autocorrelation"]["metropolis_lags" if metropolis else "lags"],
        **{key: baselines[key] for key in ("runs", "discarded_share")},
    }


def perturbation(wildcards):
    section, key = {
        "noise1": ("noise", "gaussian_width"),
        "noise2": ("noise", "fast_frequency"),
        "noise3": ("noise", "slow_frequency"),
        "tilted": ("potts_traces", "histogram_ratio"),
    }[wildcards.pool]
    return {"kind": wildcards.pool, "strength": config[section][key]}


def calibration_case(wildcards):
    return config["calibration"]["cases"][int(wildcards.case)]


def panel_inputs(wildcards):
    return [result(path) for path in PANELS[wildcards.panel].inputs]


def figure_of(panel):
    return next(figure for figure in FIGURES if panel in panels_of(figure))


def figure_files(name):
    return [result(f"figures/{name}.{suffix}") for suffix in ("pdf", "png")]


def figure_code(figure):
    return code_digest("figures.draw", f"figures.{figure}", "support.job", models=())


def study_run(wildcards):
    return STUDIES[wildcards.study][wildcards.run]


def study_name(wildcards):
    return next(study["name"] for study in config["studies"] if folder_name(study["name"]) == wildcards.study)


def study_path(path):
    return os.path.join(config["results"], "studies", path)


def pool_receipt(wildcards):
    """A pool without its receipt is unfinished, and a receipt without its pool is stale. Either repeats the run."""
    receipt = study_path(f"{wildcards.study}/{wildcards.run}/.sampled")
    path = Path(with_prefix(receipt))
    if not (path.exists() and path.with_name("pool.h5").exists()):
        workflow.dag.forcefiles.add(with_prefix(receipt))
    return receipt


def trace_settings(wildcards):
    traces = {key: config["potts_traces"][key] for key in ("sweeps", "ladder_half_width")}
    return {**traces, "temperature": MODELS[wildcards.model]["temperature"]}


def efficiency_settings(wildcards):
    single = {"temperatures": MODELS["ising"]["temperature"]} if wildcards.scope == "single" else {}
    return {**config["efficiency"], **single}


def start_settings(wildcards):
    comparison = config["mapping_comparison"]
    return {"size": comparison["sizes"][wildcards.model], **{key: comparison[key] for key in ("tolerance", "repeats")}}


def calibration_settings(wildcards):
    return {"case": calibration_case(wildcards), **{key: config["calibration"][key] for key in ("seeds", "sweeps")}}


def calibration_files(wildcards):
    return [
        str(ROOT / calibration_case(wildcards)[key]) for key in ("bonds", "exact") if key in calibration_case(wildcards)
    ]


def figure_settings(figure):
    return json.dumps({"figure": figure, "footnote": REDUCTIONS[figure]})


def figure_category(wildcards):
    return "The paper's figures" if wildcards.figure.startswith("fig") else "Beyond the paper"


def every_thermo_file(wildcards):
    largest = {name: model["sizes"][-1] for name, model in MODELS.items()}
    pools = [("ising", size, "local") for size in MODELS["ising"]["sizes"]]
    pools += [("ising", largest["ising"], noise) for noise in NOISES]
    pools += [("potts", size, "cluster") for size in MODELS["potts"]["sizes"]]
    pools += [("potts", largest["potts"], "tilted"), ("ea", largest["ea"], "local")]
    pools += [("ffxy", size, moves) for moves in ("local", "cluster") for size in MODELS["ffxy"]["sizes"]]
    return [result(f"thermo/{model}/L{size}/{pool}.csv") for model, size, pool in pools]


def study_labels(wildcards):
    """The report reads braces in a label as wildcards, and puts it into a script unescaped."""
    return {"study": study_name(wildcards).translate(str.maketrans("{}<>", "｛｝＜＞"))}
