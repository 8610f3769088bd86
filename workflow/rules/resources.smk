# Memory in MB and run time in minutes, from the size of each job.


def light_memory(wildcards, attempt):
    return costs.memory_mb(attempt)


def light_time(wildcards, attempt):
    return costs.minutes(attempt)


def lattice_memory(wildcards, attempt):
    return costs.memory_mb(attempt, sites(wildcards))


def pool_memory(wildcards, attempt):
    return costs.memory_mb(attempt, samples=pool_samples(wildcards))


def analysis_time(wildcards, attempt):
    return costs.minutes(attempt, updates=1000 * pool_samples(wildcards))


def convergence_time(wildcards, attempt):
    return costs.minutes(attempt, wildcards.model, costs.updates_to_converge(sites(wildcards)), accelerated=True)


def study_time(wildcards, attempt):
    run = study_run(wildcards)
    pool = run.walkers * run.sweeps * run.sites if run.sweeps else costs.updates_to_converge(run.sites)
    return costs.minutes(attempt, run.model, pool + costs.updates_to_converge(run.sites), accelerated=True)


def study_memory(wildcards, attempt):
    run = study_run(wildcards)
    return costs.memory_mb(attempt, run.sites, run.walkers * run.sweeps if run.sweeps else 3e7)


def pool_time(wildcards, attempt):
    return costs.minutes(
        attempt, wildcards.model, pool_samples(wildcards) * sites(wildcards), wildcards.pool == "cluster"
    )


def segment_time(wildcards, attempt):
    return costs.minutes(attempt, wildcards.model, 32 * config["single_pass"]["sweeps"] * sites(wildcards))


def baseline_memory(wildcards, attempt):
    return costs.memory_mb(attempt, sites(wildcards), 16 * baseline_settings(wildcards)["sweeps"])


def baseline_time(wildcards, attempt):
    updates = 16 * baseline_settings(wildcards)["sweeps"] * sites(wildcards)
    return costs.minutes(attempt, "ising", updates, wildcards.method == "wolff")


def trace_time(wildcards, attempt):
    return costs.minutes(attempt, wildcards.model, 32 * config["potts_traces"]["sweeps"] * sites(wildcards), True)


def efficiency_memory(wildcards, attempt):
    return costs.memory_mb(attempt, samples=config["efficiency"]["updates"] / config["efficiency"]["size"] ** 2)


def efficiency_time(wildcards, attempt):
    return costs.minutes(attempt, updates=8 * config["efficiency"]["updates"])


def start_time(wildcards, attempt):
    settings = start_settings(wildcards)
    updates = 3 * settings["repeats"] * costs.updates_to_converge(settings["size"] ** 2)
    return costs.minutes(attempt, wildcards.model, updates, accelerated=True)


def calibration_time(wildcards, attempt):
    settings = calibration_settings(wildcards)
    updates = 64 * settings["seeds"] * settings["sweeps"] * settings["case"].get("size", 16) ** 2
    return costs.minutes(attempt, settings["case"]["model"], updates)


def coexistence_memory(wildcards, attempt):
    pool = MODELS["potts"]["pools"]["cluster"]
    return costs.memory_mb(attempt, samples=pool["walkers"] * pool["sweeps"])
