"""Lattices and Hamiltonians."""
