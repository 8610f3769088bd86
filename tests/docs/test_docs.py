import re
import runpy
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import yaml

import macromc
from forked import Forked
from known import ROOT, reference_dos
from macromc.cli.main import main
from macromc.files import read_table
from support.job import load
from support.settings import complete_config
from support.studies import plan_studies

QUOTES = runpy.run_path(str(ROOT / "docs/quotes.py"))
PAGES = [*QUOTES["PAGES"], ROOT / "config/README.md"]
TUTORIALS = sorted((ROOT / "docs").glob("tutorial-*.md"))
SNAKEFILE = ["--snakefile", ROOT / "Snakefile"]
SNAKEMAKE = [sys.executable, "-m", "snakemake", *SNAKEFILE]


def each_page(long=(), without=()):
    named = {str(page.relative_to(ROOT)): page for page in PAGES if page not in without}
    pages = [
        pytest.param(page, id=name, marks=pytest.mark.long if name in long else ()) for name, page in named.items()
    ]
    return pytest.mark.parametrize("page", pages)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def succeeds(words, folder):
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0 and "doubtful" not in done.stderr, f"{words}\n{done.stderr[-2000:]}"


def test_quoted_figures_are_those_of_the_committed_tables():
    current = QUOTES["quotes"]()
    for page in PAGES:
        assert QUOTES["filled"](page.read_text(), current) == page.read_text(), "run `make docs`"
    stale = "<!--claims-->0<!--/-->"
    assert QUOTES["filled"](stale, current) != stale


@each_page()
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"(?:\]\(|src=\")(?!http)([^)#\"]*)#?([^)\"]*)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_site_is_offline_and_explains_every_public_name(tmp_path):
    pytest.importorskip("sphinx")
    succeeds([sys.executable, "-m", "sphinx", "-qW", "--conf-dir", ROOT / "docs", ROOT, tmp_path], tmp_path)
    reference = (tmp_path / "docs/reference.html").read_text()
    assert not [name for name in macromc.__all__ if name[0] != "_" and f'id="macromc.{name}"' not in reference]
    assert "Three or more different lengths" in reference and (tmp_path / "index.html").exists()
    for page in tmp_path.rglob("*.html"):
        assert not re.search(r"<(script|link|img)[^>]*(src|href)=.(https?:)?//", page.read_text()), page


def test_the_version_is_stated_alike():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == macromc.__version__
    assert re.search(r"^## (\d.*)", (ROOT / "CHANGELOG.md").read_text(), re.MULTILINE)[1] == macromc.__version__


def test_the_gallery_times_the_readme_s_command():
    examples = runpy.run_path(str(ROOT / "docs/gallery.py"))["examples"]()
    assert len(examples) == len(blocks(ROOT / "docs/gallery.md", "sh"))
    assert examples["continuous"][0] in (ROOT / "README.md").read_text()


