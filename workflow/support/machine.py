"""The hardware, for tables of run times."""

import os
import platform
import re
from pathlib import Path


def describe_machine() -> str:
    listing = Path("/proc/cpuinfo")
    text = listing.read_text() if listing.exists() else ""
    name = re.search(r"model name\s*: (.*)", text)
    clock = re.search(r"cpu MHz\s*: (.*)", text)
    parts = [name[1] if name else platform.processor() or platform.machine()]
    parts += [f"{float(clock[1]) / 1000:.1f} GHz"] if clock else []
    parts += [label for flag, label in (("avx512f", "AVX-512"), ("avx2", "AVX2")) if flag in text][:1]
    return ", ".join([*parts, f"{os.cpu_count()} cores", f"Python {platform.python_version()}"])
