"""Scripts that only draw: one for each figure, reading the tables of its panels."""
