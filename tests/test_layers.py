import ast

from known import ROOT

# From the bottom up: a module may import its own layer and those before it.
LAYERS = [
    {"version", "turns", "errors", "limits", "seeds", "temperatures", "notation", "atomic"},
    {"models"},
    {"density", "core", "pool", "thermo_table", "traversals"},
    {"kernels"},
    {"walkers", "jobs"},
    {"dos"},
    {"weighting", "io", "analysis"},
    {"sampling", "plots"},
    {"campaign", "study"},
    {"cli", "__init__", "__main__"},
]
HEIGHT = {name: height for height, layer in enumerate(LAYERS) for name in layer}


def test_imports_point_one_way():
    package = ROOT / "src/macromc"
    for path in package.rglob("*.py"):
        own = path.relative_to(package).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                assert node.module.split(".")[0] not in ("snakemake", "support", "tables", "figures"), path
                if node.module.startswith("macromc."):
                    assert HEIGHT[node.module.split(".")[1]] <= HEIGHT[own], f"{path} imports {node.module}"
