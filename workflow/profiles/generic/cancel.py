#!/usr/bin/env macromc-python
"""Cancels jobs: `cancel.py ID...`."""

import sys

from profiles.generic.schedulers import find_scheduler

if __name__ == "__main__":
    find_scheduler().cancel(sys.argv[1:])
