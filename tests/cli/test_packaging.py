import subprocess
import sys
import tomllib
import zipfile

import yaml

from known import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_the_conda_environment_is_in_step():
    listed = set(yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"])
    needed = {
        f"python{PROJECT['requires-python']}",
        *PROJECT["dependencies"],
        *PROJECT["optional-dependencies"]["workflow"],
    }
    assert listed == needed | {"pytest"}


def test_the_wheel_runs_outside_the_checkout_without_snakemake(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    [wheel] = tmp_path.glob("*.whl")
    zipfile.ZipFile(wheel).extractall(tmp_path / "site")
    assert (tmp_path / "site/macromc/py.typed").exists()
    script = """
import sys
sys.path.insert(0, "site")
sys.modules.update(snakemake=None, yaml=None)
import macromc.cli.main
assert "site" in macromc.__path__[0].split("/")
sys.exit(macromc.cli.main.main("run --model xy --size 4 --temperatures 1 -o out".split()))
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert "helicity_err" in (tmp_path / "out/thermo.csv").read_text()
