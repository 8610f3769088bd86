import ast
import inspect
import re

import pytest

import macromc
from known import ROOT

# From the bottom up: a module may import its own layer and those before it.
LAYERS = [
    {"basics", "style"},
    {"models"},
    {"values"},
    {"kernels"},
    {"walkers", "jobs"},
    {"dos"},
    {"weighting", "io", "analysis"},
    {"sampling", "plots"},
    {"campaign", "files"},
    {"scaling", "lattices"},
    {"cli", "__init__", "__main__"},
]
HEIGHT = {name: height for height, layer in enumerate(LAYERS) for name in layer}


def test_imports_point_one_way():
    package = ROOT / "src/macromc"
    for path in package.rglob("*.py"):
        own = path.relative_to(package).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                assert node.module.split(".")[0] not in ("snakemake", "support", "stages", "figures"), path
                if node.module.startswith("macromc."):
                    assert HEIGHT[node.module.split(".")[1]] <= HEIGHT[own], f"{path} imports {node.module}"


def test_the_workflow_uses_the_public_interface_alone():
    for path in [ROOT / "Snakefile", *ROOT.glob("workflow/**/*.py"), *ROOT.glob("workflow/**/*.smk")]:
        text = path.read_text()
        assert set(re.findall(r"(?:from|import) macromc\.([\w.]+)", text)) <= {"files", "style"}, path
        for names in re.findall(r"from macromc import (\([^)]*|.*)", text):
            assert set(re.findall(r"\w+", names)) <= set(macromc.__all__), path
    assert "tests/" not in (ROOT / "config/presets/default.yaml").read_text()


@pytest.mark.parametrize("name", sorted(set(macromc.__all__) - {"__version__"}))
def test_a_public_docstring_explains_every_argument(name):
    public = getattr(macromc, name)
    explained = " ".join(re.findall(r"^\**(\w[\w, ]*?)(?: : .*)?$", inspect.cleandoc(public.__doc__), re.MULTILINE))
    is_exception = inspect.isclass(public) and issubclass(public, Exception)
    assert is_exception or set(inspect.signature(public).parameters) <= set(re.findall(r"\w+", explained))
    if inspect.isfunction(public) and inspect.signature(public).return_annotation is not None:
        assert "Returns\n" in public.__doc__
