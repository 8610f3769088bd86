"""The command and the workflow's scripts among other software: shells, and settings that are meant for others."""

import os
import subprocess
import sys

import pytest

from environments import PROJECT
from known import BLUME_CAPEL, COMMAND, ROOT, command
from macromc.cli.main import main
from macromc.runtime.signals import STOPPING

each_signal = pytest.mark.parametrize("number", STOPPING)
SAMPLING = ["dos", "--model", "ising", "--size", "4", "--sweeps", "100", "-o", "dos.csv"]


def signalled(folder, number):
    """Arguments whose model file sends the signal, in the midst of the command."""
    (folder / "sender.py").write_text(f"import signal\nsignal.raise_signal({number})")
    return ["exact", "--model", str(folder / "sender.py"), "--size", "4", "-o", str(folder / "dos.csv")]


def script(folder, text, **variables):
    """Runs it as the workflow would."""
    (folder / "own.py").write_text(text)
    words = [sys.executable, "-m", "support.launch", "own", "{}", "--"]
    variables["PYTHONPATH"] = f"{ROOT / 'src'}:{ROOT / 'workflow'}"
    return subprocess.run(words, cwd=folder, env=os.environ | variables, capture_output=True, text=True)


@each_signal
def test_the_command_dies_by_the_signal_that_stopped_it(number, tmp_path):
    module, function = PROJECT["scripts"]["macromc"].split(":")
    for start in (COMMAND, [sys.executable, "-c", f"import {module}; {module}.{function}()"]):
        done = subprocess.run([*start, *signalled(tmp_path, number)], capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (-number, "macromc: warning: stopped\n")


@each_signal
def test_a_program_that_calls_main_lives_on(number, tmp_path):
    assert main(signalled(tmp_path, number)) == 128 + number


@each_signal
def test_a_script_of_the_workflow_dies_by_the_signal(number, tmp_path):
    done = script(tmp_path, f"from macromc.runtime.errors import Interrupted\nraise Interrupted({number}, 'saved')")
    assert (done.returncode, done.stderr) == (-number, "saved\n")


def test_the_command_and_the_workflow_compile_whatever_numba_is_told(tmp_path):
    (tmp_path / ".numba_config.yaml").write_text("disable_jit: 1")
    assert command(*SAMPLING, cwd=tmp_path, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}).returncode == 0
    assert script(tmp_path, "import numba\ndef build(job): print(numba.config.DISABLE_JIT)").stdout == "0\n"


def test_without_the_compiler_the_library_refuses_only_to_sample():
    program = f"""
import macromc
assert all(getattr(macromc, name) for name in macromc.__all__)
print(len(macromc.thermo_from_dos(macromc.exact_dos(macromc.make_model("ising", 4)), "2,3").table))
for model in ("ising", {BLUME_CAPEL!r}):
    try:
        macromc.run(model, 2, size=4)
    except macromc.MacroMCError as error:
        print(error)
"""
    lines = subprocess.check_output([sys.executable, "-c", program], env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    rows, *refusals = lines.decode().splitlines()
    assert rows == "2" and ["NUMBA_DISABLE_JIT=0" in line for line in refusals] == [True, True]


def test_a_reader_that_has_left_costs_no_file_and_is_no_error(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    arguments = ["describe", "--hamiltonian", ROOT / "examples/magnets/euo.toml", "-o", tmp_path / "copy.toml"]
    done = subprocess.run([*COMMAND, *arguments], stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert (done.returncode, (tmp_path / "copy.toml").exists(), "pipe" in done.stderr) == (0, True, False)
