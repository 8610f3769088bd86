"""Ω of a large system from those of small ones."""
