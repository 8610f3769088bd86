"""Tables and text as small HTML pages for the report."""

import html
from pathlib import Path

import pandas as pd

from macromc.files import replacing

_STYLE = (
    "body{font:14px sans-serif;margin:2em}table{border-collapse:collapse}"
    "td,th{border-bottom:1px solid #ccc;padding:.3em .7em;text-align:left;vertical-align:top}"
)


def write_page(path: Path, title: str, content: pd.DataFrame | str, remark: str = "") -> None:
    if isinstance(content, str):
        body = f"<pre>{html.escape(content)}</pre>"
    else:
        body = content.to_html(index=False, border=0, na_rep="", float_format="{:.4g}".format)
    head = f'<!doctype html><meta charset="utf-8"><title>{html.escape(title)}</title><style>{_STYLE}</style>'
    with replacing(path) as partial:
        partial.write_text(f"{head}<h1>{html.escape(title)}</h1><p>{html.escape(remark)}</p>{body}", encoding="utf-8")
