#!/usr/bin/env macromc-python
"""Names a run, and cancels its unfinished jobs when Snakemake shuts down.

Snakemake itself cancels none if Ctrl-C comes during a round of status checks.
"""

import os
import signal
import time

from profiles.generic import records
from profiles.generic.schedulers import find_scheduler


def main() -> None:
    parent, run = os.getppid(), f"{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}"
    stopped: list[int] = []
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the plugin sends SIGTERM once it has stopped submitting
    signal.signal(signal.SIGTERM, lambda number, _: stopped.append(number))
    print(run, flush=True)
    while not stopped and os.getppid() == parent:
        time.sleep(0.2)
    if stopped and (job_ids := records.unfinished(run)):
        find_scheduler().cancel(job_ids)


if __name__ == "__main__":
    main()
