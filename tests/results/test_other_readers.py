"""What the manual and the command say about reading our tables with other programs."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest

from known import DATA, ROOT
from macromc.cli.main import main
from macromc.results.table import read_table, write_table

pytestmark = pytest.mark.usefixtures("undrawn")

[RECIPE] = re.findall(r"```python\n(.*?)```", (ROOT / "docs/files.md").read_text(), re.DOTALL)


@pytest.mark.parametrize("kind", ["dos", "thermo", "replicas", "fit"])
def test_the_recipes_of_the_manual_read_the_very_numbers(kind, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    header, columns = read_table(shutil.copy(DATA / f"formats/1/{kind}.csv", "dos.csv"), kind)
    write_table("dos.csv", kind, header | {"note": 'Ω, an odd " and a #'}, columns)
    exec(RECIPE, read := {})
    numbers = {name: values for name, values in columns.items() if values.dtype.kind == "f"}
    for name, values in numbers.items():
        for found in (read["frame"][name], read["named"][name], [float(row[name] or "nan") for row in read["rows"]]):
            np.testing.assert_allclose(found, values, rtol=1e-12)  # an older pandas rounds the last digits
    np.testing.assert_array_equal(read["first_two"].T, list(numbers.values())[:2])


def test_the_command_says_how_to_read_what_it_wrote(tmp_path, capsys):
    assert main(["exact", "--model", "ising", "--size", "2", "-o", str(path := tmp_path / "dos.csv")]) == 0
    [call] = re.findall(r"pandas\.read_csv.*", capsys.readouterr().err)
    assert list(eval(call, {"pandas": pd, "path": path}).energy) == [-8, 0, 8]
