"""Macrostate Monte Carlo and density-of-states mapping for lattice models."""
