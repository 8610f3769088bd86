"""Refuses a Python for which the pins of constraints.txt have no wheels. Any Python 3 can run this file."""

import platform
import sys
import sysconfig

OLDEST, NEWEST = (3, 11), (3, 13)
PLATFORMS = {
    "Linux x86_64": ("glibc", (2, 28)),
    "Linux aarch64": ("glibc", (2, 28)),
    "Darwin arm64": ("macOS", (12, 0)),
}


def obstacle(version: tuple, kind: str, machine: str, release: str) -> str:
    """`release` is that of glibc or macOS, and empty if there is neither."""
    if kind != "CPython" or not OLDEST <= version <= NEWEST:
        wanted = "CPython {}.{} to {}.{}".format(*(OLDEST + NEWEST))
        return "{}, not {} {}.{}; choose another, as in make PYTHON=python3.12".format(wanted, kind, *version)
    if machine not in PLATFORMS:
        return "x86-64 or 64-bit ARM Linux, or a Mac with Apple silicon and its own Python, not " + machine
    name, least = PLATFORMS[machine]
    if tuple(int(part) for part in ((release or "0") + ".0").split(".")[:2]) < least:
        return "{} {}.{} or later; this machine has {}".format(name, least[0], least[1], release or "none")
    return ""


if __name__ == "__main__":
    library, library_release = platform.libc_ver()
    found = obstacle(
        sys.version_info[:2],
        "free-threaded Python" if sysconfig.get_config_var("Py_GIL_DISABLED") else platform.python_implementation(),
        platform.system() + " " + platform.machine(),
        library_release if library == "glibc" else platform.mac_ver()[0],
    )
    sys.exit("macromc: error: the pinned packages need " + found if found else 0)
