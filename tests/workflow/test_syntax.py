import ast
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from known import ROOT
from support.syntax import spelled, summary_of

SOURCE = """
class A:
    def f(self, x, *, y=None):
        return f"{x!r:>{y}}" "\\U0001fae8" + g({**x, 0: None})
"""


def text_of(source):
    return spelled(ast.parse(source))


def test_the_text_holds_no_empty_field():
    assert text_of("def f(): return f'{0:{x}}'") == (
        "Module(body=[FunctionDef(args=arguments(),body=[Return(value=JoinedStr(values=[FormattedValue(conversion=-1,"
        "format_spec=JoinedStr(values=[FormattedValue(conversion=-1,value=Name(ctx=Load(),id='x'))]),"
        "value=Constant(value=0))]))],name='f')])"
    )


@pytest.mark.parametrize(
    ("old", "new", "counts"),
    [
        ("class A:", "class A:  # a comment\n    'A docstring.'\n", False),
        ('" "', "\" f'' \"", False),
        ("0: None", "\n  (0): None,\n", False),
        ("0: None", "False: None", True),
        ("0: None", "0: ''", True),
        ("!r", "!s", True),
        ("*, ", "", True),
    ],
)
def test_only_a_change_of_meaning_counts(old, new, counts):
    assert (text_of(SOURCE.replace(old, new)) != text_of(SOURCE)) == counts


def test_a_kept_summary_follows_its_source_and_may_be_damaged_or_unwritable(tmp_path, monkeypatch):
    source, kept = tmp_path / "a.py", tmp_path / "__pycache__/a.digest"
    source.write_text("from b import c")
    first = summary_of(source)
    source.write_text("from b import d")
    second = summary_of(source)
    assert first[0] != second[0] and (first[1], second[1]) == (["b", "b.c"], ["b", "b.d"])
    with monkeypatch.context() as patch:
        patch.setattr("support.syntax.spelled", None)
        assert summary_of(source) == second
    kept.write_text(kept.read_text()[:-9])
    assert summary_of(source) == second
    kept.unlink()
    kept.mkdir()
    assert summary_of(source) == second


@pytest.mark.parametrize("version", [f"3.{minor}" for minor in range(11, 15) if minor != sys.version_info.minor])
def test_other_pythons_spell_alike(version):
    pyenv = Path.home().glob(f".pyenv/versions/{version}.*/bin/python")
    python = next(pyenv, None) or shutil.which(f"python{version}")
    if not python:
        pytest.skip(f"Python {version} is not installed")
    source = SOURCE + "".join(path.read_text() for path in (ROOT / "src/macromc/results").glob("*.py"))
    script = "import ast, sys, support.syntax; print(support.syntax.spelled(ast.parse(sys.stdin.read())), end='')"
    theirs = subprocess.check_output([python, "-B", "-c", script], cwd=ROOT / "workflow", input=source, text=True)
    assert theirs.split("(") == text_of(source).split("(")
