"""Densities of states: three ways to get one, and which temperatures one covers."""
