"""Refuses values that changed on their way into the config, as 2024_01 becomes 202401 and 010 becomes 8."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from macromc import MacroMCError
from support.settings import key_name

_TEXT_KEYS = ("name", "model", "bonds", "lattice", "hamiltonian", "exact", "results")


def check_quoting(config: Mapping[str, Any], files: Iterable[str | Path], arguments: Iterable[str]) -> None:
    """`config` is what Snakemake made of the `files` and of the `arguments` of --config. They may hold more."""
    values = list(_values("", config))
    entries = (entry.partition("=") for entry in arguments)
    typed = [("--config", key_name(key), text.strip("'\"")) for key, _, text in entries]  # Snakemake drops quotes
    for file in files:
        with suppress(yaml.YAMLError):  # JSON that is indented with tabs
            nodes = _unquoted("", yaml.compose(Path(file).read_bytes(), yaml.SafeLoader))
            typed += [(f"{file}, line {node.start_mark.line + 1}", key, node.value) for key, node in nodes]
    for place, key, text in typed:
        for value in (value for name, value in values if name == key and _misread(key, text, value)):
            advice = f'write it in quotes in the config file, as "{text}"'
            raise MacroMCError(f"{place}: {key} {text} would be read as {value}; {advice}")


def _misread(key: str, text: str, value: object) -> bool:
    readings = []
    for read in (yaml.safe_load, float):  # JSON and --config know numbers that YAML does not
        with suppress(yaml.YAMLError, ValueError):
            readings.append(read(text))
    if isinstance(value, str) or value not in readings:
        return False
    if key in _TEXT_KEYS:
        return str(value) != text or type(value) not in (int, float)
    return text.isdecimal() and int(text) != value


def _values(key: str, value: object) -> Iterator[tuple[str, object]]:
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from _values(key_name(name), item)
    elif isinstance(value, list):
        for item in value:
            yield from _values(key, item)
    elif value is not None:
        yield key, value


def _unquoted(key: str, node: yaml.Node | None) -> Iterator[tuple[str, yaml.ScalarNode]]:
    if isinstance(node, yaml.MappingNode):
        for name, item in node.value:
            yield from _unquoted(key_name(name.value), item)
    elif isinstance(node, yaml.SequenceNode):
        for item in node.value:
            yield from _unquoted(key, item)
    elif isinstance(node, yaml.ScalarNode) and not node.style:
        yield key, node
