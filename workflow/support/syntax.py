"""A syntax tree as text that is the same in every version of Python, which that of `ast.dump` is not."""

import ast
import hashlib
import json
from contextlib import suppress
from pathlib import Path

_DOCUMENTED = (ast.Module, ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)
_OWN_SOURCE = Path(__file__).read_bytes()


def summary_of(source: Path) -> tuple[str, list[str]]:
    """A digest of its syntax tree, and the dotted names that it imports or takes from `macromc`.

    They are kept beside its bytecode, since parsing all modules would take a quarter of every start of Snakemake.
    """
    text, kept = source.read_bytes(), source.parent / "__pycache__" / f"{source.stem}.digest"
    key = hashlib.sha256(_OWN_SOURCE + text).hexdigest()
    with suppress(OSError, ValueError, KeyError, TypeError):
        digest, named = json.loads(kept.read_bytes())[key]
        return digest, named
    tree = ast.parse(text)
    digest, named = hashlib.sha256(spelled(tree).encode()).hexdigest(), _named_in(tree)
    with suppress(OSError):
        kept.parent.mkdir(exist_ok=True)
        kept.write_text(json.dumps({key: [digest, named]}))
    return digest, named


def _named_in(tree: ast.AST) -> list[str]:
    named = []
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            named += [str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and node.value.id == "macromc":
            named.append(f"macromc.{node.attr}")
    return named


def spelled(node: object) -> str:
    """Without docstrings. Empty fields are left out, so that those which a new version adds do not count."""
    if isinstance(node, list):
        return f"[{','.join(map(spelled, node))}]"
    if not isinstance(node, ast.AST):
        return ascii(node)  # repr follows the version's Unicode tables
    fields = dict(ast.iter_fields(node))
    if isinstance(node, _DOCUMENTED) and ast.get_docstring(node) is not None:
        fields["body"] = node.body[1:]
    if isinstance(node, ast.JoinedStr):  # some versions put empty text between the parts of an f-string
        fields["values"] = [part for part in node.values if not (isinstance(part, ast.Constant) and part.value == "")]
    parts = [f"{name}={spelled(value)}" for name, value in sorted(fields.items()) if value not in (None, [])]
    return f"{type(node).__name__}({','.join(parts)})"
