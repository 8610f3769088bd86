"""The results of experiment.py, at one temperature and across a sweep."""

from support.figures import Panel
from support.series import gathered
from support.settings import Config


def panels(config: Config) -> dict[str, Panel]:
    return {"a": Panel(gathered, ["efficiency/single.csv"]), "b": Panel(gathered, ["efficiency/sweep.csv"])}
