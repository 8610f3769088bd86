"""The results of experiment.py, for the energy and for the specific heat."""

from support.figures import Panel
from support.series import gathered
from support.settings import Config


def panels(config: Config) -> dict[str, Panel]:
    cases = [f"calibration/case{number}.csv" for number in range(len(config["calibration"]["cases"]))]
    return {
        letter: Panel(gathered, cases, {"where": {"quantity": quantity}})
        for letter, quantity in (("a", "energy"), ("b", "specific_heat"))
    }
