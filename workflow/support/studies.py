"""The user's studies by folder. One that scans a parameter stands for a study at each value."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from macromc import MacroMCError
from support.folders import folder_name
from support.runs import MODEL_KEYS, Study, plan_study
from support.settings import Config, checked_study, key_name

_MOST_VALUES = 1000
_NOT_SCANNED = ("model", "set", "first_site", "negate_bonds")


@dataclass(frozen=True)
class Scan:
    """`values` are by the folder of their study."""

    title: str
    parameter: str
    values: dict[str, Any]


@dataclass(frozen=True)
class Plan:
    """`targets` are paths within the folder of all studies."""

    studies: dict[str, Study] = field(default_factory=dict)
    scans: dict[str, Scan] = field(default_factory=dict)
    targets: list[str] = field(default_factory=list)


def plan_studies(config: Config) -> Plan:
    plan = Plan()
    for study in config["studies"]:
        folder = folder_name(study["name"])
        if folder in plan.studies or folder in plan.scans:
            raise MacroMCError(f"two studies are named {study['name']!r}")
        try:
            study = _with_model(study)
            points = _points(study, folder, plan) if "scan" in study else {folder: study}
            plan.studies.update({name: plan_study(point, config["seed"]) for name, point in points.items()})
        except MacroMCError as error:
            raise MacroMCError(f"study {study['name']!r}: {error}") from None
        plan.targets.extend(f"{name}/{'transition' if study.get('transition') else 'sizes'}.png" for name in points)
    return plan


def _with_model(study: Config) -> Config:
    if not ("model" in study or "hamiltonian" in study or "hamiltonian" in study.get("scan", ())):
        raise MacroMCError("it needs a model, or a hamiltonian")
    return {"model": "heisenberg", **study}


def _points(study: Config, folder: str, plan: Plan) -> dict[str, Config]:
    """Also enters the scan into `plan`."""
    if len(study["scan"]) != 1:
        raise MacroMCError("scan takes one parameter with its values, as in `scan: {field: [0, 0.5, 1]}`")
    [(parameter, given)], own = study["scan"].items(), ".py" in study["model"]
    if not own and (parameter := key_name(parameter)) not in (known := sorted({*MODEL_KEYS} - {*_NOT_SCANNED})):
        raise MacroMCError(f"{parameter} cannot be scanned; choose from {', '.join(known)}")
    if parameter in (study.get("set", {}) if own else study):
        raise MacroMCError(f"{parameter} is both fixed and scanned")
    points, values = {}, {}
    for value in _values(given):
        text = ",".join(map(str, value)) if isinstance(value, list | tuple) else _plain(value)
        if (name := f"{folder}/at_{folder_name(f'{parameter}_{text}', '.')}") in points:
            raise MacroMCError(f"the scan has {parameter} = {text} twice")
        setting = {"set": {**study.get("set", {}), parameter: value}} if own else {parameter: value}
        points[name] = checked_study({**study, **setting, "name": f"{study['name']}, {parameter} = {text}"})
        values[name] = text
    plan.scans[folder] = Scan(study["name"], parameter, values)
    plan.targets.append(f"{folder}/{'phase_diagram.png' if study.get('transition') else 'scan.csv'}")
    return points


def _plain(value: object) -> str:
    """So that 1 and 1.0 share a folder."""
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _values(given: object) -> list[Any]:
    advice = 'a scan takes a list of values, or "FIRST:LAST:STEP" in quotes'
    if isinstance(given, list | tuple) and 0 < len(given) <= _MOST_VALUES:
        return list(given)
    try:
        first, last, step = map(Decimal, given.split(":") if isinstance(given, str) else ())
        count = int((last - first) / step) + 1 if step > 0 and last >= first else 0
    except (ValueError, ArithmeticError):
        raise MacroMCError(f"{advice}, not {given!r:.60}") from None
    if not 0 < count <= _MOST_VALUES:
        raise MacroMCError(f"{advice}, ascending and with at most {_MOST_VALUES} values, not {given!r}")
    values = dict.fromkeys([*(first + number * step for number in range(count)), last])
    return [int(value) if step % 1 == first % 1 == last % 1 == 0 else float(value) for value in values]
