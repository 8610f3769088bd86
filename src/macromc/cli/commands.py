"""Each command reads its files, calls the function of the same meaning, and writes the result.

The library loads lazily, so only commands that sample or sweep import Numba.
"""

import inspect
import logging
import os
import re
import shutil
import sys
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import macromc
from macromc.cli.console import results_table
from macromc.dos.mapped.polynomial import read_fit, write_fit
from macromc.models.custom.parameters import parse_setting
from macromc.results.outputs import owned_files
from macromc.results.parts import is_split
from macromc.runtime.errors import MacroMCError, log, one_of
from macromc.runtime.jobs import checkpoints_for
from macromc.runtime.temperatures import parse_temperatures
from macromc.runtime.writing import put_aside, replacing

Options = dict[str, Any]

# The function behind each command, what it reads, and the kind of file that -o names, unless that is a folder.
_COMMANDS = {
    "run": ("run", "options", ""),
    "transition": ("transition", "options", ""),
    "average": ("sample_disorder", "options", ""),
    "exact": ("exact_dos", "model", "dos"),
    "dos": ("estimate_dos", "model", "dos"),
    "import": ("import_dos", "model", "dos"),
    "fit": ("fit_peak", "bases", "fit"),
    "map": ("map_dos", "bases", "dos"),
    "correct": ("correct_dos", "dos", "dos"),
    "thermo": ("thermo_from_dos", "dos", "thermo"),
    "pool": ("sample_pool", "dos", "pool"),
    "extend": ("extend_pool", "pool", "pool"),
    "sweep": ("sweep", "pools", "thermo"),
    "distribution": ("distribution", "pool", "distribution"),
    "draw": ("draw", "pool", "lattices"),
    "structure": ("structure", "pool", "structure"),
}


def execute(command: str, output: str = "", **options: Any) -> None:
    if "hamiltonian" in options:
        options["hamiltonian"] = macromc.read_hamiltonian(options["hamiltonian"])
    if command == "describe":
        return _describe(options["hamiltonian"], output)
    function, reads, kind = _COMMANDS[command]
    if "temperatures" in options and command != "transition":
        options["temperatures"] = parse_temperatures(options["temperatures"])
    if "picture" in options:
        one_of("ending of the picture", Path(options["picture"]).suffix, (".png", ".pdf", ".svg"))
    if options.pop("single_pass", False):
        function = "correct_once"
        if _taken(options, "temperatures", "tolerance"):
            raise MacroMCError("--single-pass covers the whole range once; it takes no --temperatures or --tolerance")
    if function in ("correct_once", "sweep"):
        options.pop("threads", None)  # one is enough
    if not kind:
        return _fill_folder(command, Path(output), options)
    with owned_files(_outputs(command, output, options), options.get("inputs", ())):
        inputs = _inputs(reads, options)
        _fill_file(getattr(macromc, function), inputs, kind, Path(output), options)


def _describe(hamiltonian: "macromc.Hamiltonian", output: str) -> None:
    from macromc.models.readers.materials.writing import as_toml
    from macromc.models.report import report

    if output and os.path.realpath(output) in map(os.path.realpath, hamiltonian.files):
        raise MacroMCError(f"{output} is an input of this command; write to another file")
    if output and Path(output).suffix.lower() != ".toml":
        raise MacroMCError(f"describe writes a Hamiltonian, whose name must end in .toml, unlike {output}")
    _show(report(hamiltonian))
    if output:
        assert hamiltonian.magnet
        path, text = Path(output), as_toml(hamiltonian.magnet).encode()
        if path.is_file() and path.read_bytes() != text:
            put_aside([path], f"{path} would be replaced")
        with replacing(path) as partial:
            partial.write_bytes(text)


def _outputs(command: str, output: str, options: Options) -> dict[Path, str]:
    """Each with its kind. None may replace an input or another output, unless it is a better version of that input."""
    in_place = command in ("correct", "extend")
    sources = [*map(options.get, ("bonds", "fit", "lattice")), re.sub(r"(?<=\.py):\w+$", "", options.get("model", ""))]
    sources += options["hamiltonian"].files if "hamiltonian" in options else ()
    taken = {
        os.path.realpath(path)
        for path in [*sources, *(() if in_place else options.get("inputs", ()))]
        if path and os.path.exists(path)
    }
    outputs = [
        (output, _COMMANDS[command][2]),
        *((options[kind], kind) for kind in ("replicas", "picture") if kind in options),
    ]
    for path, _ in outputs:
        if os.path.realpath(path) in taken:
            raise MacroMCError(f"{path} is an input or another output of this command; write to another file")
        taken.add(os.path.realpath(path))
    return {Path(path): kind for path, kind in outputs}


