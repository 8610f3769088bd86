"""From pools and densities of states to thermodynamics with errors."""
