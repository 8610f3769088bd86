"""What the SLURM profile makes of the site's configuration, which a mock `scontrol` prints."""

import os
from pathlib import Path

import pytest
from snakemake.profiles import ProfileConfigFileParser

PROFILE = Path(__file__).parents[2] / "workflow/profiles/slurm/profile.yaml"


@pytest.fixture
def settings(tmp_path, monkeypatch):
    def read(storage="slurmdbd", age=300, **variables):
        site = f"AccountingStorageType   = accounting_storage/{storage}\nMinJobAge               = {age} sec"
        (tmp_path / "scontrol").write_text(f"#!/bin/sh\necho '{site}'\n")
        (tmp_path / "scontrol").chmod(0o755)
        monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
        for name in ("ACCOUNT", "QUEUE", "SUBMIT_FLAGS"):
            monkeypatch.setenv(f"MACROMC_{name}", variables.get(name.lower(), ""))
        with PROFILE.open() as file:
            return ProfileConfigFileParser().parse(file)

    return read


@pytest.mark.parametrize(
    ("storage", "age", "command"),
    [("slurmdbd", 300, "squeue"), ("slurmdbd", 0, "squeue"), ("slurmdbd", 60, "sacct"), ("none", 60, "squeue")],
)
def test_sacct_is_used_only_where_it_works_and_squeue_forgets(settings, storage, age, command):
    assert settings(storage, age)["slurm-status-command"] == command


def test_account_and_partition_stay_text(settings):
    assert settings(account="0123", queue="max", submit_flags="--exclusive")["default-resources"] == [
        "slurm_extra='--signal=TERM@60 --exclusive'",
        "slurm_account='0123'",
        "slurm_partition='max'",
    ]


def test_nothing_is_asked_for_that_was_not_set(settings):
    assert settings()["default-resources"] == ["slurm_extra='--signal=TERM@60'"]
