"""The real curves inside the outline of the two methods."""

from figures.fig6 import panels as fig6
from support.figures import Panel
from support.job import Job, load
from support.settings import Config


def panels(config: Config) -> dict[str, Panel]:
    smallest = config["models"]["ising"]["sizes"][0]
    return {"a": fig6.panels(config)["a"], "b": Panel(sampling, [f"chains/ising/L{smallest}/local.csv"])}


def sampling(job: Job) -> None:
    chains = load(job.inputs[0])
    job.save(chains[chains.series.isin(["pmc_trace", "pool_histogram", "chain_histogram"])], **chains.attrs)
