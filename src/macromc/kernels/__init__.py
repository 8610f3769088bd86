"""Compiled inner loops. They know arrays, not models or files."""
