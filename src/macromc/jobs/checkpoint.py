"""A folder of saved states, each named after the parameters and the code that produced it."""

import errno
import fcntl
import functools
import glob
import hashlib
import logging
import os
import re
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from macromc.atomic import PathLike, check_writable, replacing
from macromc.errors import MacroMCError, warn
from macromc.seeds import content_digest
from macromc.version import __version__

FORMAT_VERSION = 1
State = Mapping[str, np.ndarray]

_OURS = re.compile(r"\.?[0-9a-f]{32}\..*")
_log = logging.getLogger("macromc")


@functools.cache
def _code_digest() -> bytes:
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"\0".join(source.read_bytes() for source in sources)).digest()


def identify(*parameters: object) -> str:
    """A name for this work that changes with any of the parameters and with the package's source."""
    return content_digest(_code_digest(), np.__version__, *parameters)


def save_state(folder: Path, identity: str, state: State) -> None:
    label = {"format_version": FORMAT_VERSION, "macromc_version": __version__, "identity": identity}
    with replacing(folder / f"{identity}.npz") as partial, partial.open("wb") as file:
        np.savez(file, allow_pickle=False, **label, **state)  # type: ignore[arg-type]


def load_state(folder: Path, identity: str) -> dict[str, np.ndarray] | None:
    """Nothing if there is none. A damaged one is passed over, since the work can be done again."""
    path = folder / f"{identity}.npz"
    if not path.exists():
        return None
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as saved:
            state = dict(saved)
        if state.pop("format_version") == FORMAT_VERSION and state.pop("identity") == identity:
            _log.info("resuming from the checkpoint in %s", folder)
            return state
    except (OSError, ValueError, KeyError, EOFError, NotImplementedError, zipfile.BadZipFile):
        pass
    warn(f"the checkpoint {path} is damaged or of another version; starting this stage afresh")
    return None


@contextmanager
def checkpoints_for(output: PathLike) -> Iterator[Path]:
    """A folder beside `output`, held by this process alone and removed once the block has succeeded."""
    folder = Path(f"{os.fspath(output)}.checkpoint")
    check_writable(output)
    check_writable(folder / "lock")
    with (folder / "lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:  # some network file systems have no locks; work goes on there
            if error.errno in (errno.EAGAIN, errno.EACCES):
                raise MacroMCError(f"another macromc process is already making {output}") from None
        for leftover in folder.parent.glob(f".{glob.escape(Path(output).name)}.????????.part"):
            leftover.unlink()  # of a process that was killed while writing
        try:
            yield folder
            for path in folder.iterdir():
                if _OURS.fullmatch(path.name):
                    path.unlink()
        finally:
            if not any(_OURS.fullmatch(path.name) for path in folder.iterdir()):
                with suppress(OSError):
                    (folder / "lock").unlink()
                    folder.rmdir()
