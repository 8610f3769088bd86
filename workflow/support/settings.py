"""Merges the user's config over its preset, and checks it against the schema."""

import ast
import copy
import difflib
import functools
import inspect
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from macromc import MacroMCError, make_model, parse_temperatures

ROOT = Path(__file__).resolve().parents[2]
Config = dict[str, Any]
NOISES = ("noise1", "noise2", "noise3")
# By name, with their types.
MODEL_OPTIONS = {
    name: option.annotation
    for name, option in inspect.signature(make_model).parameters.items()
    if option.kind is option.KEYWORD_ONLY
}

_SCHEMA_OF_TYPE = {
    "int": {"type": "integer", "minimum": 0},
    "float": {"type": ["number", "string"]},  # which may be a fraction
    "str": {"type": "string", "format": "name"},
    "str | PathLike": {"type": "string", "format": "name"},
    "Hamiltonian | str | PathLike": {"type": "string"},
    "Bonds": {"type": "string"},
    "dict": {"type": "object", "format": "parameters"},
}
_BASE_SIXTY = 60
_OF_TEMPERATURES = ("temperatures", "temperatures-or-range")
_ANSWERS = {"true": True, "yes": True, "false": False, "no": False}


def preset_values(name: str) -> Config:
    return copy.deepcopy(_merged(_preset_file("default"), _preset_file(name)))


@functools.cache
def _preset_file(name: str) -> Config:
    return _tidied(yaml.safe_load((ROOT / f"config/presets/{name}.yaml").read_text(encoding="utf-8")), _schema())


def complete_config(given: Mapping[str, Any]) -> Config:
    given = _tidied(given, _schema())
    _validate({"preset": given.get("preset", "default")})
    config = _merged(preset_values(given.get("preset", "default")), given)
    _validate(config)
    for model in config["models"].values():
        model["sizes"].sort()
        model["base_sizes"].sort()
    return config


def pool_at(model: Config, moves: str, size: int) -> Config:
    """The settings of one pool of one of the paper's models."""
    pool = {"moves": moves, **model["pools"][moves]}
    times = pool.pop("largest_times", 1)
    return pool | {"sweeps": pool["sweeps"] * (times if size == max(model["sizes"]) else 1)}


def checked_study(study: Config) -> Config:
    config = _tidied({"studies": [study]}, _schema())
    _validate(config)
    return config["studies"][0]


def key_name(typed: object) -> str:
    return str(typed).strip().lower().replace("-", "_")


@functools.cache
def _schema() -> Config:
    """The options of a model come from the library, which checks their values."""
    schema = yaml.safe_load((ROOT / "workflow/schemas/config.schema.yaml").read_text(encoding="utf-8"))
    options = {name: _SCHEMA_OF_TYPE.get(kind, {"$ref": "#/$defs/list"}) for name, kind in MODEL_OPTIONS.items()}
    for case in (schema["$defs"]["study"], schema["properties"]["known_transitions"]["items"]):
        case["properties"] |= options
    return schema


def _merged(base: Config, overlay: Mapping[str, Any]) -> Config:
    """Mappings merge; lists and values replace."""
    merged = dict(base)
    for key, value in overlay.items():
        both_mappings = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merged(base[key], value) if both_mappings else value
    return merged


def _resolved(schema: Config) -> Config:
    return {**_schema()["$defs"][schema["$ref"].rpartition("/")[2]], **schema} if "$ref" in schema else schema


def _tidied(value: Any, schema: Config) -> Any:
    """Forgives letter case, dashes for underscores, and numbers that YAML or `--config` read as text."""
    schema = _resolved(schema)
    kinds = schema.get("type", [])
    if isinstance(value, Mapping) and schema.get("format") == "parameters":  # their names are the user's own
        return {str(name): _as_literal(item) for name, item in value.items()}
    if isinstance(value, Mapping):
        keys = {key: key_name(key) for key in value}
        return {keys[key]: _tidied(value[key], schema.get("properties", {}).get(keys[key], {})) for key in value}
    if schema.get("format") in (*_OF_TEMPERATURES, "list") and isinstance(value, list):
        return ",".join(map(str, value))
    if schema.get("format") in _OF_TEMPERATURES and isinstance(value, int | float) and value >= _BASE_SIXTY:
        raise MacroMCError(
            f"put the temperatures in quotes: YAML reads a range such as 2:3:0.1 as one number, here {value}"
        )
    if "array" in kinds and value is not None:
        return [_tidied(item, schema.get("items", {})) for item in (value if isinstance(value, list) else [value])]
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return value
    if "enum" in schema or (schema.get("format") == "name" and not str(value).lower().endswith(".toml")):
        return str(value).strip().lower()
    if "boolean" in kinds:
        return _ANSWERS.get(str(value).lower(), value)
    if "integer" in kinds or "number" in kinds:
        return _as_number(value, whole="integer" in kinds)
    return str(value) if "string" in kinds else value


def _as_literal(value: object) -> object:
    """As the command reads `--set`. To YAML, 1e-3 is text."""
    try:
        return ast.literal_eval(value) if isinstance(value, str) else value
    except (ValueError, SyntaxError):
        return value


def _as_number(value: str | float, whole: bool) -> Any:
    try:
        number = int(value) if isinstance(value, int) or str(value).isdecimal() else float(value)
    except ValueError:
        return str(value).lower()
    if number != number or abs(number) == float("inf"):
        return str(value)
    return (int(number) if number % 1 == 0 else number) if whole else float(number)


def _is_range(spec: object) -> bool:
    with suppress(ValueError):
        low, high = map(float, re.split("[:,]", str(spec)))
        if 0 <= low < high < math.inf:
            return True
    raise ValueError(f'a transition takes a range such as "2:2.5", not {spec!r}')


def _validate(config: Config) -> None:
    import jsonschema  # here, so that the jobs of the panels start without it

    formats = jsonschema.FormatChecker(())
    formats.checks("temperatures", MacroMCError)(
        lambda spec: not isinstance(spec, str) or len(parse_temperatures(spec))
    )
    formats.checks("range", ValueError)(_is_range)
    errors = list(jsonschema.Draft202012Validator(_schema(), format_checker=formats).iter_errors(config))
    if not errors:
        return
    # A mistyped key also makes a required one seem missing; the typo is the cause.
    error = min(errors, key=lambda error: error.validator != "additionalProperties")
    place = [str(part) for part in error.absolute_path]
    if error.validator == "additionalProperties":
        known = list(error.schema["properties"])
        key = next(key for key in error.instance if key not in known)
        close = difflib.get_close_matches(key, known, 1)
        advice = f"did you mean {close[0]}?" if close else f"the keys there are {', '.join(known)}"
        raise MacroMCError(f"unknown config key {'.'.join([*place, key])}; {advice}")
    raise MacroMCError(f"config key {'.'.join(place)}: {error.cause or error.message}")