@each_page(long=["README.md", "docs/transitions.md", "docs/gallery.md"], without=TUTORIALS)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    """Workflows and make targets are only planned here."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    np.savetxt(
        tmp_path / "lng.dat", np.column_stack([reference_dos("ising_L16").energy, reference_dos("ising_L16").ln_dos])
    )
    for line in "".join(blocks(page, "sh")).splitlines():
        program, *words = shlex.split(line, comments=True) or [""]
        if program == "macromc":
            status, messages = main(words), capsys.readouterr().err
            assert status == 0 and "doubtful" not in messages, f"{line}\n{messages[-2000:]}"
        elif program == "snakemake" and "profile" not in line:
            messages, status = Forked("snakemake", [*SNAKEFILE, "--dry-run", *words], tmp_path).outcome()
            assert status == 0 and "doubtful" not in messages, f"{line}\n{messages[-2000:]}"
        elif program == "make":
            succeeds(["make", "--dry-run", *words], ROOT)
    if code := blocks(page, "python"):
        succeeds([sys.executable, "-c", "\n".join(code)], tmp_path)
    for text in blocks(page, "yaml"):
        if "studies" in text:
            assert plan_studies(complete_config({"seed": 1, **yaml.safe_load(text)})).targets


def typed(tutorial, folder):
    """What its commands print, in a copy of the checkout."""
    listed = subprocess.run(["git", "ls-files", "-z"], cwd=ROOT, capture_output=True, text=True, check=True).stdout
    for name in filter(None, listed.split("\0")):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    page = ROOT / f"docs/tutorial-{tutorial}.md"
    script = "".join(blocks(page, "sh")) + "".join(
        f"python -c {shlex.quote(code)}\n" for code in blocks(page, "python")
    )
    done = subprocess.run(["bash", "-ec", script], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0 and "doubtful" not in done.stderr, done.stderr[-2000:]
    for name in re.findall(r"`([\w/]+/[\w.]+\.(?:png|toml))`", page.read_text()):
        assert (folder / name).exists()
    return done.stdout + done.stderr


def found_in(folder):
    header, columns = read_table(folder / "transition.csv", "transition")
    assert header["kind"] == "continuous"
    return {quantity: (value, error) for quantity, value, error in zip(*columns.values(), strict=True)}


@pytest.mark.long
def test_the_paper_s_tutorial_runs_as_typed(tmp_path):
    assert "Nothing to be done" in typed("paper", tmp_path)
    assert (tmp_path / "results/default/figures/fig6a.png").exists()


@pytest.mark.long
def test_the_model_s_tutorial_runs_as_typed(tmp_path):
    typed("model", tmp_path)
    found = found_in(tmp_path / "triangular")
    for quantity, exact in (("temperature", 4 / np.log(3)), ("nu", 1)):
        assert abs(found[quantity][0] - exact) < 3 * found[quantity][1]
    assert macromc.read_thermo(tmp_path / "triangular/thermo.csv")["energy_err"][0] < 0.0005


@pytest.mark.long
def test_the_magnet_s_tutorial_runs_as_typed(tmp_path):
    typed("magnet", tmp_path)
    assert found_in(tmp_path / "euo")["temperature"][0] == pytest.approx(53.0, abs=0.15)
    assert macromc.read_thermo(tmp_path / "euo/thermo.csv")["moment"][0] == pytest.approx(7 * 0.934, rel=0.005)


def test_the_magnet_s_tutorial_shows_the_file_that_it_runs_and_the_gallery_s_commands():
    page = ROOT / "docs/tutorial-magnet.md"
    assert (ROOT / "examples/magnets/euo.toml").read_text().endswith(blocks(page, "toml")[0])
    assert "".join(blocks(page, "sh")[1:]) in blocks(ROOT / "docs/gallery.md", "sh")


def test_every_page_is_listed_under_a_reader():
    listed = re.findall(r"\]\((.*?)\)", (ROOT / "README.md").read_text().partition("## Manual")[2])
    assert {str(page.relative_to(ROOT)) for page in PAGES} - set(listed) == {"README.md"}


def test_a_slowdown_against_a_release_fails_the_benchmarks():
    slowdowns = runpy.run_path(str(ROOT / "benchmarks/check.py"))["slowdowns"]
    table = pd.read_csv(ROOT / "benchmarks/results.csv")
    assert slowdowns(table).empty
    assert set(slowdowns(table.assign(ratio=0.8)).against.str.split(",").str[0]) == {"first release", "0.1.0", "0.2.0"}


@pytest.mark.long
def test_the_example_study_finds_the_critical_temperatures(tmp_path):
    succeeds([*SNAKEMAKE, "--cores", "2", "--configfile", ROOT / "examples/critical_temperatures.yaml"], tmp_path)
    known = {
        "square": 2 / np.log(1 + 2**0.5),
        "triangular": 4 / np.log(3),
        "honeycomb": 2 / np.log(2 + 3**0.5),
        "cubic": 1 / 0.221654626,
    }
    for lattice, critical in known.items():
        assert load(tmp_path / f"results/studies/{lattice}/crossings.csv").temperature[0] == pytest.approx(
            critical, rel=0.003
        )
