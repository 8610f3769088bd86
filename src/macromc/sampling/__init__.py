"""Walkers, and the pools and canonical series that they fill."""
