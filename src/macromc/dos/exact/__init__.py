"""Ω without sampling."""
