"""Densities of states: exact, sampled, mapped and corrected."""
