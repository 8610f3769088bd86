"""No command destroys another's results."""

import errno
import fcntl
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

import macromc
from known import DATA, ROOT
from macromc.cli.main import main
from macromc.files import read_table, replacing, write_table
from macromc.results.outputs import owned_folder
from macromc.runtime.writing import holding

BRIEF = "--size 4 --temperatures 2 --sweeps 50 --threads 1"
RUN, AVERAGE = f"run --model ising {BRIEF}", f"average --model ea {BRIEF}"
PICTURE = b"\x89PNG of an earlier model"


@pytest.fixture(autouse=True)
def in_its_own_folder(tmp_path, monkeypatch, undrawn):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def quietly(capsys):
    """The status and the messages of a command line."""
    return lambda line: (main([*line.split(), "--quiet"]), capsys.readouterr().err)


def files(folder="out"):
    return {str(path.relative_to(folder)): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def set_aside(before):
    return {".earlier1.".join(name.rsplit(".", 1)): content for name, content in before.items()}


def test_a_folder_and_its_files_have_one_owner_at_a_time(quietly):
    def elsewhere(function, *arguments, **options):
        with ThreadPoolExecutor(1) as other:
            return other.submit(function, *arguments, **options).exception()

    with owned_folder("out", "average", {}, False):
        for refusal in (
            elsewhere(macromc.run, "ising", 2, size=4, output="out"),
            elsewhere(owned_folder("out", "transition", {}, True).__enter__),
            elsewhere(macromc.sample_disorder, "ea", 2, [1], size=4, output="out/../out/samples.csv"),
        ):
            assert f"another macromc process ({os.getpid()} on" in str(refusal)
        assert not elsewhere(owned_folder("out/below", "run", {}, False).__enter__)
    assert not files()
    with ThreadPoolExecutor(1) as other:
        owner = owned_folder("out", "average", {}, False)
        other.submit(owner.__enter__).result()
        assert "already making out;" in quietly(f"{AVERAGE} --disorder-seeds 9:20 -o out")[1]
        assert "already making out/thermo.csv" in quietly("exact --model ising --size 4 -o out/thermo.csv")[1]
        assert quietly("exact --model ising --size 4 -o out/beside.csv") == (0, "")
        other.submit(owner.__exit__, None, None, None).result()
    assert list(files()) == ["beside.csv"]


def test_a_killed_owner_holds_nothing(quietly):
    script = """
import os
from macromc.runtime.writing import replacing
from macromc.runtime.writing import holding
with holding("out/dos.csv"), replacing("out/dos.csv") as partial:
    partial.touch()
    os.kill(os.getpid(), 9)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGKILL and len(files()) == 2
    assert quietly("exact --model ising --size 4 -o out/dos.csv") == (0, "") and list(files()) == ["dos.csv"]


def test_a_lock_that_its_holder_removes_meanwhile_is_taken_afresh(monkeypatch):
    def too_late(file, how):
        monkeypatch.setattr(fcntl, "flock", flock)
        os.unlink(file.name)

    flock = fcntl.flock
    monkeypatch.setattr(fcntl, "flock", too_late)
    with holding("dos.csv"):
        assert os.listdir() == [".dos.csv.lock"]


def test_without_locks_work_goes_on_and_another_owner_is_named(quietly, monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, "no locks")

    monkeypatch.setattr(fcntl, "flock", no_locks)
    assert quietly("exact --model ising --size 4 -o dos.csv") == (0, "")
    Path(".dos.csv.lock").write_text("7 on node3")
    status, message = quietly("exact --model ising --size 4 -o dos.csv")
    assert status == 0 and "(7 on node3)" in message and "no locks" in message and os.listdir() == ["dos.csv"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("sweep pool.h5 --temperatures 2.3 -o old/pool.h5", "is a pool, and not a table"),
        ("sweep pool.h5 --temperatures 2.3 -o new.csv --replicas old/thermo.csv", "is a table of thermodynamics"),
        ("sweep pool.h5 --temperatures 2.3 -o cut.h5", "is a pool"),
        ("draw pool.h5 --temperatures 2.3 -o old/dos.csv", "is a DOS"),
        ("distribution pool.h5 --temperatures 2.3 -o new.csv --picture link.png", "is a pool"),
        ("extend pool.h5 --sweeps 1e4 -o old/fit.csv", "is a fit file"),
        ("exact --model ising --size 4 -o old/table.csv", "is a table file"),
        ("exact --model ising --size 4 -o saved.csv", "is a table of replicas"),
    ],
)
def test_a_command_refuses_to_replace_another_kind(quietly, line, cause):
    shutil.copytree(DATA / "formats/1", "old")
    shutil.copy("old/pool.h5", ".")
    Path("cut.h5").write_bytes(Path("pool.h5").read_bytes()[:3000])
    Path("link.png").symlink_to("old/pool.h5")
    Path("saved.csv").write_text(Path("old/replicas.csv").read_text().replace(",", ";"), "utf-16")
    before, (status, message) = files("."), quietly(line)
    assert status == 1 and cause in message and files(".") == before


def test_a_writer_keeps_another_kind_and_replaces_all_else(caplog):
    pool, dos = Path(shutil.copy(DATA / "formats/2/pool.h5", ".")), Path(shutil.copy(DATA / "formats/2/dos.csv", "."))
    before = files(".")
    macromc.write_pool(macromc.read_pool(pool), dos)
    macromc.write_dos(macromc.read_dos("dos.earlier1.csv"), pool)
    assert set_aside(before).items() <= files(".").items() and "kept as pool.earlier1.h5" in caplog.text
    Path("notes.csv").write_text("a,b\n1,2\n")
    for number in (1, 2):
        write_table("notes.csv", "mine", {}, {"number": [number]})
    with replacing(dos) as partial:
        partial.write_text("anything")
    assert read_table("notes.csv", "mine")[1]["number"] == 2 and len(files(".")) == 5


def test_the_files_of_a_run_are_replaced_only_from_its_own_pool(quietly):
    quietly(f"{RUN} -o out")
    shutil.copy("out/pool.h5", "other.h5")
    before = files()
    for line in ("extend other.h5 --sweeps 60 -o out/pool.h5", "exact --model ising --size 2 -o out/dos.csv"):
        assert "among the results of `run`" in quietly(line)[1] and files() == before
    assert quietly("extend out/pool.h5 --sweeps 60 -o out/pool.h5")[0] == 0
    assert quietly("sweep out/pool.h5 --temperatures 2 --method reweight -o out/thermo.csv")[0] == 0
    assert files().keys() == before.keys()


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        (f"{AVERAGE} --disorder-seeds 1:2", f"{AVERAGE} --disorder-seeds 1:2 --couplings 2", "couplings none where"),
        (f"{AVERAGE} --disorder-seeds 1:2", f"run --model ea --disorder-seed 1 {BRIEF}", "holds an average of ea"),
        (f"run --model ea --disorder-seed 1 {BRIEF}", f"{AVERAGE} --disorder-seeds 1:2", "holds a run of ea"),
        (RUN, f"{RUN} --couplings 2", "holds a run of ising with couplings"),
    ],
)
def test_other_results_are_refused_or_all_set_aside(quietly, first, second, cause):
    assert quietly(f"{first} -o out")[0] == 0
    before = files()
    status, message = quietly(f"{second} -o out")
    assert status == 1 and cause in message and "--set-aside" in message and files() == before
    assert quietly(f"{second} --walkers 0 --set-aside -o out")[0] == 1 and files() == before
    status, message = quietly(f"{second} --set-aside -o out")
    assert status == 0 and "kept as out/" in message and set_aside(before).items() <= files().items()
    assert "kept as" not in quietly(f"{second} -o out")[1]


def test_what_a_run_could_not_make_again_is_kept(quietly):
    quietly("exact --model ising --size 4 -o out/dos.csv")
    Path("out/thermo.csv").write_text("another,program\n")
    before = files()
    assert "kept as" in quietly(f"{RUN} -o out")[1] and set_aside(before).items() <= files().items()
    assert "kept as out/pool.earlier1.h5" in quietly(f"{RUN} --seed 1 -o out")[1]


@pytest.mark.parametrize("left", [["pool.h5"], ["pool.h5", "thermo.csv", "replicas.csv", "dos.csv"]])
def test_a_folder_of_the_first_release_says_what_it_holds(left):
    Path("out").mkdir()
    for name in left:
        shutil.copy(DATA / "formats/1" / name, "out")
    before = files()
    with owned_folder("out", "run", macromc.make_model("ising", 4).describe(), False):
        pass
    with pytest.raises(macromc.MacroMCError, match="size 4 where this run has 6"):
        owned_folder("out", "run", macromc.make_model("ising", 6).describe(), False).__enter__()
    assert files() == before


def test_fewer_seeds_leave_no_stale_table_and_lose_no_sample(quietly):
    line = f"average --model ising --disorder bimodal --wave-vector 1/2,0 {BRIEF} -o out --disorder-seeds"
    quietly(f"{line} 1:3")
    before = files()
    assert "takes 1 of the 3 samples" in quietly(f"{line} 2:2")[1] and set(files()) == {"samples.csv", "thermo.csv"}
    for name in files():
        assert "write to another file" in quietly(f"thermo {DATA}/formats/2/dos.csv --temperatures 2 -o out/{name}")[1]
    assert quietly(f"{line} 1:3")[0] == 0 and files() == before


def leave_transition(model, finished=True):
    """With pools that only look like those of `model`."""
    pool = macromc.read_pool(DATA / "formats/2/pool.h5")
    for name in ("scan/L4/pool.h5", "T2.27/L4/pool.h5"):
        macromc.write_pool(replace(pool, dos=macromc.Dos(model, model.levels.energy([0, 4]), [0, 1])), f"out/{name}")
    if finished:
        header = {key: text for key, text in model.describe().items() if key not in ("size", "definition", "checksum")}
        for kind in ("transition", "candidates", "sizes"):
            write_table(f"out/{kind}.csv", kind, header, {"value": [1]})
        for name in ("transition.png", "transition.pdf", "evidence.png"):
            Path("out", name).write_bytes(PICTURE)
    return files()


def begin_transition(name, set_aside=False, **options):
    def at_size(size):
        return macromc.make_model(name, size, **options)

    with owned_folder("out", "transition", at_size(12).describe(), set_aside, at_size):
        pass


@pytest.mark.parametrize("finished", [True, False])
def test_a_transition_of_another_model_is_refused_or_all_set_aside(finished, caplog):
    before = leave_transition(macromc.make_model("ising", 4), finished)
    begin_transition("ising")
    with pytest.raises(macromc.MacroMCError, match=r"holds a transition of ising.*--set-aside"):
        begin_transition("potts", q=3)
    with pytest.raises(macromc.MacroMCError, match="holds a transition of ising"):
        macromc.run("ising", 2, size=4, field=1, output="out")
    assert files() == before
    begin_transition("potts", set_aside=True, q=3)
    assert files() == set_aside(before) and "kept as" in caplog.text


def test_the_pools_of_a_transition_may_have_other_boundaries():
    before = leave_transition(macromc.make_model("ising", 4))
    with pytest.raises(macromc.MacroMCError, match="boundaries none where this run has open"):
        begin_transition("ising", boundaries="open")
    begin_transition("ising", set_aside=True, boundaries="open")
    assert {name for name in before if name in files()} == {"scan/L4/pool.h5", "T2.27/L4/pool.h5"}


def test_a_transition_notices_an_edit_of_an_own_model_at_other_sizes():
    source = (ROOT / "examples/baxter_wu.py").read_text()
    Path("own.py").write_text(source)
    before = leave_transition(macromc.make_model("own.py", 3))
    begin_transition("own.py")
    Path("own.py").write_text(source.replace("out[0] = ", "out[0] = 1 + "))
    with pytest.raises(macromc.MacroMCError, match="another definition"):
        begin_transition("own.py")
    begin_transition("own.py", set_aside=True)
    assert files() == set_aside(before)
