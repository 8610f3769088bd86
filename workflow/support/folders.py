"""Folders for names that users choose."""

import hashlib
import re


def folder_name(name: str, also: str = "") -> str:
    """The name itself if it is plain, which may mean the characters `also`. Otherwise its plain part and a digest."""
    plain = re.sub(rf"[^A-Za-z0-9_{also}-]+", "-", name).strip("-")[:60]
    return name if plain == name else f"{plain or 'study'}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"
