"""Random small problems with exact answers, against which `macromc.run` and its errors are held.

To add a model, write a family in `families.py` and give it places in `problems.ROTA`.
"""
