"""Scripts that compute: each turns the outputs of earlier rules into tables."""
