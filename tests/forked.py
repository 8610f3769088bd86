"""`python -m MODULE` in a real process, forked from one that has made the imports. They take longer than most commands.

Tests of the start itself need `known.command`.
"""

import multiprocessing
import os
import runpy
import sys
import tempfile
from pathlib import Path

_SERVER = multiprocessing.get_context("forkserver")
_SERVER.set_forkserver_preload(["snakemake.cli", "pandas", "macromc.sampling.run.study", "macromc.cli.commands"])


def _as_main(module, arguments, folder, environment, log):
    os.chdir(folder)
    os.environ.update(environment)
    written = os.open(log, os.O_WRONLY)
    for stream in (1, 2):
        os.dup2(written, stream)
    sys.argv[1:], sys.orig_argv[1:] = arguments, ["-m", module, *arguments]
    runpy.run_module(module, run_name="__main__", alter_sys=True)


class Forked:
    def __init__(self, module, arguments, folder, **variables):
        handle, self._log = tempfile.mkstemp()
        os.close(handle)
        details = (module, list(map(str, arguments)), folder, {**os.environ, **variables}, self._log)
        self.process = _SERVER.Process(target=_as_main, args=details)
        self.process.start()

    def outcome(self):
        """All that it printed, and its exit status."""
        self.process.join()
        printed = Path(self._log).read_text()
        os.unlink(self._log)
        return printed, self.process.exitcode