def _taken(options: Options, *names: str) -> Options:
    return {name: options.pop(name) for name in names if name in options}


def _model_options(options: Options) -> Options:
    chosen = _taken(options, *inspect.signature(macromc.make_model).parameters)
    reading = _taken(options, "first_site", "negate_bonds")
    if "set" in chosen:
        settings = [parse_setting(text) for text in chosen["set"]]
        names = [name for name, _ in settings]
        if repeated := {name for name in names if names.count(name) > 1}:
            raise MacroMCError(f"--set gives {', '.join(sorted(repeated))} more than once")
        chosen["set"] = dict(settings)
    if "bonds" in chosen:
        negate = reading.pop("negate_bonds", False)
        chosen["bonds"] = macromc.read_bonds(chosen["bonds"], negate=negate, **reading)
    elif reading:
        raise MacroMCError("--first-site and --negate-bonds apply only with --bonds")
    return chosen


def _inputs(reads: str, options: Options) -> list[Any]:
    """The first arguments of a command's function."""
    paths, model = options.pop("inputs", []), options.pop("model", None)
    if reads == "model":
        return [*paths, macromc.make_model(model, **_model_options(options))]
    found = [(macromc.read_pool if "pool" in reads else macromc.read_dos)(path, model) for path in paths]
    if "fit" in options:
        options["fit"] = read_fit(options["fit"], found[0].model)
    return [found] if reads in ("bases", "pools") else found


def _fill_folder(command: str, output: Path, options: Options) -> None:
    model_options = _model_options(options)
    if command == "transition":
        return _show(macromc.transition(output=output, **model_options, **options))
    if command == "run":
        thermo = macromc.run(output=output, **model_options, **options).thermo
    else:
        from macromc.sampling.disorder import DisorderSamples

        set_aside = options.pop("set_aside", False)
        thermo = DisorderSamples(options.pop("model", None), model_options, **options).average_into(output, set_aside)
    _show(results_table(thermo, shutil.get_terminal_size((120, 24)).columns))


def _fill_file(function: Callable[..., Any], inputs: list[Any], kind: str, output: Path, options: Options) -> None:
    picture, replicas = options.pop("picture", None), options.pop("replicas", None)
    with ExitStack() as stack:
        if "checkpoint" in inspect.signature(function).parameters:
            options["checkpoint"] = stack.enter_context(checkpoints_for(output))
        if kind == "pool" and not (function is macromc.extend_pool and is_split(inputs[0])):
            # As the function, but straight to the file.
            from macromc.sampling.pool.filling import fill_file
            from macromc.sampling.pool.plan import plan_extension
            from macromc.sampling.pool.pmc import plan_pool

            options = {**(function.__kwdefaults__ or {}), **options}
            running = _taken(options, "threads", "checkpoint")
            plan: Callable[..., Any] = plan_pool if function is macromc.sample_pool else plan_extension
            return fill_file(plan(*inputs, **options), output, **running)
        result = function(*inputs, **options)
        if kind in ("dos", "pool"):
            getattr(macromc, f"write_{kind}")(result, output)
        elif kind == "thermo":
            macromc.write_thermo(result, output, replicas)
        elif kind == "fit":
            write_fit(result, inputs[0][0].model, output)
        else:
            result.write(output)
    if picture:
        with replacing(picture) as partial:
            result.plot().savefig(partial, format=Path(picture).suffix[1:].lower(), dpi=200)
    for temperature, independent in result.independent.items() if kind == "lattices" else ():
        count = len(result.lattices) // len(result.independent)
        _show(f"T = {temperature:g}: {count} drawn, worth {independent:.0f} independent lattices")


def _show(results: object) -> None:
    if not log.isEnabledFor(logging.INFO):
        return
    try:
        print(results, flush=True)
    except BrokenPipeError:  # as after `| head`. The files are still wanted, and Python flushes again at its exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
