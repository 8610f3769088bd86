"""Ω by sampling: from nothing, or by correcting a table."""
