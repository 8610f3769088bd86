"""Random small problems with exact answers, against which `macromc.run` and its errors are held.

To add a model, write a family in `families.py`, `lattice_families.py` or `bond_families.py`, and give it places in a
rota of `problems.py`.
"""
